"""Pass: "at least three" becomes "one, and another, and a third".

SPARQL can count only in a subquery, which does not see the variables around it. So the body of an `AtLeast` is copied
once for each member, with fresh variables, and each copy goes in the place of the `Mark` in the one before.
"""

from collections.abc import Callable, Mapping
from typing import TypeVar, cast

from stepgraph.compiler.formulas import (
    AtLeast,
    Exists,
    Formula,
    Identity,
    Junction,
    Mark,
    Not,
    Operand,
    Path,
    SomeInstance,
    Step,
    Variable,
    both,
    either,
    exists,
    junction,
    negation,
    operation,
    some_instance,
)
from stepgraph.compiler.terms import REPEATS_ARE_LOST, is_computed
from stepgraph.compiler.untranslatable import UntranslatableError
from stepgraph.express.trees import with_children

_Tree = TypeVar("_Tree")

_Renaming = Mapping[Variable, Variable]
"""For each variable of the original that is in scope, the one that stands for it in the copy."""

_MarkFillers = Mapping[Variable, Callable[[Identity], Formula]]
"""For the label of each enclosing `AtLeast`, what gives the formula that replaces its marks."""

_MAX_PATTERNS = 1500
_MAX_UNORDERED_MEMBERS = 3
"""More members than this are looked for in ascending order. An engine would else try every permutation of them."""


def without_counts(formula: Formula) -> Formula:
    """A formula that means the same, and has no `AtLeast` and no `Mark`."""
    return _Expansion().copy(formula, {}, {})


class _Expansion:
    """Expands the counts of one formula, within a limit on the size of the result."""

    def __init__(self) -> None:
        self._patterns = 0

    def copy(self, formula: Formula, renaming: _Renaming, fillers: _MarkFillers) -> Formula:
        """A copy of the formula that has fresh variables, and its counts expanded."""
        match formula:
            case Junction(is_and, operands):
                return junction([self.copy(operand, renaming, fillers) for operand in operands], is_and)
            case Not(operand):
                return negation(self.copy(operand, renaming, fillers))
            case AtLeast():
                return self._remaining_members(formula, (), renaming, fillers)
            case Mark(label, identity):
                if not identity:
                    raise UntranslatableError(REPEATS_ARE_LOST)
                return fillers[label](_renamed(identity, renaming))
        self._count_pattern()
        match formula:
            case Exists(subject, path, value, body):
                renaming = _with_fresh(renaming, value, *_predicate_variables(path))
                body = self.copy(body, renaming, fillers)
                return exists(_renamed(subject, renaming), _renamed(path, renaming), renaming[value], body)
            case SomeInstance(entity, value, body):
                renaming = _with_fresh(renaming, value)
                return some_instance(entity, renaming[value], self.copy(body, renaming, fillers))
        return _renamed(formula, renaming)

    def _remaining_members(
        self, wanted: AtLeast, found: tuple[Identity, ...], renaming: _Renaming, fillers: _MarkFillers
    ) -> Formula:
        """Besides the members that have been found, there are enough others to reach the count."""
        if len(found) == wanted.count:
            return True

        def fill_mark(identity: Identity) -> Formula:
            is_new = both(*(_identities_differ(identity, earlier) for earlier in found))
            if is_new is False:
                return False
            if found and wanted.count > _MAX_UNORDERED_MEMBERS:
                is_new = both(is_new, _in_order(found[-1], identity))
            return both(is_new, self._remaining_members(wanted, (*found, identity), renaming, fillers))

        return self.copy(wanted.body, renaming, {**fillers, wanted.label: fill_mark})

    def _count_pattern(self) -> None:
        self._patterns += 1
        if self._patterns > _MAX_PATTERNS:
            raise UntranslatableError("size: the query would be too large")


def _with_fresh(renaming: _Renaming, *variables: Variable) -> _Renaming:
    return {**renaming, **{variable: Variable() for variable in variables}}


def _predicate_variables(path: Path) -> list[Variable]:
    """The variables that a path binds. USEDIN without a role has one in the place of the predicate."""
    if not isinstance(path, Step):
        return []
    return [inner for inner in path.paths if isinstance(inner, Variable)]


def _renamed(tree: _Tree, renaming: _Renaming) -> _Tree:
    def rename(node: object) -> object:
        if isinstance(node, Variable):
            return renaming.get(node, node)
        return node if isinstance(node, str) else with_children(node, rename)

    return cast("_Tree", rename(tree))


def _identities_differ(one: Identity, other: Identity) -> Formula:
    if len(one) != len(other):
        return True
    return either(*map(_operands_differ, one, other))


def _operands_differ(one: Operand, other: Operand) -> Formula:
    if one is other:
        return False
    if is_computed(one) or is_computed(other):
        return negation(operation("=", one, other))
    return one != other


def _in_order(earlier: Identity, later: Identity) -> Formula:
    """The text of the later member does not sort before that of the earlier. Compound identities have no order."""
    if len(earlier) != 1 or len(later) != 1:
        return True
    return negation(operation(">", operation("STR", earlier[0]), operation("STR", later[0])))
