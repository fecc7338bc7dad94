"""Runs a routine on expressions in place of values, which gives one expression for its result.

A loop with a known number of rounds is unrolled. A loop over an aggregate is understood if the order of the
members does not matter:
it collects, counts, sets a flag, or returns one fixed value as soon as some member calls for it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from stepgraph.compiler import UntranslatableError
from stepgraph.express.declarations import AttributeKind
from stepgraph.express.trees import walk
from stepgraph.express.typed.nodes import (
    EMPTY_BAG,
    FALSE,
    INDETERMINATE,
    TRUE,
    Aggregation,
    Apply,
    Assign,
    Attribute,
    Block,
    Coerce,
    Conditional,
    Const,
    Defect,
    Expression,
    Gather,
    If,
    Jump,
    Last,
    Query,
    Repeat,
    Return,
    Routine,
    UsedIn,
    Var,
    apply,
    is_a,
)
from stepgraph.express.typed.resolver import variables_in

Values = Mapping[str, Expression]
Next = Callable[[Values], Any]

_MAX_STATEMENTS = 5000
_MAX_UNROLLED = 60


@dataclass(frozen=True, slots=True)
class _Exits:
    """What comes after a block, and after ESCAPE and SKIP in it."""

    after: Next
    escape: Next
    skip: Next


class _EndOfBody:
    def __init__(self, values: Values, escapes: bool) -> None:
        self.values, self.escapes = values, escapes


class Execution:
    def __init__(self, substituted: Callable[[Expression, Values], Expression]) -> None:
        self._substituted = substituted
        self._statements = 0
        self._loops: dict[int, tuple[Defect, Expression, Var]] = {}
        """By what stands for the counter of each loop: the aggregate that it runs over, and its current member."""
        self._aggregates: set[str] = set()

    def result(self, routine: Routine, arguments: tuple[Expression, ...]) -> Expression:
        exits = _Exits(*[lambda values: INDETERMINATE] * 3)
        result: Expression = self._run(routine.body, dict(zip(routine.parameters, arguments, strict=True)), exits)
        return result

    def member_for(self, node: Any) -> Any:
        """`aggregate[counter]` is the current member of its loop."""
        if isinstance(node, Apply) and node.operator == "[]" and (loop := self._loops.get(id(node.operands[-1]))):
            return loop[2] if node.operands[:-1] == (loop[1],) else node
        return node

    def _run(self, block: Block, values: Values, exits: _Exits) -> Any:
        for place, statement in enumerate(block):
            self._statements += 1
            if self._statements > _MAX_STATEMENTS:
                raise UntranslatableError("size: too many paths through a function")
            rest = self._rest(block[place + 1 :], exits)
            match statement:
                case Assign(Var(name), value):
                    values = {**values, name: self._substituted(value, values)}
                case Return(value):
                    return self._substituted(value, values)
                case Jump(keyword):
                    return (exits.escape if keyword == "ESCAPE" else exits.skip)(values)
                case If():
                    return self._branch(statement, values, replace(exits, after=rest))
                case Repeat():
                    return self._loop(statement, values, rest)
                case _:
                    raise UntranslatableError("statement: a procedure, or an assignment to a part of a value")
        return exits.after(values)

    def _rest(self, block: Block, exits: _Exits) -> Next:
        return lambda values: self._run(block, values, exits)

    def _branch(self, node: If, values: Values, exits: _Exits) -> Any:
        condition = self._substituted(node.condition, values)
        if isinstance(condition, Const):
            return self._run(node.then if condition.value is True else node.otherwise, values, exits)
        if any(isinstance(each, Return | Jump) for each in walk(node)):
            then = self._run(node.then, values, exits)
            return Conditional(condition, then, self._run(node.otherwise, _knowing_size(values, condition), exits))
        ends = replace(exits, after=lambda reached: reached)  # the branches meet again, so the rest is run once
        one, other = (self._run(each, values, ends) for each in (node.then, node.otherwise))
        merged = {
            name: value if value is other.get(name, value) else Conditional(condition, value, other[name])
            for name, value in one.items()
        }
        return exits.after(merged)

    def _loop(self, node: Repeat, values: Values, after: Next) -> Any:
        match node:
            case Repeat(
                None, condition, None, (Assign(Var(name) as current, Attribute(same, _, (link,)) as following),)
            ):
                is_plain = same == current and not link.derivers and link.member.kind is AttributeKind.EXPLICIT
                if is_plain and condition == is_a(following, link.entity):
                    return after({**values, name: Last(values[name], link)})
        if not node.counter or node.while_condition or node.until_condition:
            raise UntranslatableError("loop: WHILE or UNTIL")
        counter = node.counter
        start, stop, step = (self._substituted(each, values) for each in (counter.start, counter.stop, counter.step))
        match start, stop, step:
            case Const(int(first)), Const(int(last)), Const(1) if last - first < _MAX_UNROLLED:
                return self._unrolled(node.body, counter.variable, range(first, last + 1), values, after)
            case Const(1), Apply("SIZEOF", (source,)), Const(1) if (size := _known_size(values, stop)) is not None:
                unrolled = self._unrolled(node.body, counter.variable, range(1, size + 1), values, after)
                return Conditional(apply("EXISTS", source), unrolled, after(values))
            case _, Apply("SIZEOF" | "HIINDEX", (source,)), Const(1) if start in (Const(1), apply("LOINDEX", source)):
                return self._over(source, node.body, counter.variable, values, after)
        raise UntranslatableError("loop: it does not run over the members of one aggregate")

    def _unrolled(self, body: Block, counter: str, numbers: range, values: Values, after: Next) -> Any:
        def again(reached: Values) -> Any:
            return self._unrolled(body, counter, numbers[1:], reached, after)

        return (
            self._run(body, {**values, counter: Const(numbers[0])}, _Exits(again, after, again))
            if numbers
            else after(values)
        )

    def _over(self, source: Expression, body: Block, counter: str, values: Values, after: Next) -> Any:
        member, index = Var(f"member{len(self._loops)}"), Defect("loop: it uses the position of a member")
        self._loops[id(index)] = index, source, member
        assigned = {
            each.target.name for each in walk(body) if isinstance(each, Assign) and isinstance(each.target, Var)
        }
        before = {name: Var(f"{name} before {member.name}") for name in sorted(assigned)}
        self._aggregates |= {old.name for name, old in before.items() if self._is_aggregate(values.get(name))}
        exits = _Exits(
            lambda each: _EndOfBody(each, False),
            lambda each: _EndOfBody(each, True),
            lambda each: _EndOfBody(each, False),
        )
        paths = self._run(body, {**values, **before, counter: index}, exits)

        def independent(expression: Expression) -> Expression:
            if not variables_in(expression).isdisjoint(each.name for each in before.values()):
                return Defect("loop: one round depends on another")
            return expression

        def some(condition: Expression) -> Expression:
            return apply(">", apply("SIZEOF", Query(member.name, source, independent(condition))), Const(0))

        returned = [each for each in _leaves(paths) if not isinstance(each, _EndOfBody)]
        escapes = [each.values for each in _leaves(paths) if isinstance(each, _EndOfBody) and each.escapes]
        if any(each != returned[0] or member.name in variables_in(each) for each in returned) or (returned and escapes):
            raise UntranslatableError("loop: its result depends on the order of the members")
        reached = dict(values)
        for name, old in before.items():
            new = _mapped(paths, lambda leaf: leaf.values[name] if isinstance(leaf, _EndOfBody) else old)  # noqa: B023
            flags = [each for each in _leaves(new) if each is not old]
            initial, added = values.get(name, INDETERMINATE), None if escapes else _added(new, old)
            if (
                flags
                and all(isinstance(each, Const) and each == flags[0] for each in flags)
                and all(each[name] == flags[0] for each in escapes)
            ):
                reached[name] = Conditional(some(_mapped(new, partial(_differs, old))), flags[0], initial)
            elif added and old.name in self._aggregates:
                reached[name] = apply("+", initial, Gather(member.name, source, independent(added)))
            elif (
                added
                and isinstance(initial, Const)
                and all(each in (EMPTY_BAG, apply("+", EMPTY_BAG, Const(1))) for each in _leaves(added))
            ):
                reached[name] = apply("+", initial, apply("SIZEOF", Gather(member.name, source, independent(added))))
            else:
                reached[name] = Defect("loop: one round depends on another")
        if not returned:
            return after(reached)
        returns = _mapped(paths, lambda leaf: FALSE if isinstance(leaf, _EndOfBody) else TRUE)
        return Conditional(some(returns), independent(returned[0]), after(reached))

    def _is_aggregate(self, value: Expression | None) -> bool:
        match value:
            case Apply("+" | "-", (left, _)):
                return self._is_aggregate(left)
            case Conditional(_, then, otherwise):
                return self._is_aggregate(then) and self._is_aggregate(otherwise)
            case Var(name):
                return name in self._aggregates
        return isinstance(value, Aggregation | Coerce | UsedIn | Query)


def _knowing_size(values: Values, failed: Expression) -> Values:
    """Past `IF SIZEOF(x) <> 2 THEN RETURN`, x has two members or is `?`. No variable has the name of this note."""
    match failed:
        case Apply("<>", (Apply("SIZEOF"), Const(int(size)))) if size < _MAX_UNROLLED:
            return {**values, f"size {len(values)}": failed}
    return values


def _known_size(values: Values, size: Expression) -> int | None:
    for name, note in values.items():
        match note:
            case Apply("<>", (measured, Const(int(known)))) if name.startswith("size ") and measured == size:
                return known
    return None


def _leaves(tree: Any) -> Iterator[Any]:
    if isinstance(tree, Conditional):
        yield from _leaves(tree.then)
        yield from _leaves(tree.otherwise)
    else:
        yield tree


def _mapped(tree: Any, change: Callable[[Any], Expression]) -> Expression:
    if not isinstance(tree, Conditional):
        return change(tree)
    then, otherwise = _mapped(tree.then, change), _mapped(tree.otherwise, change)
    return then if then is otherwise else Conditional(tree.condition, then, otherwise)


def _added(new: Expression, old: Var) -> Expression | None:
    """The bag that one round adds to a variable, if that is all it does to it."""
    match new:
        case Conditional(condition, then, otherwise):
            one, other = _added(then, old), _added(otherwise, old)
            return Conditional(condition, one, other) if one and other else None
        case Apply("+", (left, right)):
            return (earlier := _added(left, old)) and apply("+", earlier, right)
    return EMPTY_BAG if new is old else None


def _differs(old: Expression, leaf: Expression) -> Expression:
    return FALSE if leaf is old else TRUE
