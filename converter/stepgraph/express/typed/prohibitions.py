"""Recognizes the global rules that forbid instances, such as `SIZEOF(QUERY(x <* entity | condition)) = 0`.

Such a rule can be checked on each instance in turn, and a finding can name the instances that break it.
"""

from collections.abc import Iterator
from functools import partial, reduce
from typing import NamedTuple

from stepgraph.express.trees import rewritten
from stepgraph.express.typed.nodes import (
    SELF,
    TRUE,
    Apply,
    Const,
    Expression,
    Population,
    Query,
    Var,
    apply,
    conjuncts_of,
)


class RulePart(NamedTuple):
    """One of the conditions that a clause of a global rule comes to."""

    entity: str | None
    """The entity on each instance of which it is checked. None if it is checked on the file as a whole."""
    expression: Expression


class _Selection(NamedTuple):
    """The instances of an entity that meet all of some conditions on SELF."""

    entity: str
    conditions: tuple[Expression, ...]


def split_rule(expression: Expression) -> Iterator[RulePart]:
    """Split a clause of a global rule at each AND, and make each part that forbids instances a rule on SELF."""
    for conjunct in conjuncts_of(expression):
        forbidden = _forbidden_aggregates(conjunct)
        selections = [selection for selection in map(_as_selection, forbidden) if selection]
        if not forbidden or len(selections) < len(forbidden):
            yield RulePart(None, conjunct)
            continue
        for entity, conditions in selections:
            is_selected = reduce(partial(apply, "AND"), conditions) if conditions else TRUE
            yield RulePart(entity, apply("NOT", is_selected))


def culprits_of(expression: Expression) -> Expression | None:
    """The aggregate whose members are to blame if a rule is broken: the first whose size the rule limits."""
    match expression:
        case Apply("<=" | "<", (Apply("SIZEOF", (aggregate,)), Const())):
            return aggregate
    return next(iter(_forbidden_aggregates(expression)), None)


def _forbidden_aggregates(expression: Expression) -> list[Expression]:
    """The aggregates that an expression requires to be empty, if that is all it says."""
    match expression:
        case Apply("=" | "<=", (count, Const(0))) | Apply("<", (count, Const(1))) | Apply("=", (Const(0), count)):
            return _counted_aggregates(count)
        case Apply("NOT", (Apply(">" | "<>", (count, Const(0))) | Apply(">=", (count, Const(1))),)):
            return _counted_aggregates(count)
    return []


def _counted_aggregates(count: Expression) -> list[Expression]:
    """The aggregates in `SIZEOF(a) + SIZEOF(b) + ...`. Empty for any other expression."""
    aggregates = []
    terms = [count]
    for term in terms:
        match term:
            case Apply("+", operands):
                terms += operands
            case Apply("SIZEOF", (aggregate,)):
                aggregates.append(aggregate)
            case _:
                return []
    return aggregates


def _as_selection(aggregate: Expression) -> _Selection | None:
    """What an aggregate selects, if it is a population with any number of QUERYs around it."""
    if isinstance(aggregate, Population):
        return _Selection(aggregate.entity, ())
    if not isinstance(aggregate, Query) or not (source := _as_selection(aggregate.source)):
        return None

    def replace_variable(node: object) -> object:
        return SELF if isinstance(node, Var) and node.name == aggregate.variable else node

    condition = rewritten(aggregate.condition, replace_variable)
    return _Selection(source.entity, (*source.conditions, condition))
