"""What is known of the type of a value before any file is read. It serves to tell what an attribute's name means."""

from collections.abc import Iterable
from dataclasses import dataclass

from stepgraph.express.dictionary import Dictionary
from stepgraph.express.types import AggregateType, DefinedType, NamedType, TypeReference


@dataclass(frozen=True, slots=True)
class AggregateOf:
    """The static type of an aggregate of any kind."""

    element: "StaticType"


StaticType = tuple[str, ...] | AggregateOf
"""An aggregate, or the entities and defined types that a value has all of."""

UNTYPED: StaticType = ()
"""The static type of a simple value, and of one of which nothing is known."""


def static_type_of(reference: TypeReference, dictionary: Dictionary) -> StaticType:
    """The static type of the values of a type. An aggregate that contains itself is followed once."""
    followed: set[DefinedType] = set()
    depth = 0
    while isinstance(domain := dictionary.domain(reference), AggregateType) and reference not in followed:
        if isinstance(reference, DefinedType):
            followed.add(reference)
        reference = domain.element
        depth += 1
    static_type = (reference.name,) if isinstance(reference, NamedType) else UNTYPED
    for _ in range(depth):
        static_type = AggregateOf(static_type)
    return static_type


def named_types(static_type: StaticType) -> tuple[str, ...]:
    """The entities and defined types that a value is known to have. An aggregate has none."""
    return () if isinstance(static_type, AggregateOf) else static_type


def element_type(static_type: StaticType) -> StaticType:
    return static_type.element if isinstance(static_type, AggregateOf) else UNTYPED


def common_type(static_types: Iterable[StaticType]) -> StaticType:
    """The type that several values share. Nothing is known if they differ."""
    distinct = set(static_types)
    return distinct.pop() if len(distinct) == 1 else UNTYPED


def operation_type(operator: str, left: StaticType, right: StaticType) -> StaticType:
    """The type of the result of a binary operator (ISO 10303-11, 12.6 and 12.10)."""
    if not isinstance(left, AggregateOf) and not isinstance(right, AggregateOf):
        return (*right, *left) if operator == "||" else UNTYPED
    if operator == "-":
        return left
    if operator == "*":
        return right if element_type(left) == UNTYPED else left
    if operator == "+":  # one side may be a single member
        members = (side.element if isinstance(side, AggregateOf) else side for side in (left, right))
        return AggregateOf(common_type(members))
    return UNTYPED
