"""Runs a routine on expressions in place of values, which gives one expression for its result.

A loop with a known number of rounds is unrolled. For a loop over an aggregate, see `loops.py`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from stepgraph.compiler.loops import Loop, LoopEffect
from stepgraph.compiler.outcomes import BlockEnd, Fork, Outcome, State, fork, joined_state
from stepgraph.compiler.untranslatable import Untranslatable, UntranslatableError
from stepgraph.express.declarations import AttributeKind
from stepgraph.express.typed.nodes import (
    INDETERMINATE,
    Aggregation,
    Apply,
    Assign,
    Attribute,
    Block,
    Choice,
    Coerce,
    Conditional,
    Const,
    Counter,
    Expression,
    If,
    Jump,
    Last,
    Query,
    Repeat,
    Return,
    Routine,
    Statement,
    UsedIn,
    Var,
    apply,
    is_a,
)

_Continuation = Callable[[State], Outcome]
"""Runs what comes after some point, given the state at that point."""

_MAX_STATEMENTS = 5000
_MAX_UNROLLED_ROUNDS = 60


@dataclass(frozen=True, slots=True)
class _Exits:
    """What comes after a block, and after ESCAPE and SKIP in it."""

    after: _Continuation
    escape: _Continuation
    skip: _Continuation


def _return_nothing(state: State) -> Outcome:
    return INDETERMINATE


_ROUTINE_EXITS = _Exits(after=_return_nothing, escape=_return_nothing, skip=_return_nothing)
_ROUND_EXITS = _Exits(after=BlockEnd, escape=partial(BlockEnd, by_escape=True), skip=BlockEnd)


class SymbolicExecution:
    """Runs the routines that one rule calls, within a limit on the number of statements."""

    def __init__(self, inline: Callable[[Expression, Mapping[str, Expression]], Expression]) -> None:
        """`inline` gives the value of an expression, for some values of its variables."""
        self._inline = inline
        self._statement_count = 0
        self._loops: dict[int, Loop] = {}
        """Each loop over an aggregate, by the `id` of its `position`."""
        self._aggregate_variables: set[str] = set()
        """The names of the variables in any `Loop.before_round` that stand for aggregates."""

    def result(self, routine: Routine, arguments: tuple[Expression, ...]) -> Expression:
        """The value that a routine returns. Raises UntranslatableError if no expression gives it."""
        state = State(dict(zip(routine.parameters, arguments, strict=True)))
        outcome = self._run(routine.body, state, _ROUTINE_EXITS)
        assert not isinstance(outcome, (Fork, BlockEnd))  # every exit of a routine returns
        return outcome

    def current_member(self, indexing: Apply) -> Var | None:
        """What stands for `aggregate[counter]` in a loop over that aggregate. None for any other indexing."""
        loop = self._loops.get(id(indexing.operands[-1]))
        return loop.member if loop and indexing.operands[:-1] == (loop.source,) else None

    def _run(self, block: Block, state: State, exits: _Exits) -> Outcome:
        """Run a block, and whatever its exits lead to."""
        for place, statement in enumerate(block):
            self._statement_count += 1
            if self._statement_count > _MAX_STATEMENTS:
                raise UntranslatableError("size: too many paths through a function")
            match statement:
                case Assign(Var(name), value):
                    state = state.assigning({name: self._inline(value, state.values)})
                case Return(value):
                    return self._inline(value, state.values)
                case Jump(keyword):
                    return exits.escape(state) if keyword == "ESCAPE" else exits.skip(state)
                case If():
                    run_rest = partial(self._run, block[place + 1 :], exits=exits)
                    return self._run_if(statement, state, replace(exits, after=run_rest))
                case Repeat():
                    run_rest = partial(self._run, block[place + 1 :], exits=exits)
                    return self._run_repeat(statement, state, run_rest)
                case _:
                    raise UntranslatableError("statement: a procedure, or an assignment to a part of a value")
        return exits.after(state)

    def _run_if(self, statement: If, state: State, exits: _Exits) -> Outcome:
        condition = self._inline(statement.condition, state.values)
        if isinstance(condition, Const):
            return self._run(statement.then if condition.value is True else statement.otherwise, state, exits)
        if any(isinstance(inner, (Return, Jump)) for inner in _statements_in((statement,))):
            then = self._run(statement.then, state, exits)
            otherwise = self._run(statement.otherwise, _after_failed_test(state, condition), exits)
            return fork(condition, then, otherwise)
        # The branches meet again, so that the rest is run only once.
        stop_at_end = replace(exits, after=BlockEnd)
        then = self._run(statement.then, state, stop_at_end)
        otherwise = self._run(statement.otherwise, state, stop_at_end)
        return exits.after(joined_state(Fork(condition, then, otherwise)))

    def _run_repeat(self, statement: Repeat, state: State, after: _Continuation) -> Outcome:
        if chain := _followed_chain(statement):
            name, link = chain
            return after(state.assigning({name: Last(state.values[name], link)}))
        counter, body = statement.counter, statement.body
        if not counter or statement.while_condition or statement.until_condition:
            raise UntranslatableError("loop: WHILE or UNTIL")
        start, stop, step = (self._inline(bound, state.values) for bound in (counter.start, counter.stop, counter.step))
        match start, stop, step:
            case Const(int(first)), Const(int(last)), Const(1) if last - first < _MAX_UNROLLED_ROUNDS:
                return self._unroll(body, counter, range(first, last + 1), state, after)
            case Const(1), Apply("SIZEOF", (source,)), Const(1) if (size := state.size_of(source)) is not None:
                unrolled = self._unroll(body, counter, range(1, size + 1), state, after)
                return fork(apply("EXISTS", source), unrolled, after(state))
            case _, Apply("SIZEOF" | "HIINDEX", (source,)), Const(1) if start in (Const(1), apply("LOINDEX", source)):
                return self._run_over_members(body, counter, source, state, after)
        raise UntranslatableError("loop: it does not run over the members of one aggregate")

    def _unroll(self, body: Block, counter: Counter, rounds: range, state: State, after: _Continuation) -> Outcome:
        if not rounds:
            return after(state)
        run_later_rounds = partial(self._unroll, body, counter, rounds[1:], after=after)
        exits = _Exits(after=run_later_rounds, escape=after, skip=run_later_rounds)
        return self._run(body, state.assigning({counter.variable: Const(rounds[0])}), exits)

    def _run_over_members(
        self, body: Block, counter: Counter, source: Expression, state: State, after: _Continuation
    ) -> Outcome:
        loop = self._new_loop(body, source, state)
        round_start = state.assigning({**loop.before_round, counter.variable: loop.position})
        effect = LoopEffect(loop, self._run(body, round_start, _ROUND_EXITS))
        final_values = {}
        for name, before in loop.before_round.items():
            initial = state.values.get(name, INDETERMINATE)
            final_values[name] = effect.final_value(name, initial, before.name in self._aggregate_variables)
        after_last_round = after(state.assigning(final_values))
        if not effect.may_return:
            return after_last_round
        return fork(effect.return_condition(), effect.returned_value(), after_last_round)

    def _new_loop(self, body: Block, source: Expression, state: State) -> Loop:
        """Make and register the variables that stand for a loop's own during one round."""
        member = Var(f"member{len(self._loops)}")
        before_round = {name: Var(f"{name} before {member.name}") for name in sorted(_assigned_names(body))}
        loop = Loop(source, member, Untranslatable("loop: it uses the position of a member"), before_round)
        self._loops[id(loop.position)] = loop
        for name, before in before_round.items():
            if self._is_aggregate(state.values.get(name)):
                self._aggregate_variables.add(before.name)
        return loop

    def _is_aggregate(self, value: Expression | None) -> bool:
        """Whether the form of an expression shows that it is an aggregate."""
        match value:
            case Apply("+" | "-", (left, _)):
                return self._is_aggregate(left)
            case Conditional(_, then, otherwise):
                return self._is_aggregate(then) and self._is_aggregate(otherwise)
            case Var(name):
                return name in self._aggregate_variables
        return isinstance(value, (Aggregation, Coerce, UsedIn, Query))


