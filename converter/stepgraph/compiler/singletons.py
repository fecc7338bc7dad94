"""Pass: `bag[1]` depends on an order that RDF does not have, unless the rule has made sure that there is one member."""

from typing import Any

from stepgraph.express.trees import rewritten
from stepgraph.express.typed.nodes import Apply, Conditional, Const, Expression, apply


def with_singletons(expression: Expression) -> Expression:
    return rewritten(expression, _change)


def _change(node: Any) -> Any:
    match node:
        case Conditional(condition, then, otherwise):
            return Conditional(condition, _given(condition, "AND", then), _given(condition, "OR", otherwise))
        case Apply("AND" | "OR" as operator, (left, right)):
            return apply(operator, _given(right, operator, left), _given(left, operator, right))
    return node


def _given(guard: Expression, operator: str, guarded: Expression) -> Expression:
    match guard:
        case Apply(inner, (left, right)) if inner == operator:
            return _given(left, operator, _given(right, operator, guarded))
        case Apply(test, (Apply("SIZEOF", (single,)), Const(1))) if test == ("=" if operator == "AND" else "<>"):
            first = apply("[]", single, Const(1))
            return rewritten(
                guarded, lambda node: apply("ONLY", single) if isinstance(node, Apply) and node == first else node
            )
    return guarded
