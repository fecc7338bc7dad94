"""Resolves the statements of functions, procedures and global rules (ISO 10303-11, 9.5 and clause 13)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce

from stepgraph.express.nodes import statements as parsed
from stepgraph.express.nodes.datatypes import DataType
from stepgraph.express.nodes.declarations import AlgorithmHead, DefinedType, Function, Procedure
from stepgraph.express.typed import nodes as typed
from stepgraph.express.typed.nodes import Assign, Block, Const, Defect, Expression, Routine, Statement, Var, apply
from stepgraph.express.typed.resolver import Callee, Globals, Resolved, Resolver, Scope

Register = Callable[[str, Callable[[], Routine]], None]
"""Takes the name of a nested function or procedure, and what resolves it."""


class RoutineResolver:
    """One is made for each routine."""

    def __init__(self, resolver: Resolver, globals_: Globals, register: Register) -> None:
        self._resolver = resolver
        self._globals = globals_
        self._register = register
        self._types: dict[Expression, DataType] = {}
        self._result: DataType | None = None

    def routine(self, callee: Callee, outer: Scope) -> Routine:
        declaration = callee.declaration
        self._result = declaration.result if isinstance(declaration, Function) else None
        scope, parameters = replace(outer, prefix=callee.routine + "."), []
        for each in declaration.parameters:
            scope, variable = self._declare(each.name, each.type, scope)
            parameters.append(variable)
        coerced = ((each, self._resolver.coerced(each, self._types[each], scope)) for each in parameters)
        entry = tuple(Assign(variable, value) for variable, value in coerced if value is not variable)
        scope, body = self.body(declaration.head, declaration.body, scope)
        names = (each.name for each in (*parameters, *callee.captured) if isinstance(each, Var))
        return Routine(callee.routine, tuple(names), entry + body)

    def body(self, head: AlgorithmHead, statements: parsed.Block, scope: Scope) -> tuple[Scope, Block]:
        own_types = {each.name: each.underlying for each in head.declarations if isinstance(each, DefinedType)}
        scope = replace(scope, local_types=scope.local_types | own_types)
        variables = (*head.constants, *head.variables)
        for each in variables:
            scope, _ = self._declare(each.name, each.type, scope)
        scope = self._with_nested(head, scope)
        start = [
            self._assign(scope.variables[each.name].expression, self._resolver.expression(each.initial, scope), scope)
            if each.initial
            else Assign(scope.variables[each.name].expression, self._unset(each.type, scope))
            for each in variables
        ]
        return scope, (*start, *self._block(statements, scope))

    def _unset(self, datatype: DataType, scope: Scope) -> Expression:
        """An ARRAY has its places before anything is assigned to them."""
        empty = self._resolver.coerced(typed.Aggregation("AGGREGATE", ()), datatype, scope)
        return empty if isinstance(empty, typed.Coerce) and empty.kind == "ARRAY" else typed.INDETERMINATE

    def _declare(self, name: str, datatype: DataType, scope: Scope) -> tuple[Scope, Var]:
        scope, unique = scope.binding(name, self._resolver.declared(datatype, scope))
        self._types[Var(unique)] = datatype
        return scope, Var(unique)

    def _with_nested(self, head: AlgorithmHead, scope: Scope) -> Scope:
        captured = tuple(each.expression for each in scope.variables.values() if isinstance(each.expression, Var))
        nested = {
            each.name: Callee(scope.prefix + each.name, each, captured)
            for each in head.declarations
            if isinstance(each, Function | Procedure)
        }
        scope = replace(scope, callees=scope.callees | nested)
        for callee in nested.values():
            resolver = RoutineResolver(self._resolver, self._globals, self._register)
            resolver._types |= self._types
            self._register(callee.routine, partial(resolver.routine, callee, scope))
        return scope

    def _block(self, statements: parsed.Block, scope: Scope) -> Block:
        return tuple(each for statement in statements for each in self._statement(statement, scope))

    def _statement(self, node: parsed.Statement, scope: Scope) -> Iterator[Statement]:
        expression = partial(self._resolver.expression, scope=scope)
        match node:
            case parsed.Assignment(target, value):
                yield self._assign(expression(target), expression(value), scope)
            case parsed.If(condition, then, otherwise):
                yield typed.If(expression(condition), self._block(then, scope), self._block(otherwise, scope))
            case parsed.Return(value):
                result = expression(value) if value else typed.INDETERMINATE
                yield typed.Return(self._resolver.coerced(result, self._result, scope) if self._result else result)
            case parsed.Compound(body):
                yield from self._block(body, scope)
            case parsed.Alias(name, target, body):
                variables = scope.variables | {name: self._resolver.resolve(target, scope)}
                yield from self._block(body, replace(scope, variables=variables))
            case parsed.Case():
                yield from self._case(node, scope)
            case parsed.Repeat():
                yield self._repeat(node, scope)
            case parsed.ProcedureCall(name, arguments):
                yield self._invoke(name, [self._resolver.resolve(each, scope) for each in arguments], scope)
            case _:
                yield typed.Jump(type(node).__name__.upper())

    def _assign(self, target: Expression, value: Expression, scope: Scope) -> Assign:
        leftmost = value
        while isinstance(leftmost, typed.Apply) and leftmost.operator in ("+", "-"):
            leftmost = leftmost.operands[0]
        if isinstance(target, typed.Attribute) and target.choices:
            value = self._resolver.coerced_to(value, target.choices[0].member.type)
        elif isinstance(target, Var) and target in self._types and leftmost != target:  # `x + y` has the kind of x
            value = self._resolver.coerced(value, self._types[target], scope)
        return Assign(target, value)

    def _case(self, node: parsed.Case, scope: Scope) -> Iterator[Statement]:
        selector = Var(scope.prefix + "CASE")
        yield Assign(selector, self._resolver.expression(node.selector, scope))
        rest = self._block((node.otherwise,) if node.otherwise else (), scope)
        for action in reversed(node.actions):
            tests = (apply("=", selector, self._resolver.expression(each, scope)) for each in action.labels)
            rest = (typed.If(reduce(partial(apply, "OR"), tests), self._block((action.statement,), scope), rest),)
        yield from rest

    def _repeat(self, node: parsed.Repeat, scope: Scope) -> typed.Repeat:
        counter = None
        if increment := node.increment:
            start, stop = (self._resolver.expression(each, scope) for each in (increment.start, increment.stop))
            step = self._resolver.expression(increment.step, scope) if increment.step else Const(1)
            scope, variable = scope.binding(increment.variable, ())
            counter = typed.Counter(variable, start, stop, step)
        before, after = (
            self._resolver.expression(each, scope) if each else None
            for each in (node.while_condition, node.until_condition)
        )
        return typed.Repeat(counter, before, after, self._block(node.body, scope))

    def _invoke(self, name: str, arguments: list[Resolved], scope: Scope) -> Statement:
        values = tuple(each.expression for each in arguments)
        if (name, len(values)) in (("insert", 3), ("remove", 2)):  # clause 16
            return Assign(values[0], typed.Apply(name.upper(), values))
        callee = scope.callees.get(name) or self._globals.callee(name)
        call = self._resolver.call(callee, arguments) if callee else Defect(f"{name} is not declared")
        if not callee or isinstance(call, Defect):
            return typed.Return(call)
        outputs = (
            value if each.by_reference else None
            for each, value in zip(callee.declaration.parameters, values, strict=True)
        )
        return typed.Invoke(call, (*outputs, *callee.captured))
