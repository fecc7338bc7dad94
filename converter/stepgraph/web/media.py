"""Content negotiation: choosing the media type that a client prefers, and writing an answer in it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import mimeparse
import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.errors import StepgraphError
from stepgraph.rdf import formats, vocabulary
from stepgraph.rdf.grouping import nodes_of
from stepgraph.rdf.namespaces import DOCUMENT_PREFIXES
from stepgraph.rdf.terms import Section
from stepgraph.sparql import results
from stepgraph.sparql.answers import Answer, Table
from stepgraph.web.refusal import RefusalError

CSV = "text/csv"
HTML = "text/html"
JSONLD = "application/ld+json"
RDFXML = "application/rdf+xml"
TURTLE = "text/turtle"

# In each of these tables, the first type is the default.
_BOOLEAN_WRITERS: dict[str, Callable[[Table | bool], str]] = {
    "application/sparql-results+json": results.as_json,
    "application/sparql-results+xml": results.as_xml,
    "application/json": results.as_json,
    "application/xml": results.as_xml,
}
_TABLE_WRITERS: dict[str, Callable[[Table], str]] = {
    **_BOOLEAN_WRITERS,
    CSV: results.as_csv,
    "text/tab-separated-values": results.as_tsv,
}
_GRAPH_FORMATS = {
    TURTLE: formats.Format.TURTLE,
    JSONLD: formats.Format.JSONLD,
    "application/n-triples": formats.Format.NTRIPLES,
    "application/json": formats.Format.JSONLD,
    RDFXML: formats.Format.RDFXML,
}
GRAPH_TYPES = tuple(_GRAPH_FORMATS)

_MAX_RANGE_CHARACTERS = 1000
"""A longer media range counts as malformed. The parser's time grows with the square of the length."""


class _MediaRange(NamedTuple):
    """An element of an Accept header, in the form that mimeparse gives and takes."""

    type: str
    subtype: str
    parameters: dict[str, str]


def negotiate(accept: str, available: Sequence[str]) -> str:
    """The available media type to which an Accept header gives the most weight (RFC 9110, 12.5.1).

    On a tie, a type that the header names wins over one that a wildcard matches, and then the earlier in `available`.

    >>> negotiate("text/*;q=0.5, text/csv;q=0.2, */*;q=0.1", ["application/json", "text/csv", "text/turtle"])
    'text/turtle'
    """
    # Of a range that is given twice, the last counts.
    ranges = {f"{media_range.type}/{media_range.subtype}": media_range for media_range in _parse_ranges(accept)}
    weights = {media_type: mimeparse.quality_parsed(media_type, ranges.values()) for media_type in available}
    acceptable = [media_type for media_type in available if weights[media_type] > 0]
    if not acceptable:
        raise RefusalError(406, f"this can be had as {', '.join(available)}")
    return max(acceptable, key=lambda media_type: (weights[media_type], media_type in ranges))


def render(answer: Answer, accept: str) -> tuple[str, str]:
    """The text of an answer and its media type, which is the one that an Accept header prefers."""
    if isinstance(answer, Table):
        media_type = negotiate(accept, list(_TABLE_WRITERS))
        return _TABLE_WRITERS[media_type](answer), media_type
    if isinstance(answer, bool):
        media_type = negotiate(accept, list(_BOOLEAN_WRITERS))
        return _BOOLEAN_WRITERS[media_type](answer), media_type
    media_type = negotiate(accept, GRAPH_TYPES)
    return graph_text(answer, media_type), media_type


def graph_text(triples: Iterable[ox.Triple], media_type: str) -> str:
    """The triples as a document of one of the GRAPH_TYPES."""
    writer = formats.writer_for(_GRAPH_FORMATS[media_type], vocabulary.context, DOCUMENT_PREFIXES)
    try:
        return "".join(writer.document([Section(nodes_of(triples))]))
    except StepgraphError as error:
        raise RefusalError(422, f"the answer cannot be written as {media_type}: {error}") from None


def graph_response(triples: Iterable[ox.Triple], media_type: str) -> Response:
    return Response(graph_text(triples, media_type), media_type=media_type)


def _parse_ranges(accept: str) -> Iterator[_MediaRange]:
    """The ranges of an Accept header. A malformed range is ignored, and a weight that is no number is 0."""
    for text in (accept.strip() or "*/*").lower().split(","):
        if len(text) > _MAX_RANGE_CHARACTERS:
            continue
        try:
            media_range = _MediaRange(*mimeparse.parse_mime_type(text))
        except mimeparse.MimeTypeParseException:
            continue
        try:
            float(media_range.parameters.setdefault("q", "1"))
        except ValueError:
            media_range.parameters["q"] = "0"
        yield media_range
