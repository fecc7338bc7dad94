"""Gives each name in an expression its meaning (ISO 10303-11, clause 10), and each expression a static type."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from stepgraph.express.declarations import AttributeKind
from stepgraph.express.nodes import datatypes
from stepgraph.express.nodes import expressions as parsed
from stepgraph.express.nodes.declarations import Function, Procedure
from stepgraph.express.trees import walk
from stepgraph.express.typed import nodes as typed
from stepgraph.express.typed.folding import Folder
from stepgraph.express.typed.hierarchy import Hierarchy
from stepgraph.express.typed.nodes import Const, Defect, Expression, apply
from stepgraph.express.types import AggregateKind, AggregateType, DefinedType, EnumerationType, NamedType, TypeReference

BUILT_INS = {
    **dict.fromkeys("ABS ACOS ASIN BLENGTH COS EXISTS EXP HIBOUND HIINDEX LENGTH LOBOUND LOINDEX LOG".split(), 1),
    **dict.fromkeys("LOG2 LOG10 ODD ROLESOF SIN SIZEOF SQRT TAN TYPEOF VALUE VALUE_UNIQUE".split(), 1),
    **dict.fromkeys("ATAN FORMAT NVL USEDIN VALUE_IN".split(), 2),
}
"""Clause 15, each with the number of its arguments."""
_CONSTANTS = {"pi": math.pi, "const_e": math.e}


@dataclass(frozen=True, slots=True)
class Many:
    element: "Static"


Static = tuple[str, ...] | Many
"""An aggregate, or the named types that a value has all of. It only serves to tell what attribute names mean."""


class Resolved(NamedTuple):
    expression: Expression
    static: Static = ()


class Callee(NamedTuple):
    routine: str
    declaration: Function | Procedure
    captured: tuple[Expression, ...] = ()
    """The variables around a nested function, which it gets as further arguments."""


@dataclass(frozen=True, slots=True)
class Scope:
    prefix: str = ""
    """Keeps the variables of different routines apart, so that one can be inlined into another."""
    variables: dict[str, Resolved] = field(default_factory=dict)
    callees: dict[str, Callee] = field(default_factory=dict)
    local_types: dict[str, datatypes.DataType] = field(default_factory=dict)
    entity: str | None = None

    def binding(self, name: str, static: Static) -> tuple["Scope", str]:
        unique = self.prefix + name + (f"'{len(self.variables)}" if name in self.variables else "")
        hidden = {unique: self.variables[name]} if name in self.variables else {}
        return replace(self, variables=self.variables | hidden | {name: Resolved(typed.Var(unique), static)}), unique


class Globals(Protocol):
    def callee(self, name: str) -> Callee | None: ...
    def constant(self, name: str) -> Resolved | None: ...


class Resolver:
    def __init__(self, hierarchy: Hierarchy, globals_: Globals) -> None:
        self._hierarchy = hierarchy
        self._dictionary = hierarchy.dictionary
        self._globals = globals_
        self.fold = Folder(hierarchy).fold

    def expression(self, node: parsed.Expression, scope: Scope) -> Expression:
        return self.resolve(node, scope).expression

    def resolve(self, node: parsed.Expression, scope: Scope) -> Resolved:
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
                return scope.variables.get("self") or Resolved(Defect("SELF means nothing here"))
            case parsed.Name(name):
                return self._name(name, scope)
            case parsed.Call(name, arguments):
                return self._call(name, [self.resolve(each, scope) for each in arguments], scope)
            case parsed.AttributeAccess(operand, name):
                return self._qualified_item(operand, name, scope) or self.attribute(self.resolve(operand, scope), name)
            case parsed.GroupAccess(operand, entity):
                return self._group(self.resolve(operand, scope), entity)
            case parsed.Index(operand, first, last):
                whole, static = self.resolve(operand, scope)
                places = [self.expression(each, scope) for each in (first, last) if each]
                return Resolved(self.fold(apply("[]", whole, *places)), _element(static))
            case parsed.Unary("+", operand):
                return self.resolve(operand, scope)
            case parsed.Unary(operator, operand):
                return Resolved(
                    self.fold(apply("NEG" if operator == "-" else operator, self.expression(operand, scope)))
                )
            case parsed.Binary(operator, left, right):
                one, other = self.resolve(left, scope), self.resolve(right, scope)
                return Resolved(
                    self.fold(apply(operator, one.expression, other.expression)),
                    _combined(operator, one.static, other.static),
                )
            case parsed.Interval():
                return Resolved(self._interval(node, scope))
            case parsed.Query():
                return self._query(node, scope)
        return self._aggregation(node, scope)

    def attribute(self, operand: Resolved, name: str) -> Resolved:
        known = operand.static if isinstance(operand.static, tuple) else ()
        found = self._hierarchy.choices(known, name)
        choices, subject = tuple(choice for choice, _ in found), operand.expression
        if isinstance(subject, typed.Group) and [each.entity for each in choices] == [subject.entity]:
            subject = subject.operand
        statics = {self.static_of(type_) for _, type_ in found}
        return Resolved(typed.Attribute(subject, name, choices), statics.pop() if len(statics) == 1 else ())

    def static_of(self, reference: TypeReference) -> Static:
        """The static type of the values of a type. An aggregate that contains itself is followed once."""
        followed: set[DefinedType] = set()
        depth = 0
        while isinstance(domain := self._dictionary.domain(reference), AggregateType) and reference not in followed:
            if isinstance(reference, DefinedType):
                followed.add(reference)
            reference, depth = domain.element, depth + 1
        static: Static = (reference.name,) if isinstance(reference, NamedType) else ()
        for _ in range(depth):
            static = Many(static)
        return static

    def declared(self, datatype: datatypes.DataType, scope: Scope) -> Static:
        match _unaliased(datatype, scope):
            case datatypes.NamedType(name):
                return self.static_of(self._dictionary.named_type(name))
            case datatypes.AggregateType(_, element):
                return Many(self.declared(element, scope))
        return ()

    def coerced(self, value: Expression, datatype: datatypes.DataType, scope: Scope) -> Expression:
        match _unaliased(datatype, scope):
            case datatypes.NamedType(name):
                return self.coerced_to(value, self._dictionary.named_type(name))
            case datatypes.AggregateType("ARRAY", _, (lower, upper)):
                return typed.Coerce("ARRAY", value, self.expression(lower, scope), self.expression(upper, scope))
            case datatypes.AggregateType("BAG" | "LIST" | "SET" as kind):
                coerced: Expression = self.fold(typed.Coerce(kind, value))
                return coerced
        return value

    def coerced_to(self, value: Expression, reference: TypeReference) -> Expression:
        domain = self._dictionary.domain(reference)
        if not isinstance(domain, AggregateType) or domain.kind is AggregateKind.AGGREGATE:
            return value
        bounds = (Const(domain.lower), Const(domain.upper)) if domain.is_array else (None, None)
        coerced: Expression = self.fold(typed.Coerce(domain.kind.value, value, *bounds))
        return coerced

    def call(self, callee: Callee, arguments: list[Resolved]) -> typed.Call | Defect:
        wanted = len(callee.declaration.parameters)
        if len(arguments) != wanted:
            return Defect(f"{callee.declaration.name} takes {wanted} arguments, not {len(arguments)}")
        return typed.Call(callee.routine, (*(each.expression for each in arguments), *callee.captured))

    def _name(self, name: str, scope: Scope) -> Resolved:
        if name in scope.variables:
            return scope.variables[name]
        if scope.entity and self._hierarchy.find(scope.entity, name):
            return self.attribute(scope.variables["self"], name)
        if constant := self._globals.constant(name):
            return constant
        local = (each.items for each in scope.local_types.values() if isinstance(each, datatypes.EnumerationType))
        is_item = name in self._hierarchy.enumerations or any(name in items for items in local)
        if is_item:
            return Resolved(Const(typed.Item(name)))
        if self._dictionary.has_entity(name):
            return Resolved(typed.Population(name), Many((name,)))
        if name in _CONSTANTS:
            return Resolved(Const(_CONSTANTS[name]))
        return self._call(name, [], scope)

    def _qualified_item(self, operand: parsed.Expression, item: str, scope: Scope) -> Resolved | None:
        if not isinstance(operand, parsed.Name):
            return None
        domain = scope.local_types.get(operand.name) or self._dictionary.domain(operand.name)
        if isinstance(domain, EnumerationType | datatypes.EnumerationType) and item in domain.items:
            return Resolved(Const(typed.Item(item)))
        return None

    def _call(self, name: str, arguments: list[Resolved], scope: Scope) -> Resolved:
        values = tuple(each.expression for each in arguments)
        callee = scope.callees.get(name) or self._globals.callee(name)
        if callee and isinstance(callee.declaration, Function):
            return Resolved(self.call(callee, arguments), self._result(callee.declaration, arguments, scope))
        if BUILT_INS.get(name.upper()) == len(arguments):
            call = self.fold(typed.Apply(name.upper(), values))
            if isinstance(call, typed.UsedIn) and call.role:
                return Resolved(call, Many((call.role.entity,)))
            return Resolved(call, arguments[0].static if name == "nvl" else ())
        if self._dictionary.has_entity(name):
            return Resolved(self._construct(name, values), (name,))
        if self._dictionary.has_type(name) and len(values) == 1:  # not in the standard, but IFC has it
            return Resolved(values[0], self.static_of(self._dictionary.named_type(name)))
        return Resolved(
            Defect(
                f"{name} is not declared"
                if name.upper() not in BUILT_INS
                else f"{name.upper()} has the wrong number of arguments"
            )
        )

    def _result(self, function: Function, arguments: list[Resolved], scope: Scope) -> Static:
        """A GENERIC result has the type of the argument with the same label (9.5.3.4)."""
        labelled: dict[str | None, Static] = {}
        for parameter, (_, static) in zip(function.parameters, arguments, strict=False):
            datatype = parameter.type
            while isinstance(datatype, datatypes.AggregateType):
                datatype, static = datatype.element, _element(static)
            if isinstance(datatype, datatypes.GenericType) and datatype.label:
                labelled.setdefault(datatype.label, static)

        def static_of(datatype: datatypes.DataType) -> Static:
            if isinstance(datatype, datatypes.AggregateType):
                return Many(static_of(datatype.element))
            return (
                labelled.get(datatype.label, ())
                if isinstance(datatype, datatypes.GenericType)
                else self.declared(datatype, scope)
            )

        return static_of(function.result)

    def _construct(self, entity: str, values: tuple[Expression, ...]) -> Expression:
        """A constructor takes the entity's own attributes (9.2.6). Some schemas give it the inherited ones too."""
        for declarers in ((entity,), self._hierarchy.lineage(entity)):
            declared = (each for name in declarers for each in self._hierarchy.declared(name))
            members = tuple(
                each.member
                for each in declared
                if each.kind is AttributeKind.EXPLICIT and each.member.entity == each.entity
            )
            if len(members) == len(values):
                return typed.Construct(
                    entity, members, tuple(map(self.coerced_to, values, (each.type for each in members)))
                )
        return Defect(f"the constructor {entity} has the wrong number of arguments")

    def _group(self, operand: Resolved, entity: str) -> Resolved:
        if not self._dictionary.has_entity(entity):
            return Resolved(Defect(f"{entity} is not declared"))
        known = operand.static if isinstance(operand.static, tuple) else ()
        is_sure = any(entity in self._hierarchy.lineage(each) for each in known if self._dictionary.has_entity(each))
        return Resolved(operand.expression if is_sure else typed.Group(operand.expression, entity), (entity, *known))

    def _interval(self, node: parsed.Interval, scope: Scope) -> Expression:
        """It is UNKNOWN if any of its three values is `?` (12.2.4)."""
        low, item, high = (self.expression(each, scope) for each in (node.low, node.item, node.high))
        above, below = self.fold(apply(node.low_operator, low, item)), self.fold(apply(node.high_operator, item, high))
        bounded = self.fold(apply("AND", *(self.fold(apply("EXISTS", each)) for each in (low, high))))
        interval: Expression = self.fold(
            typed.Conditional(bounded, self.fold(apply("AND", above, below)), Const(typed.UNKNOWN))
        )
        return interval

    def _query(self, node: parsed.Query, scope: Scope) -> Resolved:
        source, static = self.resolve(node.source, scope)
        inner, variable = scope.binding(node.variable, element := _element(static))
        condition = self.expression(node.condition, inner)
        if isinstance(element, tuple):
            element = (*filter(self._dictionary.has_entity, _required_types(condition, variable)), *element)
        return Resolved(typed.Query(variable, source, condition), Many(element))

    def _aggregation(self, node: parsed.AggregateLiteral, scope: Scope) -> Resolved:
        elements = [self.resolve(each.value, scope) for each in node.elements]
        statics = {each.static for each in elements}
        static = Many(statics.pop() if len(statics) == 1 else ())
        values = tuple(each.expression for each in elements)
        if not any(each.repetition for each in node.elements):
            return Resolved(typed.Aggregation("AGGREGATE", values), static)
        counts = (self.expression(each.repetition, scope) if each.repetition else Const(1) for each in node.elements)
        return Resolved(
            typed.Apply("REPEAT", tuple(each for pair in zip(values, counts, strict=True) for each in pair)), static
        )


