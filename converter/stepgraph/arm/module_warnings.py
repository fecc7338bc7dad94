"""Looks for slips in a user's module that leave it well-formed, and make it do less than was meant."""

from collections.abc import Iterable, Iterator

import pyoxigraph as ox

from stepgraph.arm import module_parts
from stepgraph.arm.module_files import MAPPING, ONTOLOGY, QUERIES, SHAPES, ModuleFile
from stepgraph.arm.unknown_terms import message_if_unknown
from stepgraph.findings import Finding, Severity
from stepgraph.rdf.ontology import Ontology
from stepgraph.sparql.outline import outline_of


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
        if message := message_if_unknown(iri, ontology):
            yield Finding("module.unknown-term", Severity.WARNING, message, line=line)


def _unbound_variables(file: ModuleFile) -> Iterator[Finding]:
    if file.part in (ONTOLOGY, SHAPES):
        return
    outline = outline_of(file.text)
    for variable in outline.unbound_template_variables():
        message = f"{variable.text} is not in the WHERE clause, so its triple is never made"
        yield Finding("module.unbound-variable", Severity.WARNING, message, line=outline.place_of(variable)[0])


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
