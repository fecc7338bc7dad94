"""Turns the rules and routines of a schema into Python functions that run on one file.

A routine is compiled when it is first called. The functions of EXPRESS are pure, so that their results are remembered.
"""

from collections.abc import Callable
from enum import Enum, auto
from functools import cache
from typing import Final

from stepgraph.evaluator.budget import Budget
from stepgraph.evaluator.entities import EntityOperations
from stepgraph.evaluator.expressions import ExpressionCompiler
from stepgraph.evaluator.failures import EvaluationError
from stepgraph.evaluator.narrowing import QueryNarrower
from stepgraph.evaluator.population import Population
from stepgraph.evaluator.sharing import looks_only_at_users
from stepgraph.evaluator.statements import RoutineCompiler
from stepgraph.evaluator.values import Aggregate, Instance, Set, Value
from stepgraph.evaluator.visited import without_visited
from stepgraph.express.typed.nodes import SELF, Expression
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
        self._population = population
        self.budget = Budget(len(population.instances))
        self.function = cache(self._make_function)
        self.procedure = cache(self._make_procedure)
        self.compiled = cache(self._compile)
        self._has_met_cycle = False
        self.entities = EntityOperations(specification, population, self.function)
        self.narrow = QueryNarrower(specification).narrow

    def all_instances(self, entity: str) -> Set:
        return self._population.set_of(entity)

    def of_self(self, expression: Expression) -> SelfFunction:
        """Compile an expression whose only free variable is SELF."""
        return ExpressionCompiler(self, [SELF.name]).function_of(expression)

    def _compile(self, name: str, is_procedure: bool = False) -> Callable[..., Value]:
        return RoutineCompiler(self, self._specification.routine(name), is_procedure).compile()

    def _make_procedure(self, name: str) -> Callable[..., tuple[Value, ...]]:
        """A Python function that runs a routine, and returns the parameters as the routine leaves them."""
        return lambda *arguments: self.compiled(name, is_procedure=True)(*arguments)  # type: ignore[return-value]

    def _make_function(self, name: str) -> Callable[..., Value]:
        """A Python function that runs a routine, and returns its result.

        Only calls on instances of the file are remembered. Other arguments seldom recur, and hash slowly.
        """
        run: Callable[..., Value] | None = None
        is_shared = False
        search_variant = cache(lambda: self._make_search(name))
        results: dict[tuple[object, ...], Value | _NoResult] = {}

        def call(*arguments: Value) -> Value:
            nonlocal run, is_shared
            if run is None:
                run = self.compiled(name)
                is_shared = looks_only_at_users(self._specification.routine(name), self._specification)
            for argument in arguments:
                if type(argument) is not Instance or argument.number is None:
                    is_empty_aggregate = isinstance(argument, Aggregate) and not argument
                    if is_empty_aggregate and argument is arguments[-1] and (search := search_variant()):
                        return search(*arguments)
                    return run(*arguments)
            key: tuple[object, ...] = arguments
            if is_shared and not self._has_met_cycle:
                key = (id(arguments[0].users), *arguments[1:])  # type: ignore[union-attr]  # all are instances
            result = results.get(key, _NOT_CALLED)
            if result is _NOT_CALLED:
                if len(results) > _MAX_REMEMBERED_RESULTS:
                    results.clear()
                results[key] = _RUNNING
                try:
                    result = results[key] = run(*arguments)
                except BaseException:
                    results.pop(key, None)
                    raise
            elif result is _RUNNING:
                raise _CycleError(f"{_name_in_schema(name)} goes round a cycle")
            return result

        return call

    def _make_search(self, name: str) -> Callable[..., Value] | None:
        """A faster way to call `f(item, [])`, if the function is a search that keeps its path. See `visited`."""
        variant = without_visited(self._specification.routine(name))
        if variant is None:
            return None
        self._specification.register(variant)
        search_without_path = self.function(variant.name)

        def search(*arguments: Value) -> Value:
            depth_left = self.budget.depth_left
            try:
                return search_without_path(arguments[0])
            except _CycleError:
                self.budget.depth_left, self._has_met_cycle = depth_left, True
                return self.compiled(name)(*arguments)

        return search


def _name_in_schema(routine: str) -> str:
    """The name of a routine, without the marks of a derived attribute, of `visited` or of `narrowing`.

    >>> [_name_in_schema(name) for name in ("bolt:part.size", "using_items*", "item_in_context?1")]
    ['part.size', 'using_items', 'item_in_context']
    """
    without_deriver = routine.rpartition(":")[2]
    return without_deriver.strip("*").partition("?")[0]
