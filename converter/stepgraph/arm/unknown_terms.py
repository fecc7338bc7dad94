"""Tells of a term that is probably misspelt, and which one may be meant."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import cache
from itertools import chain

import pyoxigraph as ox

from stepgraph.arm import functions, reach
from stepgraph.express import catalog, drafts
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.types import EnumerationType
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, MIM, SG, local_name
from stepgraph.rdf.ontology import Ontology

_SIMILARITY = 0.75


def message_if_unknown(iri: str, ontology: Ontology) -> str | None:
    """A message for a `mim:` term that no bundled schema has, or an `arm:` or `sg:` term that no ontology has."""
    name = local_name(iri)
    is_own_term = iri in ARM or (iri in SG and iri not in _terms_outside_the_ontology())
    if name and is_own_term and iri not in ontology.terms:
        return ontology.unknown_term_message(iri)
    if name and iri in MIM and not is_mim_term(name):
        similar = _similar_mim_term(name)
        return f"mim:{name} is in no bundled schema" + (f"; is mim:{similar} meant?" if similar else "")
    return None


def is_mim_term(name: str) -> bool:
    """Whether a bundled schema has this entity, explicit attribute, type or enumeration item."""
    owner, _, member = name.partition(".")
    return any(not member or member in _members_of(owner, dictionary) for dictionary in _dictionaries_with(owner))


@cache
def _terms_outside_the_ontology() -> frozenset[str]:
    """The `sg:` terms that are no part of an export: hints, functions, and those of the shapes."""
    of_shapes = (term for triple in vocabulary.triples(vocabulary.SHAPES) for term in triple)
    named = (term.value for term in of_shapes if isinstance(term, ox.NamedNode))
    return frozenset([*reach.HINTS, *functions.QUESTION_FUNCTIONS, SG.kind, SG.measured, *named])


def _similar_mim_term(name: str) -> str | None:
    entity, _, attribute = name.lower().partition(".")
    candidates: Iterable[str] = catalog.bundled(catalog.BUNDLED[0]).entities
    for dictionary in _dictionaries_with(entity):
        if attribute and dictionary.has_entity(entity):
            inherited = dictionary.attributes(dictionary.lineage(entity), ())
            declarers = {member.name: member.qualified_name for member in inherited}
            similar = get_close_matches(attribute, declarers, 1, _SIMILARITY)
            return declarers[similar[0]] if similar else None  # an attribute is named after the entity that declares it
    return next(iter(get_close_matches(entity, candidates, 1, _SIMILARITY)), None)


def _dictionaries_with(name: str) -> Iterator[Dictionary]:
    dictionaries = chain(map(catalog.bundled, catalog.BUNDLED), [drafts.dictionary()])
    return (dictionary for dictionary in dictionaries if dictionary.has_entity(name) or dictionary.has_type(name))


def _members_of(name: str, dictionary: Dictionary) -> list[str]:
    if dictionary.has_entity(name):
        return [attribute.name for attribute in dictionary.attributes([name], ())]
    domain = dictionary.domain(name)
    return list(domain.items) if isinstance(domain, EnumerationType) else []
