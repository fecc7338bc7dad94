"""Parses and checks the files of a user's module. A fault raises an error with the file and the line."""

from dataclasses import replace

import pyoxigraph as ox

from stepgraph.arm import functions, questions
from stepgraph.arm.constructions import Construction
from stepgraph.arm.module_files import MAPPING, TABLES, ModuleFile
from stepgraph.errors import FormatError, QueryError
from stepgraph.rdf import numbered_turtle, vocabulary
from stepgraph.rdf.namespaces import PREFIXES, SH, prefixed
from stepgraph.rdf.numbered_turtle import NumberedTurtle
from stepgraph.sparql import rewriting, shape_queries
from stepgraph.sparql.checking import checked_query
from stepgraph.sparql.outline import Form, outline_of
from stepgraph.sparql.shape_queries import ShapeQuery

_BASE = "urn:stepgraph:module/"
"""What a relative IRI is resolved against. The path of the file would make the graph depend on the machine."""

_ADVANCED_FEATURES = (SH.target, SH.rule, SH.expression, SH.js, SH.entailment)
"""Properties beyond SHACL Core and SHACL-SPARQL. A shape that needs one would pass without being evaluated."""


def construction_of(file: ModuleFile) -> Construction:
    """A mapping query, or a step of a stored query."""
    if file.part in (MAPPING, TABLES):
        text = checked_query(file.text, file.name, functions.GENERAL)
    else:
        text = questions.checked_question_text(file.text, file.name)
    outline = outline_of(text)
    if outline.form is not Form.CONSTRUCT:
        line, column = outline.place_of(outline.body[0])
        raise QueryError(f"a query in {file.part}/ must be a CONSTRUCT", file=file.name, line=line, column=column)
    if file.part == MAPPING and (keyword := outline.find_keyword("FROM", "GRAPH")):
        line, column = outline.place_of(keyword)
        message = f"a mapping query sees one input and no named graph, so {keyword.keyword} would match nothing"
        raise QueryError(message, file=file.name, line=line, column=column)
    return Construction(file.name, text)


def turtle_of(file: ModuleFile) -> NumberedTurtle:
    return numbered_turtle.parse(file.text, file.name, _BASE, blank_stem=f"u{file.checksum[:12]}x")


def shapes_of(file: ModuleFile) -> NumberedTurtle:
    """Each query in the shapes is checked, and gets a declaration of the file's and the usual prefixes that it uses."""
    shapes = turtle_of(file)
    for triple, line in shapes.lines.items():
        if triple.predicate.value in _ADVANCED_FEATURES:
            message = f"{prefixed(triple.predicate.value)} is not supported; use SHACL Core or sh:sparql"
            raise FormatError(message, file=file.name, line=line)
    completed = {}
    for query in queries_in_shapes(shapes):
        implied = {name: iri for name, iri in (PREFIXES | shapes.prefixes).items() if name not in query.prefixes}
        text = rewriting.with_declarations(query.written, implied)
        _check_query_of_shape(query._replace(written=text), shapes, file)
        completed[query.triple] = ox.Quad(query.triple.subject, query.triple.predicate, ox.Literal(text))
    return replace(shapes, lines={completed.get(triple, triple): line for triple, line in shapes.lines.items()})


def queries_in_shapes(shapes: NumberedTurtle) -> list[ShapeQuery]:
    """The bundled shapes may declare the prefixes, as `sg:Prefixes` does."""
    queries = shape_queries.queries_in([*vocabulary.triples(vocabulary.SHAPES), *shapes.triples])
    return [query for query in queries if query.triple in shapes.lines]


def line_in_shapes(query: ShapeQuery, line_in_query: int, shapes: NumberedTurtle) -> int | None:
    """The line of the file that a line of one of its queries is on. The file's line is that where the query ends."""
    last_line = shapes.lines[query.triple]
    lines_after = query.line_count - line_in_query
    return None if last_line is None else max(1, last_line - lines_after)


def _check_query_of_shape(query: ShapeQuery, shapes: NumberedTurtle, file: ModuleFile) -> None:
    form = Form.SELECT if query.triple.predicate.value == SH.select else Form.ASK
    try:
        if outline_of(checked_query(query.text, file.name)).form is not form:
            raise QueryError(f"the query of {prefixed(query.triple.predicate.value)} must start with {form}")
    except QueryError as error:
        line = line_in_shapes(query, error.line or 1, shapes)
        context = "".join(file.text.split("\n")[line - 1 : line]) if line else None
        raise QueryError(error.message, file=file.name, line=line, context=context) from None
