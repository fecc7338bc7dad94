"""Executable statements (ISO 10303-11, clause 13)."""

from __future__ import annotations

from dataclasses import dataclass

from stepgraph.express.nodes.expressions import Expression


@dataclass(frozen=True, slots=True)
class Alias:
    """`ALIAS name FOR target`, with the statements in which the name holds."""

    name: str
    target: Expression
    body: Block


@dataclass(frozen=True, slots=True)
class Assignment:
    target: Expression
    value: Expression


@dataclass(frozen=True, slots=True)
class CaseAction:
    """One branch of a CASE, with the values that select it."""

    labels: tuple[Expression, ...]
    statement: Statement


@dataclass(frozen=True, slots=True)
class Case:
    selector: Expression
    actions: tuple[CaseAction, ...]
    otherwise: Statement | None


@dataclass(frozen=True, slots=True)
class Compound:
    """BEGIN ... END. The null statement is one with an empty body."""

    body: Block


@dataclass(frozen=True, slots=True)
class Escape:
    """Leaves the enclosing REPEAT."""


@dataclass(frozen=True, slots=True)
class Skip:
    """Goes to the end of the enclosing REPEAT's body."""


@dataclass(frozen=True, slots=True)
class If:
    condition: Expression
    then: Block
    otherwise: Block


@dataclass(frozen=True, slots=True)
class ProcedureCall:
    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Increment:
    """`variable := start TO stop BY step`, in a REPEAT."""

    variable: str
    start: Expression
    stop: Expression
    step: Expression | None


@dataclass(frozen=True, slots=True)
class Repeat:
    increment: Increment | None
    while_condition: Expression | None
    until_condition: Expression | None
    body: Block


@dataclass(frozen=True, slots=True)
class Return:
    value: Expression | None


Statement = Alias | Assignment | Case | Compound | Escape | Skip | If | ProcedureCall | Repeat | Return
Block = tuple[Statement, ...]
