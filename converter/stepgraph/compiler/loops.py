"""What a whole loop over an aggregate does, worked out from one round on an arbitrary member.

That is possible if the order of the members does not matter: the loop collects, counts, sets a flag, or returns one
fixed value as soon as some member calls for it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from stepgraph.compiler.outcomes import BlockEnd, Leaf, Outcome, leaves, map_leaves
from stepgraph.compiler.untranslatable import Untranslatable, UntranslatableError
from stepgraph.express.typed.nodes import (
    EMPTY_BAG,
    FALSE,
    TRUE,
    Apply,
    Conditional,
    Const,
    Expression,
    Gather,
    Query,
    Var,
    apply,
)
from stepgraph.express.typed.resolver import variables_in

_ROUNDS_DEPEND = "loop: one round depends on another"
_BAG_OF_ONE = apply("+", EMPTY_BAG, Const(1))
"""What `_added_in_round` makes of `n := n + 1`."""


@dataclass(frozen=True, slots=True)
class Loop:
    """A loop over the members of an aggregate, with what stands for its variables during one round."""

    source: Expression
    member: Var
    """Stands for `source[counter]`."""
    position: Untranslatable
    """Stands for the counter, of which any other use is untranslatable."""
    before_round: Mapping[str, Var]
    """For each variable that the body assigns, what stands for its value at the start of a round."""


class LoopEffect:
    """What a loop returns, and what it leaves in the variables that it assigns."""

    def __init__(self, loop: Loop, one_round: Outcome) -> None:
        """Raises UntranslatableError if the returned value depends on which member comes first."""
        self._loop = loop
        self._round = one_round
        ends = list(leaves(one_round))
        self._returned = [end for end in ends if not isinstance(end, BlockEnd)]
        self._escapes = [end.state for end in ends if isinstance(end, BlockEnd) and end.by_escape]
        if self._returned and (self._escapes or not self._returns_one_fixed_value()):
            raise UntranslatableError("loop: its result depends on the order of the members")

    @property
    def may_return(self) -> bool:
        return bool(self._returned)

    def return_condition(self) -> Expression:
        """The condition that some round ends in RETURN."""
        round_returns = map_leaves(self._round, lambda end: FALSE if isinstance(end, BlockEnd) else TRUE)
        return self._in_some_round(round_returns)

    def returned_value(self) -> Expression:
        return self._if_independent(self._returned[0])

    def final_value(self, name: str, initial: Expression, is_aggregate: bool) -> Expression:
        """The value of a variable after the last round."""
        before = self._loop.before_round[name]

        def value_at(end: Leaf) -> Expression:
            return end.state.values[name] if isinstance(end, BlockEnd) else before

        after = map_leaves(self._round, value_at)
        if flag := self._flag_value(name, after):
            round_sets_flag = map_leaves(after, lambda value: FALSE if value is before else TRUE)
            return Conditional(self._in_some_round(round_sets_flag), flag, initial)
        added = None if self._escapes else _added_in_round(after, before)
        if added and is_aggregate:
            return apply("+", initial, self._gathered(added))
        if added and isinstance(initial, Const) and _is_nothing_or_one(added):
            return apply("+", initial, apply("SIZEOF", self._gathered(added)))
        return Untranslatable(_ROUNDS_DEPEND)

    def _returns_one_fixed_value(self) -> bool:
        first = self._returned[0]
        return all(value == first and self._loop.member.name not in variables_in(value) for value in self._returned)

    def _flag_value(self, name: str, after: Expression) -> Const | None:
        """The constant that a variable is set to, if it is set to no other, and is set before every ESCAPE."""
        new_values = [value for value in leaves(after) if value is not self._loop.before_round[name]]
        if not new_values or not isinstance(flag := new_values[0], Const):
            return None
        at_escapes = [state.values[name] for state in self._escapes]
        return flag if all(value == flag for value in [*new_values, *at_escapes]) else None

    def _in_some_round(self, condition: Expression) -> Expression:
        members = Query(self._loop.member.name, self._loop.source, self._if_independent(condition))
        return apply(">", apply("SIZEOF", members), Const(0))

    def _gathered(self, added: Expression) -> Expression:
        return Gather(self._loop.member.name, self._loop.source, self._if_independent(added))

    def _if_independent(self, expression: Expression) -> Expression:
        """The expression, unless it reads what an earlier round has assigned."""
        carried_over = (variable.name for variable in self._loop.before_round.values())
        return expression if variables_in(expression).isdisjoint(carried_over) else Untranslatable(_ROUNDS_DEPEND)


def _added_in_round(after: Expression, before: Var) -> Expression | None:
    """The bag that one round adds to a variable. None if the round does anything else to it."""
    match after:
        case Conditional(condition, then, otherwise):
            added_then = _added_in_round(then, before)
            added_otherwise = _added_in_round(otherwise, before)
            return Conditional(condition, added_then, added_otherwise) if added_then and added_otherwise else None
        case Apply("+", (left, right)):
            added_earlier = _added_in_round(left, before)
            return apply("+", added_earlier, right) if added_earlier else None
    return EMPTY_BAG if after is before else None


def _is_nothing_or_one(added: Expression) -> bool:
    """Whether a round adds 1 or nothing, so that the variable counts rounds."""
    return all(amount in (EMPTY_BAG, _BAG_OF_ONE) for amount in leaves(added))
