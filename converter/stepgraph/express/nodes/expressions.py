"""Expressions (ISO 10303-11, clause 12)."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Literal:
    """A number or a string."""

    value: int | float | str


@dataclass(frozen=True, slots=True)
class BinaryLiteral:
    bits: str


@dataclass(frozen=True, slots=True)
class LogicalLiteral:
    """TRUE, FALSE, or None for UNKNOWN."""

    value: bool | None


@dataclass(frozen=True, slots=True)
class Indeterminate:
    """The value `?`."""


@dataclass(frozen=True, slots=True)
class SelfReference:
    """The keyword SELF."""


@dataclass(frozen=True, slots=True)
class Name:
    """An attribute, variable, constant, enumeration item or population: only its scope tells which."""

    name: str


@dataclass(frozen=True, slots=True)
class Call:
    """A function call or an entity constructor."""

    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class AttributeAccess:
    """`operand.name`, which is also the form of a qualified enumeration item."""

    operand: Expression
    name: str


@dataclass(frozen=True, slots=True)
class GroupAccess:
    """The part of an instance that one of its entities declares (12.7.4)."""

    operand: Expression
    entity: str


@dataclass(frozen=True, slots=True)
class Index:
    """`operand[first]` or `operand[first:last]`."""

    operand: Expression
    first: Expression
    last: Expression | None


@dataclass(frozen=True, slots=True)
class Unary:
    operator: str
    operand: Expression


@dataclass(frozen=True, slots=True)
class Binary:
    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Interval:
    """`{low < item <= high}`."""

    low: Expression
    low_operator: str
    item: Expression
    high_operator: str
    high: Expression


@dataclass(frozen=True, slots=True)
class Query:
    """`QUERY(variable <* source | condition)`."""

    variable: str
    source: Expression
    condition: Expression


@dataclass(frozen=True, slots=True)
class Element:
    """A member of an aggregate literal: `value`, or `value : repetition`."""

    value: Expression
    repetition: Expression | None


@dataclass(frozen=True, slots=True)
class AggregateLiteral:
    """`[a, b]`."""

    elements: tuple[Element, ...]


Expression = (
    Literal
    | BinaryLiteral
    | LogicalLiteral
    | Indeterminate
    | SelfReference
    | Name
    | Call
    | AttributeAccess
    | GroupAccess
    | Index
    | Unary
    | Binary
    | Interval
    | Query
    | AggregateLiteral
)
