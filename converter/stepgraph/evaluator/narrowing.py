"""Makes a QUERY over all instances of an entity look only at those that its condition can hold for.

`QUERY(y <* context | item_in_context(x, y))` inside a loop over x takes quadratic time as it is written. The condition
tells where to look: from x by references and back references. The instances that are found there, the *candidates*,
are then tested by the whole condition. The variable of the QUERY, here y, is called `wanted` throughout.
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

_CANDIDATES = Var("candidates")
_USER = Var("user")


class _UnboundedError(Exception):
    """The condition may hold for any instance, as far as can be told."""


class QueryNarrower:
    """Rewrites the queries of one schema, and registers the functions that the new queries call."""

    def __init__(self, specification: Specification) -> None:
        self._specification = specification
        self._hierarchy = specification.hierarchy
        self._is_usable_finder: dict[str, bool] = {}

    def narrow(self, query: Query) -> Query:
        """A query with the same result that looks only at the candidates, or else the query itself."""
        if not isinstance(query.source, Population):
            return query
        wanted = Var(query.variable)
        try:
            candidates = self._candidates(query.condition, wanted)
        except _UnboundedError:
            return query
        condition = apply("AND", is_a(wanted, query.source.entity), query.condition)
        return Query(wanted.name, Coerce("SET", candidates), condition)

    def _candidates(self, condition: Expression, wanted: Var) -> Expression:
        """An expression for an aggregate, never `?`, that has every instance for which the condition is TRUE."""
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
            case Apply(":=:", (left, right)):
                own, other = _own_side_first(left, right, wanted)
                return _as_bag(other) if own == wanted else self._users(other, own, wanted)
            case Apply("IN", (element, aggregate)) if element == wanted and not _mentions(aggregate, wanted):
                return _as_bag(aggregate)
            case Apply("IN", (element, aggregate)) if not _mentions(element, wanted):
                return self._users(element, aggregate, wanted)
            case Apply(">", (Apply("SIZEOF", (Apply("*", (left, right)),)), Const(0))):
                own, other = _own_side_first(left, right, wanted)
                return self._used_by(other, own, wanted)
            case Apply(">", (Apply("SIZEOF", (Query() as inner,)), Const(0))) if not _mentions(inner.source, wanted):
                return Gather(inner.variable, inner.source, self._candidates(inner.condition, wanted))
            case Call(name, arguments) if wanted in arguments:
                position = arguments.index(wanted)
                other_arguments = arguments[:position] + arguments[position + 1 :]
                if not _mentions(other_arguments, wanted):
                    return Call(self._finder_for(name, position), other_arguments)
        raise _UnboundedError

    def _users(self, used: Expression, attribute: Expression, wanted: Var) -> Expression:
        """The candidates for `used :=: wanted.attribute` and `used IN wanted.attribute`."""
        role = _attribute_of(attribute, wanted, AttributeKind.EXPLICIT)
        if role.derivers or not self._holds_only_instances(role):
            raise _UnboundedError
        return UsedIn(used, role)

    def _used_by(self, users: Expression, inverse: Expression, wanted: Var) -> Expression:
        """The candidates for `SIZEOF(users * wanted.inverse) > 0`: what the users refer to."""
        role = self._hierarchy.inverted_by(_attribute_of(inverse, wanted, AttributeKind.INVERSE).member)
        if role is None or not isinstance(element_or_self(role.member.type), EntityType):
            raise _UnboundedError
        used = Attribute(_USER, role.member.name, (role,))
        return Gather(_USER.name, users, _as_bag(used))

    def _holds_only_instances(self, attribute: Choice) -> bool:
        """Whether the attribute is an instance or an aggregate of them. Other values have no back references."""
        dictionary = self._hierarchy.dictionary
        domain = dictionary.domain(attribute.member.type)
        if isinstance(domain, AggregateType):
            domain = dictionary.domain(domain.element)
        return isinstance(domain, EntityType) or (isinstance(domain, SelectType) and not domain.types)

    def _finder_for(self, function: str, position: int) -> str:
        """The name of a routine that gives the candidates for one argument of a function, from its other arguments."""
        finder = f"{function}?{position}"
        if finder not in self._is_usable_finder:
            self._is_usable_finder[finder] = True  # a recursive function needs its own finder
            try:
                self._specification.register(self._make_finder(finder, self._specification.routine(function), position))
            except _UnboundedError:
                self._is_usable_finder[finder] = False
        if not self._is_usable_finder[finder]:
            raise _UnboundedError
        return finder

    def _make_finder(self, name: str, function: Routine, position: int) -> Routine:
        """The finder runs as the function would for an instance that is no candidate.

        Wherever the function could return TRUE, the finder adds the candidates for that, and goes on.
        """
        parameters = list(function.parameters)
        wanted = Var(parameters.pop(position))
        start = Assign(_CANDIDATES, Aggregation("SET", ()))
        body = self._rewrite_block(function.body, wanted)
        return Routine(name, tuple(parameters), (start, *body, Return(_CANDIDATES)))

    def _rewrite_block(self, block: Block, wanted: Var) -> Block:
        statements: list[Statement] = []
        for statement in block:
            statements += self._rewrite_statement(statement, wanted)
        return tuple(statements)

    def _rewrite_statement(self, node: Statement, wanted: Var) -> Block:
        """The statements of a finder that stand for one statement of its function."""
        match node:
            case Return(value) if value == FALSE:
                return (Return(_CANDIDATES),)
            case Return(value):
                return (self._add_candidates(value, wanted), Return(_CANDIDATES))
            case If(condition, then, otherwise) if not _mentions(condition, wanted):
                return (If(condition, self._rewrite_block(then, wanted), self._rewrite_block(otherwise, wanted)),)
            case If(condition, then, otherwise) if then == (Return(TRUE),):
                return (self._add_candidates(condition, wanted), *self._rewrite_block(otherwise, wanted))
            case Repeat(body=body) if not _mentions(replace(node, body=()), wanted):
                return (replace(node, body=self._rewrite_block(body, wanted)),)
        if _mentions(node, wanted) or any(isinstance(part, Return) for part in walk(node)):
            raise _UnboundedError
        return (node,)

    def _add_candidates(self, condition: Expression, wanted: Var) -> Assign:
        return Assign(_CANDIDATES, apply("+", _CANDIDATES, self._candidates(condition, wanted)))


def _mentions(tree: object, variable: Var) -> bool:
    return variable.name in variables_in(tree)


def _own_side_first(left: Expression, right: Expression, wanted: Var) -> tuple[Expression, Expression]:
    """Order the operands of a symmetric operator, so that the second does not mention the wanted instance."""
    if not _mentions(right, wanted):
        return left, right
    if not _mentions(left, wanted):
        return right, left
    raise _UnboundedError


def _attribute_of(node: Expression, wanted: Var, kind: AttributeKind) -> Choice:
    """The attribute in `wanted.attribute`. The node must have that form, and the name one meaning, of this kind."""
    match node:
        case Attribute(operand, _, (choice,)) if operand == wanted and choice.member.kind is kind:
            return choice
    raise _UnboundedError


def _as_bag(value: Expression) -> Expression:
    """An expression for the members of an aggregate, for a single value as the only member, or for `?` as none."""
    return apply("NVL", apply("+", EMPTY_BAG, value), EMPTY_BAG)
