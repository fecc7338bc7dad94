"""Two-valued formulas about an RDF graph: what a rule comes to, before it is written as SHACL Core or as SPARQL.

Formulas are built with the functions at the end of this file, which simplify as they go.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from stepgraph.rdf.terms import IRI


class Variable:
    """A node of the graph that a formula speaks of. A variable has no name, and is equal only to itself."""

    __slots__ = ()


THIS = Variable()
"""The focus node: the instance that is being checked."""


@dataclass(frozen=True, slots=True)
class Operation:
    """An operator or a function of SPARQL. As a formula, it holds if it gives true, and not if it is an error."""

    operator: str
    operands: tuple[Operand, ...]


Operand = Variable | Operation | IRI | str | bool | int | float

Identity = tuple[Operand, ...]
"""What tells one member of an aggregate from the others. A member with an empty identity cannot be counted."""


@dataclass(frozen=True, slots=True)
class Step:
    """A property path: ^, * or ? on one path, or | on several."""

    operator: str
    paths: tuple[Path, ...]


Path = IRI | Step | Variable


@dataclass(frozen=True, slots=True)
class Exists:
    """The path leads from the subject to some value for which the body holds."""

    subject: Variable
    path: Path
    value: Variable
    body: Formula


@dataclass(frozen=True, slots=True)
class SomeInstance:
    """The graph has some instance of the entity, `value`, for which the body holds."""

    entity: IRI
    value: Variable
    body: Formula


@dataclass(frozen=True, slots=True)
class IsA:
    """The subject is an instance of at least one of the classes."""

    subject: Variable
    classes: tuple[IRI, ...]


@dataclass(frozen=True, slots=True)
class Junction:
    """The AND or the OR of two or more formulas."""

    is_and: bool
    operands: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class Not:
    operand: Formula


@dataclass(frozen=True, slots=True)
class AtLeast:
    """The body holds for at least `count` distinct members. Each `Mark` in it that has this label names a member."""

    count: int
    label: Variable
    body: Formula


@dataclass(frozen=True, slots=True)
class Mark:
    """The place in the body of an `AtLeast` at which a member has been found."""

    label: Variable
    identity: Identity


Formula = bool | Operation | Exists | SomeInstance | IsA | Junction | Not | AtLeast | Mark


def operation(operator: str, *operands: Operand) -> Operation:
    return Operation(operator, operands)


def step(operator: str, *paths: Path) -> Path:
    if operator == "|" and len(paths) == 1:
        return paths[0]
    return Step(operator, paths)


def exists(subject: Variable, path: Path, value: Variable, body: Formula) -> Formula:
    return False if body is False else Exists(subject, path, value, body)


def some_instance(entity: IRI, value: Variable, body: Formula) -> Formula:
    return False if body is False else SomeInstance(entity, value, body)


def has_value(subject: Variable, path: Path) -> Formula:
    """The path leads from the subject to anything at all."""
    return Exists(subject, path, Variable(), True)


def links_to(subject: Variable, path: Path, target: IRI) -> Formula:
    """The path leads from the subject to the target."""
    value = Variable()
    return Exists(subject, path, value, operation("IN", value, target))


def is_a(subject: Variable, classes: Iterable[IRI]) -> Formula:
    listed = tuple(classes)
    return IsA(subject, listed) if listed else False


def negation(operand: Formula) -> Formula:
    if isinstance(operand, bool):
        return not operand
    return operand.operand if isinstance(operand, Not) else Not(operand)


def both(*operands: Formula) -> Formula:
    """The AND of any number of formulas.

    >>> both(), both(True, True), both(has_value(THIS, IRI("urn:a")), False)
    (True, True, False)
    """
    return junction(operands, is_and=True)


def either(*operands: Formula) -> Formula:
    """The OR of any number of formulas.

    >>> either(), either(is_a(THIS, [IRI("urn:a")]), False, is_a(THIS, [IRI("urn:b")])).classes
    (False, ('urn:a', 'urn:b'))
    """
    return junction(operands, is_and=False)


def junction(operands: Sequence[Formula], is_and: bool) -> Formula:
    """An AND or an OR that has no constant, no repeated operand, and no junction of its own kind in it."""
    neutral, decisive = is_and, not is_and
    kept: list[Formula] = []
    kept_ids: set[int] = set()
    for operand in operands:
        if operand is decisive:
            return decisive
        if operand is neutral:
            continue
        parts = operand.operands if isinstance(operand, Junction) and operand.is_and == is_and else (operand,)
        for part in parts:
            if id(part) in kept_ids:
                continue
            if kept and not is_and and (merged := _merged_alternatives(kept[-1], part)):
                kept_ids.remove(id(kept.pop()))
                part = merged
            kept.append(part)
            kept_ids.add(id(part))
    if not kept:
        return neutral
    return kept[0] if len(kept) == 1 else Junction(is_and, tuple(kept))


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    """The operands of an AND, or any other formula alone."""
    return formula.operands if isinstance(formula, Junction) and formula.is_and else (formula,)


def _merged_alternatives(one: Formula, other: Formula) -> Formula | None:
    """One test for the OR of two that ask for the class, or for the value, of the same node. None for any others."""
    match one, other:
        case IsA(subject, classes), IsA(other_subject, other_classes) if subject is other_subject:
            return IsA(subject, tuple(dict.fromkeys(classes + other_classes)))
        case Operation("IN", operands), Operation("IN", other_operands) if operands[0] is other_operands[0]:
            return operation("IN", *operands, *other_operands[1:])
    return None
