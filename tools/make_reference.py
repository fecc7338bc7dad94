"""Write the pages of the docs that restate the ontology, the shapes and the queries: `make tables`."""

import re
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
ontology, the queries and the shapes cite. The MIM declarations of each clause 5.2 are in the bundled dictionaries.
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


def _store(*paths: Path) -> ox.Store:
    store = ox.Store()
    for path in paths:
        store.load(path=path)
    return store


def _title(path: Path) -> str:
    return path.read_text("utf-8").partition("\n")[0].removeprefix("# ").rstrip(".")


def clauses() -> str:
    store = _store(*vocabulary.turtle_files(vocabulary.ONTOLOGY, vocabulary.SHAPES, vocabulary.ADVICE))
    cited = running.select(store, "SELECT * { ?a dcterms:source ?b FILTER NOT EXISTS { ?a skos:broader [] } }")
    page = _CLAUSES
    for module in CORE_MODULES:
        title = _title(vocabulary.ONTOLOGY / f"{module}.ttl")
        rows: dict[str, set[str]] = {}
        for term, source in cited:
            standard, _, clause = source.value.partition(", ")
            if standard in title:
                rows.setdefault(clause, set()).add(f"`{prefixed(term.value)}`")
        for path in (mapping.FOLDER / module).glob("*.rq"):
            link = f"[{path.name}](../{path.relative_to(DOCS.parent).as_posix()})"
            for clause in re.findall(r"\b5\.1(?:\.\d+)+", path.read_text("utf-8")):
                rows.setdefault(clause, set()).add(link)
        page += f"\n## {title}\n\n| Clause | Terms, shapes or query |\n|---|---|\n"
        page += "".join(f"| {clause} | {', '.join(sorted(rows[clause]))} |\n" for clause in sorted(rows, key=natural))
    return page


def entities() -> str:
    page = _ENTITIES
    paths = vocabulary.turtle_files(vocabulary.ONTOLOGY)
    for path in sorted(paths, key=lambda each: each.stem not in CORE_MODULES):
        store = _store(path)
        attributes: dict[str, dict[str, None]] = {}
        for entity, attribute, mark in running.select(store, _ATTRIBUTES):
            name = prefixed(attribute.value).removeprefix("arm:")
            attributes.setdefault(entity.value, {})[f"`{name}`" + ("\\*" if mark is None else mark.value)] = None
        query = 'SELECT * { ?a a owl:Class ; dcterms:source ?b FILTER REGEX(STR(?a), "arm#[A-Z]") } ORDER BY ?a'
        if classes := running.select(store, query):
            page += f"\n## {_title(path)}\n\n| Class | Attributes | Part |\n|---|---|---|\n"
        for entity, source in classes:
            above = running.select(store, f"SELECT * {{ {entity} rdfs:subClassOf ?a FILTER isIRI(?a) }} ORDER BY ?a")
            heading = (
                f"`{local_name(entity.value)}`"
                + ": " * bool(above)
                + ", ".join(local_name(each.value) for (each,) in above)
            )
            part = source.value.partition(",")[0].rpartition("-")[2]
            page += f"| {heading} | {', '.join(attributes.get(entity.value, ()))} | {part} |\n"
    return page


def tables() -> dict[Path, str]:
    return {DOCS / "clauses.md": clauses(), DOCS / "entities.md": entities()}


if __name__ == "__main__":
    for path, text in tables().items():
        path.write_text(text, "utf-8")
