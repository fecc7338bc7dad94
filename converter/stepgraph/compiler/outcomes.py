"""What comes of running statements on expressions in place of values: a tree with one leaf for each way through."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from stepgraph.express.typed.nodes import Conditional, Expression


@dataclass(frozen=True, slots=True)
class State:
    """What is known at some point of a routine."""

    values: Mapping[str, Expression]
    """The value of each variable, in terms of the arguments."""
    known_sizes: tuple[tuple[Expression, int], ...] = ()
    """Aggregates that have a certain number of members, unless they are `?`."""

    def assigning(self, values: Mapping[str, Expression]) -> State:
        return State({**self.values, **values}, self.known_sizes)

    def knowing_size(self, aggregate: Expression, size: int) -> State:
        return State(self.values, (*self.known_sizes, (aggregate, size)))

    def size_of(self, aggregate: Expression) -> int | None:
        return next((size for known, size in self.known_sizes if known == aggregate), None)


@dataclass(frozen=True, slots=True)
class BlockEnd:
    """A way that leaves a block without RETURN."""

    state: State
    by_escape: bool = False


@dataclass(frozen=True, slots=True)
class Fork:
    """A choice between two outcomes, of which at least one does not always end in RETURN."""

    condition: Expression
    then: Outcome
    otherwise: Outcome


Leaf = Expression | BlockEnd
"""The end of one way: the value that is returned, or the state in which the block is left."""

Outcome = Leaf | Fork


def fork(condition: Expression, then: Outcome, otherwise: Outcome) -> Outcome:
    """A choice between two outcomes. If both are returned values, it is an expression itself."""
    if isinstance(then, (Fork, BlockEnd)) or isinstance(otherwise, (Fork, BlockEnd)):
        return Fork(condition, then, otherwise)
    return Conditional(condition, then, otherwise)


def leaves(outcome: Outcome) -> Iterator[Leaf]:
    if isinstance(outcome, (Fork, Conditional)):
        yield from leaves(outcome.then)
        yield from leaves(outcome.otherwise)
    else:
        yield outcome


def map_leaves(outcome: Outcome, value_at: Callable[[Leaf], Expression]) -> Expression:
    """The expression that makes the same choices as the outcome, and has the given value at each leaf."""
    if not isinstance(outcome, (Fork, Conditional)):
        return value_at(outcome)
    then = map_leaves(outcome.then, value_at)
    otherwise = map_leaves(outcome.otherwise, value_at)
    return then if then is otherwise else Conditional(outcome.condition, then, otherwise)


def joined_state(outcome: Outcome) -> State:
    """The one state in which all the ways of an outcome meet again. None of them may end in RETURN."""
    if isinstance(outcome, BlockEnd):
        return outcome.state
    assert isinstance(outcome, Fork)
    then, otherwise = joined_state(outcome.then), joined_state(outcome.otherwise)
    values = {}
    for name, value in then.values.items():
        other_value = otherwise.values.get(name, value)
        values[name] = value if value is other_value else Conditional(outcome.condition, value, other_value)
    return State(values, then.known_sizes)
