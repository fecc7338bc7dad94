"""Compiles the statements of a routine to lines of Python (ISO 10303-11, clause 13)."""

from collections.abc import Callable, Iterable, Mapping
from itertools import count, takewhile
from typing import Any

from stepgraph.evaluator import operators
from stepgraph.evaluator.expressions import ExpressionCompiler, Runtime, fail
from stepgraph.evaluator.values import Value, is_number
from stepgraph.express.trees import rewritten, walk
from stepgraph.express.typed import nodes
from stepgraph.express.typed.nodes import Apply, Assign, Block, Const, Expression, If, Repeat, Routine, Statement, Var
from stepgraph.express.typed.resolver import variables_in


class RoutineCompiler(ExpressionCompiler):
    """Compiles one routine. A function gives its result, and a procedure its parameters as it leaves them."""

    def __init__(self, runtime: Runtime, routine: Routine, is_procedure: bool) -> None:
        super().__init__(runtime, routine.parameters)
        self._routine = routine
        self._is_procedure = is_procedure
        self._loops: list[Repeat] = []
        """The loops around the present statement, the innermost last."""
        self._pending_terms: dict[str, str] = {}
        """For each variable to which those loops do nothing but add, the list of what they have yet to add."""

    def compile(self) -> Callable[..., Any]:
        self._code.add("budget.depth_left -= 1", "if budget.depth_left < 0: raise budget.too_deep()")
        self._spend("1")
        self._block(self._routine.body)
        self._leave("None")
        return self._code.finish()

    def _leave(self, result: str) -> None:
        parameters = "".join(f"{parameter}, " for parameter in self._code.parameters)
        self._code.add("budget.depth_left += 1", f"return ({parameters})" if self._is_procedure else f"return {result}")

    def _block(self, statements: Block) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, node: Statement) -> None:
        match node:
            case Assign(Var(name)) if name in self._pending_terms:
                for term in _added_terms(node):
                    self._code.add(f"{self._pending_terms[name]}.append({self._value(term)})")
            case Assign(target, value):
                self._assign(target, self._value(value), {})
            case If():
                self._if(node)
            case nodes.Return(value):
                self._leave(self._value(value))
            case nodes.Jump(keyword):
                self._jump(keyword)
            case nodes.Invoke():
                self._invoke(node)
            case Repeat():
                self._repeat(node)

    def _assign(self, target: Expression, value: str, indexes: Mapping[int, str]) -> None:
        """An assignment (13.3). No value is ever changed: whatever holds a part that is assigned to gets a copy.

        `indexes` has those indexes of the target that were evaluated earlier, by the `id` of their nodes.
        """
        code = self._code
        match target:
            case Var(name):
                code.add(f"{code.variable(name)} = {value}")
            case nodes.Group(operand):
                self._assign(operand, value, indexes)
            case Apply("[]", (aggregate, index)):
                arguments = f"{self._value(aggregate)}, {indexes.get(id(index)) or self._value(index)}, {value}"
                self._assign(aggregate, code.assign(f"{code.name_of(operators.with_member)}({arguments})"), indexes)
            case nodes.Attribute(instance, _, choices):
                with_attribute = code.name_of(self._runtime.entities.with_attribute)
                arguments = f"{self._value(instance)}, {code.name_of(choices)}, {value}"
                self._assign(instance, code.assign(f"{with_attribute}({arguments})"), indexes)
            case _:
                self._call(fail, [Const("something that is no variable is assigned to")])

    def _if(self, node: If) -> None:
        """IF (13.7). UNKNOWN takes the ELSE branch, as FALSE does.

        A CASE is a chain of IFs, which may be longer than Python can nest. Its links are written one after the other.
        """
        code, condition = self._code, self._condition(node.condition)
        with code.under(f"if {condition} is True"):
            self._block(node.then)
        while len(node.otherwise) == 1 and isinstance(node.otherwise[0], If):
            node = node.otherwise[0]
            with code.under(f"if {condition} is not True"):
                code.add(f"{condition} = {self._condition(node.condition)}")
                with code.under(f"if {condition} is True"):
                    self._block(node.then)
        if node.otherwise:
            with code.under(f"if {condition} is not True"):
                self._block(node.otherwise)

    def _invoke(self, node: nodes.Invoke) -> None:
        """Call a procedure (13.8), and copy its VAR parameters back to what was passed for them."""
        members = (part for part in walk(node.targets) if isinstance(part, Apply) and part.operator == "[]")
        # The call may change a variable that an index depends on.
        indexes = {id(part.operands[1]): self._code.assign(self._value(part.operands[1])) for part in members}
        parameters = self._call(self._runtime.procedure(node.call.routine), node.call.arguments)
        for position, target in enumerate(node.targets):
            if target:
                self._assign(target, f"{parameters}[{position}]", indexes)

    def _jump(self, keyword: str) -> None:
        if not self._loops:
            self._leave("None")
        elif keyword == "ESCAPE":
            self._code.add("break")
        else:
            self._end_of_round(self._loops[-1])
            self._code.add("continue")

    def _repeat(self, node: Repeat) -> None:
        """REPEAT (13.9).

        `x := x + y` would copy the aggregate x in each round. If the loop has no other use for x, the terms are put
        aside, and all are added when it ends.
        """
        code, outer = self._code, self._pending_terms
        may_hand_back = self._is_procedure and any(isinstance(part, nodes.Return) for part in walk(node))
        names = [] if may_hand_back else sorted(_accumulators_in(node) - outer.keys())
        own = {name: code.assign("[]") for name in names}
        self._pending_terms = outer | own
        self._loop(node)
        self._pending_terms = outer
        for name, terms in own.items():
            code.add(f"if {terms}: {code.variable(name)} = add_all({code.variable(name)}, {terms})")

    def _loop(self, node: Repeat) -> None:
        self._loops.append(node)
        with self._code.under(self._heading_of_loop(node.counter)):
            self._spend("1")
            if node.while_condition:
                self._code.add(f"if {self._condition(node.while_condition)} is not True: break")
            self._block(node.body)
            self._end_of_round(node)
        self._loops.pop()

    def _heading_of_loop(self, counter: nodes.Counter | None) -> str:
        if counter is None:
            return "while True"
        start, stop, step = map(self._value, (counter.start, counter.stop, counter.step))
        numbers = f"{self._code.name_of(_counter_values)}({start}, {stop}, {step})"
        if counter.step == Const(1):
            numbers = f"range({start}, {stop} + 1) if type({start}) is type({stop}) is int else {numbers}"
        return f"for {self._code.variable(counter.variable)} in {numbers}"

    def _end_of_round(self, loop: Repeat) -> None:
        if loop.until_condition:
            self._code.add(f"if {self._condition(loop.until_condition)} is True: break")


