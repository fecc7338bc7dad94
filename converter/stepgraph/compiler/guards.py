"""Pass: `IF SIZEOF(x) = 0 THEN RETURN` before a loop over x changes nothing, and would double the query."""

from typing import Any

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
    def change(node: Any) -> Any:
        if isinstance(node, Conditional):
            for when_full, sure, general in ((False, node.then, node.otherwise), (True, node.otherwise, node.then)):
                if (empty := _tested(node.condition, when_full)) and _given_empty(general, empty, folder) == sure:
                    return general
        return node

    return rewritten(expression, change)


def _tested(condition: Expression, when_full: bool) -> list[Expression]:
    """The aggregates that have no member if the condition holds, or for `when_full`, unless it does."""
    match condition, when_full:
        case Apply("AND", (left, right)), False:
            return _tested(left, False) + _tested(right, False)
        case Apply("=", (Apply("SIZEOF", (one,)), Const(0))) | Apply("<", (Apply("SIZEOF", (one,)), Const(1))), False:
            return [one]
        case Apply(">" | "<>", (Apply("SIZEOF", (one,)), Const(0))), True:
            return [one]
    return []


def _given_empty(expression: Expression, empty: list[Expression], folder: Folder) -> Expression:
    def is_empty(source: Expression) -> bool:
        return source in empty or (isinstance(source, Aggregation) and not source.elements)

    def change(node: Any) -> Any:
        match node:
            case Gather(_, source) if is_empty(source):
                return EMPTY_BAG
            case Apply("+", (Aggregation() | Coerce() | Apply("+") as left, right)) if right is EMPTY_BAG:
                return left
            case Conditional(Apply(">", (Apply("SIZEOF", (Query(_, source),)), Const(0))), _, otherwise) if is_empty(
                source
            ):
                return otherwise
        return folder.fold(node)

    return rewritten(expression, change)
