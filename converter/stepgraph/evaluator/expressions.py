"""An expression to a closure. A closure takes the frame of its routine: a list with a place for each variable."""

from collections.abc import Callable
from typing import Any, Protocol

from stepgraph.evaluator import EvaluationError, operators
from stepgraph.evaluator.budget import Budget
from stepgraph.evaluator.builtins import BUILT_INS
from stepgraph.evaluator.comparisons import COMPARISONS
from stepgraph.evaluator.entities import Entities
from stepgraph.evaluator.population import Population
from stepgraph.evaluator.values import KINDS, Bag, Instance, Kind, Many, Set, Value, truth
from stepgraph.express.typed import folding, nodes
from stepgraph.express.typed.nodes import UNKNOWN, Apply, Const, Expression, TypeCount, Var

Frame = list[Any]
Closure = Callable[[Frame], Value]

_FUNCTIONS = operators.OPERATORS | BUILT_INS | COMPARISONS
_LOGICAL = {"AND", "OR", "XOR", "NOT", "EXISTS", *COMPARISONS}


class Runtime(Protocol):
    budget: Budget
    entities: Entities
    population: Population

    def function(self, name: str) -> Callable[..., Value]: ...
    def procedure(self, name: str) -> Callable[..., Frame]: ...
    def narrowed(self, query: nodes.Query) -> nodes.Query: ...


