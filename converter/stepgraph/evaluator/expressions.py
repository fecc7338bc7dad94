"""Compiles an expression of the typed tree to lines of Python (ISO 10303-11, clause 12).

The tree is looked at only once. The lines test for the usual kinds of operand, and leave any other to the functions of
`operators`, `comparisons` and `builtins`, which define what an operator means.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

from stepgraph.evaluator import operators
from stepgraph.evaluator.budget import Budget
from stepgraph.evaluator.builtins import BUILT_INS
from stepgraph.evaluator.code import FunctionWriter
from stepgraph.evaluator.comparisons import COMPARISONS
from stepgraph.evaluator.entities import Access, EntityOperations
from stepgraph.evaluator.failures import EvaluationError
from stepgraph.evaluator.values import (
    AGGREGATE_CLASSES,
    NO_INSTANCES,
    Aggregate,
    Bag,
    Instance,
    InstanceType,
    List,
    Set,
    Value,
    truth,
)
from stepgraph.express.typed import folding, nodes
from stepgraph.express.typed.nodes import UNKNOWN, Apply, Const, Expression, TypeCount, Var

_FUNCTIONS: dict[str, Callable[..., Value]] = {**operators.OPERATORS, **BUILT_INS, **COMPARISONS}
_ALWAYS_LOGICAL = {"AND", "OR", "XOR", "NOT", "EXISTS", *COMPARISONS}
"""The operators that give nothing but TRUE, FALSE and UNKNOWN."""
_PYTHON_COMPARISONS = {"=": "==", "<>": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}

_KNOWN_NAMES: dict[str, object] = {
    "Aggregate": Aggregate,
    "Instance": Instance,
    "AGGREGATE_CLASSES": AGGREGATE_CLASSES,
    "COUNTED_FROM_1": frozenset([Set, Bag, List]),
    "NO_INSTANCES": NO_INSTANCES,
    "UNKNOWN": UNKNOWN,
    "add_all": operators.add_all,
    "coerce": operators.coerce,
    "truth": truth,
}
"""What the lines of any rule may name."""


class Runtime(Protocol):
    """What compiled code needs of the `Machine` that runs it."""

    budget: Budget
    entities: EntityOperations

    def all_instances(self, entity: str) -> Set: ...
    def function(self, name: str) -> Callable[..., Value]: ...
    def procedure(self, name: str) -> Callable[..., tuple[Value, ...]]: ...
    def narrow(self, query: nodes.Query) -> nodes.Query: ...


class _Accesses(dict[InstanceType, Access]):
    """What the name of an attribute means, worked out once for each type of instance."""

    def __init__(self, access_to: Callable[[InstanceType], Access]) -> None:
        self._access_to = access_to

    def __missing__(self, instance_type: InstanceType) -> Access:
        access = self[instance_type] = self._access_to(instance_type)
        return access


class ExpressionCompiler:
    """Compiles the expressions of one rule or routine.

    Each method adds the lines that work out a value, and gives the Python name that then holds it.
    """

    def __init__(self, runtime: Runtime, parameters: Sequence[str]) -> None:
        self._runtime = runtime
        self._code = FunctionWriter(parameters, _KNOWN_NAMES | {"budget": runtime.budget})

    def function_of(self, expression: Expression) -> Callable[..., Value]:
        """The function from the parameters to the value of the expression."""
        self._code.add(f"return {self._value(expression)}")
        return self._code.finish()

    def _value(self, node: Expression) -> str:
        runtime, code = self._runtime, self._code
        match node:
            case Const(value):
                return code.name_of(value)
            case Var(name):
                return code.variable(name)
            case Apply():
                return self._operation(node)
            case nodes.Attribute():
                return self._attribute(node)
            case nodes.Call(name, arguments):
                return self._call(runtime.function(name), arguments)
            case nodes.Query():
                return self._query(runtime.narrow(node))
            case nodes.UsedIn():
                return self._users(node)
            case TypeCount(operand, names):
                return code.assign(f"len({code.name_of(names)} & {self._type_names(operand)})")
            case nodes.Population(entity):
                return self._call(runtime.all_instances, [Const(entity)])
            case nodes.Group(operand, entity):  # `operand\entity` (12.7.4)
                value = self._value(operand)
                has_entity = f"type({value}) is Instance and {code.name_of(entity)} in {value}.type.entities"
                return code.assign(f"{value} if {has_entity} else None")
            case nodes.Construct(entity, members, arguments):
                return self._call(runtime.entities.constructor(entity, members), arguments)
            case nodes.Aggregation():
                return self._aggregation(node)
            case nodes.Coerce():
                return self._coercion(node)
            case nodes.Conditional():
                return self._conditional(node)
            case nodes.Gather():
                return self._gather(node)
        assert isinstance(node, nodes.Defect), "only the compiler of shapes makes the other nodes"
        return self._call(fail, [Const(node.reason)])

    def _condition(self, node: Expression) -> str:
        """Like `_value`, but the name holds TRUE, FALSE or UNKNOWN, and nothing else."""
        value = self._value(node)
        if isinstance(node, Apply) and node.operator in _ALWAYS_LOGICAL:
            return value
        return self._code.assign(f"{value} if type({value}) is bool else truth({value})")

    def _call(self, function: Callable[..., object], operands: Sequence[Expression]) -> str:
        """Call a Python function on the values of some expressions."""
        arguments = ", ".join(map(self._value, operands))
        return self._code.assign(f"{self._code.name_of(function)}({arguments})")

    def _operation(self, node: Apply) -> str:
        code = self._code
        match node:
            case Apply("NOT", (operand,)):
                outcome = self._condition(operand)
                return code.assign(f"UNKNOWN if {outcome} is UNKNOWN else not {outcome}")
            case Apply("AND" | "OR" as operator, (left, right)):
                return self._and_or(left, right, decisive=operator == "OR")
            case Apply("XOR", (left, right)):
                first, second = self._condition(left), self._condition(right)
                return code.assign(f"UNKNOWN if {first} is UNKNOWN or {second} is UNKNOWN else {first} != {second}")
            case Apply(">", (TypeCount(operand, names), Const(0))):  # `'SCHEMA.NAME' IN TYPEOF(operand)`
                return code.assign(f"not {code.name_of(names)}.isdisjoint({self._type_names(operand)})")
            case Apply(operator, (Apply("SIZEOF", (operand,)), Const(int(bound)))) if operator in _PYTHON_COMPARISONS:
                aggregate = self._value(operand)
                holds = f"len({aggregate}) {_PYTHON_COMPARISONS[operator]} {code.name_of(bound)}"
                return code.assign(f"{holds} if isinstance({aggregate}, Aggregate) else UNKNOWN")
        function = _FUNCTIONS.get(node.operator) or self._runtime.entities.built_ins[node.operator]
        operands = list(map(self._value, node.operands))
        in_general = f"{code.name_of(function)}({', '.join(operands)})"
        shortcut = _shortcut(node.operator, operands)
        return code.assign(f"{shortcut} else {in_general}" if shortcut else in_general)

    def _and_or(self, left: Expression, right: Expression, decisive: bool) -> str:
        """One operand with the decisive value settles the outcome (12.4). If the left has it, the right is not run."""
        outcome = self._code.assign(self._condition(left))
        with self._code.under(f"if {outcome} is not {decisive}"):
            second = self._condition(right)
            self._code.add(f"if {second} is not {not decisive}: {outcome} = {second}")
        return outcome

    def _type_names(self, operand: Expression) -> str:
        value, type_names_of = self._value(operand), self._code.name_of(self._runtime.entities.type_names)
        return self._code.assign(f"{value}.type.type_names if type({value}) is Instance else {type_names_of}({value})")

    def _attribute(self, node: nodes.Attribute) -> str:
        """`operand.name` (12.7.3)."""
        code, instance = self._code, self._value(node.operand)
        accesses = code.name_of(_Accesses(partial(self._runtime.entities.access_to, node.choices)))
        value = code.assign("None")
        with code.under(f"if type({instance}) is Instance"):
            access = code.assign(f"{accesses}[{instance}.type]")
            code.add(f"{value} = {instance}.values[{access}] if type({access}) is int else {access}({instance})")
        return value

    def _users(self, node: nodes.UsedIn) -> str:
        if node.role is None or node.role.entity != node.role.member.entity:
            return self._call(self._runtime.entities.users_getter(node.role), [node.operand])
        used, attribute = self._value(node.operand), self._code.name_of(node.role.member.qualified_name)
        users = f"{used}.users.get({attribute}, NO_INSTANCES)"
        return self._code.assign(f"{users} if type({used}) is Instance else NO_INSTANCES")

    def _query(self, node: nodes.Query) -> str:
        """`QUERY(variable <* source | condition)` (12.6.7). An ARRAY keeps its bounds, and gets `?` for the others."""
        code, source = self._code, self._value(node.source)
        member = code.variable(node.variable)
        result = code.assign(f"{source} if isinstance({source}, Aggregate) else None")
        with code.under(f"if {result}"):
            self._spend(f"len({source})")
            selected, is_array = code.assign("[]"), code.assign(f"{source}.kind == 'ARRAY'")
            with code.under(f"for {member} in {source}"):
                code.add(f"if {is_array} and {member} is None: {selected}.append(None); continue")
                is_selected = self._condition(node.condition)
                code.add(f"if {is_selected} is True: {selected}.append({member})")
                code.add(f"elif {is_array}: {selected}.append(None)")
            code.add(f"{result} = (type({source}) if {is_array} else AGGREGATE_CLASSES[{source}.kind])({selected})")
        return result

    def _gather(self, node: nodes.Gather) -> str:
        code, source = self._code, self._value(node.source)
        result = code.assign("NO_INSTANCES")
        with code.under(f"if isinstance({source}, Aggregate) and {source}"):
            self._spend(f"len({source})")
            terms = code.assign("[]")
            with code.under(f"for {code.variable(node.variable)} in {source}"):
                code.add(f"{terms}.append({self._value(node.body)})")
            code.add(f"{result} = add_all({result}, {terms})")
        return result

    def _aggregation(self, node: nodes.Aggregation) -> str:
        """`[a, b]` (12.9). One of constants is built only once."""
        constants = folding.constants_in(node)
        if constants is not None:
            return self._code.name_of(AGGREGATE_CLASSES[node.kind](constants))
        members = ", ".join(map(self._value, node.elements))
        return self._code.assign(f"coerce(Aggregate([{members}]), {self._code.name_of(node.kind)})")

    def _coercion(self, node: nodes.Coerce) -> str:
        if node.kind == "ARRAY" and node.lower and node.upper:
            return self._call(operators.coerce_to_array, (node.operand, node.lower, node.upper))
        code, value = self._code, self._value(node.operand)
        has_kind = f"type({value}) is {code.name_of(AGGREGATE_CLASSES[node.kind])}"
        return code.assign(f"{value} if {has_kind} else coerce({value}, {code.name_of(node.kind)})")

    def _conditional(self, node: nodes.Conditional) -> str:
        code, result = self._code, self._code.temporary()
        with code.under(f"if {self._condition(node.condition)} is True"):
            code.add(f"{result} = {self._value(node.then)}")
        with code.under("else"):
            code.add(f"{result} = {self._value(node.otherwise)}")
        return result

    def _spend(self, steps: str) -> None:
        self._code.add(f"budget.steps_left -= {steps}", "if budget.steps_left < 0: raise budget.out_of_steps()")


def _shortcut(operator: str, operands: list[str]) -> str | None:
    """The start of a conditional expression, `value if test`, for the usual operands of a common operator."""
    match operator, operands:
        case "SIZEOF", [aggregate]:
            return f"len({aggregate}) if isinstance({aggregate}, Aggregate)"
        case "HIINDEX", [aggregate]:
            return f"len({aggregate}) if type({aggregate}) in COUNTED_FROM_1"
        case "[]", [aggregate, index]:
            are_usual = f"type({aggregate}) in COUNTED_FROM_1 and type({index}) is int"
            return f"{aggregate}[{index} - 1] if {are_usual} and 0 < {index} <= len({aggregate})"
        case _, [left, right] if operator in _PYTHON_COMPARISONS:
            return f"{left} {_PYTHON_COMPARISONS[operator]} {right} if type({left}) is type({right}) is int"
    return None


def fail(reason: str) -> Value:
    """End a rule that has come to a defect of the schema."""
    raise EvaluationError(reason)
