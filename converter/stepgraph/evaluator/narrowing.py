"""Makes a QUERY over all instances of an entity look only at those that its condition can hold for.

`QUERY(y <* context | item_in_context(x, y))` inside a loop over x takes quadratic time as it is written. The condition
tells where to look: from x by references and back references. The candidates are then tested by the whole condition.
"""

from dataclasses import replace

from stepgraph.express.declarations import AttributeKind
from stepgraph.express.trees import walk
from stepgraph.express.typed.nodes import (
    EMPTY_BAG,
    FALSE,
    TRUE,
    Aggregation,
    Apply,
    Assign,
    Attribute,
    Block,
    Call,
    Choice,
    Coerce,
    Const,
    Expression,
    Gather,
    If,
    Population,
    Query,
    Repeat,
    Return,
    Routine,
    Statement,
    UsedIn,
    Var,
    apply,
    is_a,
)
from stepgraph.express.typed.resolver import variables_in
from stepgraph.express.typed.specification import Specification
from stepgraph.express.types import AggregateType, EntityType, SelectType, element_or_self

_FOUND = Var("candidates")


class _UnboundedError(Exception):
    """The condition may hold for any instance."""


class Narrowing:
    def __init__(self, specification: Specification) -> None:
        self._specification = specification
        self._hierarchy = specification.hierarchy
        self._functions: dict[str, bool] = {}

    def narrowed(self, query: Query) -> Query:
        if not isinstance(query.source, Population):
            return query
        wanted = Var(query.variable)
        try:
            candidates = self._candidates(query.condition, wanted)
        except _UnboundedError:
            return query
        return Query(
            wanted.name, Coerce("SET", candidates), apply("AND", is_a(wanted, query.source.entity), query.condition)
        )

    def _candidates(self, condition: Expression, wanted: Var) -> Expression:
        """An aggregate, never `?`, that has every instance for which the condition is TRUE."""

        def is_free(node: Expression) -> bool:
            return wanted.name not in variables_in(node)

        match condition:
            case Const(False):
                return EMPTY_BAG
            case Apply("AND", (left, right)):
                try:
                    return self._candidates(left, wanted)
                except _UnboundedError:
                    return self._candidates(right, wanted)
            case Apply("OR", (left, right)):
                return apply("+", self._candidates(left, wanted), self._candidates(right, wanted))
            case Apply(":=:" | "IN" as operator, (left, right)):
                for own, other in ((left, right), (right, left)):
                    if own == wanted and is_free(other) and (operator == ":=:" or own is left):
                        return apply("NVL", apply("+", EMPTY_BAG, other), EMPTY_BAG)
                    if (
                        (role := self._reference(own, wanted))
                        and is_free(other)
                        and (operator == ":=:" or own is right)
                    ):
                        return UsedIn(other, role)
            case Apply(">", (Apply("SIZEOF", (Apply("*", (left, right)),)), Const(0))):
                for own, other in ((left, right), (right, left)):
                    if (role := self._inverted(own, wanted)) and is_free(other):
                        target = Attribute(Var("user"), role.member.name, (role,))
                        return Gather("user", other, apply("NVL", apply("+", EMPTY_BAG, target), EMPTY_BAG))
            case Apply(">", (Apply("SIZEOF", (Query(variable, source, inner),)), Const(0))) if is_free(source):
                return Gather(variable, source, self._candidates(inner, wanted))
            case Call(name, arguments) if arguments.count(wanted) == 1:
                place = arguments.index(wanted)
                if all(map(is_free, others := arguments[:place] + arguments[place + 1 :])):
                    return Call(self._function(name, place), others)
        raise _UnboundedError

    def _reference(self, node: Expression, wanted: Var) -> Choice | None:
        """The explicit attribute of the wanted instance that the node is, if that holds only instances."""
        match node:
            case Attribute(operand, _, (choice,)) if (
                operand == wanted and choice.member.kind is AttributeKind.EXPLICIT and not choice.derivers
            ):
                dictionary = self._hierarchy.dictionary
                domain = dictionary.domain(choice.member.type)
                domain = dictionary.domain(domain.element) if isinstance(domain, AggregateType) else domain
                is_select_of_entities = isinstance(domain, SelectType) and not domain.types
                return choice if isinstance(domain, EntityType) or is_select_of_entities else None
        return None

    def _inverted(self, node: Expression, wanted: Var) -> Choice | None:
        match node:
            case Attribute(operand, _, (choice,)) if operand == wanted and choice.member.kind is AttributeKind.INVERSE:
                role = self._hierarchy.inverted_by(choice.member)
                if role and isinstance(element_or_self(role.member.type), EntityType):
                    return role
        return None

    def _function(self, name: str, place: int) -> str:
        """One that takes the other arguments, and runs as the original would for an instance that is no candidate."""
        variant = f"{name}?{place}"
        if variant not in self._functions:
            self._functions[variant] = True
            routine = self._specification.routine(name)
            parameters = list(routine.parameters)
            try:
                body = self._block(routine.body, Var(parameters.pop(place)))
                self._specification.register(
                    Routine(variant, tuple(parameters), (Assign(_FOUND, Aggregation("SET", ())), *body, Return(_FOUND)))
                )
            except _UnboundedError:
                self._functions[variant] = False
        if not self._functions[variant]:
            raise _UnboundedError
        return variant

    def _block(self, block: Block, wanted: Var) -> Block:
        return tuple(each for statement in block for each in self._statement(statement, wanted))

    def _statement(self, node: Statement, wanted: Var) -> Block:
        def noted(condition: Expression) -> Assign:
            return Assign(_FOUND, apply("+", _FOUND, self._candidates(condition, wanted)))

        match node:
            case Return(value):
                return (Return(_FOUND),) if value == FALSE else (noted(value), Return(_FOUND))
            case If(condition, then, otherwise) if wanted.name not in variables_in(condition):
                return (If(condition, self._block(then, wanted), self._block(otherwise, wanted)),)
            case If(condition, then, otherwise) if then == (Return(TRUE),):
                return (noted(condition), *self._block(otherwise, wanted))
            case Repeat(body=body) if wanted.name not in variables_in(replace(node, body=())):
                return (replace(node, body=self._block(body, wanted)),)
        if wanted.name in variables_in(node) or any(isinstance(each, Return) for each in walk(node)):
            raise _UnboundedError
        return (node,)
