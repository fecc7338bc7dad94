"""Getting triples into Oxigraph, and from there into rdflib."""

import io
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pyoxigraph as ox

from stepgraph.rdf.grouping import usual_case
from stepgraph.rdf.namespaces import DATA_PREFIXES, PREFIXES, RDF, XSD
from stepgraph.rdf.terms import Node, Section
from stepgraph.rdf.turtle import TurtleWriter

if TYPE_CHECKING:
    import rdflib


def load(store: ox.Store, nodes: Iterable[Node]) -> None:
    load_sections(store, [Section(nodes)])


def load_sections(store: ox.Store, sections: Iterable[Section]) -> None:
    """Oxigraph parses Turtle faster than it takes triples one by one."""
    for section in sections:
        load_text(store, TurtleWriter(DATA_PREFIXES).document([section]))


def load_text(store: ox.Store, turtle: Iterable[str]) -> None:
    store.bulk_load(TextStream(turtle), ox.RdfFormat.TURTLE, lenient=True)  # type: ignore[arg-type]


class TextStream(io.RawIOBase):
    """Pieces of text as a file, so that they need never be in memory all at once."""

    def __init__(self, pieces: Iterable[str]) -> None:
        self._pieces = filter(None, pieces)
        self._rest = io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        if not (data := self._rest.read(size)):
            self._rest = io.BytesIO(next(self._pieces, "").encode())
        return data or self._rest.read(size)


def objects(store: ox.Store, subject: Any, predicate: str) -> list[Any]:
    return [quad.object for quad in store.quads_for_pattern(subject, ox.NamedNode(predicate), None)]


def members(store: ox.Store, head: Any) -> list[Any]:
    """Those of a well-formed collection."""
    found = []
    while first := objects(store, head, RDF.first):
        found += first
        [head] = objects(store, head, RDF.rest)
    return found


def with_blank_nodes(triples: Iterable[Any], store: ox.Store) -> list[Any]:
    """The triples, and those of the blank nodes that they lead to."""
    whole, seen = list(triples), set()
    for each in whole:
        if isinstance(each.object, ox.BlankNode) and each.object not in seen:
            seen.add(each.object)
            whole += (quad.triple for quad in store.quads_for_pattern(each.object, None, None))
    return whole


def triples_of(sections: Iterable[Section]) -> Iterable[ox.Quad]:
    return ox.parse(_turtle(sections), ox.RdfFormat.TURTLE, rename_blank_nodes=True)


def _turtle(sections: Iterable[Section]) -> str:
    return "".join(TurtleWriter(DATA_PREFIXES).document(sections))


def rdflib_term(term: Any) -> "rdflib.term.Identifier":
    import rdflib

    if isinstance(term, ox.NamedNode):
        return rdflib.URIRef(term.value)
    if isinstance(term, ox.BlankNode):
        return rdflib.BNode(term.value)
    if term.language:
        return rdflib.Literal(term.value, lang=usual_case(term.language))
    return rdflib.Literal(term.value, datatype=None if term.datatype.value == XSD.string else term.datatype.value)


def rdflib_graph(triples: Iterable[ox.Triple | ox.Quad]) -> "rdflib.Graph":
    import rdflib

    graph = rdflib.Graph(bind_namespaces="core")
    for prefix, iri in PREFIXES.items():
        graph.bind(prefix, iri)
    for triple in triples:
        graph.add((rdflib_term(triple.subject), rdflib_term(triple.predicate), rdflib_term(triple.object)))
    return graph


def oxigraph_term(term: "rdflib.term.Node") -> Any:
    import rdflib

    if isinstance(term, rdflib.Literal):
        datatype = ox.NamedNode(term.datatype) if term.datatype else None
        return ox.Literal(str(term), datatype=datatype, language=term.language)
    return ox.BlankNode(str(term)) if isinstance(term, rdflib.BNode) else ox.NamedNode(str(term))
