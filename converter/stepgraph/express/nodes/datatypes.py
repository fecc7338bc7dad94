"""Data types (ISO 10303-11, clause 8 and 9.5.3)."""

from __future__ import annotations

from dataclasses import dataclass

from stepgraph.express.nodes.expressions import Expression
from stepgraph.express.types import AggregateKind, SimpleKind


@dataclass(frozen=True, slots=True)
class SimpleType:
    """BINARY, BOOLEAN, INTEGER, LOGICAL, NUMBER, REAL or STRING. A REAL's width is its precision."""

    kind: SimpleKind
    width: Expression | None = None
    fixed: bool = False


@dataclass(frozen=True, slots=True)
class NamedType:
    """An entity or a defined type, by its name."""

    name: str


@dataclass(frozen=True, slots=True)
class AggregateType:
    """ARRAY, BAG, LIST, SET, or a parameter's AGGREGATE with its type label."""

    kind: AggregateKind
    element: DataType
    bounds: tuple[Expression, Expression] | None = None
    optional: bool = False
    unique: bool = False
    label: str | None = None


@dataclass(frozen=True, slots=True)
class GenericType:
    """GENERIC or GENERIC_ENTITY. Types with the same label are the same type (9.5.3.4)."""

    entities_only: bool
    label: str | None


@dataclass(frozen=True, slots=True)
class EnumerationType:
    """An enumeration with the items that it lists itself, without those of the type that it is based on."""

    items: tuple[str, ...]
    extensible: bool
    based_on: str | None


@dataclass(frozen=True, slots=True)
class SelectType:
    """A select with the members that it lists itself, without those of the type that it is based on."""

    members: tuple[str, ...]
    extensible: bool
    entities_only: bool
    based_on: str | None


DataType = SimpleType | NamedType | AggregateType | GenericType | EnumerationType | SelectType
