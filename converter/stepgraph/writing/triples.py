"""Triples as the writer of STEP handles them: plain tuples, which are quick to keep in sets and to compare."""

from collections.abc import Callable, Iterable

import pyoxigraph as ox

from stepgraph.rdf.datatypes import MAX_EXACT_INTEGER, NUMBER_TYPES
from stepgraph.rdf.namespaces import ARM, RDF, XSD
from stepgraph.rdf.oxigraph import Resource, Value

Triple = tuple[Resource, ox.NamedNode, Value]

Properties = dict[str, set[Value]]
"""The values that one object has for each predicate."""

TYPE = ox.NamedNode(RDF.type)


def from_quad(quad: ox.Quad) -> Triple:
    return quad.subject, quad.predicate, quad.object  # type: ignore[return-value]  # inputs have no triple terms


def rename(triple: Triple, new_name: Callable[[Resource], Resource]) -> Triple:
    """Apply `new_name` to the subject, and to the value unless that is a literal."""
    subject, predicate, value = triple
    return new_name(subject), predicate, value if isinstance(value, ox.Literal) else new_name(value)


def normalize(triple: Triple) -> Triple:
    """Give a number or a time one spelling, so that triples which say the same are equal.

    >>> normalize((TYPE, TYPE, ox.Literal(2.0))) == normalize((TYPE, TYPE, ox.Literal(2)))
    True
    """
    subject, predicate, value = triple
    if not isinstance(value, ox.Literal):
        return triple
    if value.datatype.value in NUMBER_TYPES:
        return subject, predicate, _normalize_number(value)
    if value.datatype.value == XSD.dateTime:
        return subject, predicate, ox.Literal(value.value.replace("+00:00", "Z"), datatype=value.datatype)
    return triple


def _normalize_number(literal: ox.Literal) -> ox.Literal:
    try:
        number = float(literal.value)
    except ValueError:
        return literal  # it stays what it is, and is refused as such
    is_integer = number.is_integer() and abs(number) < MAX_EXACT_INTEGER
    return ox.Literal(int(number) if is_integer else number)


def group_by_subject(triples: Iterable[Triple]) -> dict[Resource, Properties]:
    objects: dict[Resource, Properties] = {}
    for subject, predicate, value in triples:
        objects.setdefault(subject, {}).setdefault(predicate.value, set()).add(value)
    return objects


def classes_in(properties: Properties) -> frozenset[str]:
    """The IRIs of an object's classes."""
    return frozenset(term.value for term in properties.get(RDF.type, ()))


def attributes_in(properties: Properties) -> Properties:
    """Those of an object's properties that are attributes of the ARM."""
    return {predicate: values for predicate, values in properties.items() if predicate in ARM}
