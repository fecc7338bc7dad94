"""Data types (ISO 10303-11, clause 8 and 9.5.3)."""

from __future__ import annotations

from dataclasses import dataclass

from stepgraph.express.nodes.expressions import Expression


@dataclass(frozen=True, slots=True)
class SimpleType:
    """BINARY, BOOLEAN, INTEGER, LOGICAL, NUMBER, REAL or STRING. A REAL's width is its precision."""

    kind: str
    width: Expression | None = None
    fixed: bool = False


@dataclass(frozen=True, slots=True)
class NamedType:
    name: str


@dataclass(frozen=True, slots=True)
class AggregateType:
    """ARRAY, BAG, LIST, SET, or a parameter's AGGREGATE with its type label."""

    kind: str
    element: DataType
    bounds: tuple[Expression, Expression] | None = None
    optional: bool = False
    unique: bool = False
    label: str | None = None


@dataclass(frozen=True, slots=True)
class GenericType:
    entities_only: bool
    label: str | None


@dataclass(frozen=True, slots=True)
class EnumerationType:
    items: tuple[str, ...]
    extensible: bool
    based_on: str | None


@dataclass(frozen=True, slots=True)
class SelectType:
    members: tuple[str, ...]
    extensible: bool
    entities_only: bool
    based_on: str | None


DataType = SimpleType | NamedType | AggregateType | GenericType | EnumerationType | SelectType
