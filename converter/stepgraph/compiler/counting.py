"""Pass: "at least three" becomes "one, and another, and a third".

SPARQL can count only in a subquery, which does not see the variables around it.
"""

from collections.abc import Callable, Mapping
from typing import Any

from stepgraph.compiler import UntranslatableError
from stepgraph.compiler.formulas import (
    AtLeast,
    Exists,
    Formula,
    Junction,
    Mark,
    Not,
    Operand,
    Operation,
    SomeInstance,
    Step,
    Variable,
    both,
    either,
    exists,
    negation,
    operation,
)
from stepgraph.express.trees import with_children

_Names = Mapping[Variable, Variable]
_Marks = Mapping[Variable, Callable[[tuple[Operand, ...]], Formula]]

_MAX_PATTERNS = 1500
_UNORDERED_UP_TO = 3


def without_counts(formula: Formula) -> Formula:
    return _Expansion().copy(formula, {}, {})


class _Expansion:
    def __init__(self) -> None:
        self._patterns = 0

    def copy(self, formula: Formula, names: _Names, marks: _Marks) -> Formula:
        """With fresh variables."""

        def renamed(node: Any) -> Any:
            return (
                names.get(node, node)
                if type(node) is Variable
                else node
                if isinstance(node, str)
                else with_children(node, renamed)
            )

        match formula:
            case Junction(is_and, operands):
                return (both if is_and else either)(*(self.copy(each, names, marks) for each in operands))
            case Not(operand):
                return negation(self.copy(operand, names, marks))
            case AtLeast():
                return self._further(formula, (), names, marks)
            case Mark(label, identity):
                if not identity:
                    raise UntranslatableError("counting: the graph does not keep the repeats of a member")
                return marks[label](renamed(identity))
        self._patterns += 1
        if self._patterns > _MAX_PATTERNS:
            raise UntranslatableError("size: the query would be too large")
        if isinstance(formula, Exists | SomeInstance):
            path = getattr(formula, "path", None)
            predicates = [each for each in (path.paths if isinstance(path, Step) else ()) if isinstance(each, Variable)]
            names = {**names, **{each: Variable() for each in (formula.value, *predicates)}}
            body = self.copy(formula.body, names, marks)
            if isinstance(formula, SomeInstance):
                return body is not False and SomeInstance(formula.entity, names[formula.value], body)
            return exists(renamed(formula.subject), renamed(path), names[formula.value], body)
        copied: Formula = renamed(formula)
        return copied

    def _further(
        self, wanted: AtLeast, found: tuple[tuple[Operand, ...], ...], names: _Names, marks: _Marks
    ) -> Formula:
        def on_member(identity: tuple[Operand, ...]) -> Formula:
            is_new = both(*(_differ(identity, each) for each in found))
            if is_new is not False and found and wanted.count > _UNORDERED_UP_TO:
                is_new = both(is_new, _in_order(found[-1], identity))
            return is_new is not False and both(is_new, self._further(wanted, (*found, identity), names, marks))

        return len(found) == wanted.count or self.copy(wanted.body, names, {**marks, wanted.label: on_member})


def _differ(one: tuple[Operand, ...], other: tuple[Operand, ...]) -> Formula:
    def differ(a: Operand, b: Operand) -> Formula:
        is_open = isinstance(a, Variable | Operation) or isinstance(b, Variable | Operation)
        return a is not b and (negation(operation("=", a, b)) if is_open else a != b)

    return len(one) != len(other) or either(*map(differ, one, other))


def _in_order(earlier: tuple[Operand, ...], later: tuple[Operand, ...]) -> Formula:
    """Without it, an engine would try every permutation before it says that there are too few."""
    if len(earlier) != 1 or len(later) != 1:
        return True
    return negation(operation(">", operation("STR", earlier[0]), operation("STR", later[0])))
