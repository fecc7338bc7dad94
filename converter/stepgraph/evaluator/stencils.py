"""The fast way from records to values: a function for all that are spelled alike. See `mim.likeness`."""

from collections.abc import Callable, Sequence

from stepgraph.evaluator.code import FunctionWriter
from stepgraph.evaluator.values import Aggregate, Instance, MalformedValue, Value
from stepgraph.mim.likeness import FIRST_MARK, MARK_DIGITS

Stencil = Callable[[Instance, Sequence[str]], None]
"""Gives an instance its values, from the texts at the places of its record."""


def stencil_for(
    marked_values: dict[str, Value],
    instance_numbered: Callable[[int], Instance],
    enter_as_user: Callable[[Instance, str, Sequence[Instance]], None],
) -> Stencil | None:
    """The stencil that does for any record what gave these values, by attribute, to the marked one."""
    if any(map(_is_malformed, marked_values.values())):
        return None
    code = FunctionWriter(["instance", "texts"], {"numbered": instance_numbered, "enter_as_user": enter_as_user})
    instance, texts = code.parameters

    def expression_for(value: Value, referenced: list[str]) -> str:
        if isinstance(value, Instance):
            referenced.append(code.assign(f"numbered(int({texts}[{_place_of(value.number)}]))"))
            return referenced[-1]
        if isinstance(value, Aggregate):
            members = ", ".join(expression_for(member, referenced) for member in value)
            return f"{code.name_of(type(value))}([{members}])"
        if isinstance(value, str | int | float) and str(value).startswith(MARK_DIGITS):
            return f"{code.name_of(type(value))}({texts}[{_place_of(value)}])"
        return code.name_of(value)

    values = []
    for attribute, value in marked_values.items():
        referenced: list[str] = []
        values.append(expression_for(value, referenced))
        if referenced:
            code.add(f"enter_as_user({instance}, {code.name_of(attribute)}, [{', '.join(referenced)}])")
    code.add(f"{instance}.values = [{', '.join(values)}]")
    return code.finish()


def _is_malformed(value: Value) -> bool:
    return any(map(_is_malformed, value)) if isinstance(value, Aggregate) else isinstance(value, MalformedValue)


def _place_of(mark: str | float | None) -> int:
    assert mark is not None
    return int(mark) - FIRST_MARK
