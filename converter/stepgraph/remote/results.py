"""A server's answer in the JSON format of SPARQL 1.1, with the spellings of Virtuoso that Oxigraph's parser refuses."""

import hashlib
import json

import pyoxigraph as ox

from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.oxigraph import Term
from stepgraph.sparql.answers import Table

_TRUTH_VALUES = {"1": "true", "0": "false"}


def parsed(content: bytes) -> Table | bool:
    """Raises a `ValueError` unless the content is a whole result."""
    try:
        result = json.loads(content)
        if "boolean" in result:
            return bool(result["boolean"])
        columns = list(result["head"]["vars"])
        bindings = result["results"]["bindings"]
        return Table(
            columns, [tuple(_term(row[name]) if name in row else None for name in columns) for row in bindings]
        )
    except (KeyError, TypeError) as error:
        raise ValueError(f"it lacks {error}") from None


def _term(cell: dict[str, str]) -> Term:
    kind, value, datatype = cell["type"], cell["value"], cell.get("datatype")
    if kind == "uri":
        return _iri(value)
    if kind == "bnode":  # the label may be any text, such as nodeID://b1
        return ox.BlankNode(f"b{hashlib.sha256(value.encode()).hexdigest()[:20]}")
    if language := cell.get("xml:lang"):
        return ox.Literal(value, language=language)
    if datatype == XSD.boolean:
        value = _TRUTH_VALUES.get(value, value)
    return ox.Literal(value, datatype=ox.NamedNode(datatype) if datatype else None)


def _iri(text: str) -> Term:
    """Virtuoso's own graphs have relative IRIs, which RDF has not."""
    try:
        return ox.NamedNode(text)
    except ValueError:
        return ox.Literal(text, datatype=ox.NamedNode(XSD.anyURI))
