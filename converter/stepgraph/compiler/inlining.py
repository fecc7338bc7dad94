"""Pass: calls, derived attributes and inverse attributes become what they stand for.

What cannot be inlined becomes a `Defect`, which stops a translation only if the rule depends on it.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from stepgraph.compiler import UntranslatableError
from stepgraph.compiler.execution import Execution
from stepgraph.express.declarations import AttributeKind
from stepgraph.express.trees import rewritten
from stepgraph.express.typed.nodes import (
    INDETERMINATE,
    Attribute,
    Call,
    Choice,
    Coerce,
    Conditional,
    Defect,
    Expression,
    Group,
    Last,
    UsedIn,
    Var,
    apply,
    is_a,
)
from stepgraph.express.typed.specification import Specification
from stepgraph.express.types import AggregateType

_MAX_CALLS = 150


def inlined(expression: Expression, specification: Specification) -> Expression:
    return _Inliner(specification).substituted(expression, {})


class _Inliner:
    def __init__(self, specification: Specification) -> None:
        self._specification = specification
        self._open: list[str] = []
        self._calls = 0
        self._execution = Execution(self.substituted)

    def substituted(self, expression: Expression, values: Mapping[str, Expression]) -> Expression:
        def change(node: Any) -> Any:
            match node:
                case Var(name):
                    return values.get(name, node)
                case Call(routine, arguments):
                    return self._call(routine, arguments)
                case Attribute():
                    return self._attribute(node)
            return self._specification.folder.fold(self._execution.member_for(node))

        return rewritten(expression, change)

    def _call(self, name: str, arguments: tuple[Expression, ...]) -> Expression:
        shown = "the derived attribute " + name.partition(":")[2] if ":" in name else name
        if name in self._open:
            return Defect(f"recursion: {shown}")
        self._calls += 1
        if self._calls > _MAX_CALLS:
            return Defect("size: too many calls to inline")
        self._open.append(name)
        try:
            return self._execution.result(self._specification.routine(name), arguments)
        except UntranslatableError as error:
            return Defect(f"{error}, in {shown}")
        finally:
            self._open.pop()

    def _attribute(self, node: Attribute) -> Expression:
        stored = tuple(
            replace(each, derivers=()) for each in node.choices if each.member.kind is AttributeKind.EXPLICIT
        )
        result: Expression = replace(node, choices=stored) if stored else INDETERMINATE
        for choice in reversed(node.choices):
            if choice.member.kind is AttributeKind.INVERSE:
                result = Conditional(is_a(node.operand, choice.entity), self._inverse(node.operand, choice), result)
            for entity in reversed(choice.derivers):
                if self._cannot_be(node.operand, entity):
                    continue
                value = self._call(self._specification.derivation(entity, choice.member), (node.operand,))
                result = Conditional(is_a(node.operand, entity), value, result)
        return result

    def _cannot_be(self, operand: Expression, entity: str) -> bool:
        """What follows the last instance of an entity is none. That ends the recursion of many a derived attribute."""
        match operand:
            case Group(inner):
                return self._cannot_be(inner, entity)
            case Attribute(Last(_, link), _, (followed,)) if followed == link:
                return link.entity in self._specification.hierarchy.lineage(entity)
        return False

    def _inverse(self, subject: Expression, choice: Choice) -> Expression:
        member = choice.member
        if not (role := self._specification.hierarchy.inverted_by(member)):
            return Defect(f"the inverse attribute {member.qualified_name} inverts no explicit attribute")
        users = UsedIn(subject, role)
        return Coerce(member.type.kind.value, users) if isinstance(member.type, AggregateType) else apply("ONLY", users)
