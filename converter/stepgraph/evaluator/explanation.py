"""Writes the message for a broken rule: its text, and the values of the parts of it that depend on SELF alone."""

from collections.abc import Iterator

from stepgraph.evaluator.failures import FAILURES, raise_if_bug
from stepgraph.evaluator.machine import Machine, SelfFunction
from stepgraph.evaluator.values import Instance, show
from stepgraph.express.trees import fields_of
from stepgraph.express.typed import nodes
from stepgraph.express.typed.nodes import Apply, Check, Expression

_MAX_SHOWN_VALUES = 4
_MAX_SHOWN_CHARACTERS = 600


class Explainer:
    """Writes the messages for the instances that break one check."""

    def __init__(self, machine: Machine, check: Check) -> None:
        self._budget = machine.budget
        self._text = check.text
        if len(self._text) > _MAX_SHOWN_CHARACTERS:
            self._text = self._text[:_MAX_SHOWN_CHARACTERS] + " ..."
        shown_parts = list(_parts_by_label(check).items())[:_MAX_SHOWN_VALUES]
        self._parts: dict[str, SelfFunction] = {label: machine.of_self(part) for label, part in shown_parts}

    def message(self, instance: Instance | None) -> str:
        message = f"this is false: {self._text}"
        values = ", ".join(self._describe_parts(instance))
        return f"{message}; here {values}" if values else message

    def _describe_parts(self, instance: Instance | None) -> Iterator[str]:
        """A part that has no value is left out. The rule was found to be FALSE without it."""
        for label, evaluate in self._parts.items():
            self._budget.renew()
            try:
                yield f"{label} is {show(evaluate(instance))}"
            except FAILURES as failure:
                raise_if_bug(failure)


def _parts_by_label(check: Check) -> dict[str, Expression]:
    """The parts of a check whose values are worth showing."""
    is_rule_with_body = isinstance(check.expression, nodes.Call) and check.expression.routine == check.rule
    if is_rule_with_body:
        return {"what it counts": check.culprits} if check.culprits else {}
    return {_label(part): part for part in _find_parts(check.expression)}


def _find_parts(node: object) -> Iterator[Expression]:
    """The calls, and the outermost attributes, QUERYs and USEDINs. What is inside a QUERY has no one value."""
    if isinstance(node, nodes.Attribute | nodes.Query | nodes.UsedIn):
        yield node
        return
    if isinstance(node, nodes.Call):
        yield node
    for child in fields_of(node):
        yield from _find_parts(child)


def _label(node: Expression) -> str:
    """A short form of an expression, by which a reader finds it in the text of the rule."""
    match node:
        case nodes.Attribute(operand, name):
            return name if operand == nodes.SELF else f"{_label(operand)}.{name}"
        case nodes.Group(operand) | nodes.Coerce(_, operand):
            return _label(operand)
        case nodes.Query(variable):
            name_without_scope = variable.rpartition(".")[2]
            return f"QUERY({name_without_scope} ...)"
        case nodes.UsedIn(_, role):
            return f"USEDIN(... {role.member.name})" if role else "USEDIN(...)"
        case nodes.Call(name, arguments):
            return f"{name}({', '.join(map(_label, arguments))})" if arguments else name
        case Apply("[]", (indexed, nodes.Const(index))):
            return f"{_label(indexed)}[{index}]"
    return "SELF" if node == nodes.SELF else "..."
