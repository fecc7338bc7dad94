"""The values that rules work on. Numbers and strings are Python's own, or of a subclass that knows its defined type."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

from stepgraph.express.typed.nodes import UNKNOWN, Bits, Item

Value = Any
"""None is the indeterminate value."""


@dataclass(frozen=True, slots=True, eq=False)
class Kind:
    """What the instances of the same entities share."""

    entities: frozenset[str]
    type_names: frozenset[str]
    places: dict[str, int]
    """Of each explicit attribute among the values, by its qualified name."""


class Instance:
    __slots__ = ("kind", "number", "users", "values")

    def __init__(self, number: int | None, kind: Kind, values: list[Value]) -> None:
        self.number = number
        """None for one that a rule has built."""
        self.kind = kind
        self.values = values
        self.users: dict[str, list[Instance]] = NO_USERS
        """The instances that refer to it, by the qualified name of the attribute."""


NO_USERS: dict[str, list[Instance]] = {}


class Many(tuple[Value, ...]):
    """An aggregate. This class itself is that of `[a, b]`, which has no kind of its own."""

    __slots__ = ()
    kind: ClassVar[str] = "AGGREGATE"
    bounds: ClassVar[tuple[int | None, int | None]] = (0, None)


class List(Many):
    __slots__ = ()
    kind = "LIST"


class Array(Many):
    __slots__ = ()
    kind = "ARRAY"


class Bag(Many):
    __slots__ = ()
    kind = "BAG"


class Set(Many):
    __slots__ = ()
    kind = "SET"


KINDS: dict[str, type[Many]] = {each.kind: each for each in (Many, List, Array, Bag, Set)}


@dataclass(frozen=True, slots=True)
class TypedLogical:
    """Python's booleans can have no subclass."""

    logical: Value
    type_name: str


@dataclass(frozen=True, slots=True, eq=False)
class Misfit:
    """What a record has in place of a value of the right kind. It equals nothing, and has no type."""

    description: str


@lru_cache(maxsize=1 << 14)
def subclass(base: type, **attributes: Any) -> Any:
    """`type_name` is the defined type, `bounds` those of an aggregate, `order` the items of an enumeration."""
    return type(base.__name__, (base,), {"__slots__": (), **attributes})


def truth(value: Value) -> Value:
    """TRUE, FALSE or UNKNOWN."""
    value = getattr(value, "logical", value)
    return value if value is True or value is False else UNKNOWN


def is_number(value: Value) -> bool:
    return isinstance(value, int | float) and value is not True and value is not False


def shown(value: Value, members: int = 5) -> str:
    """As a file or a schema would write it, cut short.

    >>> shown(List([1.5, "a", None, Item("up"), True]), 4)
    "(1.5, 'a', ?, .UP., and 1 more)"
    """
    if isinstance(value, Instance):
        if value.number is not None:
            return f"#{value.number}"
        return "an instance " + shown(List(each for each in value.values if each is not None), 8)
    if isinstance(value, Many):
        more = [f"and {len(value) - members} more"] if len(value) > members else []
        return "(" + ", ".join([*(shown(each, min(members, 3)) for each in value[:members]), *more]) + ")"
    if isinstance(value, Item):
        return f".{value.upper()}."
    if isinstance(value, str):
        text = value if len(value) <= 80 else value[:80] + "..."
        return f"%{text}" if isinstance(value, Bits) else f"'{text}'"
    if isinstance(value, Misfit):
        return value.description
    if is_number(value):
        return repr(value + 0)
    return "?" if value is None else {True: "TRUE", False: "FALSE"}.get(truth(value), "UNKNOWN")
