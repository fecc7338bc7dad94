"""The values of a record (ISO 10303-21, 6.4). Integers, reals, strings and lists are Python's own; `$` is None."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple


class Reference(int):
    """A reference to an instance, such as `#12`."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"#{int(self)}"


@dataclass(frozen=True, slots=True)
class EnumerationItem:
    """An item such as `.MILLI.`, with its name in lower case. Booleans and logicals are the items t, f and u."""

    name: str


@dataclass(frozen=True, slots=True)
class Binary:
    """A binary such as `"0F3"`: hexadecimal digits, of which the first counts the unused bits."""

    digits: str


@dataclass(frozen=True, slots=True)
class Symbol:
    """One of edition 3's `@12`, `#CONSTANT`, `@CONSTANT` and `<resource>`, as written."""

    text: str


@dataclass(frozen=True, slots=True)
class Typed:
    """A value of a select, such as `LENGTH_MEASURE(2.5)`, with its type's name in lower case."""

    type: str
    value: "Value"


class Marker(Enum):
    """The `*` that stands for an attribute which a subtype derives."""

    DERIVED = "*"


Value = int | float | str | Reference | EnumerationItem | Binary | Symbol | Typed | Marker | list["Value"] | None


class Part(NamedTuple):
    """A keyword, in lower case, and its values: a whole simple record, or one entity's share of a complex one."""

    keyword: str
    values: list[Value]


def references_in(value: Value) -> list[Reference]:
    """The references in a value, at any depth, in the order in which they are written."""
    if isinstance(value, Reference):
        return [value]
    if isinstance(value, list):
        return [reference for member in value for reference in references_in(member)]
    return references_in(value.value) if isinstance(value, Typed) else []
