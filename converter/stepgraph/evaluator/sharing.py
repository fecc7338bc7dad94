"""Tells which functions look only at the users of their first argument.

Such a function has one result for all instances with the same users, such as the control points of a curve. The walks
from an item up to its representations are of this kind, and they take most of the time of a check.
"""

from stepgraph.evaluator.visited import without_visited
from stepgraph.express.trees import rewritten
from stepgraph.express.typed.nodes import INDETERMINATE, Aggregation, Call, Routine, UsedIn, Var
from stepgraph.express.typed.resolver import variables_in
from stepgraph.express.typed.specification import Specification


def looks_only_at_users(routine: Routine, specification: Specification, callers: tuple[str, ...] = ()) -> bool:
    """Whether the first parameter is used only in USEDIN, here and in each function that it is passed on to.

    A search that keeps its path counts by its variant without one, which does the same while it meets no cycle.
    """
    if not routine.parameters or routine.name in callers:
        return False
    first = Var(routine.parameters[0])

    def without_such_uses(node: object) -> object:
        match node:
            case UsedIn(operand) if operand == first:
                return INDETERMINATE
            case Call(name, (argument, *others)) if argument == first:
                callee = specification.routine(name)
                if len(others) == 1 and isinstance(others[0], Aggregation) and not others[0].elements:
                    callee = without_visited(callee) or callee
                if looks_only_at_users(callee, specification, (*callers, routine.name)):
                    return Call(name, tuple(others))
        return node

    return first.name not in variables_in(rewritten(routine.body, without_such_uses))
