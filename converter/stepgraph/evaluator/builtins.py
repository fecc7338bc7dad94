"""The built-in functions and procedures that need only their arguments (ISO 10303-11, clauses 15 and 16)."""

import math
import re
from collections.abc import Callable
from itertools import combinations

from stepgraph.evaluator import EvaluationError
from stepgraph.evaluator.comparisons import equal, every, negated
from stepgraph.evaluator.operators import first_index, numeric
from stepgraph.evaluator.values import Instance, List, Many, Value, is_number
from stepgraph.express.typed.nodes import UNKNOWN

_NUMBER = re.compile(r"[-+]?[0-9]{1,400}(\.[0-9]*([eE][-+]?[0-9]+)?)?")
_SYMBOLIC = re.compile(r"([-+]?)(0?)([0-9]{1,3})(?:\.([0-9]{1,3}))?([IFE])")
_MAX_PAIRS_OF = 2000


def _on_aggregate(function: Callable[[Many], Value]) -> Callable[[Value], Value]:
    return lambda value: function(value) if isinstance(value, Many) else None


def _length(text: Value) -> Value:
    return len(text) if isinstance(text, str) else None


def _atan(rise: float, run: float) -> Value:
    return math.atan(rise / run) if run else math.copysign(math.pi / 2, rise) if rise else None


def _value(text: Value) -> Value:
    match = _NUMBER.fullmatch(text) if isinstance(text, str) else None
    return match and (float(text) if match[1] else int(text))


def _value_in(whole: Value, element: Value) -> Value:
    if not isinstance(whole, Many) or element is None:
        return UNKNOWN
    return negated(every(negated(equal(element, each)) for each in whole))


def _value_unique(whole: Value) -> Value:
    if not isinstance(whole, Many):
        return UNKNOWN
    if not any(each is None or isinstance(each, Instance | Many) for each in whole):
        return len(set(whole)) == len(whole)
    if len(whole) > _MAX_PAIRS_OF:
        raise EvaluationError(f"VALUE_UNIQUE would compare more than {_MAX_PAIRS_OF} instances in pairs")
    return every(negated(equal(one, other)) for one, other in combinations(whole, 2))


def _format(number: Value, form: Value) -> Value:
    """15.8: a symbolic form such as +07.2F, a picture such as #,###.##, or nothing for the standard form."""
    if not is_number(number) or not isinstance(form, str):
        return None
    if symbolic := _SYMBOLIC.fullmatch(form or ("7I" if isinstance(number, int) else "10E")):
        sign, zeros, width, decimals, letter = symbolic.groups()
        places = 0 if letter == "I" else decimals or (max(0, int(width) - 7) if letter == "E" else 6)
        return format(number, f"{sign.strip('-')}{zeros}{width}.{places}{'E' if letter == 'E' else 'f'}")
    separators = re.findall("[.,]", form)
    point = separators[-1] if len(set(separators)) == 2 else "."
    whole, stop, fraction = form.rpartition(point) if point in form else (form, "", "")
    digits, _, decimals = f"{abs(number):.{fraction.count('#')}f}".partition(".")
    before, after, text = list(digits), iter(decimals), ""
    for each in reversed(whole):
        text = (
            (before.pop() if before else " ") if each == "#" else " " if each in ".," and not before else each
        ) + text
    text = "".join(before) + text + stop + "".join(next(after) if each == "#" else each for each in fraction)
    signs = {"+": "-"} if number < 0 else dict.fromkeys("-()", " ")
    return "".join(signs.get(each, each) for each in text)


def _insert(whole: Value, element: Value, place: Value) -> Value:
    if not isinstance(whole, Many) or not is_number(place) or not 0 <= place <= len(whole):
        raise EvaluationError("INSERT is given a place that the list does not have")
    return List((*whole[: int(place)], element, *whole[int(place) :]))


def _remove(whole: Value, place: Value) -> Value:
    if not isinstance(whole, Many) or not is_number(place) or not 1 <= place <= len(whole):
        raise EvaluationError("REMOVE is given a place that the list does not have")
    return List((*whole[: int(place) - 1], *whole[int(place) :]))


BUILT_INS: dict[str, Callable[..., Value]] = {
    **{name.upper(): numeric(getattr(math, name)) for name in "acos asin cos exp log log2 log10 sin sqrt tan".split()},
    "ABS": numeric(abs),
    "ATAN": numeric(_atan),
    "BLENGTH": _length,
    "EXISTS": lambda value: value is not None,
    "FORMAT": _format,
    "HIBOUND": _on_aggregate(lambda whole: whole.bounds[1]),
    "HIINDEX": _on_aggregate(lambda whole: first_index(whole) + len(whole) - 1),
    "LENGTH": _length,
    "LOBOUND": _on_aggregate(lambda whole: whole.bounds[0] or 0),
    "LOINDEX": _on_aggregate(first_index),
    "NVL": lambda value, substitute: substitute if value is None else value,
    "ODD": lambda number: number % 2 == 1 if is_number(number) else UNKNOWN,
    "SIZEOF": _on_aggregate(len),
    "VALUE": _value,
    "VALUE_IN": _value_in,
    "VALUE_UNIQUE": _value_unique,
    "INSERT": _insert,
    "REMOVE": _remove,
}
