"""Getting triples into Oxigraph, looking them up there, and getting them from there into rdflib."""

import io
from collections.abc import Iterable
from typing import TYPE_CHECKING, cast

import pyoxigraph as ox

from stepgraph.errors import QueryError
from stepgraph.rdf.grouping import usual_case
from stepgraph.rdf.namespaces import DATA_PREFIXES, PREFIXES, RDF, XSD
from stepgraph.rdf.oxigraph import Resource, Statement, Term, Value
from stepgraph.rdf.terms import Node, Section
from stepgraph.rdf.turtle import TurtleWriter

if TYPE_CHECKING:
    import rdflib


def load(store: ox.Store, nodes: Iterable[Node]) -> None:
    load_section(store, Section(nodes))


def load_section(store: ox.Store, section: Section) -> None:
    """Oxigraph parses Turtle faster than it takes triples one by one."""
    turtle = TextStream(TurtleWriter(DATA_PREFIXES).document([section]))
    store.bulk_load(turtle, ox.RdfFormat.TURTLE, lenient=True)  # type: ignore[arg-type]


class TextStream(io.RawIOBase):
    """Pieces of text as a file, so that they need never be in memory all at once."""

    def __init__(self, pieces: Iterable[str]) -> None:
        self._pieces = filter(None, pieces)
        self._rest = io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        if not (data := self._rest.read(size)):
            self._rest = io.BytesIO(next(self._pieces, "").encode())
        return data or self._rest.read(size)


def objects(store: ox.Store, subject: Term, predicate: str) -> list[Value]:
    """The distinct values of a property, in any graph. A literal has none."""
    if not isinstance(subject, Resource):
        return []
    quads = store.quads_for_pattern(subject, ox.NamedNode(predicate), None)
    return cast("list[Value]", list(dict.fromkeys(quad.object for quad in quads)))


def subjects(store: ox.Store, predicate: str | None, value: Value | None = None) -> list[Resource]:
    """The distinct subjects of the triples with this predicate and value. None stands for any."""
    quads = store.quads_for_pattern(None, None if predicate is None else ox.NamedNode(predicate), value)
    return cast("list[Resource]", list(dict.fromkeys(quad.subject for quad in quads)))


def members(store: ox.Store, head: Value) -> list[Value]:
    """The members of a well-formed collection."""
    values = []
    while first := objects(store, head, RDF.first):
        values += first
        [head] = objects(store, head, RDF.rest)
    return values


def with_blank_nodes(triples: Iterable[ox.Triple], store: ox.Store) -> list[ox.Triple]:
    """The triples, and those of the blank nodes that they lead to."""
    closure = list(triples)
    seen = set()
    for triple in closure:
        if isinstance(triple.object, ox.BlankNode) and triple.object not in seen:
            seen.add(triple.object)
            closure += dict.fromkeys(quad.triple for quad in store.quads_for_pattern(triple.object, None, None))
    return closure


def triples_of(sections: Iterable[Section]) -> Iterable[ox.Quad]:
    turtle = "".join(TurtleWriter(DATA_PREFIXES).document(sections))
    return ox.parse(turtle, ox.RdfFormat.TURTLE, rename_blank_nodes=True)


def rdflib_term(term: Term) -> "rdflib.term.Identifier":
    import rdflib

    if isinstance(term, ox.NamedNode):
        return rdflib.URIRef(term.value)
    if isinstance(term, ox.BlankNode):
        return rdflib.BNode(term.value)
    if isinstance(term, ox.Triple):
        raise QueryError("the answer has a triple term (RDF 1.2), which rdflib cannot hold")
    if term.language:
        return rdflib.Literal(term.value, lang=usual_case(term.language))
    return rdflib.Literal(term.value, datatype=None if term.datatype.value == XSD.string else term.datatype.value)


def rdflib_graph(triples: Iterable[Statement]) -> "rdflib.Graph":
    import rdflib

    graph = rdflib.Graph(bind_namespaces="core")
    for prefix, iri in PREFIXES.items():
        graph.bind(prefix, iri)
    for triple in triples:
        graph.add((rdflib_term(triple.subject), rdflib_term(triple.predicate), rdflib_term(triple.object)))
    return graph


def oxigraph_term(term: "rdflib.term.Node") -> Value:
    import rdflib

    if isinstance(term, rdflib.Literal):
        datatype = ox.NamedNode(term.datatype) if term.datatype else None
        return ox.Literal(str(term), datatype=datatype, language=term.language)
    return ox.BlankNode(str(term)) if isinstance(term, rdflib.BNode) else ox.NamedNode(str(term))
