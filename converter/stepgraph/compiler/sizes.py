"""Comparisons and sums of the results of SIZEOF, all put in terms of "at least so many"."""

from itertools import combinations
from math import comb

from stepgraph.compiler.formulas import Formula, both, either, negation
from stepgraph.compiler.terms import Count, Scalar, Term
from stepgraph.compiler.untranslatable import UntranslatableError

_MAX_COMBINATIONS = 500


def at_least_of(tests: list[Formula], count: int) -> Formula:
    """At least `count` of the tests hold."""
    undecided = [test for test in tests if not isinstance(test, bool)]
    needed = count - sum(test is True for test in tests)
    if needed <= 0:
        return True
    if needed == 2:  # one test and any later one, which is far shorter than all the pairs
        return either(*(both(test, either(*undecided[place + 1 :])) for place, test in enumerate(undecided)))
    if comb(len(undecided), needed) > _MAX_COMBINATIONS:
        raise UntranslatableError("size: too many combinations of types")
    return either(*(both(*group) for group in combinations(undecided, needed)))


def compare_size(operator: str, size: Term, other: Term) -> Formula:
    """The comparison of a count with a constant is TRUE."""
    number = _whole_number(other)
    assert isinstance(size, Count)  # one of the two is a count, and `other` is not
    match operator:
        case "=":
            return both(_reaches(size, number), negation(_reaches(size, number + 1)))
        case "<>":
            return either(_is_below(size, number), _reaches(size, number + 1))
        case ">=":
            return _reaches(size, number)
        case ">":
            return _reaches(size, number + 1)
        case "<":
            return _is_below(size, number)
    assert operator == "<="
    return _is_below(size, number + 1)


def calculate_size(operator: str, terms: list[Term]) -> Count:
    """The sum of two counts, or of a count and a constant. Any other arithmetic on a count is untranslatable."""
    if operator != "+":
        raise UntranslatableError("counting: arithmetic on sizes")
    left, right = map(_as_count, terms)

    def at_least(total: int) -> Formula:
        splits = [both(_reaches(left, share), _reaches(right, total - share)) for share in range(total + 1)]
        return either(*splits)

    return Count(at_least, lambda: both(left.defined(), right.defined()))


def _reaches(size: Count, bound: int) -> Formula:
    """The count is not `?`, and is at least the bound."""
    return size.at_least(bound) if bound > 0 else size.defined()


def _is_below(size: Count, bound: int) -> Formula:
    """The count is not `?`, and is less than the bound."""
    return both(size.defined(), negation(size.at_least(bound))) if bound > 0 else False


def _as_count(term: Term) -> Count:
    if isinstance(term, Count):
        return term
    number = _whole_number(term)
    if number < 0:
        raise UntranslatableError("counting: arithmetic on sizes")
    return Count(lambda bound: bound <= number)


def _whole_number(term: Term) -> int:
    match term:
        case Scalar(int(number)):
            return int(number)
        case Scalar(float(real)) if real.is_integer():
            return int(real)
    raise UntranslatableError("counting: a size is compared with something that is no constant")
