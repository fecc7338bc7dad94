"""Makes a search that remembers its own path fit for memoizing.

Schemas walk a graph with `f(item, visited)`, which calls `f(next, visited + item)` unless `next IN visited`. No two
calls have the same arguments, so that the work is exponential. But while the walk meets no cycle, the test never holds
and the parameter can go. On a cycle the variant calls itself with the same item, and the original is run in its place.
"""

from typing import Any

from stepgraph.express.trees import rewritten, walk
from stepgraph.express.typed.nodes import TRUE, Apply, Assign, Call, Coerce, Expression, If, Routine, Var
from stepgraph.express.typed.resolver import variables_in


def without_visited(routine: Routine) -> Routine | None:
    """For a function of an item and the items visited: the same for an empty second argument, as a function of one."""
    if len(routine.parameters) != 2:
        return None
    item, visited = map(Var, routine.parameters)
    name, paths = routine.name + "*", {visited}
    extended = Apply("+", (visited, item))

    def is_path(value: Expression) -> bool:
        return is_path(value.operand) if isinstance(value, Coerce) else value == extended or value in paths

    paths.update(
        each.target
        for each in routine.body
        if isinstance(each, Assign) and isinstance(each.target, Var) and is_path(each.value)
    )

    def change(node: Any) -> Any:
        match node:
            case Call(callee, (following, path)) if callee == routine.name and is_path(path):
                return Call(name, (following,))
            case If(Apply("NOT", (Apply("IN", (following, path)),)), (Assign(_, value), *_)) if is_path(path):
                if _is_sure_to_call(value, Call(name, (following,))):
                    return If(TRUE, node.then)
        return node

    body = rewritten(
        tuple(each for each in routine.body if not (isinstance(each, Assign) and each.target in paths)), change
    )
    is_item_kept = not any(isinstance(each, Assign) and each.target == item for each in walk(body))
    is_recursive = any(isinstance(each, Call) and each.routine == name for each in walk(body))
    is_free = variables_in(body).isdisjoint(each.name for each in paths)
    return Routine(name, (item.name,), body) if is_item_kept and is_recursive and is_free else None


def _is_sure_to_call(value: Expression, call: Call) -> bool:
    is_union = isinstance(value, Apply) and value.operator == "+"
    return value == call or (is_union and any(_is_sure_to_call(each, call) for each in getattr(value, "operands", ())))
