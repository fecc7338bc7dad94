"""Gives each name in an expression its meaning (ISO 10303-11, clause 10), and each expression a static type."""

import math
from collections.abc import Mapping

from stepgraph.express.declarations import AttributeKind
from stepgraph.express.nodes import datatypes
from stepgraph.express.nodes import expressions as parsed
from stepgraph.express.nodes.declarations import Function
from stepgraph.express.trees import walk
from stepgraph.express.typed import nodes as typed
from stepgraph.express.typed.environment import Callee, Globals, Resolved, Scope
from stepgraph.express.typed.folding import Folder
from stepgraph.express.typed.hierarchy import Hierarchy
from stepgraph.express.typed.nodes import SELF, Const, Defect, Expression, Member, apply
from stepgraph.express.typed.static_types import (
    UNTYPED,
    AggregateOf,
    StaticType,
    common_type,
    element_type,
    named_types,
    operation_type,
    static_type_of,
)
from stepgraph.express.types import AggregateKind, AggregateType, EnumerationType, TypeReference

_BUILT_IN_ARITIES = {
    **dict.fromkeys("ABS ACOS ASIN BLENGTH COS EXISTS EXP HIBOUND HIINDEX LENGTH LOBOUND LOINDEX LOG".split(), 1),
    **dict.fromkeys("LOG2 LOG10 ODD ROLESOF SIN SIZEOF SQRT TAN TYPEOF VALUE VALUE_UNIQUE".split(), 1),
    **dict.fromkeys("ATAN FORMAT NVL USEDIN VALUE_IN".split(), 2),
}
"""The number of arguments of each built-in function (clause 15)."""

_BUILT_IN_CONSTANTS = {"pi": math.pi, "const_e": math.e}


