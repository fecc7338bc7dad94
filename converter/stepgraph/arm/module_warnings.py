"""Looks for slips in a user's module that leave it well-formed, and make it do less than was meant."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import cache

import pyoxigraph as ox

from stepgraph.arm import functions, module_parts, reach
from stepgraph.arm.module_files import MAPPING, ONTOLOGY, QUERIES, SHAPES, ModuleFile
from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.types import EnumerationType
from stepgraph.findings import Finding, Severity
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, MIM, SG, local_name
from stepgraph.rdf.ontology import Ontology
from stepgraph.sparql.outline import outline_of

_SIMILARITY = 0.8


def warnings_of(files: Iterable[ModuleFile], unread: Iterable[str], ontology: Ontology) -> dict[str, list[Finding]]:
    """The warnings for each file that has any."""
    message = f"the file is not read; a module has {ONTOLOGY}, {SHAPES}, {MAPPING}/*.rq and {QUERIES}/*.rq"
    warnings = {name: [Finding("module.unread-file", Severity.WARNING, message)] for name in unread}
    for file in files:
        if findings := [*_unknown_terms(file, ontology), *_unbound_variables(file)]:
            warnings[file.name] = findings
    return warnings


def _unknown_terms(file: ModuleFile, ontology: Ontology) -> Iterator[Finding]:
    """Each `mim:` term that no bundled schema has, and each `arm:` or `sg:` term that no ontology has.

    They are no errors, since a user's own schema may have more.
    """
    first_lines: dict[str, int | None] = {}
    for iri, line in _iris_in(file):
        first_lines.setdefault(iri, line)
    for iri, line in first_lines.items():
        if message := _fault_of(iri, ontology):
            yield Finding("module.unknown-term", Severity.WARNING, message, line=line)


def _unbound_variables(file: ModuleFile) -> Iterator[Finding]:
    if file.part in (ONTOLOGY, SHAPES):
        return
    outline = outline_of(file.text)
    for variable in outline.unbound_template_variables():
        message = f"{variable.text} is not in the WHERE clause, so its triple is never made"
        yield Finding("module.unbound-variable", Severity.WARNING, message, line=outline.place_of(variable)[0])


def is_mim_term(name: str) -> bool:
    """Whether a bundled schema has this entity, explicit attribute, type or enumeration item."""
    owner, _, member = name.partition(".")
    return any(not member or member in _members_of(owner, dictionary) for dictionary in _dictionaries_with(owner))


def _iris_in(file: ModuleFile) -> Iterator[tuple[str, int | None]]:
    """Each IRI that the file names, with its line."""
    if file.part not in (ONTOLOGY, SHAPES):
        yield from _iris_in_query(file.text)
        return
    turtle = module_parts.shapes_of(file) if file.part == SHAPES else module_parts.turtle_of(file)
    for triple, line in turtle.lines.items():
        yield from ((term.value, line) for term in triple if isinstance(term, ox.NamedNode))
    for query in module_parts.queries_in_shapes(turtle):
        yield from ((iri, module_parts.line_in_shapes(query, line, turtle)) for iri, line in _iris_in_query(query.text))


def _iris_in_query(text: str) -> Iterator[tuple[str, int]]:
    outline = outline_of(text)
    return ((iri, outline.place_of(token)[0]) for iri, token in outline.iris().items())


def _fault_of(iri: str, ontology: Ontology) -> str | None:
    name = local_name(iri)
    is_own_term = iri in ARM or (iri in SG and iri not in _terms_outside_the_ontology())
    if name and is_own_term and iri not in ontology.terms:
        return ontology.unknown_term_message(iri)
    if name and iri in MIM and not is_mim_term(name):
        similar = _similar_mim_term(name)
        return f"mim:{name} is in no bundled schema" + (f"; is mim:{similar} meant?" if similar else "")
    return None


@cache
def _terms_outside_the_ontology() -> frozenset[str]:
    """The `sg:` terms that are no part of an export: hints, functions, and those of the shapes."""
    of_shapes = (term for triple in vocabulary.triples(vocabulary.SHAPES) for term in triple)
    named = (term.value for term in of_shapes if isinstance(term, ox.NamedNode))
    return frozenset([*reach.HINTS, *functions.QUESTION_FUNCTIONS, *named])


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
    dictionaries = map(catalog.bundled, catalog.BUNDLED)
    return (dictionary for dictionary in dictionaries if dictionary.has_entity(name) or dictionary.has_type(name))


def _members_of(name: str, dictionary: Dictionary) -> list[str]:
    if dictionary.has_entity(name):
        return [attribute.name for attribute in dictionary.attributes([name], ())]
    domain = dictionary.domain(name)
    return list(domain.items) if isinstance(domain, EnumerationType) else []
