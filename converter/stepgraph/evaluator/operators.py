"""The operators on numbers, strings and aggregates (ISO 10303-11, 12.1 to 12.6). An operand that is `?` gives `?`."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import filterfalse

from stepgraph.evaluator.failures import EvaluationError
from stepgraph.evaluator.values import AGGREGATE_CLASSES, Aggregate, Array, Bag, List, Set, Value, is_number, subclass
from stepgraph.express.typed.nodes import Bits

MAX_SIZE = 10_000_000
"""The most members of an aggregate, or characters of a string, that a rule may build."""
_MAX_INTEGER_BITS = 4096


def add(left: Value, right: Value) -> Value:
    """`+`: the union of aggregates, the concatenation of strings, or the sum of numbers."""
    if isinstance(left, Aggregate):
        return add_all(left, (right,))
    if isinstance(right, Aggregate):
        empty = AGGREGATE_CLASSES[right.kind]()
        return add_all(empty, (left, right))
    if isinstance(left, str) and isinstance(right, str):
        _check_size(len(left) + len(right))
        return Bits(left + right) if isinstance(left, Bits) else left + right
    return _within_limit(left + right) if is_number(left) and is_number(right) else None


def add_all(first: Value, others: Sequence[Value]) -> Value:
    """`first + a + b + ...`, with one copy of the members. A union has the kind of its first operand that has one."""
    if not isinstance(first, Aggregate):
        total: Value = first
        for operand in others:
            total = add(total, operand)
        return total
    kind = first.kind
    members = list(first)
    for operand in others:
        if isinstance(operand, Aggregate):
            members += operand
            _check_size(len(members))
            if kind == "AGGREGATE":
                kind = operand.kind
        elif operand is None:
            return None
        else:
            members.append(operand)
    if kind == "SET":
        return Set(dict.fromkeys(members))
    return List(members) if kind == "ARRAY" else AGGREGATE_CLASSES[kind](members)


def subtract(left: Value, right: Value) -> Value:
    """`-`: the difference of aggregates, or of numbers."""
    if isinstance(left, Aggregate) and right is not None:
        removed = right if isinstance(right, Aggregate) else (right,)
        if left.kind == "SET":  # all equal members go: those of a select may be equal in value and differ in type
            return Set(filterfalse(set(removed).__contains__, left))
        _, remaining = _split_by_partner(left, removed)
        return AGGREGATE_CLASSES[left.kind](remaining)
    return _within_limit(left - right) if is_number(left) and is_number(right) else None


def multiply(left: Value, right: Value) -> Value:
    """`*`: the intersection of aggregates, or the product of numbers."""
    if isinstance(left, Aggregate) and isinstance(right, Aggregate):
        if left.kind != "SET" and right.kind != "SET":
            common, _ = _split_by_partner(left, right)
            return Bag(common)
        if not left:
            return Set()
        return Set(dict.fromkeys(filter(set(right).__contains__, left)))
    return _within_limit(left * right) if is_number(left) and is_number(right) else None


def _split_by_partner(members: Aggregate, others: Sequence[Value]) -> tuple[list[Value], list[Value]]:
    """The members that have an equal partner of their own among the others, and the members that have none."""
    free_partners = Counter(others)
    paired, unpaired = [], []
    for member in members:
        if free_partners[member] > 0:
            free_partners[member] -= 1
            paired.append(member)
        else:
            unpaired.append(member)
    return paired, unpaired


def on_numbers(calculate: Callable[..., float | None]) -> Callable[..., Value]:
    """Extend a function of numbers to all values. It gives `?` for any other, and where it has no result.

    >>> square_root = on_numbers(math.sqrt)
    >>> square_root(4), square_root("4"), square_root(-4)
    (2.0, None, None)
    """

    def function(*arguments: Value) -> Value:
        if not all(map(is_number, arguments)):
            return None
        try:
            return _within_limit(calculate(*arguments))
        except (ZeroDivisionError, ValueError):
            return None

    return function


def _power(base: float, exponent: float) -> float:
    if isinstance(base, int) and isinstance(exponent, int) and 0 <= exponent <= _MAX_INTEGER_BITS:
        return int(base**exponent)
    return math.pow(base, exponent)


def index(indexed: Value, first: Value, *last: Value) -> Value:
    """`a[i]`, a member or a character, and `a[i:j]`, a part of a string. An index that is out of range gives `?`."""
    if not is_number(first) or (last and not is_number(last[0])):
        return None
    if isinstance(indexed, Aggregate):
        offset = int(first) - first_index(indexed)
        return indexed[offset] if 0 <= offset < len(indexed) else None
    end = last[0] if last else first
    if not isinstance(indexed, str) or not is_number(end) or not 1 <= int(first) <= int(end) <= len(indexed):
        return None
    part = indexed[int(first) - 1 : int(end)]
    return Bits(part) if isinstance(indexed, Bits) else part


def first_index(aggregate: Aggregate) -> int:
    """The index of the first member. It is 1 for all but an ARRAY."""
    if aggregate.kind != "ARRAY":
        return 1
    lower_bound = aggregate.bounds[0]
    if lower_bound is None:
        raise EvaluationError("the first index of an ARRAY attribute is computed")
    return lower_bound


def with_member(aggregate: Value, position: Value, member: Value) -> Aggregate:
    """A copy of an aggregate after `aggregate[position] := member`. The position after the last makes it grow."""
    if aggregate is None:
        aggregate = List()
    if isinstance(aggregate, Aggregate) and is_number(position):
        offset = int(position) - first_index(aggregate)
        if 0 <= offset <= len(aggregate):
            return type(aggregate)((*aggregate[:offset], member, *aggregate[offset + 1 :]))
    raise EvaluationError("a member is assigned at a place that the aggregate does not have")


def coerce(value: Value, kind: str) -> Value:
    """Turn an aggregate into one of another kind. Only a LIST keeps the members that are `?`."""
    if not isinstance(value, Aggregate) or value.kind == kind:
        return value
    members: Iterable[Value] = value
    if kind != "LIST" and None in value:
        members = [member for member in value if member is not None]
    if kind == "SET":
        members = dict.fromkeys(members)
    return AGGREGATE_CLASSES[kind](members)


def coerce_to_array(value: Value, lower: Value, upper: Value) -> Value:
    """Turn an aggregate into an ARRAY with these bounds, and fill that up with `?`."""
    if not isinstance(value, Aggregate) or value.kind == "ARRAY" or not is_number(lower):
        return value
    size = int(upper - lower) + 1 if is_number(upper) else len(value)
    _check_size(size)
    array_class = subclass(Array, bounds=(int(lower), int(lower) + size - 1))
    padding = (None,) * (size - len(value))
    return array_class(value + padding)


def repeat_members(*members_and_counts: Value) -> Aggregate | None:
    """The aggregate `[a : 3, b : 1]`, from the arguments a, 3, b and 1 (12.9)."""
    members = members_and_counts[::2]
    counts = [count for count in members_and_counts[1::2] if is_number(count)]
    if len(counts) < len(members):
        return None
    _check_size(sum(map(abs, counts)))
    return Aggregate(member for member, count in zip(members, counts, strict=True) for _ in range(int(count)))


def _within_limit(number: float | None) -> float | None:
    """Return the number, unless it is an integer so large that further arithmetic could take for ever."""
    if type(number) is int and number.bit_length() > _MAX_INTEGER_BITS:
        raise EvaluationError(f"an integer grew past {_MAX_INTEGER_BITS} bits")
    return number


def _check_size(size: float) -> None:
    if size > MAX_SIZE:
        raise EvaluationError(f"an aggregate or a string grew past {MAX_SIZE:,} members")


OPERATORS: dict[str, Callable[..., Value]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "/": on_numbers(lambda dividend, divisor: dividend / divisor),
    "**": on_numbers(_power),
    # As in Python, the remainder has the sign of the divisor (12.1).
    "DIV": on_numbers(lambda dividend, divisor: int(dividend) // int(divisor)),
    "MOD": on_numbers(lambda dividend, divisor: int(dividend) % int(divisor)),
    "NEG": on_numbers(lambda number: -number),
    "[]": index,
    "REPEAT": repeat_members,
}