class ExpressionCompiler:
    def __init__(self, runtime: Runtime, parameters: tuple[str, ...]) -> None:
        self._runtime = runtime
        self.places = {name: place for place, name in enumerate(parameters)}

    def place(self, name: str) -> int:
        return self.places.setdefault(name, len(self.places))

    def condition(self, node: Expression) -> Closure:
        """Gives TRUE, FALSE or UNKNOWN, and nothing else."""
        value = self.compile(node)
        return value if isinstance(node, Apply) and node.operator in _LOGICAL else lambda frame: truth(value(frame))

    def compile(self, node: Expression) -> Closure:
        runtime = self._runtime
        match node:
            case Const(value):
                return lambda frame: value
            case Var(name):
                place = self.place(name)
                return lambda frame: frame[place]
            case Apply():
                return (
                    self._logical(node)
                    or self._shortcut(node)
                    or self._applied(
                        _FUNCTIONS.get(node.operator) or runtime.entities.functions[node.operator], node.operands
                    )
                )
            case nodes.Attribute():
                return self._attribute(node)
            case nodes.Call(name, arguments):
                return self._applied(runtime.function(name), arguments)
            case nodes.Query():
                return self._query(runtime.narrowed(node))
            case nodes.UsedIn(operand, role):
                return self._applied(runtime.entities.users(role), (operand,))
            case TypeCount(operand, names):
                return self._applied(lambda value: len(names & runtime.entities.type_names(value)), (operand,))
            case nodes.Population(entity):
                return lambda frame: runtime.population.of_entity(entity)
            case nodes.Group(operand, entity):
                return self._applied(
                    lambda value: value if type(value) is Instance and entity in value.kind.entities else None,
                    (operand,),
                )
            case nodes.Construct(entity, members, arguments):
                return self._applied(runtime.entities.built(entity, members), arguments)
            case nodes.Aggregation():
                return self._aggregation(node)
            case nodes.Coerce("ARRAY", operand, lower, upper) if lower and upper:
                return self._applied(operators.as_array, (operand, lower, upper))
            case nodes.Coerce(kind, operand):
                whole = self.compile(operand)
                return lambda frame: operators.coerced(whole(frame), kind)
            case nodes.Conditional(condition, then, otherwise):
                holds, first, second = self.condition(condition), self.compile(then), self.compile(otherwise)
                return lambda frame: first(frame) if holds(frame) is True else second(frame)
            case nodes.Gather():
                return self._gather(node)
        assert isinstance(node, nodes.Defect)

        def fail(frame: Frame) -> Value:
            raise EvaluationError(node.reason)

        return fail

    def _applied(self, function: Callable[..., Value], operands: tuple[Expression, ...]) -> Closure:
        match operands, list(map(self.compile, operands)):
            case (Var(name),), _:
                place = self.place(name)
                return lambda frame: function(frame[place])
            case _, [only]:
                return lambda frame: function(only(frame))
            case _, [left, right]:
                return lambda frame: function(left(frame), right(frame))
            case _, closures:
                return lambda frame: function(*[each(frame) for each in closures])
        raise AssertionError

    def _logical(self, node: Apply) -> Closure | None:
        """12.4. The second operand is left alone where the first decides."""
        if node.operator not in ("NOT", "AND", "OR", "XOR"):
            return None
        left, right = self.condition(node.operands[0]), self.condition(node.operands[1]) if node.operands[1:] else None
        if right is None:
            return lambda frame: UNKNOWN if (value := left(frame)) is UNKNOWN else not value
        if node.operator == "XOR":
            return lambda frame: UNKNOWN if UNKNOWN in (both := (left(frame), right(frame))) else both[0] != both[1]
        decisive = node.operator == "OR"

        def junction(frame: Frame) -> Value:
            if (first := left(frame)) is decisive or (second := right(frame)) is decisive:
                return decisive
            return first if first is UNKNOWN else second

        return junction

    def _shortcut(self, node: Apply) -> Closure | None:
        """The commonest forms, in one call."""
        match node:
            case Apply(">", (TypeCount(operand, names), Const(0))):
                value, types = self.compile(operand), self._runtime.entities.type_names
                return lambda frame: (
                    not names.isdisjoint(
                        found.kind.type_names if type(found := value(frame)) is Instance else types(found)
                    )
                )
            case Apply(operator, (Apply("SIZEOF", (operand,)), Const(int(bound)))) if operator in folding.COMPARISONS:
                whole, holds = self.compile(operand), folding.COMPARISONS[operator]
                return lambda frame: holds(len(found), bound) if isinstance(found := whole(frame), Many) else UNKNOWN
            case Apply("[]", (operand, Var(name))):
                whole, place = self.compile(operand), self.place(name)

                def member(frame: Frame) -> Value:
                    found, index = whole(frame), frame[place]
                    if (type(found) is Set or type(found) is Bag) and type(index) is int and 0 < index <= len(found):
                        return found[index - 1]
                    return operators.index(found, index)

                return member
        return None

    def _attribute(self, node: nodes.Attribute) -> Closure:
        operand, way_to = self.compile(node.operand), self._runtime.entities.way_to
        ways: dict[Kind, Any] = {}

        def attribute(frame: Frame) -> Value:
            instance = operand(frame)
            if type(instance) is not Instance:
                return None
            way: Any = ways.get(instance.kind)
            if way is None:
                way = ways[instance.kind] = way_to(node.choices, instance.kind)
            return instance.values[way] if type(way) is int else way(instance)

        return attribute

    def _query(self, node: nodes.Query) -> Closure:
        source, place, condition = self.compile(node.source), self.place(node.variable), self.condition(node.condition)
        spend = self._runtime.budget.spend

        def query(frame: Frame) -> Value:
            whole = source(frame)
            if not whole or not isinstance(whole, Many):
                return whole if isinstance(whole, Many) else None
            spend(len(whole))
            if whole.kind == "ARRAY":  # 12.6.7: it keeps its places
                return type(whole)([each if _passes(frame, place, each, condition) else None for each in whole])
            found = []
            for frame[place] in whole:
                if condition(frame) is True:
                    found.append(frame[place])
            return KINDS[whole.kind](found)

        return query

    def _gather(self, node: nodes.Gather) -> Closure:
        source, place, body = self.compile(node.source), self.place(node.variable), self.compile(node.body)

        def gather(frame: Frame) -> Value:
            whole = source(frame)
            members = whole if isinstance(whole, Many) else ()
            self._runtime.budget.spend(len(members))
            return operators.add_all(Bag(), [body(frame) for frame[place] in members])

        return gather

    def _aggregation(self, node: nodes.Aggregation) -> Closure:
        """Only a LIST keeps a place for `?`, and what may yet become an ARRAY."""
        if (constants := folding.constants_in(node)) is not None:
            value = KINDS[node.kind](constants)
            return lambda frame: value
        return self._applied(lambda *members: operators.coerced(Many(members), node.kind), node.elements)


def _passes(frame: Frame, place: int, member: Value, condition: Closure) -> bool:
    frame[place] = member
    return member is not None and condition(frame) is True