class Resolver:
    """Turns the parser's expressions into those of the typed tree, and folds each node as it is made."""

    def __init__(self, hierarchy: Hierarchy, folder: Folder, schema_globals: Globals) -> None:
        self._hierarchy = hierarchy
        self._dictionary = hierarchy.dictionary
        self._folder = folder
        self._globals = schema_globals

    def expression(self, node: parsed.Expression, scope: Scope) -> Expression:
        """The typed form of an expression, for where its static type does not matter."""
        return self.resolve(node, scope).expression

    def resolve(self, node: parsed.Expression, scope: Scope) -> Resolved:
        """The typed form of an expression. A part that means nothing becomes a `Defect`."""
        match node:
            case parsed.Literal(value):
                return Resolved(Const(value))
            case parsed.BinaryLiteral(bits):
                return Resolved(Const(typed.Bits(bits)))
            case parsed.LogicalLiteral(value):
                return Resolved(Const(typed.UNKNOWN if value is None else value))
            case parsed.Indeterminate():
                return Resolved(typed.INDETERMINATE)
            case parsed.SelfReference():
                return scope.variables.get(SELF.name) or Resolved(Defect("SELF means nothing here"))
            case parsed.Name(name):
                return self._name(name, scope)
            case parsed.Call(name, arguments):
                return self._call_by_name(name, [self.resolve(argument, scope) for argument in arguments], scope)
            case parsed.AttributeAccess(operand, name):
                return self._qualified_item(operand, name, scope) or self.attribute(self.resolve(operand, scope), name)
            case parsed.GroupAccess(operand, entity):
                return self._group(self.resolve(operand, scope), entity)
            case parsed.Index():
                return self._index(node, scope)
            case parsed.Unary():
                return self._unary(node, scope)
            case parsed.Binary():
                return self._binary(node, scope)
            case parsed.Interval():
                return self._interval(node, scope)
            case parsed.Query():
                return self._query(node, scope)
            case parsed.AggregateLiteral():
                return self._aggregation(node, scope)

    def attribute(self, operand: Resolved, name: str) -> Resolved:
        """`operand.name`, with each attribute that the name can mean there."""
        meanings = self._hierarchy.meanings(named_types(operand.type), name)
        choices = tuple(meaning.choice for meaning in meanings)
        subject = operand.expression
        if isinstance(subject, typed.Group) and [choice.entity for choice in choices] == [subject.entity]:
            subject = subject.operand  # the one choice tests for that entity already
        static_type = common_type(static_type_of(meaning.type, self._dictionary) for meaning in meanings)
        return Resolved(typed.Attribute(subject, name, choices), static_type)

    def callee(self, name: str, scope: Scope) -> Callee | None:
        """The function or procedure of that name. A nested one hides the schema's."""
        return scope.callees.get(name) or self._globals.callee(name)

    def call(self, callee: Callee, arguments: tuple[Expression, ...]) -> typed.Call | Defect:
        """The call of a function or a procedure, if it has as many parameters as there are arguments."""
        arity = len(callee.declaration.parameters)
        if len(arguments) != arity:
            return Defect(f"{callee.declaration.name} takes {arity} arguments, not {len(arguments)}")
        return typed.Call(callee.routine, (*arguments, *callee.captured))

    def static_type(self, datatype: datatypes.DataType, scope: Scope) -> StaticType:
        """The static type of a variable, a parameter or a constant that is declared with a data type."""
        match scope.underlying(datatype):
            case datatypes.NamedType(name):
                return self.static_type_named(name)
            case datatypes.AggregateType(_, element):
                return AggregateOf(self.static_type(element, scope))
        return UNTYPED

    def static_type_named(self, name: str) -> StaticType:
        """The static type of the values of an entity or a defined type."""
        return static_type_of(self._dictionary.named_type(name), self._dictionary)

    def coerce(self, value: Expression, datatype: datatypes.DataType, scope: Scope) -> Expression:
        """Make a value an aggregate of the kind that a parsed type declares. Any other type leaves it as it is."""
        match scope.underlying(datatype):
            case datatypes.NamedType(name):
                return self.coerce_to_reference(value, self._dictionary.named_type(name))
            case datatypes.AggregateType(AggregateKind.ARRAY, _, (lower, upper)):
                return typed.Coerce("ARRAY", value, self.expression(lower, scope), self.expression(upper, scope))
            case datatypes.AggregateType(AggregateKind.BAG | AggregateKind.LIST | AggregateKind.SET as kind):
                return self._folder.fold(typed.Coerce(kind.value, value))
        return value

    def coerce_to_reference(self, value: Expression, reference: TypeReference) -> Expression:
        """The same as `coerce`, for a type of the dictionary."""
        domain = self._dictionary.domain(reference)
        if not isinstance(domain, AggregateType) or domain.kind is AggregateKind.AGGREGATE:
            return value
        bounds = (Const(domain.lower), Const(domain.upper)) if domain.is_array else ()
        return self._folder.fold(typed.Coerce(domain.kind.value, value, *bounds))

    def _apply(self, operator: str, *operands: Expression) -> Expression:
        return self._folder.fold(apply(operator, *operands))

    def _name(self, name: str, scope: Scope) -> Resolved:
        """A bare name, looked up from the innermost scope outwards."""
        if name in scope.variables:
            return scope.variables[name]
        if scope.entity and self._hierarchy.find(scope.entity, name):
            return self.attribute(scope.variables[SELF.name], name)
        if constant := self._globals.constant(name):
            return constant
        if name in self._hierarchy.enumerations or scope.has_item(name):
            return Resolved(Const(typed.Item(name)))
        if self._dictionary.has_entity(name):
            return Resolved(typed.Population(name), AggregateOf((name,)))
        if name in _BUILT_IN_CONSTANTS:
            return Resolved(Const(_BUILT_IN_CONSTANTS[name]))
        return self._call_by_name(name, [], scope)

    def _qualified_item(self, operand: parsed.Expression, item: str, scope: Scope) -> Resolved | None:
        """`operand.item`, if the operand names an enumeration that has the item."""
        if not isinstance(operand, parsed.Name):
            return None
        domain = scope.local_types.get(operand.name) or self._dictionary.domain(operand.name)
        if isinstance(domain, EnumerationType | datatypes.EnumerationType) and item in domain.items:
            return Resolved(Const(typed.Item(item)))
        return None

    def _call_by_name(self, name: str, arguments: list[Resolved], scope: Scope) -> Resolved:
        """`name(arguments)`: a function of the schema, a built-in function or an entity constructor."""
        values = tuple(argument.expression for argument in arguments)
        callee = self.callee(name, scope)
        if callee and isinstance(callee.declaration, Function):
            labelled_types = _labelled_types(callee.declaration, arguments)
            result_type = self._result_type(callee.declaration.result, labelled_types, scope)
            return Resolved(self.call(callee, values), result_type)
        built_in = name.upper()
        if _BUILT_IN_ARITIES.get(built_in) == len(arguments):
            return self._built_in(built_in, arguments)
        if self._dictionary.has_entity(name):
            return Resolved(self._construct(name, values), (name,))
        if self._dictionary.has_type(name) and len(values) == 1:  # not in the standard, but IFC has it
            return Resolved(values[0], self.static_type_named(name))
        if built_in in _BUILT_IN_ARITIES:
            return Resolved(Defect(f"{built_in} has the wrong number of arguments"))
        return Resolved(Defect(f"{name} is not declared"))

    def _result_type(
        self, result: datatypes.DataType, labelled_types: Mapping[str, StaticType], scope: Scope
    ) -> StaticType:
        """The static type of a function's result. A GENERIC one has the type that its label stands for (9.5.3.4)."""
        match result:
            case datatypes.AggregateType(_, element):
                return AggregateOf(self._result_type(element, labelled_types, scope))
            case datatypes.GenericType(label=str(label)):
                return labelled_types.get(label, UNTYPED)
        return self.static_type(result, scope)

    def _built_in(self, function: str, arguments: list[Resolved]) -> Resolved:
        call = self._apply(function, *(argument.expression for argument in arguments))
        if isinstance(call, typed.UsedIn) and call.role:
            return Resolved(call, AggregateOf((call.role.entity,)))
        return Resolved(call, arguments[0].type if function == "NVL" else UNTYPED)

    def _construct(self, entity: str, values: tuple[Expression, ...]) -> Expression:
        """An entity constructor. It takes the entity's own attributes (9.2.6); some schemas add the inherited ones."""
        members = self._explicit_members(entity)
        if len(members) != len(values):
            lineage = self._hierarchy.lineage(entity)
            members = [member for ancestor in lineage for member in self._explicit_members(ancestor)]
        if len(members) != len(values):
            return Defect(f"the constructor {entity} has the wrong number of arguments")
        pairs = zip(values, members, strict=True)
        arguments = tuple(self.coerce_to_reference(value, member.type) for value, member in pairs)
        return typed.Construct(entity, tuple(members), arguments)

    def _explicit_members(self, entity: str) -> list[Member]:
        """The explicit attributes that an entity is the first to declare."""
        return [
            attribute.member
            for attribute in self._hierarchy.declared(entity)
            if attribute.kind is AttributeKind.EXPLICIT and attribute.member.entity == entity
        ]

    def _group(self, operand: Resolved, entity: str) -> Resolved:
        """A group reference (12.7.4). It needs no test where the operand is known to be of the entity."""
        if not self._dictionary.has_entity(entity):
            return Resolved(Defect(f"{entity} is not declared"))
        known_types = named_types(operand.type)
        known_entities = filter(self._dictionary.has_entity, known_types)
        is_certain = any(entity in self._hierarchy.lineage(known) for known in known_entities)
        group = operand.expression if is_certain else typed.Group(operand.expression, entity)
        return Resolved(group, (entity, *known_types))

    def _index(self, node: parsed.Index, scope: Scope) -> Resolved:
        operand = self.resolve(node.operand, scope)
        indices = [self.expression(index, scope) for index in (node.first, node.last) if index]
        return Resolved(self._apply("[]", operand.expression, *indices), element_type(operand.type))

    def _unary(self, node: parsed.Unary, scope: Scope) -> Resolved:
        operand = self.resolve(node.operand, scope)
        if node.operator == "+":
            return operand
        operator = "NEG" if node.operator == "-" else node.operator
        return Resolved(self._apply(operator, operand.expression))

    def _binary(self, node: parsed.Binary, scope: Scope) -> Resolved:
        left = self.resolve(node.left, scope)
        right = self.resolve(node.right, scope)
        operation = self._apply(node.operator, left.expression, right.expression)
        return Resolved(operation, operation_type(node.operator, left.type, right.type))

    def _interval(self, node: parsed.Interval, scope: Scope) -> Resolved:
        """An interval as two comparisons. It is UNKNOWN if any of its three values is `?` (12.2.4)."""
        low, item, high = (self.expression(part, scope) for part in (node.low, node.item, node.high))
        has_bounds = self._apply("AND", self._apply("EXISTS", low), self._apply("EXISTS", high))
        is_above_low = self._apply(node.low_operator, low, item)
        is_below_high = self._apply(node.high_operator, item, high)
        is_within = self._apply("AND", is_above_low, is_below_high)
        return Resolved(self._folder.fold(typed.Conditional(has_bounds, is_within, Const(typed.UNKNOWN))))

    def _query(self, node: parsed.Query, scope: Scope) -> Resolved:
        """A QUERY. The members of its result are known to have the entities that its condition tests for."""
        source = self.resolve(node.source, scope)
        member_type = element_type(source.type)
        inner_scope, variable = scope.with_variable(node.variable, member_type)
        condition = self.expression(node.condition, inner_scope)
        if not isinstance(member_type, AggregateOf):
            tested_entities = filter(self._dictionary.has_entity, _required_types(condition, variable))
            member_type = (*tested_entities, *member_type)
        return Resolved(typed.Query(variable.name, source.expression, condition), AggregateOf(member_type))

    def _aggregation(self, node: parsed.AggregateLiteral, scope: Scope) -> Resolved:
        """An aggregate literal. One with repetitions becomes REPEAT, whose operands are values and counts in turn."""
        members = [self.resolve(element.value, scope) for element in node.elements]
        static_type = AggregateOf(common_type(member.type for member in members))
        values = tuple(member.expression for member in members)
        if not any(element.repetition for element in node.elements):
            return Resolved(typed.Aggregation("AGGREGATE", values), static_type)
        operands: list[Expression] = []
        for value, element in zip(values, node.elements, strict=True):
            count = self.expression(element.repetition, scope) if element.repetition else Const(1)
            operands += (value, count)
        return Resolved(apply("REPEAT", *operands), static_type)


def variables_in(node: object) -> set[str]:
    """The names of the variables anywhere in a part of the typed tree."""
    return {part.name for part in walk(node) if isinstance(part, typed.Var)}


def _labelled_types(function: Function, arguments: list[Resolved]) -> dict[str, StaticType]:
    """The type that each label of a function's GENERIC parameters stands for in one call."""
    labelled_types: dict[str, StaticType] = {}
    for parameter, argument in zip(function.parameters, arguments, strict=False):
        datatype, static_type = parameter.type, argument.type
        while isinstance(datatype, datatypes.AggregateType):
            datatype, static_type = datatype.element, element_type(static_type)
        if isinstance(datatype, datatypes.GenericType) and datatype.label:
            labelled_types.setdefault(datatype.label, static_type)
    return labelled_types


def _required_types(condition: Expression, variable: typed.Var) -> list[str]:
    """The types that a variable must have for the condition to be TRUE."""
    match condition:
        case typed.Apply("AND", operands):
            return [name for operand in operands for name in _required_types(operand, variable)]
        case typed.Apply(">", (typed.TypeCount(tested, names), Const(0))) if tested == variable and len(names) == 1:
            return list(names)
    return []
