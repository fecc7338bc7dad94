"""Resolves the statements of functions, procedures and global rules (ISO 10303-11, 9.5 and clause 13)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial, reduce

from stepgraph.express.nodes import statements as parsed
from stepgraph.express.nodes.datatypes import DataType
from stepgraph.express.nodes.declarations import AlgorithmHead, DefinedType, Function, Procedure, Variable
from stepgraph.express.typed import nodes as typed
from stepgraph.express.typed.environment import Callee, Scope
from stepgraph.express.typed.nodes import Assign, Block, Const, Defect, Expression, Routine, Statement, Var, apply
from stepgraph.express.typed.resolver import Resolver
from stepgraph.express.typed.static_types import UNTYPED

DeferRoutine = Callable[[str, Callable[[], Routine]], None]
"""Takes the name of a nested function or procedure, and what resolves it once it is needed."""

_BUILT_IN_PROCEDURE_ARITIES = {"insert": 3, "remove": 2}
"""The number of arguments of each built-in procedure (clause 16)."""


class RoutineResolver:
    """Resolves one function, procedure or global rule. A nested one is given the types of the variables around it."""

    def __init__(
        self, resolver: Resolver, defer: DeferRoutine, outer_types: Mapping[Var, DataType] | None = None
    ) -> None:
        self._resolver = resolver
        self._defer = defer
        self._variable_types = dict(outer_types or {})
        self._result_type: DataType | None = None

    def resolve_routine(self, callee: Callee, outer: Scope) -> Routine:
        """The routine of a function or a procedure. It starts by coercing its arguments to their declared types."""
        declaration = callee.declaration
        self._result_type = declaration.result if isinstance(declaration, Function) else None
        scope = replace(outer, prefix=callee.routine + ".")
        parameters = []
        for parameter in declaration.parameters:
            scope, variable = self._declare(parameter.name, parameter.type, scope)
            parameters.append(variable)
        coercions = []
        for variable in parameters:
            coerced = self._resolver.coerce(variable, self._variable_types[variable], scope)
            if coerced is not variable:
                coercions.append(Assign(variable, coerced))
        _, body = self.resolve_body(declaration.head, declaration.body, scope)
        names = tuple(variable.name for variable in (*parameters, *callee.captured))
        return Routine(callee.routine, names, (*coercions, *body))

    def resolve_body(self, head: AlgorithmHead, statements: parsed.Block, scope: Scope) -> tuple[Scope, Block]:
        """The scope with all that a head declares, and the statements after those that initialize its variables."""
        local_types = {
            declaration.name: declaration.underlying
            for declaration in head.declarations
            if isinstance(declaration, DefinedType)
        }
        scope = replace(scope, local_types=scope.local_types | local_types)
        variables = (*head.constants, *head.variables)
        for variable in variables:
            scope, _ = self._declare(variable.name, variable.type, scope)
        scope = self._declare_nested_routines(head, scope)
        initializations = [self._initialize(variable, scope) for variable in variables]
        return scope, (*initializations, *self._block(statements, scope))

    def _declare(self, name: str, datatype: DataType, scope: Scope) -> tuple[Scope, Var]:
        scope, variable = scope.with_variable(name, self._resolver.static_type(datatype, scope))
        self._variable_types[variable] = datatype
        return scope, variable

    def _declare_nested_routines(self, head: AlgorithmHead, scope: Scope) -> Scope:
        """Add the functions and procedures of a head to the scope. Each captures all the variables around it."""
        captured = tuple(value for value, _ in scope.variables.values() if isinstance(value, Var))
        nested = {
            declaration.name: Callee(scope.prefix + declaration.name, declaration, captured)
            for declaration in head.declarations
            if isinstance(declaration, Function | Procedure)
        }
        scope = replace(scope, callees=scope.callees | nested)
        for callee in nested.values():
            resolver = RoutineResolver(self._resolver, self._defer, self._variable_types)
            self._defer(callee.routine, partial(resolver.resolve_routine, callee, scope))
        return scope

    def _initialize(self, variable: Variable, scope: Scope) -> Assign:
        """Give a variable its first value. Without one it is `?`, but an ARRAY has its places from the start."""
        target = scope.variables[variable.name].expression
        if variable.initial:
            return self._assign(target, self._resolver.expression(variable.initial, scope), scope)
        empty = self._resolver.coerce(typed.Aggregation("AGGREGATE", ()), variable.type, scope)
        is_array = isinstance(empty, typed.Coerce) and empty.kind == "ARRAY"
        return Assign(target, empty if is_array else typed.INDETERMINATE)

    def _block(self, statements: parsed.Block, scope: Scope) -> Block:
        return tuple(resolved for statement in statements for resolved in self._statement(statement, scope))

    def _statement(self, node: parsed.Statement, scope: Scope) -> Iterator[Statement]:
        """The statements that one comes to: the typed tree has no BEGIN, ALIAS or CASE."""
        expression = partial(self._resolver.expression, scope=scope)
        match node:
            case parsed.Assignment(target, value):
                yield self._assign(expression(target), expression(value), scope)
            case parsed.If(condition, then, otherwise):
                yield typed.If(expression(condition), self._block(then, scope), self._block(otherwise, scope))
            case parsed.Return(value):
                result = expression(value) if value else typed.INDETERMINATE
                if self._result_type:
                    result = self._resolver.coerce(result, self._result_type, scope)
                yield typed.Return(result)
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
                yield self._invoke(name, tuple(map(expression, arguments)), scope)
            case parsed.Escape():
                yield typed.Jump("ESCAPE")
            case parsed.Skip():
                yield typed.Jump("SKIP")

    def _assign(self, target: Expression, value: Expression, scope: Scope) -> Assign:
        """An assignment, with the value coerced to the declared type of the target."""
        if isinstance(target, typed.Attribute) and target.choices:
            value = self._resolver.coerce_to_reference(value, target.choices[0].member.type)
        elif isinstance(target, Var) and target in self._variable_types:
            keeps_its_kind = _leftmost_term(value) == target  # `x + y` is an aggregate of the kind of x
            if not keeps_its_kind:
                value = self._resolver.coerce(value, self._variable_types[target], scope)
        return Assign(target, value)

    def _case(self, node: parsed.Case, scope: Scope) -> Block:
        """A CASE as a chain of IFs, which is built from the last branch to the first."""
        selector = Var(scope.prefix + "CASE")  # a keyword, so that no variable of the schema has this name
        selection = Assign(selector, self._resolver.expression(node.selector, scope))
        chain = self._block((node.otherwise,), scope) if node.otherwise else ()
        for action in reversed(node.actions):
            tests = [apply("=", selector, self._resolver.expression(label, scope)) for label in action.labels]
            is_selected = reduce(partial(apply, "OR"), tests)
            chain = (typed.If(is_selected, self._block((action.statement,), scope), chain),)
        return (selection, *chain)

    def _repeat(self, node: parsed.Repeat, scope: Scope) -> typed.Repeat:
        counter = None
        if increment := node.increment:
            start = self._resolver.expression(increment.start, scope)
            stop = self._resolver.expression(increment.stop, scope)
            step = self._resolver.expression(increment.step, scope) if increment.step else Const(1)
            scope, variable = scope.with_variable(increment.variable, UNTYPED)
            counter = typed.Counter(variable.name, start, stop, step)
        while_condition = self._resolver.expression(node.while_condition, scope) if node.while_condition else None
        until_condition = self._resolver.expression(node.until_condition, scope) if node.until_condition else None
        return typed.Repeat(counter, while_condition, until_condition, self._block(node.body, scope))

    def _invoke(self, name: str, arguments: tuple[Expression, ...], scope: Scope) -> Statement:
        """The call of a procedure. One that means nothing ends the routine with a `Defect`."""
        if _BUILT_IN_PROCEDURE_ARITIES.get(name) == len(arguments):
            return Assign(arguments[0], apply(name.upper(), *arguments))
        callee = self._resolver.callee(name, scope)
        if callee is None:
            return typed.Return(Defect(f"{name} is not declared"))
        call = self._resolver.call(callee, arguments)
        if isinstance(call, Defect):
            return typed.Return(call)
        pairs = zip(callee.declaration.parameters, arguments, strict=True)
        targets = [argument if parameter.by_reference else None for parameter, argument in pairs]
        return typed.Invoke(call, (*targets, *callee.captured))


def _leftmost_term(expression: Expression) -> Expression:
    """The `x` of `x + y - z`."""
    while isinstance(expression, typed.Apply) and expression.operator in ("+", "-"):
        expression = expression.operands[0]
    return expression