def variables_in(node: object) -> set[str]:
    return {each.name for each in walk(node) if isinstance(each, typed.Var)}


def _element(static: Static) -> Static:
    return static.element if isinstance(static, Many) else ()


def _combined(operator: str, left: Static, right: Static) -> Static:
    if operator == "||" and isinstance(left, tuple) and isinstance(right, tuple):
        return (*right, *left)
    if not isinstance(left, Many) and not isinstance(right, Many):
        return ()
    if operator in ("*", "-"):
        return left if _element(left) or operator == "-" else right
    sides = {each.element if isinstance(each, Many) else each for each in (left, right)}
    return Many(sides.pop() if len(sides) == 1 else ()) if operator == "+" else ()


def _required_types(condition: Expression, variable: str) -> list[str]:
    match condition:
        case typed.Apply("AND", operands):
            return [name for each in operands for name in _required_types(each, variable)]
        case typed.Apply(">", (typed.TypeCount(typed.Var(name), names), Const(0))) if (
            name == variable and len(names) == 1
        ):
            return list(names)
    return []


def _unaliased(datatype: datatypes.DataType, scope: Scope) -> datatypes.DataType:
    for _ in scope.local_types:
        datatype = (
            scope.local_types.get(datatype.name, datatype) if isinstance(datatype, datatypes.NamedType) else datatype
        )
    return datatype
