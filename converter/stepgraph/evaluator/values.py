"""The values that rules work on.

Numbers, strings, TRUE and FALSE are Python's own, and the indeterminate value `?` is None. A value of a defined type is
of a subclass that carries the type's name, so that it costs no more to calculate with than any other.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, TypeGuard, TypeVar, cast, final

from stepgraph.express.typed.nodes import UNKNOWN, Bits, Item, Logical

_Base = TypeVar("_Base")

_NUMBER_CLASSES = (int, float)
_MAX_SHOWN_CHARACTERS = 80
_MAX_SHOWN_ATTRIBUTES = 8
_MAX_SHOWN_NESTED_MEMBERS = 3

Truth = bool | Logical
"""TRUE, FALSE or UNKNOWN."""


@dataclass(frozen=True, slots=True, eq=False)
class InstanceType:
    """What all instances of one combination of entities have in common."""

    entities: frozenset[str]
    """The names of the entities, with all their supertypes."""
    type_names: frozenset[str]
    """The names that TYPEOF gives, without the schema's name."""
    positions: dict[str, int]
    """The position of each explicit attribute in `Instance.values`, by its qualified name."""


@final
class Instance:
    """An instance of the file, or one that a rule has constructed."""

    __slots__ = ("number", "type", "users", "values")

    def __init__(self, number: int | None, instance_type: InstanceType, values: list[Value]) -> None:
        self.number = number
        """The number of its record, or None if a rule has constructed it."""
        self.type = instance_type
        self.values = values
        """The values of its explicit attributes."""
        self.users: dict[str, Bag] = NO_USERS
        """The instances that refer to it, by the qualified name of the attribute with which they do."""


NO_USERS: dict[str, Bag] = {}
"""Shared by all instances that nothing refers to, to save memory. It is never changed."""


class Aggregate(tuple["Value", ...]):
    """The base of the four kinds of aggregate, and the class of `[a, b]` until a declared type gives that a kind."""

    __slots__ = ()
    kind: ClassVar[str] = "AGGREGATE"
    bounds: ClassVar[tuple[int | None, int | None]] = (0, None)


class List(Aggregate):
    __slots__ = ()
    kind = "LIST"


class Array(Aggregate):
    __slots__ = ()
    kind = "ARRAY"


class Bag(Aggregate):
    __slots__ = ()
    kind = "BAG"


class Set(Aggregate):
    __slots__ = ()
    kind = "SET"


AGGREGATE_CLASSES: dict[str, type[Aggregate]] = {
    aggregate_class.kind: aggregate_class for aggregate_class in (Aggregate, List, Array, Bag, Set)
}
UNORDERED_KINDS = (Set.kind, Bag.kind)
NO_INSTANCES = Bag()


@final
@dataclass(frozen=True, slots=True)
class TypedLogical:
    """A BOOLEAN or a LOGICAL of a defined type. It is wrapped, since Python's `bool` can have no subclass."""

    logical: Truth
    type_name: str


@final
@dataclass(frozen=True, slots=True, eq=False)
class MalformedValue:
    """What a record has in place of a value of the right kind. It equals no other value, and has no type."""

    description: str


Value = int | float | str | Truth | TypedLogical | MalformedValue | Instance | Aggregate | None


def subclass(base: type[_Base], **attributes: object) -> type[_Base]:
    """The subclass for the values of a declared type.

    Its attributes may be `type_name`, the name of a defined type; `bounds`, those of an aggregate; and `order`, the
    items of an enumeration.

    >>> type_name_of(subclass(float, type_name="length_measure")(2.5))
    'length_measure'
    """
    base_class: type = base
    return cast("type[_Base]", _cached_subclass(base_class, **attributes))


@lru_cache(maxsize=1 << 14)
def _cached_subclass(base: type, **attributes: object) -> type:
    return type(base.__name__, (base,), {"__slots__": (), **attributes})


def type_name_of(value: Value) -> str | None:
    """The name of a value's defined type, if it has one."""
    return getattr(value, "type_name", None)


def unwrap(value: Value) -> Value:
    """The plain logical inside a `TypedLogical`, and any other value as it is."""
    return value.logical if type(value) is TypedLogical else value


def truth(value: Value) -> Truth:
    """A value as a condition. Whatever is neither TRUE nor FALSE counts as UNKNOWN."""
    if type(value) is bool:
        return value
    return value.logical if type(value) is TypedLogical else UNKNOWN


def is_logical(value: Value) -> bool:
    return type(value) is bool or value is UNKNOWN or type(value) is TypedLogical


def is_number(value: Value) -> TypeGuard[float]:
    """Whether a value is an INTEGER or a REAL. To Python, TRUE and FALSE are integers too."""
    return isinstance(value, _NUMBER_CLASSES) and value is not True and value is not False


def show(value: Value, max_members: int = 5) -> str:
    """Write a value for a message, as a file or a schema would, but cut short.

    >>> show(List([1.5, "a", None, Item("up"), True]), 4)
    "(1.5, 'a', ?, .UP., and 1 more)"
    """
    if value is None:
        return "?"
    if isinstance(value, Instance):
        return _show_instance(value)
    if isinstance(value, Aggregate):
        return _show_aggregate(value, max_members)
    if isinstance(value, Item):
        return f".{value.upper()}."
    if isinstance(value, str):
        text = value if len(value) <= _MAX_SHOWN_CHARACTERS else value[:_MAX_SHOWN_CHARACTERS] + "..."
        return f"%{text}" if isinstance(value, Bits) else f"'{text}'"
    if isinstance(value, MalformedValue):
        return value.description
    if is_number(value):
        return repr(value + 0)  # adding zero turns -0.0 into 0.0
    return {True: "TRUE", False: "FALSE", UNKNOWN: "UNKNOWN"}[truth(value)]


def _show_instance(instance: Instance) -> str:
    if instance.number is not None:
        return f"#{instance.number}"
    given_values = List(value for value in instance.values if value is not None)
    return "an instance " + _show_aggregate(given_values, _MAX_SHOWN_ATTRIBUTES)


def _show_aggregate(aggregate: Aggregate, max_members: int) -> str:
    max_nested_members = min(max_members, _MAX_SHOWN_NESTED_MEMBERS)
    texts = [show(member, max_nested_members) for member in aggregate[:max_members]]
    if len(aggregate) > max_members:
        texts.append(f"and {len(aggregate) - max_members} more")
    return f"({', '.join(texts)})"