def _after_failed_test(state: State, condition: Expression) -> State:
    """The state where a condition is not TRUE. Past `IF SIZEOF(x) <> 2 THEN RETURN`, x has two members or is `?`."""
    match condition:
        case Apply("<>", (Apply("SIZEOF", (aggregate,)), Const(int(size)))) if size < _MAX_UNROLLED_ROUNDS:
            return state.knowing_size(aggregate, size)
    return state


def _followed_chain(statement: Repeat) -> tuple[str, Choice] | None:
    """The variable and the attribute of a loop of the form `REPEAT WHILE 'E' IN TYPEOF(x.next); x := x.next;`."""
    if statement.counter or statement.until_condition:
        return None
    match statement.body:
        case (Assign(Var(name), Attribute(Var(subject), _, (link,)) as successor),) if subject == name:
            is_explicit = link.member.kind is AttributeKind.EXPLICIT and not link.derivers
            if is_explicit and statement.while_condition == is_a(successor, link.entity):
                return name, link
    return None


def _assigned_names(body: Block) -> set[str]:
    targets = [statement.target for statement in _statements_in(body) if isinstance(statement, Assign)]
    return {target.name for target in targets if isinstance(target, Var)}


def _statements_in(block: Block) -> Iterator[Statement]:
    """The statements of a block, and all those that are nested in them."""
    for statement in block:
        yield statement
        if isinstance(statement, If):
            yield from _statements_in(statement.then + statement.otherwise)
        elif isinstance(statement, Repeat):
            yield from _statements_in(statement.body)
