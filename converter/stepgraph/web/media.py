"""Answers in the media type that a client asks for."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import pyoxigraph as ox

from stepgraph.rdf import formats, results, vocabulary
from stepgraph.rdf.grouping import nodes_of
from stepgraph.rdf.namespaces import DOCUMENT_PREFIXES
from stepgraph.rdf.sparql import Answer, Table
from stepgraph.rdf.terms import Section

JSON, XML, CSV = "application/sparql-results+json", "application/sparql-results+xml", "text/csv"
HTML, TURTLE, JSONLD, RDFXML = "text/html", "text/turtle", "application/ld+json", "application/rdf+xml"

_OF_TRUTHS: dict[str, Callable[[Any], str]] = {
    JSON: results.as_json,
    XML: results.as_xml,
    "application/json": results.as_json,
    "application/xml": results.as_xml,
}
_OF_TABLES: dict[str, Callable[[Any], str]] = _OF_TRUTHS | {
    CSV: results.as_csv,
    "text/tab-separated-values": results.as_tsv,
}
_SYNTAXES = {
    TURTLE: formats.Format.TURTLE,
    JSONLD: formats.Format.JSONLD,
    "application/n-triples": formats.Format.NTRIPLES,
    "application/json": formats.Format.JSONLD,
}
GRAPHS = (*_SYNTAXES, RDFXML)


class RefusalError(Exception):
    """A request that gets this status and message."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status, self.message = status, message


def negotiated(accept: str, offers: Sequence[str]) -> str:
    """RFC 9110, 12.5.1: the most specific range gives a type its weight.

    >>> negotiated("text/*;q=0.5, text/csv;q=0.2, */*;q=0.1", ["application/json", "text/csv", "text/turtle"])
    'text/turtle'
    """
    weights = dict(map(_range, (accept.strip() or "*/*").lower().split(",")))

    def weight(offer: str) -> tuple[float, bool]:
        ranges = (offer, offer.partition("/")[0] + "/*", "*/*")
        return next((weights[each] for each in ranges if each in weights), 0), offer in weights

    if not weight(best := max(offers, key=weight))[0] > 0:
        raise RefusalError(406, f"this can be had as {', '.join(offers)}")
    return best


def rendered(answer: Answer, accept: str) -> tuple[str, str]:
    """The text, and its media type."""
    if isinstance(answer, list):
        media_type = negotiated(accept, GRAPHS)
        return graph_text(answer, media_type), media_type
    writers = _OF_TABLES if isinstance(answer, Table) else _OF_TRUTHS
    media_type = negotiated(accept, list(writers))
    return writers[media_type](answer), media_type


def graph_text(triples: Iterable[Any], media_type: str) -> str:
    if media_type == RDFXML:
        return results.fit_for_xml(ox.serialize(triples, format=ox.RdfFormat.RDF_XML))
    writer = formats.writer_for(_SYNTAXES[media_type], vocabulary.context, DOCUMENT_PREFIXES)
    return "".join(writer.document([Section(nodes_of(triples))]))


def _range(text: str) -> tuple[str, float]:
    name, *parameters = (each.strip() for each in text.split(";"))
    try:
        return name, next((float(each[2:]) for each in parameters if each.startswith("q=")), 1.0)
    except ValueError:
        return name, 0.0
