"""The relational operators (ISO 10303-11, 12.2). Each gives TRUE, FALSE or UNKNOWN."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache, partial

from stepgraph.evaluator.values import Instance, Many, TypedLogical, Value, is_number, truth
from stepgraph.express.typed.nodes import UNKNOWN, Item
from stepgraph.express.typed.patterns import regex_for

_RANKS = {False: 0, UNKNOWN: 1, True: 2}
_UNORDERED = ("SET", "BAG")


def negated(value: Value) -> Value:
    return UNKNOWN if value is UNKNOWN else not value


def every(outcomes: Iterable[Value]) -> Value:
    result: Value = True
    for each in outcomes:
        if each is False:
            return False
        result = result if each is True else UNKNOWN
    return result


def same(left: Value, right: Value) -> Value:
    """`:=:`"""
    if left is None or right is None:
        return UNKNOWN
    if isinstance(left, Many) and isinstance(right, Many):
        return _members_match(left, right, same)
    if type(left) is TypedLogical or type(right) is TypedLogical:
        return getattr(left, "logical", left) is getattr(right, "logical", right)
    return left == right and isinstance(left, bool) == isinstance(right, bool)


def equal(left: Value, right: Value, assumed: set[tuple[Instance, Instance]] | None = None) -> Value:
    """`=`. Instances are equal if their attributes are; a pair that is being compared is taken to be (12.2.1.7)."""
    if type(left) is Instance and type(right) is Instance:
        assumed = set() if assumed is None else assumed
        if left is right or (left, right) in assumed:
            return True
        if left.kind.entities != right.kind.entities or not left.kind.entities:
            return False
        assumed.add((left, right))
        places = right.kind.places
        outcome = every(
            equal(left.values[place], right.values[places[name]], assumed)
            for name, place in left.kind.places.items()
            if name in places and (left.values[place] is not None or right.values[places[name]] is not None)
        )
        if outcome is not True:
            assumed.discard((left, right))
        return outcome
    if isinstance(left, Many) and isinstance(right, Many):
        return _members_match(left, right, partial(equal, assumed=set() if assumed is None else assumed))
    return same(left, right)


def _members_match(left: Many, right: Many, match: Callable[[Value, Value], Value]) -> Value:
    if len(left) != len(right):
        return False
    if left.kind not in _UNORDERED and right.kind not in _UNORDERED:
        return every(map(match, left, right))
    if None not in left and Counter(left) == Counter(right):
        return True
    unmatched, outcome = list(right), True
    for member in left:
        outcomes = [match(member, each) for each in unmatched]
        best: Value = True if True in outcomes else UNKNOWN if UNKNOWN in outcomes else False
        if best is False:
            return False
        del unmatched[outcomes.index(best)]
        outcome = every((outcome, best))
    return outcome


def _ordered(holds: Callable[[Value, Value], bool], left: Value, right: Value) -> Value:
    if is_number(left) and is_number(right):
        return holds(left, right)
    if isinstance(left, Item) and isinstance(right, Item):
        order = getattr(left, "order", None) or getattr(right, "order", ())
        return holds(order.index(left), order.index(right)) if left in order and right in order else UNKNOWN
    if isinstance(left, str) and isinstance(right, str):
        return holds(left, right)
    if isinstance(left, Many) and isinstance(right, Many):  # subset and superset (12.6.5 and 12.6.6)
        return holds(Counter(left), Counter(right))
    if all(each is not None and truth(each) is getattr(each, "logical", each) for each in (left, right)):
        return holds(_RANKS[truth(left)], _RANKS[truth(right)])
    return UNKNOWN


def contains(element: Value, whole: Value) -> Value:
    if element is None or not isinstance(whole, Many):
        return UNKNOWN
    if isinstance(element, Instance | str):
        return element in whole or (UNKNOWN if whole.kind == "ARRAY" and None in whole else False)
    return negated(every(negated(same(element, each)) for each in whole))


def like(text: Value, pattern: Value) -> Value:
    return bool(_compiled(pattern).fullmatch(text)) if isinstance(text, str) and isinstance(pattern, str) else UNKNOWN


@lru_cache(maxsize=1024)
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(regex_for(pattern))


COMPARISONS: dict[str, Callable[[Value, Value], Value]] = {
    "=": equal,
    "<>": lambda left, right: negated(equal(left, right)),
    ":=:": same,
    ":<>:": lambda left, right: negated(same(left, right)),
    "<": partial(_ordered, operator.lt),
    "<=": partial(_ordered, operator.le),
    ">": partial(_ordered, operator.gt),
    ">=": partial(_ordered, operator.ge),
    "IN": contains,
    "LIKE": like,
}
