"""The relational operators (ISO 10303-11, 12.2). Each gives TRUE, FALSE or UNKNOWN."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial

from stepgraph.evaluator.failures import EvaluationError
from stepgraph.evaluator.values import (
    UNORDERED_KINDS,
    Aggregate,
    Instance,
    Truth,
    TypedLogical,
    Value,
    is_logical,
    is_number,
    truth,
    unwrap,
)
from stepgraph.express.typed.nodes import UNKNOWN, Item
from stepgraph.express.typed.patterns import regex_for

Comparison = Callable[[Value, Value], Truth]
_Pairs = set[tuple[Instance, Instance]]

_LOGICAL_RANKS: dict[Truth, int] = {False: 0, UNKNOWN: 1, True: 2}


def negate(outcome: Truth) -> Truth:
    return UNKNOWN if outcome is UNKNOWN else not outcome


def all_true(outcomes: Iterable[Truth]) -> Truth:
    """The AND of some outcomes. It stops at the first that is FALSE."""
    result: Truth = True
    for outcome in outcomes:
        if outcome is False:
            return False
        if outcome is UNKNOWN:
            result = UNKNOWN
    return result


def any_true(outcomes: Iterable[Truth]) -> Truth:
    """The OR of some outcomes. It stops at the first that is TRUE."""
    return negate(all_true(map(negate, outcomes)))


def same(left: Value, right: Value) -> Truth:
    """Instance equality, `:=:` (12.2.2). An instance is the same only as itself."""
    if left is None or right is None:
        return UNKNOWN
    if isinstance(left, Aggregate) and isinstance(right, Aggregate):
        return _compare_members(left, right, same)
    if type(left) is TypedLogical or type(right) is TypedLogical:
        return unwrap(left) is unwrap(right)
    return left == right and isinstance(left, bool) == isinstance(right, bool)  # to Python, TRUE equals 1


def equal(left: Value, right: Value, assumed_equal: _Pairs | None = None) -> Truth:
    """Value equality, `=` (12.2.1). Two instances are equal if their attributes are.

    `assumed_equal` has the pairs of instances that are being compared. A pair that is met again counts as equal, so
    that the comparison ends on cyclic data (12.2.1.7).
    """
    if type(left) is Instance and type(right) is Instance:
        return _equal_instances(left, right, set() if assumed_equal is None else assumed_equal)
    if isinstance(left, Aggregate) and isinstance(right, Aggregate):
        equal_members = partial(equal, assumed_equal=set() if assumed_equal is None else assumed_equal)
        return _compare_members(left, right, equal_members)
    return same(left, right)


def _equal_instances(left: Instance, right: Instance, assumed_equal: _Pairs) -> Truth:
    if left is right or (left, right) in assumed_equal:
        return True
    if left.type.entities != right.type.entities or not left.type.entities:
        return False
    assumed_equal.add((left, right))
    try:
        outcome = all_true(_compare_attributes(left, right, assumed_equal))
    except RecursionError:
        raise EvaluationError("it compares too long a chain of instances") from None
    if outcome is not True:
        assumed_equal.discard((left, right))
    return outcome


def _compare_attributes(left: Instance, right: Instance, assumed_equal: _Pairs) -> Iterator[Truth]:
    """Compare the values of each explicit attribute, unless it is unset in both instances."""
    right_positions = right.type.positions
    for name, position in left.type.positions.items():
        if name in right_positions:
            left_value, right_value = left.values[position], right.values[right_positions[name]]
            if left_value is not None or right_value is not None:
                yield equal(left_value, right_value, assumed_equal)


def _compare_members(left: Aggregate, right: Aggregate, compare: Comparison) -> Truth:
    """Whether two aggregates have the same members: in the same order, unless one is a SET or a BAG."""
    if len(left) != len(right):
        return False
    if left.kind not in UNORDERED_KINDS and right.kind not in UNORDERED_KINDS:
        return all_true(map(compare, left, right))
    if None not in left and Counter(left) == Counter(right):
        return True
    return _pair_off(left, right, compare)


def _pair_off(left: Aggregate, right: Aggregate, compare: Comparison) -> Truth:
    """Whether each member on the left finds a partner of its own on the right."""
    result: Truth = True
    unpaired = list(right)
    for member in left:
        outcomes = [compare(member, candidate) for candidate in unpaired]
        if True in outcomes:
            del unpaired[outcomes.index(True)]
        elif UNKNOWN in outcomes:
            del unpaired[outcomes.index(UNKNOWN)]
            result = UNKNOWN
        else:
            return False
    return result


def _compare_order(holds: Callable[..., bool], left: Value, right: Value) -> Truth:
    """Apply one of `<`, `<=`, `>` and `>=`. Values that have no order between them give UNKNOWN."""
    if is_number(left) and is_number(right):
        return holds(left, right)
    if isinstance(left, Item) and isinstance(right, Item):
        order = _enumeration_order(left) or _enumeration_order(right)
        return holds(order.index(left), order.index(right)) if left in order and right in order else UNKNOWN
    if isinstance(left, str) and isinstance(right, str):
        return holds(left, right)
    if isinstance(left, Aggregate) and isinstance(right, Aggregate):  # subset and superset (12.6.5 and 12.6.6)
        return holds(Counter(left), Counter(right))
    if is_logical(left) and is_logical(right):
        return holds(_LOGICAL_RANKS[truth(left)], _LOGICAL_RANKS[truth(right)])
    return UNKNOWN


def _enumeration_order(item: Item) -> tuple[str, ...]:
    """The items of the enumeration that an item belongs to. Only an item from the file knows them."""
    return getattr(item, "order", ())


def is_member(element: Value, aggregate: Value) -> Truth:
    """IN (12.2.3), which goes by instance equality."""
    if element is None or not isinstance(aggregate, Aggregate):
        return UNKNOWN
    if type(element) is Instance or isinstance(element, str):  # for these, Python's own test is right and much faster
        if element in aggregate:
            return True
        return UNKNOWN if aggregate.kind == "ARRAY" and None in aggregate else False
    return any_true(same(element, member) for member in aggregate)


def is_like(text: Value, pattern: Value) -> Truth:
    """LIKE (12.2.5)."""
    if not isinstance(text, str) or not isinstance(pattern, str):
        return UNKNOWN
    return _compile_pattern(pattern).fullmatch(text) is not None


@lru_cache(maxsize=1024)
def _compile_pattern(pattern: str) -> re.Pattern[str]:
    return re.compile(regex_for(pattern))


COMPARISONS: dict[str, Comparison] = {
    "=": equal,
    "<>": lambda left, right: negate(equal(left, right)),
    ":=:": same,
    ":<>:": lambda left, right: negate(same(left, right)),
    "<": partial(_compare_order, operator.lt),
    "<=": partial(_compare_order, operator.le),
    ">": partial(_compare_order, operator.gt),
    ">=": partial(_compare_order, operator.ge),
    "IN": is_member,
    "LIKE": is_like,
}
