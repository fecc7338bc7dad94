"""Pass: drops a test for an empty aggregate if the code after it would give the same result anyway.

Functions often have `IF SIZEOF(x) = 0 THEN RETURN` before a loop over x. Such a guard would double the query.
"""

from stepgraph.express.trees import rewritten
from stepgraph.express.typed.folding import Folder
from stepgraph.express.typed.nodes import (
    EMPTY_BAG,
    Aggregation,
    Apply,
    Coerce,
    Conditional,
    Const,
    Expression,
    Gather,
    Query,
)


def without_idle_guards(expression: Expression, folder: Folder) -> Expression:
    def drop_idle_guard(node: object) -> object:
        if not isinstance(node, Conditional):
            return node
        empty = _empty_if_true(node.condition)
        if empty and _assuming_empty(node.otherwise, empty, folder) == node.then:
            return node.otherwise
        empty = _empty_unless_true(node.condition)
        if empty and _assuming_empty(node.then, empty, folder) == node.otherwise:
            return node.then
        return node

    return rewritten(expression, drop_idle_guard)


def _empty_if_true(condition: Expression) -> list[Expression]:
    """The aggregates that have no member if the condition is TRUE."""
    match condition:
        case Apply("AND", (left, right)):
            return _empty_if_true(left) + _empty_if_true(right)
        case Apply("=", (Apply("SIZEOF", (aggregate,)), Const(0))):
            return [aggregate]
        case Apply("<", (Apply("SIZEOF", (aggregate,)), Const(1))):
            return [aggregate]
    return []


def _empty_unless_true(condition: Expression) -> list[Expression]:
    """The aggregates that have no member unless the condition is TRUE."""
    match condition:
        case Apply(">" | "<>", (Apply("SIZEOF", (aggregate,)), Const(0))):
            return [aggregate]
    return []


def _assuming_empty(expression: Expression, empty: list[Expression], folder: Folder) -> Expression:
    """What an expression comes to if the given aggregates have no member."""

    def is_empty(source: Expression) -> bool:
        return source in empty or (isinstance(source, Aggregation) and not source.elements)

    def simplify(node: object) -> object:
        match node:
            case Gather(_, source) if is_empty(source):
                return EMPTY_BAG
            case Apply("+", (Aggregation() | Coerce() | Apply("+") as left, right)) if right is EMPTY_BAG:
                return left
            case Conditional(Apply(">", (Apply("SIZEOF", (Query(_, source),)), Const(0)))) if is_empty(source):
                return node.otherwise
        return folder.fold(node)

    return rewritten(expression, simplify)
