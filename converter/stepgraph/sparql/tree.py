"""A query as a small typed tree. It has what decides which triples a query can match, and which it can construct.

IRIs are absolute. A blank node is a variable whose name starts with `_:`. DISTINCT, LIMIT and the like are left out.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Variable:
    name: str

    @property
    def is_blank_node(self) -> bool:
        return self.name.startswith("_:")


@dataclass(frozen=True, slots=True)
class Iri:
    value: str


@dataclass(frozen=True, slots=True)
class Literal:
    text: str
    is_plain_string: bool


Term = Variable | Iri | Literal


@dataclass(frozen=True, slots=True)
class Inverse:
    path: Path


@dataclass(frozen=True, slots=True)
class Sequence:
    steps: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class Alternatives:
    paths: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class Repetition:
    path: Path
    modifier: str
    """`?`, `*` or `+`."""

    @property
    def may_be_empty(self) -> bool:
        return self.modifier != "+"


@dataclass(frozen=True, slots=True)
class NegatedSet:
    """`!p`, which can match nearly any property in either direction."""


Path = Iri | Inverse | Sequence | Alternatives | Repetition | NegatedSet


@dataclass(frozen=True, slots=True)
class Call:
    """An operator, a built-in function or an aggregate by its name in capitals, or a function by its IRI."""

    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Exists:
    """NOT EXISTS is a call of `!` on one of these."""

    group: Group


Expression = Term | Call | Exists


@dataclass(frozen=True, slots=True)
class Triple:
    subject: Term
    predicate: Variable | Path
    object: Term


@dataclass(frozen=True, slots=True)
class Group:
    patterns: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class Union:
    branches: tuple[Group, ...]


@dataclass(frozen=True, slots=True)
class Optional:
    group: Group


@dataclass(frozen=True, slots=True)
class Minus:
    group: Group


@dataclass(frozen=True, slots=True)
class Filter:
    condition: Expression


@dataclass(frozen=True, slots=True)
class Bind:
    expression: Expression
    variable: Variable


@dataclass(frozen=True, slots=True)
class Values:
    variables: tuple[Variable, ...]
    rows: tuple[tuple[Iri | Literal | None, ...], ...]
    """None stands for UNDEF."""


@dataclass(frozen=True, slots=True)
class Select:
    where: Group
    projected: tuple[Variable, ...] | None
    """The variables that are passed on as they are; None for `*`."""
    computed: tuple[Bind, ...]
    """Each `(expression AS ?variable)` of the projection and of GROUP BY."""
    modifiers: tuple[Expression, ...]
    """The other expressions of GROUP BY, HAVING and ORDER BY."""

    def expressions(self) -> Iterator[Expression]:
        yield from (bind.expression for bind in self.computed)
        yield from self.modifiers


Pattern = Triple | Group | Union | Optional | Minus | Filter | Bind | Values | Select


@dataclass(frozen=True, slots=True)
class Query:
    template: tuple[Triple, ...]
    """What a CONSTRUCT makes; empty for the other forms."""
    solutions: Select
    iris: tuple[str, ...]
    """Every IRI that the query names, wherever it does."""


def exists_in(expression: Expression) -> Iterator[Exists]:
    """Each EXISTS of an expression, less those inside another."""
    if isinstance(expression, Exists):
        yield expression
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from exists_in(argument)


def conditions_of(group: Group) -> Iterator[Expression]:
    """What must hold for each solution of a group: its filters, taken apart at `&&`."""
    pending = [pattern.condition for pattern in group.patterns if isinstance(pattern, Filter)]
    while pending:
        condition = pending.pop()
        if isinstance(condition, Call) and condition.name == "&&":
            pending += condition.arguments
        else:
            yield condition
