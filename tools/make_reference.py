"""Write the pages of the docs that restate the ontology, the shapes and the queries: `make tables`."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import mapping
from stepgraph.rdf import vocabulary
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import local_name, prefixed
from stepgraph.sparql import running

DOCS = Path(__file__).parent.parent / "docs"
CORE_MODULES = ("project", "document-properties", "multi-linguism", "draughting")

_CLAUSES = """\
# From clause to term, query and shape

Each clause of the four modules, and what stands for it here. `make tables` writes this page from the sources that the
ontology, the queries and the shapes cite. A term that several entities share stands under the first. The selects of
each clause 5.2.1 are those of the file's protocol, and an entity of 5.2.2 without rules needs just its mapping query.
"""
_ENTITIES = """\
# The mapped entities

Each class with its own attributes; it also has those of the classes after the colon. A supporting entity has only the
attributes listed, and is checked for those alone. `?` marks an optional attribute, `*` any number of values, `+` at
least one. `make tables` writes this page from the ontology.
"""
_ATTRIBUTES = """
SELECT ?class ?property ?mark {
  ?class rdfs:subClassOf/owl:onProperty ?property FILTER(isIRI(?property))
  OPTIONAL {
    ?class rdfs:subClassOf [ owl:onProperty ?property ; ?count 1 ]
    VALUES (?count ?mark) { (owl:cardinality "") (owl:maxCardinality "?") (owl:minCardinality "+") }
  }
} ORDER BY ?property
"""
_CITED_TERMS = "SELECT ?term ?source { ?term dcterms:source ?source FILTER NOT EXISTS { ?term skos:broader [] } }"
_CLASSES = """
SELECT ?class ?source {
  ?class a owl:Class ; dcterms:source ?source FILTER REGEX(STR(?class), "arm#[A-Z]")
} ORDER BY ?class
"""
_MAPPING_CLAUSE = re.compile(r"\b5\.1(?:\.\d+)+")
"""A clause of a module's mapping specification, as the comments of a query cite it."""


def _store_of(*paths: Path) -> ox.Store:
    store = ox.Store()
    for path in paths:
        store.load(path=path)
    return store


def _title_of(path: Path) -> str:
    """The comment on the first line of a Turtle file."""
    first_line, _, _ = path.read_text("utf-8").partition("\n")
    return first_line.removeprefix("# ").rstrip(".")


def clauses_page() -> str:
    store = _store_of(*vocabulary.turtle_files(vocabulary.ONTOLOGY, vocabulary.SHAPES, vocabulary.ADVICE))
    page = _CLAUSES
    for module in CORE_MODULES:
        title = _title_of(vocabulary.ONTOLOGY / f"{module}.ttl")
        citers_by_clause: dict[str, set[str]] = {}
        for clause, citer in chain(_citing_terms(store, title), _citing_queries(module)):
            citers_by_clause.setdefault(clause, set()).add(citer)
        page += f"\n## {title}\n\n| Clause | Terms, shapes or query |\n|---|---|\n"
        for clause in sorted(citers_by_clause, key=natural):
            page += f"| {clause} | {', '.join(sorted(citers_by_clause[clause]))} |\n"
    return page


def _citing_terms(store: ox.Store, title: str) -> Iterator[tuple[str, str]]:
    """Each clause of the standard that the title names, with each term or shape that cites it."""
    for term, source in running.select(store, _CITED_TERMS):
        standard, _, clause = source.value.partition(", ")
        if standard in title:
            yield clause, f"`{prefixed(term.value)}`"


def _citing_queries(module: str) -> Iterator[tuple[str, str]]:
    """Each clause of a module's mapping, with a link to each query that cites it."""
    for path in (mapping.FOLDER / module).glob("*.rq"):
        link = f"[{path.name}](../{path.relative_to(DOCS.parent).as_posix()})"
        for clause in _MAPPING_CLAUSE.findall(path.read_text("utf-8")):
            yield clause, link


def entities_page() -> str:
    page = _ENTITIES
    paths = vocabulary.turtle_files(vocabulary.ONTOLOGY)
    core_modules_first = sorted(paths, key=lambda path: path.stem not in CORE_MODULES)
    for path in core_modules_first:
        if rows := "".join(_class_rows(_store_of(path))):
            page += f"\n## {_title_of(path)}\n\n| Class | Attributes | Part |\n|---|---|---|\n{rows}"
    return page


def _class_rows(store: ox.Store) -> Iterator[str]:
    attributes = _attributes_by_class(store)
    for entity, source in running.select(store, _CLASSES):
        heading = f"`{local_name(entity.value)}`"
        if supertypes := _supertype_names(store, entity.value):
            heading += ": " + ", ".join(supertypes)
        standard, _, _ = source.value.partition(",")
        _, _, part = standard.rpartition("-")  # the 1061 of ISO/TS 10303-1061
        yield f"| {heading} | {', '.join(attributes.get(entity.value, ()))} | {part} |\n"


def _attributes_by_class(store: ox.Store) -> dict[str, list[str]]:
    """The attributes of each class, in Markdown and with their marks."""
    attributes: dict[str, list[str]] = {}
    for entity, attribute, mark in running.select(store, _ATTRIBUTES):
        name = prefixed(attribute.value).removeprefix("arm:")
        entry = f"`{name}`" + ("\\*" if mark is None else mark.value)
        entries = attributes.setdefault(entity.value, [])
        if entry not in entries:
            entries.append(entry)
    return attributes


def _supertype_names(store: ox.Store, class_iri: str) -> list[str]:
    query = f"SELECT * {{ <{class_iri}> rdfs:subClassOf ?supertype FILTER isIRI(?supertype) }} ORDER BY ?supertype"
    return [local_name(supertype.value) for (supertype,) in running.select(store, query)]


def tables() -> dict[Path, str]:
    """The text that each page should have."""
    return {DOCS / "clauses.md": clauses_page(), DOCS / "entities.md": entities_page()}


if __name__ == "__main__":
    for path, text in tables().items():
        path.write_text(text, "utf-8")
