"""Pass: calls, derived attributes and inverse attributes become what they stand for.

What cannot be inlined becomes an `Untranslatable`, which stops a translation only if the rule depends on it.
"""

from collections.abc import Mapping
from dataclasses import replace

from stepgraph.compiler.execution import SymbolicExecution
from stepgraph.compiler.untranslatable import Untranslatable, UntranslatableError
from stepgraph.express.declarations import AttributeKind
from stepgraph.express.trees import rewritten
from stepgraph.express.typed.nodes import (
    INDETERMINATE,
    Apply,
    Attribute,
    Call,
    Choice,
    Coerce,
    Conditional,
    Defect,
    Expression,
    Group,
    Last,
    Member,
    UsedIn,
    Var,
    apply,
    is_a,
)
from stepgraph.express.typed.specification import Specification
from stepgraph.express.types import AggregateType

_MAX_CALLS = 150


def inlined(expression: Expression, specification: Specification) -> Expression:
    """An expression that means the same, has no calls, and reads only explicit attributes."""
    return _Inliner(specification).inline(expression, {})


class _Inliner:
    """Inlines all that one rule calls, within a limit on the number of calls."""

    def __init__(self, specification: Specification) -> None:
        self._specification = specification
        self._execution = SymbolicExecution(self.inline)
        self._call_stack: list[str] = []
        self._call_count = 0

    def inline(self, expression: Expression, values: Mapping[str, Expression]) -> Expression:
        """The expression with its variables replaced by their values, its calls inlined, and its constants folded."""

        def inline_node(node: object) -> object:
            match node:
                case Var(name):
                    return values.get(name, node)
                case Call(routine, arguments):
                    return self._call(routine, arguments)
                case Attribute():
                    return self._attribute(node)
                case Apply("[]") if member := self._execution.current_member(node):
                    return member
            return self._specification.folder.fold(node)

        return rewritten(expression, inline_node)

    def _call(self, routine: str, arguments: tuple[Expression, ...]) -> Expression:
        if routine in self._call_stack:
            return Untranslatable(f"recursion: {_described(routine)}")
        self._call_count += 1
        if self._call_count > _MAX_CALLS:
            return Untranslatable("size: too many calls to inline")
        self._call_stack.append(routine)
        try:
            return self._execution.result(self._specification.routine(routine), arguments)
        except UntranslatableError as error:
            return Untranslatable(f"{error}, in {_described(routine)}")
        finally:
            self._call_stack.pop()

    def _attribute(self, node: Attribute) -> Expression:
        """A chain of tests of the instance's entity, which chooses among derived, inverse and explicit attributes."""
        subject = node.operand
        explicit = [choice for choice in node.choices if choice.member.kind is AttributeKind.EXPLICIT]
        result: Expression = INDETERMINATE
        if explicit:
            result = replace(node, choices=tuple(replace(choice, derivers=()) for choice in explicit))
        for choice in reversed(node.choices):  # the chain is built from its end
            if choice.member.kind is AttributeKind.INVERSE:
                result = Conditional(is_a(subject, choice.entity), self._inverse(subject, choice), result)
            for deriver in reversed(choice.derivers):
                if not self._cannot_be(subject, deriver):
                    result = Conditional(is_a(subject, deriver), self._derived(subject, deriver, choice.member), result)
        return result

    def _derived(self, subject: Expression, deriver: str, member: Member) -> Expression:
        return self._call(self._specification.derivation(deriver, member), (subject,))

    def _inverse(self, subject: Expression, choice: Choice) -> Expression:
        member = choice.member
        role = self._specification.hierarchy.inverted_by(member)
        if not role:
            return Defect(f"the inverse attribute {member.qualified_name} inverts no explicit attribute")
        users = UsedIn(subject, role)
        return Coerce(member.type.kind, users) if isinstance(member.type, AggregateType) else apply("ONLY", users)

    def _cannot_be(self, subject: Expression, entity: str) -> bool:
        """Whether the subject is known to be no instance of the entity.

        The instance after the last of an entity in a chain is none of it. That ends many recursive derivations.
        """
        match subject:
            case Group(inner):
                return self._cannot_be(inner, entity)
            case Attribute(Last(_, link), _, (followed,)) if followed == link:
                return link.entity in self._specification.hierarchy.lineage(entity)
        return False


def _described(routine: str) -> str:
    """A routine as a reason names it. That of a derived attribute has the name `<entity>:<attribute>`."""
    _, is_derivation, attribute = routine.partition(":")
    return f"the derived attribute {attribute}" if is_derivation else routine
