"""Pass: `bag[1]` becomes `ONLY(bag)` where the rule has made sure that the bag has one member.

The first member depends on an order that RDF does not keep. The only member does not.
"""

from functools import partial

from stepgraph.express.trees import rewritten
from stepgraph.express.typed.nodes import Apply, Conditional, Const, Expression, apply


def with_singletons(expression: Expression) -> Expression:
    return rewritten(expression, _apply_guards)


def _apply_guards(node: object) -> object:
    """Rewrite the parts of a node that matter only if another part is TRUE, or only if it is FALSE."""
    match node:
        case Conditional(condition, then, otherwise):
            return Conditional(condition, _assuming(condition, True, then), _assuming(condition, False, otherwise))
        case Apply("AND", (left, right)):
            return apply("AND", _assuming(right, True, left), _assuming(left, True, right))
        case Apply("OR", (left, right)):
            return apply("OR", _assuming(right, False, left), _assuming(left, False, right))
    return node


def _assuming(guard: Expression, outcome: bool, guarded: Expression) -> Expression:
    """The guarded expression, with ONLY for each aggregate that has one member if the guard has the outcome."""
    match guard, outcome:
        case (Apply("AND", (left, right)), True) | (Apply("OR", (left, right)), False):
            return _assuming(left, outcome, _assuming(right, outcome, guarded))
        case Apply(comparison, (Apply("SIZEOF", (aggregate,)), Const(1))), _:
            if comparison == ("=" if outcome else "<>"):
                return rewritten(guarded, partial(_first_to_only, aggregate))
    return guarded


def _first_to_only(aggregate: Expression, node: object) -> object:
    match node:
        case Apply("[]", (indexed, Const(1))) if indexed == aggregate:
            return apply("ONLY", aggregate)
    return node
