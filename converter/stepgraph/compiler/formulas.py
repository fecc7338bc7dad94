"""Two-valued formulas about an RDF graph: what a rule comes to, before it is written as SHACL Core or as SPARQL."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from stepgraph.rdf.terms import IRI


class Variable:
    """Each one is distinct."""

    __slots__ = ()


THIS = Variable()


@dataclass(frozen=True, slots=True)
class Operation:
    """An operator or a function of SPARQL."""

    operator: str
    operands: tuple[Operand, ...]


Operand = Variable | Operation | IRI | str | bool | int | float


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
    entity: IRI
    value: Variable
    body: Formula


@dataclass(frozen=True, slots=True)
class IsA:
    subject: Variable
    classes: tuple[IRI, ...]
    """One of these."""


@dataclass(frozen=True, slots=True)
class Junction:
    is_and: bool
    operands: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class Not:
    operand: Formula


@dataclass(frozen=True, slots=True)
class AtLeast:
    """The body reaches its marks with so many distinct identities."""

    count: int
    label: Variable
    body: Formula


@dataclass(frozen=True, slots=True)
class Mark:
    label: Variable
    identity: tuple[Operand, ...]


Formula = bool | Operation | Exists | SomeInstance | IsA | Junction | Not | AtLeast | Mark
"""An operation holds if it gives true, and not if it is an error."""


def operation(operator: str, *operands: Operand) -> Operation:
    return Operation(operator, operands)


def step(operator: str, *paths: Path) -> Path:
    return paths[0] if operator == "|" and len(paths) == 1 else Step(operator, paths)


def exists(subject: Variable, path: Path, value: Variable, body: Formula) -> Formula:
    return body is not False and Exists(subject, path, value, body)


def links_to(subject: Variable, path: Path, value: IRI) -> Formula:
    found = Variable()
    return Exists(subject, path, found, operation("IN", found, value))


def is_a(subject: Variable, classes: Iterable[IRI]) -> Formula:
    listed = tuple(classes)
    return bool(listed) and IsA(subject, listed)


def negation(operand: Formula) -> Formula:
    if isinstance(operand, bool):
        return not operand
    return operand.operand if isinstance(operand, Not) else Not(operand)


def both(*operands: Formula) -> Formula:
    return _junction(True, operands)


def either(*operands: Formula) -> Formula:
    return _junction(False, operands)


def _junction(is_and: bool, operands: Iterable[Formula]) -> Formula:
    kept: list[Formula] = []
    for operand in operands:
        if operand is (not is_and):
            return operand
        for each in operand.operands if isinstance(operand, Junction) and operand.is_and == is_and else [operand]:
            if each is not is_and and not any(each is other for other in kept):
                merged = None if is_and or not kept else _merged(kept[-1], each)
                kept[len(kept) - bool(merged) :] = [merged or each]
    return Junction(is_and, tuple(kept)) if len(kept) > 1 else kept[0] if kept else is_and


def _merged(one: Formula, other: Formula) -> Formula | None:
    """Two alternatives that ask the same of one node."""
    match one, other:
        case IsA(subject, first), IsA(same, second) if subject is same:
            return IsA(subject, tuple(dict.fromkeys(first + second)))
        case Operation("IN", (subject, *first)), Operation("IN", (same, *second)) if subject is same:
            return operation("IN", subject, *first, *second)
    return None
