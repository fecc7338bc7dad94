"""The terms that writers take. Strings, booleans, integers, doubles and collections are Python's own."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stepgraph.rdf.writer import Writer

_NOT_FINITE = {"inf": "INF", "-inf": "-INF", "nan": "NaN"}


class IRI(str):
    """An absolute IRI. Its class tells it from a string literal."""

    __slots__ = ()


class Blank(str):
    """The label of a blank node that has to be named, because it is used in several places."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Literal:
    """A literal that no type of Python's stands for. It has either a datatype or a language."""

    text: str
    datatype: IRI | None = None
    language: str | None = None


@dataclass(slots=True)
class Node:
    """A subject with its triples. One without a subject is a blank node, written where it is used."""

    subject: IRI | Blank | None
    properties: dict[IRI, list["Term"]] = field(default_factory=dict)

    def add(self, predicate: IRI, *values: "Term") -> "Node":
        """Add objects to a predicate, if there are any, and return this node."""
        if values:
            self.properties[predicate] = [*self.properties.get(predicate, ()), *values]
        return self


Term = IRI | Blank | Literal | Node | str | bool | int | float | list["Term"]
"""The object of a triple. A list is an RDF collection."""

NodeTexts = Callable[["Writer"], Iterable[str]]
"""A function that stands for many nodes: given the writer, it gives the text of each, with no `Node` built."""


@dataclass(frozen=True, slots=True)
class Section:
    """The nodes that come from one input."""

    nodes: Iterable[Node | NodeTexts]
    graph: IRI | None = None
    """The name of their graph, in the formats that have named graphs."""
    prefixes: dict[str, str] = field(default_factory=dict)
    """The prefixes that they use besides the document's."""


def double_text(value: float) -> str:
    """The shortest text that gives the same bits back, in a form that Turtle takes for a double.

    >>> [double_text(number) for number in (10.0, 1e-7, -0.0, float("inf"))]
    ['10.0e0', '1e-07', '-0.0e0', 'INF']
    """
    if not math.isfinite(value):
        return _NOT_FINITE[repr(value)]
    text = repr(value)
    return text if "e" in text else text + "e0"
