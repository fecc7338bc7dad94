"""The terms that writers take. Strings, booleans, integers, doubles and collections are Python's own."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any


class IRI(str):
    __slots__ = ()


class Blank(str):
    """A blank node that has to be named, because it is used in several places."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Literal:
    text: str
    datatype: IRI | None = None
    language: str | None = None


@dataclass(slots=True)
class Node:
    """A subject with its triples. One without a subject is a blank node, written where it is used."""

    subject: IRI | Blank | None
    properties: dict[IRI, list["Term"]] = field(default_factory=dict)

    def add(self, predicate: IRI, *values: "Term") -> "Node":
        if values:
            self.properties[predicate] = [*self.properties.get(predicate, ()), *values]
        return self


Term = IRI | Blank | Literal | Node | str | bool | int | float | list["Term"]


@dataclass(frozen=True, slots=True)
class Section:
    """The nodes that come from one input."""

    nodes: Iterable[Node | Callable[[Any], Iterable[str]]]
    """A function stands for many nodes: given the writer, it gives the text of each."""
    graph: IRI | None = None
    prefixes: dict[str, str] = field(default_factory=dict)


def double_text(value: float) -> str:
    """The shortest text that gives the same bits back, in a form that Turtle takes for a double.

    >>> [double_text(each) for each in (10.0, 1e-7, -0.0, float("inf"))]
    ['10.0e0', '1e-07', '-0.0e0', 'INF']
    """
    if not math.isfinite(value):
        return {"inf": "INF", "-inf": "-INF", "nan": "NaN"}[repr(value)]
    text = repr(value)
    return text if "e" in text else text + "e0"