def _counter_values(start: Value, stop: Value, step: Value) -> Iterable[float]:
    """The values of `i := start TO stop BY step`. If one of the three is `?`, there are none (13.9.1)."""
    if not (is_number(start) and is_number(stop) and is_number(step)):
        return ()
    if step >= 0:
        return takewhile(lambda number: number <= stop, count(start, step))
    return takewhile(lambda number: number >= stop, count(start, step))


def _accumulators_in(loop: Repeat) -> set[str]:
    """The variables that occur in a loop only as the x of `x := x + y`."""

    def keep_only_terms(node: object) -> object:
        return _added_terms(node) or node

    additions = [node for node in walk(loop) if isinstance(node, Assign) and _added_terms(node)]
    added_to = variables_in(tuple(addition.target for addition in additions))
    used_otherwise = variables_in(rewritten(loop, keep_only_terms))
    return added_to - used_otherwise


def _added_terms(node: object) -> tuple[Expression, ...]:
    """The y and z of `x := x + y + z`. Any other node has none."""
    if not isinstance(node, Assign) or not isinstance(node.target, Var):
        return ()
    terms = []
    leftmost = node.value
    while isinstance(leftmost, Apply) and leftmost.operator == "+":
        leftmost, term = leftmost.operands
        terms.append(term)
    return tuple(reversed(terms)) if leftmost == node.target else ()
