"""The operators on numbers, strings and aggregates (ISO 10303-11, 12.1 to 12.6). With `?` they give `?`."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import filterfalse

from stepgraph.evaluator import EvaluationError
from stepgraph.evaluator.values import KINDS, Array, List, Many, Set, Value, is_number, subclass
from stepgraph.express.typed.nodes import Bits

MAX_SIZE = 10_000_000
"""Of an aggregate or a string that a rule builds."""
_MAX_INTEGER_BITS = 4096


def add(left: Value, right: Value) -> Value:
    if isinstance(left, Many):
        return add_all(left, (right,))
    if isinstance(right, Many):
        return add_all(KINDS[right.kind](), (left, right))
    if isinstance(left, str) and isinstance(right, str):
        _check_size(len(left) + len(right))
        return Bits(left + right) if isinstance(left, Bits) else left + right
    return _bounded(left + right) if is_number(left) and is_number(right) else None


def add_all(first: Value, others: Sequence[Value]) -> Value:
    """A union has the kind of its first operand that has one."""
    if not isinstance(first, Many):
        return reduce(add, others, first)
    kind, members = first.kind, list(first)
    for each in others:
        if isinstance(each, Many):
            members += each
            kind = each.kind if kind == "AGGREGATE" else kind
            _check_size(len(members))
        elif each is None:
            return None
        else:
            members.append(each)
    return Set(dict.fromkeys(members)) if kind == "SET" else KINDS["LIST" if kind == "ARRAY" else kind](members)


def subtract(left: Value, right: Value) -> Value:
    if isinstance(left, Many) and right is not None:
        others = right if isinstance(right, Many) else (right,)
        if left.kind == "SET":  # members of a select may be equal in value and differ in type
            return Set(filterfalse(set(others).__contains__, left))
        return KINDS[left.kind](_matched(left, others, keep=False))
    return _bounded(left - right) if is_number(left) and is_number(right) else None


def multiply(left: Value, right: Value) -> Value:
    if isinstance(left, Many) and isinstance(right, Many):
        if left.kind == "SET" or right.kind == "SET":
            return Set(dict.fromkeys(filter(set(right).__contains__, left))) if left else Set()
        return KINDS["BAG"](_matched(left, right, keep=True))
    return _bounded(left * right) if is_number(left) and is_number(right) else None


def _matched(members: Many, others: Sequence[Value], keep: bool) -> list[Value]:
    """Those that have a partner of their own among the others, or those that do not."""
    partners, found = Counter(others), []
    for each in members:
        if (partners[each] > 0) == keep:
            found.append(each)
        partners[each] -= 1
    return found


def numeric(calculate: Callable[..., Value]) -> Callable[..., Value]:
    """A result that does not exist, such as a quotient by zero, is `?`."""

    def function(*numbers: Value) -> Value:
        try:
            return _bounded(calculate(*numbers)) if all(map(is_number, numbers)) else None
        except (ZeroDivisionError, ValueError):
            return None

    return function


def _power(base: Value, exponent: Value) -> Value:
    if isinstance(base, int) and isinstance(exponent, int) and 0 <= exponent <= _MAX_INTEGER_BITS:
        return base**exponent
    return math.pow(base, exponent)


def _quotient(dividend: Value, divisor: Value) -> int:
    """12.1: the remainder has the sign of the divisor."""
    return int(dividend) // int(divisor)


def index(whole: Value, first: Value, *last: Value) -> Value:
    if not all(map(is_number, (first, *last))):
        return None
    if isinstance(whole, Many):
        place = int(first) - first_index(whole)
        return whole[place] if 0 <= place < len(whole) else None
    start, end = int(first), int(last[0] if last else first)
    if not isinstance(whole, str) or not 1 <= start <= end <= len(whole):
        return None
    return (Bits if isinstance(whole, Bits) else str)(whole[start - 1 : end])


def first_index(whole: Many) -> int:
    if whole.kind != "ARRAY":
        return 1
    if whole.bounds[0] is None:
        raise EvaluationError("the first index of an ARRAY attribute is computed")
    return whole.bounds[0]


def with_member(whole: Value, place: Value, member: Value) -> Value:
    """A copy. An ARRAY has all its places from the start, and a LIST grows by its next one."""
    whole = List() if whole is None else whole
    if (
        not isinstance(whole, Many)
        or not is_number(place)
        or not 0 <= (at := int(place) - first_index(whole)) <= len(whole)
    ):
        raise EvaluationError("a member is assigned at a place that the aggregate does not have")
    return type(whole)((*whole[:at], member, *whole[at + 1 :]))


def coerced(value: Value, kind: str) -> Value:
    if not isinstance(value, Many) or value.kind == kind:
        return value
    members = value if kind == "LIST" or None not in value else (each for each in value if each is not None)
    return KINDS[kind](dict.fromkeys(members) if kind == "SET" else members)


def as_array(value: Value, lower: Value, upper: Value) -> Value:
    if not is_number(lower) or (isinstance(value, Many) and value.kind == "ARRAY"):
        return value
    members = tuple(value) if isinstance(value, Many) else ()
    size = int(upper - lower) + 1 if is_number(upper) else len(members)
    _check_size(size)
    array = subclass(Array, bounds=(int(lower), int(lower) + size - 1))
    return array(members + (None,) * (size - len(members))) if isinstance(value, Many) else value


def repeated(*values_and_counts: Value) -> Value:
    """`[a : 3, b : 1]`"""
    counts = values_and_counts[1::2]
    if not all(map(is_number, counts)):
        return None
    _check_size(sum(map(abs, counts)))
    return Many(value for value, count in zip(values_and_counts[::2], counts, strict=True) for _ in range(int(count)))


def _bounded(number: Value) -> Value:
    if type(number) is int and number.bit_length() > _MAX_INTEGER_BITS:
        raise EvaluationError(f"an integer grew past {_MAX_INTEGER_BITS} bits")
    return number


def _check_size(size: int) -> None:
    if size > MAX_SIZE:
        raise EvaluationError(f"an aggregate or a string grew past {MAX_SIZE:,} members")


OPERATORS: dict[str, Callable[..., Value]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "/": numeric(lambda dividend, divisor: dividend / divisor),
    "**": numeric(_power),
    "DIV": numeric(_quotient),
    "MOD": numeric(lambda dividend, divisor: int(dividend) % int(divisor)),
    "NEG": numeric(lambda number: -number),
    "[]": index,
    "REPEAT": repeated,
}
