"""Routines as Python functions, each compiled when it is first called. Functions are pure, and so are memoized."""

from collections.abc import Callable
from functools import cache

from stepgraph.evaluator import EvaluationError
from stepgraph.evaluator.budget import Budget
from stepgraph.evaluator.entities import Entities
from stepgraph.evaluator.expressions import Closure, Frame
from stepgraph.evaluator.narrowing import Narrowing
from stepgraph.evaluator.population import Population
from stepgraph.evaluator.statements import RESULT, StatementCompiler
from stepgraph.evaluator.values import Instance, Many, Value
from stepgraph.evaluator.visited import without_visited
from stepgraph.express.typed.nodes import SELF, Expression, Routine
from stepgraph.express.typed.specification import Specification

_MAX_REMEMBERED = 400_000
"""Results of one function."""
_RUNNING, _ABSENT = object(), object()


class _CircularError(EvaluationError):
    pass


class Machine:
    def __init__(self, specification: Specification, population: Population) -> None:
        self._specification = specification
        self.population = population
        self.budget = Budget(len(population.instances))
        self.function = cache(self._function)
        self.procedure = cache(self._procedure)
        self.entities = Entities(specification, population, self.function)
        self.narrowed = Narrowing(specification).narrowed

    def of_self(self, expression: Expression) -> Callable[[Instance | None], Value]:
        compiler = StatementCompiler(self, (SELF.name,))
        closure = compiler.compile(expression)
        frame: Frame = [None] * len(compiler.places)  # no rule calls another, so that one frame will do

        def evaluate(instance: Instance | None) -> Value:
            frame[0] = instance
            return closure(frame)

        return evaluate

    def compiled(self, routine: Routine) -> tuple[Closure, Frame]:
        """The body, and the rest of a frame that starts with the arguments. Its first place is for the result."""
        compiler = StatementCompiler(self, (*routine.parameters, RESULT))
        body = compiler.block(routine.body)
        return body, [None] * (len(compiler.places) - len(routine.parameters))

    def _procedure(self, name: str) -> Callable[..., Frame]:
        """Gives the frame as the routine leaves it."""
        budget, compiled = self.budget, cache(lambda: self.compiled(self._specification.routine(name)))

        def run(*arguments: Value) -> Frame:
            body, rest = compiled()
            frame = [*arguments, *rest]
            budget.depth -= 1
            budget.spend(1)
            body(frame)
            budget.depth += 1
            return frame

        return run

    def _function(self, name: str) -> Callable[..., Value]:
        """Only calls on the file's instances are remembered: other arguments seldom recur, and hash slowly."""
        run, acyclic = self.procedure(name), cache(lambda: self._acyclic(name))
        remembered: dict[tuple[Value, ...], Value] = {}

        def call(*arguments: Value) -> Value:
            for each in arguments:
                if type(each) is not Instance or each.number is None:
                    if isinstance(each, Many) and not each and each is arguments[-1] and (variant := acyclic()):
                        return self._unless_circular(variant, run, arguments)
                    return run(*arguments)[len(arguments)]
            if (result := remembered.get(arguments, _ABSENT)) is _RUNNING:
                raise _CircularError(f"{name.rpartition(':')[2].strip('*').partition('?')[0]} goes round a cycle")
            if result is _ABSENT:
                if len(remembered) > _MAX_REMEMBERED:
                    remembered.clear()
                remembered[arguments] = _RUNNING
                try:
                    result = remembered[arguments] = run(*arguments)[len(arguments)]
                except BaseException:
                    remembered.pop(arguments, None)
                    raise
            return result

        return call

    def _acyclic(self, name: str) -> Callable[..., Value] | None:
        variant = without_visited(self._specification.routine(name))
        return self.function(self._specification.register(variant).routine) if variant else None

    def _unless_circular(
        self, variant: Callable[..., Value], run: Callable[..., Frame], arguments: tuple[Value, ...]
    ) -> Value:
        depth = self.budget.depth
        try:
            return variant(arguments[0])
        except _CircularError:
            self.budget.depth = depth
            return run(*arguments)[len(arguments)]
