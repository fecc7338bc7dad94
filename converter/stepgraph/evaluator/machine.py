"""Turns the rules and routines of a schema into Python functions that run on one file.

A routine is compiled when it is first called. The functions of EXPRESS are pure, so that their results are remembered.
"""

from collections.abc import Callable
from enum import Enum, auto
from functools import cache
from typing import Final

from stepgraph.evaluator.budget import Budget
from stepgraph.evaluator.entities import EntityOperations
from stepgraph.evaluator.expressions import ExpressionCompiler, Frame
from stepgraph.evaluator.failures import EvaluationError
from stepgraph.evaluator.narrowing import QueryNarrower
from stepgraph.evaluator.population import Population
from stepgraph.evaluator.statements import RESULT_VARIABLE, Action, StatementCompiler
from stepgraph.evaluator.values import Aggregate, Instance, Value
from stepgraph.evaluator.visited import without_visited
from stepgraph.express.typed.nodes import SELF, Expression, Routine
from stepgraph.express.typed.specification import Specification

SelfFunction = Callable[[Instance | None], Value]
"""A compiled expression, as a function of SELF. A global rule has no SELF, and is given None."""

_MAX_REMEMBERED_RESULTS = 400_000
"""When one function has so many results, it forgets them all."""


class _NoResult(Enum):
    """Why no result is remembered for a call."""

    NOT_CALLED = auto()
    RUNNING = auto()


_NOT_CALLED: Final = _NoResult.NOT_CALLED
_RUNNING: Final = _NoResult.RUNNING


class _CycleError(EvaluationError):
    """A function has called itself with the same arguments, and so would never end."""


class Machine:
    """Holds the compiled routines, and all that they share while they run."""

    def __init__(self, specification: Specification, population: Population) -> None:
        self._specification = specification
        self.population = population
        self.budget = Budget(len(population.instances))
        self.function = cache(self._make_function)
        self.procedure = cache(self._make_procedure)
        self.entities = EntityOperations(specification, population, self.function)
        self.narrow = QueryNarrower(specification).narrow

    def of_self(self, expression: Expression) -> SelfFunction:
        """Compile an expression whose only free variable is SELF."""
        compiler = ExpressionCompiler(self, (SELF.name,))
        closure = compiler.compile(expression)
        frame: Frame = [None] * compiler.frame_size  # no rule calls another, so that one frame serves all calls

        def evaluate(instance: Instance | None) -> Value:
            frame[0] = instance
            return closure(frame)

        return evaluate

    def compiled(self, routine: Routine) -> tuple[Action, Frame]:
        """The body of a routine, and what follows the arguments in a new frame: the result, then the locals."""
        compiler = StatementCompiler(self, (*routine.parameters, RESULT_VARIABLE))
        body = compiler.compile_block(routine.body)
        return body, [None] * (compiler.frame_size - len(routine.parameters))

    def _make_procedure(self, name: str) -> Callable[..., Frame]:
        """A Python function that runs a routine, and returns the frame as the routine leaves it."""
        budget = self.budget
        compile_once = cache(lambda: self.compiled(self._specification.routine(name)))

        def run(*arguments: Value) -> Frame:
            body, other_variables = compile_once()
            frame = [*arguments, *other_variables]
            budget.depth_left -= 1
            budget.spend(1)
            body(frame)
            budget.depth_left += 1
            return frame

        return run

    def _make_function(self, name: str) -> Callable[..., Value]:
        """A Python function that runs a routine, and returns its result.

        Only calls on instances of the file are remembered. Other arguments seldom recur, and hash slowly.
        """
        run = self.procedure(name)
        search_variant = cache(lambda: self._make_search(name))
        results: dict[tuple[Value, ...], Value | _NoResult] = {}

        def call(*arguments: Value) -> Value:
            for argument in arguments:
                if type(argument) is not Instance or argument.number is None:
                    is_empty_aggregate = isinstance(argument, Aggregate) and not argument
                    if is_empty_aggregate and argument is arguments[-1] and (search := search_variant()):
                        return search(*arguments)
                    return run(*arguments)[len(arguments)]
            result = results.get(arguments, _NOT_CALLED)
            if result is _RUNNING:
                raise _CycleError(f"{_name_in_schema(name)} goes round a cycle")
            return run_and_remember(arguments) if result is _NOT_CALLED else result

        def run_and_remember(arguments: tuple[Value, ...]) -> Value:
            if len(results) > _MAX_REMEMBERED_RESULTS:
                results.clear()
            results[arguments] = _RUNNING
            try:
                result = results[arguments] = run(*arguments)[len(arguments)]
            except BaseException:
                results.pop(arguments, None)
                raise
            return result

        return call

    def _make_search(self, name: str) -> Callable[..., Value] | None:
        """A faster way to call `f(item, [])`, if the function is a search that keeps its path. See `visited`."""
        variant = without_visited(self._specification.routine(name))
        if variant is None:
            return None
        self._specification.register(variant)
        search_without_path, run_original = self.function(variant.name), self.procedure(name)

        def search(*arguments: Value) -> Value:
            depth_left = self.budget.depth_left
            try:
                return search_without_path(arguments[0])
            except _CycleError:
                self.budget.depth_left = depth_left
                return run_original(*arguments)[len(arguments)]

        return search


def _name_in_schema(routine: str) -> str:
    """The name of a routine, without the marks of a derived attribute, of `visited` or of `narrowing`.

    >>> [_name_in_schema(name) for name in ("bolt:part.size", "using_items*", "item_in_context?1")]
    ['part.size', 'using_items', 'item_in_context']
    """
    without_deriver = routine.rpartition(":")[2]
    return without_deriver.strip("*").partition("?")[0]
