"""Looks for misspelt terms in a user's module. A query with one is well-formed, and maps nothing."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches

import pyoxigraph as ox

from stepgraph.arm import module_parts
from stepgraph.arm.module_files import ONTOLOGY, SHAPES, ModuleFile
from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.types import EnumerationType
from stepgraph.findings import Finding, Severity
from stepgraph.rdf.namespaces import ARM, MIM, local_name
from stepgraph.rdf.ontology import Ontology
from stepgraph.sparql.outline import outline_of

RULE = "module.unknown-term"

_SIMILARITY = 0.8


def unknown_terms(files: Iterable[ModuleFile], ontology: Ontology) -> dict[str, list[Finding]]:
    """A warning for each `mim:` term that no bundled schema has, and each `arm:` term that no ontology has.

    They are no errors, since a user's own schema may have more.
    """
    findings: dict[str, list[Finding]] = {}
    for file in files:
        first_lines: dict[str, int] = {}
        for iri, line in _iris_in(file):
            first_lines.setdefault(iri, line)
        for iri, line in first_lines.items():
            if message := _fault_of(iri, ontology):
                findings.setdefault(file.name, []).append(Finding(RULE, Severity.WARNING, message, line=line))
    return findings


def is_mim_term(name: str) -> bool:
    """Whether a bundled schema has this entity, explicit attribute, type or enumeration item."""
    owner, _, member = name.partition(".")
    return any(not member or member in _members_of(owner, dictionary) for dictionary in _dictionaries_with(owner))


def _iris_in(file: ModuleFile) -> Iterator[tuple[str, int]]:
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
    if name and iri in ARM and iri not in ontology.terms:
        return ontology.unknown_term_message(iri)
    if name and iri in MIM and not is_mim_term(name):
        similar = _similar_mim_term(name)
        return f"mim:{name} is in no bundled schema" + (f"; is mim:{similar} meant?" if similar else "")
    return None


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
