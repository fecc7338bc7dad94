"""The built-in functions and procedures that need only their arguments (ISO 10303-11, clauses 15 and 16).

Those that need the schema or the file, such as TYPEOF and USEDIN, are in `entities`.
"""

import math
import re
from collections.abc import Callable
from itertools import combinations

from stepgraph.evaluator.comparisons import all_true, any_true, equal, negate
from stepgraph.evaluator.failures import EvaluationError
from stepgraph.evaluator.formatting import format_number
from stepgraph.evaluator.operators import first_index, on_numbers
from stepgraph.evaluator.values import Aggregate, Instance, List, Truth, Value, is_number
from stepgraph.express.typed.nodes import UNKNOWN

_NUMBER = re.compile(r"[-+]?[0-9]{1,400}(?P<fraction>\.[0-9]*([eE][-+]?[0-9]+)?)?")
_MAX_MEMBERS_COMPARED_IN_PAIRS = 2000


def _on_aggregate(function: Callable[[Aggregate], Value]) -> Callable[[Value], Value]:
    """Extend a function of an aggregate to all values: for any other it gives `?`."""
    return lambda value: function(value) if isinstance(value, Aggregate) else None


def _length(text: Value) -> int | None:
    return len(text) if isinstance(text, str) else None


def _atan(rise: float, run: float) -> float | None:
    """ATAN (15.4): the angle whose tangent is rise / run."""
    if run:
        return math.atan(rise / run)
    return math.copysign(math.pi / 2, rise) if rise else None


def _value(text: Value) -> float | None:
    """VALUE (15.27): the number that a string spells, or `?` if it spells none."""
    number = _NUMBER.fullmatch(text) if isinstance(text, str) else None
    if number is None:
        return None
    return float(number[0]) if number["fraction"] else int(number[0])


def _value_in(aggregate: Value, element: Value) -> Truth:
    """VALUE_IN (15.28): like IN, but by value equality."""
    if not isinstance(aggregate, Aggregate) or element is None:
        return UNKNOWN
    return any_true(equal(element, member) for member in aggregate)


def _value_unique(aggregate: Value) -> Truth:
    """VALUE_UNIQUE (15.29): whether no two members are equal in value."""
    if not isinstance(aggregate, Aggregate):
        return UNKNOWN
    has_only_simple_values = not any(member is None or isinstance(member, Instance | Aggregate) for member in aggregate)
    if has_only_simple_values:
        return len(set(aggregate)) == len(aggregate)
    if len(aggregate) > _MAX_MEMBERS_COMPARED_IN_PAIRS:
        raise EvaluationError(
            f"VALUE_UNIQUE would compare more than {_MAX_MEMBERS_COMPARED_IN_PAIRS} instances in pairs"
        )
    return all_true(negate(equal(one, other)) for one, other in combinations(aggregate, 2))


def _insert(members: Value, element: Value, position: Value) -> List:
    """INSERT (16.1): a copy of a list, with the element after the given position."""
    if not isinstance(members, Aggregate) or not is_number(position) or not 0 <= position <= len(members):
        raise EvaluationError("INSERT is given a place that the list does not have")
    offset = int(position)
    return List((*members[:offset], element, *members[offset:]))


def _remove(members: Value, position: Value) -> List:
    """REMOVE (16.2): a copy of a list, without the member at the given position."""
    if not isinstance(members, Aggregate) or not is_number(position) or not 1 <= position <= len(members):
        raise EvaluationError("REMOVE is given a place that the list does not have")
    offset = int(position) - 1
    return List((*members[:offset], *members[offset + 1 :]))


BUILT_INS: dict[str, Callable[..., Value]] = {
    "ABS": on_numbers(abs),
    "ACOS": on_numbers(math.acos),
    "ASIN": on_numbers(math.asin),
    "ATAN": on_numbers(_atan),
    "BLENGTH": _length,
    "COS": on_numbers(math.cos),
    "EXISTS": lambda value: value is not None,
    "EXP": on_numbers(math.exp),
    "FORMAT": format_number,
    "HIBOUND": _on_aggregate(lambda aggregate: aggregate.bounds[1]),
    "HIINDEX": _on_aggregate(lambda aggregate: first_index(aggregate) + len(aggregate) - 1),
    "INSERT": _insert,
    "LENGTH": _length,
    "LOBOUND": _on_aggregate(lambda aggregate: aggregate.bounds[0] or 0),
    "LOG": on_numbers(math.log),
    "LOG2": on_numbers(math.log2),
    "LOG10": on_numbers(math.log10),
    "LOINDEX": _on_aggregate(first_index),
    "NVL": lambda value, substitute: substitute if value is None else value,
    "ODD": lambda number: number % 2 == 1 if is_number(number) else UNKNOWN,
    "REMOVE": _remove,
    "SIN": on_numbers(math.sin),
    "SIZEOF": _on_aggregate(len),
    "SQRT": on_numbers(math.sqrt),
    "TAN": on_numbers(math.tan),
    "VALUE": _value,
    "VALUE_IN": _value_in,
    "VALUE_UNIQUE": _value_unique,
}
