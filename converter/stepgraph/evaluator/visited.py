"""Rewrites a search that keeps its own path, so that its results can be remembered.

Schemas walk a graph with `f(item, visited)`, which calls `f(next, visited + item)` unless `next IN visited`. No two
calls have the same arguments, so that the work is exponential. But while the walk meets no cycle, the test never holds
and the parameter can go. On a cycle the variant calls itself with the same item, and the original is run in its place.
"""

from stepgraph.express.trees import rewritten, walk
from stepgraph.express.typed.nodes import TRUE, Apply, Assign, Call, Coerce, Expression, If, Routine, Var
from stepgraph.express.typed.resolver import variables_in


def without_visited(routine: Routine) -> Routine | None:
    """The variant `f*(item)` that does what `f(item, [])` does, or None if the routine is no such search."""
    if len(routine.parameters) != 2:
        return None
    return _PathRemover(routine).make_variant()


class _PathRemover:
    """Takes the path out of a routine whose parameters are taken to be an item and the items visited before it."""

    def __init__(self, routine: Routine) -> None:
        self._routine = routine
        self._variant_name = routine.name + "*"
        self._item, visited = map(Var, routine.parameters)
        self._extended_path = Apply("+", (visited, self._item))
        self._path_variables = {visited}
        """The second parameter, and the locals that are set to it, with or without the item."""
        for statement in routine.body:
            if isinstance(statement, Assign) and isinstance(statement.target, Var) and self._is_path(statement.value):
                self._path_variables.add(statement.target)

    def make_variant(self) -> Routine | None:
        statements = tuple(statement for statement in self._routine.body if not self._assigns_path(statement))
        body = rewritten(statements, self._remove_path)

        changes_item = any(isinstance(node, Assign) and node.target == self._item for node in walk(body))
        is_recursive = any(isinstance(node, Call) and node.routine == self._variant_name for node in walk(body))
        still_uses_path = not variables_in(body).isdisjoint(variable.name for variable in self._path_variables)
        if changes_item or still_uses_path or not is_recursive:
            return None
        return Routine(self._variant_name, (self._item.name,), body)

    def _is_path(self, value: Expression) -> bool:
        if isinstance(value, Coerce):
            return self._is_path(value.operand)
        return value == self._extended_path or value in self._path_variables

    def _assigns_path(self, node: object) -> bool:
        return isinstance(node, Assign) and node.target in self._path_variables

    def _remove_path(self, node: object) -> object:
        """Drop the path from a recursive call, and the test `NOT (next IN path)` from around one."""
        match node:
            case Call(callee, (next_item, path)) if callee == self._routine.name and self._is_path(path):
                return Call(self._variant_name, (next_item,))
            case If(Apply("NOT", (Apply("IN", (next_item, path)),)), (Assign(_, value), *_)) if self._is_path(path):
                # Where the test would have failed, the call must be made, so that the cycle is noticed.
                if _is_sure_to_call(value, Call(self._variant_name, (next_item,))):
                    return If(TRUE, node.then)
        return node


def _is_sure_to_call(value: Expression, call: Call) -> bool:
    """Whether an expression is the call, or a union that has it as a term."""
    if isinstance(value, Apply) and value.operator == "+":
        return any(_is_sure_to_call(operand, call) for operand in value.operands)
    return value == call
