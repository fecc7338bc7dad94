"""Statements to closures (ISO 10303-11, clause 13). A closure gives None, or the jump that it has come to."""

from collections.abc import Callable, Iterator
from itertools import count, takewhile

from stepgraph.evaluator import EvaluationError, operators
from stepgraph.evaluator.expressions import Closure, ExpressionCompiler, Frame, Runtime
from stepgraph.evaluator.values import Value, is_number
from stepgraph.express.trees import rewritten, walk
from stepgraph.express.typed import nodes
from stepgraph.express.typed.nodes import Apply, Assign, Block, Expression, Repeat, Statement, Var
from stepgraph.express.typed.resolver import variables_in

RESULT = "RETURN"
"""The name of the place for the result, and of the jump."""


class StatementCompiler(ExpressionCompiler):
    def __init__(self, runtime: Runtime, parameters: tuple[str, ...]) -> None:
        super().__init__(runtime, parameters)
        self._collecting: dict[str, int] = {}

    def block(self, statements: Block) -> Closure:
        closures = list(map(self._statement, statements))
        if len(closures) == 1:
            return closures[0]

        def block(frame: Frame) -> Value:
            for each in closures:
                if (jump := each(frame)) is not None:
                    return jump
            return None

        return block

    def _statement(self, node: Statement) -> Closure:
        match node:
            case Assign(Var(name)) if name in self._collecting:
                pending, added = self._collecting[name], list(map(self.compile, _added(node) or ()))

                def collect(frame: Frame) -> None:
                    for each in added:
                        frame[pending].append(each(frame))

                return collect
            case Assign(target, expression):
                store, value = self._store(target), self.compile(expression)
                return lambda frame: store(frame, value(frame))
            case nodes.If(condition, then, ()):
                holds, first = self.condition(condition), self.block(then)
                return lambda frame: first(frame) if holds(frame) is True else None
            case nodes.If(condition, then, otherwise):
                holds, first, second = self.condition(condition), self.block(then), self.block(otherwise)
                return lambda frame: first(frame) if holds(frame) is True else second(frame)
            case nodes.Return(expression):
                place, result = self.place(RESULT), self.compile(expression)

                def leave(frame: Frame) -> str:
                    frame[place] = result(frame)
                    return RESULT

                return leave
            case nodes.Jump(keyword):
                return lambda frame: keyword
            case nodes.Invoke():
                return self._invoke(node)
        assert isinstance(node, Repeat)
        return self._collecting_loop(node)

    def _store(self, target: Expression) -> Callable[[Frame, Value], None]:
        """Values are never changed: the variable that holds one gets a copy with the new part."""
        match target:
            case Var(name):
                place = self.place(name)
                return lambda frame, value: frame.__setitem__(place, value)
            case nodes.Group(operand):
                return self._store(operand)
            case Apply("[]", (operand, index)):
                store, whole, at = self._store(operand), self.compile(operand), self.compile(index)
                return lambda frame, value: store(frame, operators.with_member(whole(frame), at(frame), value))
            case nodes.Attribute(operand, _, choices):
                store, whole, change = (
                    self._store(operand),
                    self.compile(operand),
                    self._runtime.entities.with_attribute,
                )
                return lambda frame, value: store(frame, change(whole(frame), choices, value))

        def fail(frame: Frame, value: Value) -> None:
            raise EvaluationError("something that is no variable is assigned to")

        return fail

    def _invoke(self, node: nodes.Invoke) -> Closure:
        call = self._applied(self._runtime.procedure(node.call.routine), node.call.arguments)
        stores = [(place, self._store(target)) for place, target in enumerate(node.targets) if target]

        def invoke(frame: Frame) -> None:
            inner = call(frame)
            for place, store in stores:
                store(frame, inner[place])

        return invoke

    def _collecting_loop(self, node: Repeat) -> Closure:
        """`x := x + y` would copy x in each round. If nothing else in the loop uses x, it is joined at the end."""
        growing = {
            each.target.name
            for each in walk(node)
            if isinstance(each, Assign) and isinstance(each.target, Var) and _added(each)
        }
        elsewhere = variables_in(
            rewritten(node, lambda each: _added(each) or each if isinstance(each, Assign) else each)
        )
        names = sorted(growing - elsewhere - self._collecting.keys())
        places = [(self.place(name), self.place(name + " pending")) for name in names]
        self._collecting |= {name: pending for name, (_, pending) in zip(names, places, strict=True)}
        loop = self._loop(node)
        for name in names:
            del self._collecting[name]

        def collecting_loop(frame: Frame) -> Value:
            for _, pending in places:
                frame[pending] = []
            jump = loop(frame)
            for place, pending in places:
                if frame[pending]:
                    frame[place] = operators.add_all(frame[place], frame[pending])
            return jump

        return collecting_loop if names else loop

    def _loop(self, node: Repeat) -> Closure:
        counter, budget, body = node.counter, self._runtime.budget, self.block(node.body)
        place = self.place(counter.variable if counter else "ROUND")
        numbers = (
            self._applied(_numbers, (counter.start, counter.stop, counter.step)) if counter else lambda frame: count()
        )
        before, after = (each and self.condition(each) for each in (node.while_condition, node.until_condition))

        def loop(frame: Frame) -> Value:
            for number in numbers(frame):
                frame[place] = number
                budget.steps -= 1
                if budget.steps < 0:
                    budget.spend(0)
                if before and before(frame) is not True:
                    break
                if (jump := body(frame)) is not None and jump != "SKIP":
                    return jump if jump == RESULT else None
                if after and after(frame) is True:
                    break
            return None

        return loop


def _numbers(start: Value, stop: Value, step: Value) -> Iterator[Value] | range:
    """13.9.1: with a bound that is `?`, the loop is not run."""
    if type(start) is int and type(stop) is int and step == 1:
        return range(start, stop + 1)
    if not all(map(is_number, (start, stop, step))):
        return range(0)
    return takewhile(lambda number: number <= stop if step >= 0 else number >= stop, count(start, step))


def _added(node: Assign) -> tuple[Expression, ...] | None:
    """The y and z of `x := x + y + z`."""
    added, value = [], node.value
    while isinstance(value, Apply) and value.operator == "+":
        value, last = value.operands
        added.append(last)
    return tuple(reversed(added)) if isinstance(value, Var) and value == node.target else None
