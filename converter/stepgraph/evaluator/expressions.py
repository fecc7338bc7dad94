"""Compiles an expression of the typed tree to a Python closure (ISO 10303-11, clause 12).

The tree is looked at only once. The closure is then called for each instance, with a frame: the list of the values of
all variables of its rule or routine.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

from stepgraph.evaluator import operators
from stepgraph.evaluator.budget import Budget
from stepgraph.evaluator.builtins import BUILT_INS
from stepgraph.evaluator.comparisons import COMPARISONS
from stepgraph.evaluator.entities import Access, EntityOperations
from stepgraph.evaluator.failures import EvaluationError
from stepgraph.evaluator.population import Population
from stepgraph.evaluator.values import AGGREGATE_CLASSES, Aggregate, Bag, Instance, InstanceType, Set, Value, truth
from stepgraph.express.typed import folding, nodes
from stepgraph.express.typed.nodes import UNKNOWN, Apply, Const, Expression, TypeCount, Var

Frame = list[Value]
Closure = Callable[[Frame], Value]

_Result = TypeVar("_Result")

_FUNCTIONS: dict[str, Callable[..., Value]] = {**operators.OPERATORS, **BUILT_INS, **COMPARISONS}
_ALWAYS_LOGICAL = {"AND", "OR", "XOR", "NOT", "EXISTS", *COMPARISONS}
"""The operators that give nothing but TRUE, FALSE and UNKNOWN."""


class Runtime(Protocol):
    """What compiled code needs of the `Machine` that runs it."""

    budget: Budget
    entities: EntityOperations
    population: Population

    def function(self, name: str) -> Callable[..., Value]: ...
    def procedure(self, name: str) -> Callable[..., Frame]: ...
    def narrow(self, query: nodes.Query) -> nodes.Query: ...


class ExpressionCompiler:
    """Compiles the expressions of one rule or routine, and gives each of its variables a position in the frame."""

    def __init__(self, runtime: Runtime, parameters: tuple[str, ...]) -> None:
        self._runtime = runtime
        self._positions = {name: position for position, name in enumerate(parameters)}

    @property
    def frame_size(self) -> int:
        """The number of variables in all that has been compiled so far."""
        return len(self._positions)

    def _position_of(self, variable: str) -> int:
        return self._positions.setdefault(variable, len(self._positions))

    def compile(self, node: Expression) -> Closure:
        runtime = self._runtime
        match node:
            case Const(value):
                return lambda frame: value
            case Var(name):
                position = self._position_of(name)
                return lambda frame: frame[position]
            case Apply():
                return self._compile_operation(node)
            case nodes.Attribute():
                return self._compile_attribute(node)
            case nodes.Call(name, arguments):
                return self._compile_call(runtime.function(name), arguments)
            case nodes.Query():
                return self._compile_query(runtime.narrow(node))
            case nodes.UsedIn(operand, role):
                return self._compile_call(runtime.entities.users_getter(role), (operand,))
            case TypeCount(operand, names):
                return self._compile_call(lambda value: len(names & runtime.entities.type_names(value)), (operand,))
            case nodes.Population(entity):
                return lambda frame: runtime.population.set_of(entity)
            case nodes.Group():
                return self._compile_group(node)
            case nodes.Construct(entity, members, arguments):
                return self._compile_call(runtime.entities.constructor(entity, members), arguments)
            case nodes.Aggregation():
                return self._compile_aggregation(node)
            case nodes.Coerce():
                return self._compile_coercion(node)
            case nodes.Conditional():
                return self._compile_conditional(node)
            case nodes.Gather():
                return self._compile_gather(node)
        assert isinstance(node, nodes.Defect), "only the compiler of shapes makes the other nodes"
        return _failing(node.reason)

    def _compile_condition(self, node: Expression) -> Closure:
        """Like `compile`, but the closure gives TRUE, FALSE or UNKNOWN, and nothing else."""
        value = self.compile(node)
        if isinstance(node, Apply) and node.operator in _ALWAYS_LOGICAL:
            return value
        return lambda frame: truth(value(frame))

    def _compile_call(
        self, function: Callable[..., _Result], operands: tuple[Expression, ...]
    ) -> Callable[[Frame], _Result]:
        """Call a Python function on the values of some expressions. The first three cases only save time."""
        match operands:
            case (Var(name),):
                position = self._position_of(name)
                return lambda frame: function(frame[position])
            case (operand,):
                only = self.compile(operand)
                return lambda frame: function(only(frame))
            case (left_operand, right_operand):
                left, right = self.compile(left_operand), self.compile(right_operand)
                return lambda frame: function(left(frame), right(frame))
        arguments = [self.compile(operand) for operand in operands]
        return lambda frame: function(*[argument(frame) for argument in arguments])

    def _compile_operation(self, node: Apply) -> Closure:
        match node:
            case Apply("NOT", (operand,)):
                return self._compile_not(operand)
            case Apply("AND", (left, right)):
                return self._compile_and_or(left, right, decisive=False)
            case Apply("OR", (left, right)):
                return self._compile_and_or(left, right, decisive=True)
            case Apply("XOR", (left, right)):
                return self._compile_xor(left, right)
            # The next three forms are so common that each has a closure of its own, for speed.
            case Apply(">", (TypeCount(operand, names), Const(0))):
                return self._compile_type_test(operand, names)
            case Apply(operator, (Apply("SIZEOF", (operand,)), Const(int(bound)))) if operator in folding.COMPARISONS:
                return self._compile_size_test(operand, folding.COMPARISONS[operator], bound)
            case Apply("[]", (operand, Var(name))):
                return self._compile_index_by_variable(operand, name)
        function = _FUNCTIONS.get(node.operator) or self._runtime.entities.built_ins[node.operator]
        return self._compile_call(function, node.operands)

    def _compile_not(self, operand: Expression) -> Closure:
        condition = self._compile_condition(operand)

        def negation(frame: Frame) -> Value:
            outcome = condition(frame)
            return UNKNOWN if outcome is UNKNOWN else not outcome

        return negation

    def _compile_and_or(self, left_operand: Expression, right_operand: Expression, decisive: bool) -> Closure:
        """One operand with the decisive value settles the outcome (12.4). If the left has it, the right is not run."""
        left, right = self._compile_condition(left_operand), self._compile_condition(right_operand)

        def and_or(frame: Frame) -> Value:
            first = left(frame)
            if first is decisive:
                return decisive
            second = right(frame)
            if second is decisive:
                return decisive
            return UNKNOWN if first is UNKNOWN else second

        return and_or

    def _compile_xor(self, left_operand: Expression, right_operand: Expression) -> Closure:
        left, right = self._compile_condition(left_operand), self._compile_condition(right_operand)

        def xor(frame: Frame) -> Value:
            first, second = left(frame), right(frame)
            return UNKNOWN if first is UNKNOWN or second is UNKNOWN else first != second

        return xor

    def _compile_type_test(self, operand: Expression, names: frozenset[str]) -> Closure:
        """`'SCHEMA.NAME' IN TYPEOF(operand)`, for any of the names."""
        value_of, type_names_of = self.compile(operand), self._runtime.entities.type_names

        def has_type(frame: Frame) -> bool:
            value = value_of(frame)
            type_names = value.type.type_names if type(value) is Instance else type_names_of(value)
            return not names.isdisjoint(type_names)

        return has_type

    def _compile_size_test(self, operand: Expression, holds: Callable[[int, int], bool], bound: int) -> Closure:
        """`SIZEOF(operand) = 0`, and the like."""
        aggregate_of = self.compile(operand)

        def has_size(frame: Frame) -> Value:
            aggregate = aggregate_of(frame)
            return holds(len(aggregate), bound) if isinstance(aggregate, Aggregate) else UNKNOWN

        return has_size

    def _compile_index_by_variable(self, operand: Expression, variable: str) -> Closure:
        """`operand[i]`, as in a loop over a SET or a BAG."""
        indexed_of, position = self.compile(operand), self._position_of(variable)

        def member(frame: Frame) -> Value:
            indexed, index = indexed_of(frame), frame[position]
            if (type(indexed) is Set or type(indexed) is Bag) and type(index) is int and 0 < index <= len(indexed):
                return indexed[index - 1]
            return operators.index(indexed, index)

        return member

    def _compile_attribute(self, node: nodes.Attribute) -> Closure:
        """`operand.name` (12.7.3). What the name means is worked out once for each type of instance."""
        instance_of, access_to = self.compile(node.operand), self._runtime.entities.access_to
        accesses: dict[InstanceType, Access] = {}

        def attribute(frame: Frame) -> Value:
            instance = instance_of(frame)
            if type(instance) is not Instance:
                return None
            access = accesses.get(instance.type)
            if access is None:
                access = accesses[instance.type] = access_to(node.choices, instance.type)
            return instance.values[access] if isinstance(access, int) else access(instance)

        return attribute

    def _compile_group(self, node: nodes.Group) -> Closure:
        r"""`operand\entity` (12.7.4)."""
        entity = node.entity

        def group(value: Value) -> Value:
            return value if type(value) is Instance and entity in value.type.entities else None

        return self._compile_call(group, (node.operand,))

    def _compile_query(self, node: nodes.Query) -> Closure:
        """`QUERY(variable <* source | condition)` (12.6.7)."""
        source_of = self.compile(node.source)
        position = self._position_of(node.variable)
        condition = self._compile_condition(node.condition)
        spend = self._runtime.budget.spend

        def query(frame: Frame) -> Value:
            source = source_of(frame)
            if not isinstance(source, Aggregate):
                return None
            if not source:
                return source
            spend(len(source))
            if source.kind == "ARRAY":
                return query_array(frame, source)
            selected = []
            for member in source:
                frame[position] = member
                if condition(frame) is True:
                    selected.append(member)
            return AGGREGATE_CLASSES[source.kind](selected)

        def query_array(frame: Frame, source: Aggregate) -> Value:
            """An ARRAY keeps its bounds, and has `?` for each member that is not selected."""
            members = []
            for member in source:
                frame[position] = member
                is_selected = member is not None and condition(frame) is True
                members.append(member if is_selected else None)
            return type(source)(members)

        return query

    def _compile_gather(self, node: nodes.Gather) -> Closure:
        source_of = self.compile(node.source)
        position = self._position_of(node.variable)
        body = self.compile(node.body)
        spend = self._runtime.budget.spend

        def gather(frame: Frame) -> Value:
            source = source_of(frame)
            members = source if isinstance(source, Aggregate) else ()
            spend(len(members))
            results = []
            for member in members:
                frame[position] = member
                results.append(body(frame))
            return operators.add_all(Bag(), results)

        return gather

    def _compile_aggregation(self, node: nodes.Aggregation) -> Closure:
        """`[a, b]` (12.9). One of constants is built only once."""
        constants = folding.constants_in(node)
        if constants is not None:
            aggregate = AGGREGATE_CLASSES[node.kind](constants)
            return lambda frame: aggregate
        return self._compile_call(lambda *members: operators.coerce(Aggregate(members), node.kind), node.elements)

    def _compile_coercion(self, node: nodes.Coerce) -> Closure:
        if node.kind == "ARRAY" and node.lower and node.upper:
            return self._compile_call(operators.coerce_to_array, (node.operand, node.lower, node.upper))
        value_of, kind = self.compile(node.operand), node.kind
        return lambda frame: operators.coerce(value_of(frame), kind)

    def _compile_conditional(self, node: nodes.Conditional) -> Closure:
        condition = self._compile_condition(node.condition)
        then, otherwise = self.compile(node.then), self.compile(node.otherwise)
        return lambda frame: then(frame) if condition(frame) is True else otherwise(frame)


def _failing(reason: str) -> Closure:
    """The closure for a defect of the schema. It ends only a rule that comes to it."""

    def fail(frame: Frame) -> Value:
        raise EvaluationError(reason)

    return fail
