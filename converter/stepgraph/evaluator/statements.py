"""Compiles the statements of a routine to Python closures (ISO 10303-11, clause 13)."""

from collections.abc import Callable, Iterable
from itertools import count, takewhile

from stepgraph.evaluator import operators
from stepgraph.evaluator.expressions import ExpressionCompiler, Frame, Runtime
from stepgraph.evaluator.failures import EvaluationError
from stepgraph.evaluator.values import Value, is_number
from stepgraph.express.trees import rewritten, walk
from stepgraph.express.typed import nodes
from stepgraph.express.typed.nodes import Apply, Assign, Block, Expression, Repeat, Statement, Var
from stepgraph.express.typed.resolver import variables_in

Action = Callable[[Frame], str | None]
"""A compiled statement. It gives None to go on with the next, or the keyword of a jump: RETURN, ESCAPE or SKIP."""

_Setter = Callable[[Frame, Value], None]

_PendingTerms = list[list[Value]]
"""The terms that a loop has yet to add to a variable: a list for each run of the loop, since it may be re-entered."""

# The variables that the compiler adds are in upper case, and those of a schema in lower case.
RESULT_VARIABLE = "RESULT"
_ROUND_VARIABLE = "ROUND"


class StatementCompiler(ExpressionCompiler):
    """Compiles the body of one routine."""

    def __init__(self, runtime: Runtime, parameters: tuple[str, ...]) -> None:
        super().__init__(runtime, parameters)
        self._accumulators: dict[str, _PendingTerms] = {}
        """The variables to which the loops around the present statement do nothing but add."""

    def compile_block(self, statements: Block) -> Action:
        actions = [self._compile_statement(statement) for statement in statements]
        if len(actions) == 1:
            return actions[0]

        def block(frame: Frame) -> str | None:
            for action in actions:
                jump = action(frame)
                if jump is not None:
                    return jump
            return None

        return block

    def _compile_statement(self, node: Statement) -> Action:
        match node:
            case Assign(Var(name)) if name in self._accumulators:
                return self._compile_accumulation(node, self._accumulators[name])
            case Assign():
                return self._compile_assignment(node)
            case nodes.If():
                return self._compile_if(node)
            case nodes.Return():
                return self._compile_return(node)
            case nodes.Jump(keyword):
                return lambda frame: keyword
            case nodes.Invoke():
                return self._compile_procedure_call(node)
        assert isinstance(node, Repeat)
        return self._compile_repeat(node)

    def _compile_assignment(self, node: Assign) -> Action:
        value_of = self.compile(node.value)
        if not isinstance(node.target, Var):
            assign = self._compile_target(node.target)
            return lambda frame: assign(frame, value_of(frame))
        position = self._position_of(node.target.name)

        def assign_directly(frame: Frame) -> None:  # the commonest statement, which this saves a call
            frame[position] = value_of(frame)

        return assign_directly

    def _compile_target(self, target: Expression) -> _Setter:
        """Compile the left side of an assignment (13.3).

        No value is ever changed. To assign to a part of one is to assign a changed copy to whatever holds it.
        """
        match target:
            case Var(name):
                position = self._position_of(name)

                def assign_variable(frame: Frame, value: Value) -> None:
                    frame[position] = value

                return assign_variable
            case nodes.Group(operand):
                return self._compile_target(operand)
            case Apply("[]", (operand, index)):
                return self._compile_member_target(operand, index)
            case nodes.Attribute():
                return self._compile_attribute_target(target)
        return _refuse_assignment

    def _compile_member_target(self, aggregate: Expression, index: Expression) -> _Setter:
        assign_aggregate = self._compile_target(aggregate)
        aggregate_of, index_of = self.compile(aggregate), self.compile(index)

        def assign_member(frame: Frame, value: Value) -> None:
            assign_aggregate(frame, operators.with_member(aggregate_of(frame), index_of(frame), value))

        return assign_member

    def _compile_attribute_target(self, target: nodes.Attribute) -> _Setter:
        assign_instance = self._compile_target(target.operand)
        instance_of = self.compile(target.operand)
        with_attribute = self._runtime.entities.with_attribute

        def assign_attribute(frame: Frame, value: Value) -> None:
            assign_instance(frame, with_attribute(instance_of(frame), target.choices, value))

        return assign_attribute

    def _compile_if(self, node: nodes.If) -> Action:
        """IF (13.7). UNKNOWN takes the ELSE branch, as FALSE does."""
        condition, then = self._compile_condition(node.condition), self.compile_block(node.then)
        if not node.otherwise:
            return lambda frame: then(frame) if condition(frame) is True else None
        otherwise = self.compile_block(node.otherwise)
        return lambda frame: then(frame) if condition(frame) is True else otherwise(frame)

    def _compile_return(self, node: nodes.Return) -> Action:
        position, value_of = self._position_of(RESULT_VARIABLE), self.compile(node.value)

        def leave(frame: Frame) -> str:
            frame[position] = value_of(frame)
            return "RETURN"

        return leave

    def _compile_procedure_call(self, node: nodes.Invoke) -> Action:
        """Call a procedure (13.8), and copy its VAR parameters back to what was passed for them."""
        call = self._compile_call(self._runtime.procedure(node.call.routine), node.call.arguments)
        setters = [(position, self._compile_target(target)) for position, target in enumerate(node.targets) if target]

        def invoke(frame: Frame) -> None:
            final_frame = call(frame)
            for position, assign in setters:
                assign(frame, final_frame[position])

        return invoke

    def _compile_repeat(self, node: Repeat) -> Action:
        """REPEAT (13.9).

        `x := x + y` would copy the aggregate x in each round. If the loop has no other use for x, the terms are put
        aside, and all are added when it ends.
        """
        names = sorted(_accumulators_in(node) - self._accumulators.keys())
        outer_accumulators = self._accumulators
        self._accumulators = outer_accumulators | {name: [] for name in names}
        loop = self._compile_loop(node)
        for name in names:
            loop = _adding_pending_terms(loop, self._position_of(name), self._accumulators[name])
        self._accumulators = outer_accumulators
        return loop

    def _compile_accumulation(self, node: Assign, pending: _PendingTerms) -> Action:
        """`x := x + y + z` in a loop that puts the terms aside."""
        terms = [self.compile(term) for term in _added_terms(node)]

        def put_aside(frame: Frame) -> None:
            for term in terms:
                pending[-1].append(term(frame))

        return put_aside

    def _compile_loop(self, node: Repeat) -> Action:
        position = self._position_of(node.counter.variable if node.counter else _ROUND_VARIABLE)
        counter_values = self._compile_counter(node.counter)
        while_condition = self._compile_condition(node.while_condition) if node.while_condition else None
        until_condition = self._compile_condition(node.until_condition) if node.until_condition else None
        body = self.compile_block(node.body)
        budget = self._runtime.budget

        def loop(frame: Frame) -> str | None:
            for number in counter_values(frame):
                frame[position] = number
                budget.steps_left -= 1  # a call of `spend` would take longer than many a round
                if budget.steps_left < 0:
                    raise budget.out_of_steps()
                if while_condition and while_condition(frame) is not True:
                    break
                jump = body(frame)
                if jump is not None and jump != "SKIP":
                    return None if jump == "ESCAPE" else jump
                if until_condition and until_condition(frame) is True:
                    break
            return None

        return loop

    def _compile_counter(self, counter: nodes.Counter | None) -> Callable[[Frame], Iterable[float]]:
        """The closure gives a number for each round. Without a counter, it never stops."""
        if counter is None:
            return lambda frame: count()
        return self._compile_call(_counter_values, (counter.start, counter.stop, counter.step))


def _counter_values(start: Value, stop: Value, step: Value) -> Iterable[float]:
    """The values of `i := start TO stop BY step`. If one of the three is `?`, there are none (13.9.1)."""
    if type(start) is int and type(stop) is int and step == 1:
        return range(start, stop + 1)
    if not (is_number(start) and is_number(stop) and is_number(step)):
        return ()
    if step >= 0:
        return takewhile(lambda number: number <= stop, count(start, step))
    return takewhile(lambda number: number >= stop, count(start, step))


def _adding_pending_terms(loop: Action, position: int, pending: _PendingTerms) -> Action:
    """Wrap a loop, so that the terms which it puts aside are then added to the variable at this position."""

    def loop_and_add(frame: Frame) -> str | None:
        pending.append([])
        try:
            jump = loop(frame)
        finally:
            terms = pending.pop()
        if terms:
            frame[position] = operators.add_all(frame[position], terms)
        return jump

    return loop_and_add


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


def _refuse_assignment(frame: Frame, value: Value) -> None:
    raise EvaluationError("something that is no variable is assigned to")
