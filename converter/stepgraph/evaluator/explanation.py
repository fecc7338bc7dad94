"""The values that broke a rule: those of the parts of its expression that depend on SELF alone."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from stepgraph.evaluator import EvaluationError
from stepgraph.evaluator.machine import Machine
from stepgraph.evaluator.values import Instance, Value, shown
from stepgraph.express.trees import fields_of
from stepgraph.express.typed import nodes
from stepgraph.express.typed.nodes import Apply, Check, Expression

_MAX_VALUES = 4
_MAX_TEXT = 600


class Explainer:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._parts: dict[int, list[tuple[str, Callable[[Instance | None], Value]]]] = {}

    def message(self, check: Check, instance: Instance | None) -> str:
        if id(check) not in self._parts:
            is_whole_rule = isinstance(check.expression, nodes.Call) and check.expression.routine == check.rule
            telling = _telling(check.expression) if not is_whole_rule else filter(None, [check.culprits])
            parts = list({"what it counts" if is_whole_rule else _label(each): each for each in telling}.items())
            self._parts[id(check)] = [(label, self._machine.of_self(each)) for label, each in parts[:_MAX_VALUES]]
        values = []
        for label, evaluate in self._parts[id(check)]:
            with suppress(EvaluationError, RecursionError):  # the verdict did not need this part
                self._machine.budget.renew()
                values.append(f"{label} is {shown(evaluate(instance))}")
        text = check.text if len(check.text) <= _MAX_TEXT else check.text[:_MAX_TEXT] + " ..."
        return f"this is false: {text}" + ("; here " + ", ".join(values) if values else "")


def _telling(node: object) -> Iterator[Expression]:
    """The outermost ones. The inside of a QUERY has no value of its own."""
    if isinstance(node, nodes.Attribute | nodes.Query | nodes.UsedIn) or (
        isinstance(node, nodes.Call) and not node.arguments
    ):
        yield node
        return
    if isinstance(node, nodes.Call):
        yield node
    for each in fields_of(node):
        yield from _telling(each)


def _label(node: Expression) -> str:
    match node:
        case nodes.Attribute(operand, name):
            return name if operand == nodes.SELF else f"{_label(operand)}.{name}"
        case nodes.Group(operand) | nodes.Coerce(_, operand):
            return _label(operand)
        case nodes.Query(variable):
            return f"QUERY({variable.rpartition('.')[2]} ...)"
        case nodes.UsedIn(_, role):
            return f"USEDIN(... {role.member.name})" if role else "USEDIN(...)"
        case nodes.Call(name, arguments):
            return f"{name}({', '.join(map(_label, arguments))})" if arguments else name
        case Apply("[]", (whole, nodes.Const(place))):
            return f"{_label(whole)}[{place}]"
    return "SELF" if node == nodes.SELF else "..."
