"""Terms: what stands for an EXPRESS value while a rule is lowered to a formula.

Getting at a value usually takes a triple pattern, and all that is said of the value has to go inside that pattern. So
a function does not return a term. It takes a function `then`, calls it with the term, and returns the whole formula.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from stepgraph.compiler.formulas import (
    AtLeast,
    Formula,
    Identity,
    Mark,
    Operand,
    Operation,
    Variable,
    exists,
    has_value,
)
from stepgraph.compiler.untranslatable import UntranslatableError
from stepgraph.express.typed.nodes import Bits, Item, Logical
from stepgraph.express.types import AggregateKind, TypeReference
from stepgraph.rdf.namespaces import RDF

MAX_COUNT = 12
"""How far a query counts members, or walks along a list. Each member takes a pattern of its own."""

REPEATS_ARE_LOST = "counting: the graph does not keep the repeats of a member"

Then = Callable[["Term"], Formula]
"""Gives what must hold of a value."""

Visit = Callable[[Identity, "Term"], Formula]
"""Gives what must hold of a member of an aggregate."""


@dataclass(frozen=True, slots=True)
class Stored:
    """A node of the graph, with the type of the value that it stands for."""

    node: Variable
    type: TypeReference


class ScalarKind(Enum):
    NUMBER = auto()
    STRING = auto()
    BINARY = auto()
    LOGICAL = auto()
    ITEM = auto()
    """Of an enumeration."""


@dataclass(frozen=True, slots=True)
class Scalar:
    """A constant of the schema, or a number or a string that the query computes."""

    value: Operand | Logical
    kind: ScalarKind

    @property
    def is_constant(self) -> bool:
        return not is_computed(self.value)


@dataclass(frozen=True, slots=True)
class Collection:
    """An aggregate, given by the way to search its members."""

    kind: AggregateKind
    some: Callable[[Visit], Formula]
    """Gives the formula that the visit holds for some member. That implies `defined`."""
    defined: Callable[[], Formula] = lambda: True
    """Gives the formula that the aggregate is not `?`."""
    is_countable: bool = True
    """False if equal members may have become one triple."""
    head: Variable | None = None
    """The first cell, if the aggregate is a whole rdf:List."""

    @property
    def is_set(self) -> bool:
        return self.kind is AggregateKind.SET

    def at_least(self, count: int) -> Formula:
        """The aggregate has at least so many members."""
        if count <= 0:
            return True
        if count > MAX_COUNT:
            raise UntranslatableError(f"counting: past {MAX_COUNT}")
        if self.head:
            return later_cell(self.head, count - 1, lambda cell: has_value(cell, RDF.first))
        if count == 1:
            return self.some(lambda identity, member: True)
        if not self.is_countable:
            raise UntranslatableError(REPEATS_ARE_LOST)
        label = Variable()
        body = self.some(lambda identity, member: Mark(label, identity))
        return False if body is False else AtLeast(count, label, body)


@dataclass(frozen=True, slots=True)
class Count:
    """A result of SIZEOF. The query never computes it, and only asks whether it reaches a given number."""

    at_least: Callable[[int], Formula]
    """Gives the formula that the count reaches a number. For a positive number, that implies `defined`."""
    defined: Callable[[], Formula] = lambda: True
    """Gives the formula that the count is not `?`."""


@dataclass(frozen=True, slots=True)
class TypeNames:
    """TYPEOF of a value that is not `?`."""

    of: "Term"


Term = Stored | Scalar | Collection | Count | TypeNames


def constant(value: int | float | str | Logical) -> Scalar:
    """The term for a constant of the typed tree."""
    if isinstance(value, Bits):
        raise UntranslatableError("operator: BINARY values")
    if isinstance(value, Item):
        return Scalar(value, ScalarKind.ITEM)
    if isinstance(value, str):
        return Scalar(value, ScalarKind.STRING)
    if isinstance(value, bool | Logical):
        return Scalar(value, ScalarKind.LOGICAL)
    return Scalar(value, ScalarKind.NUMBER)


def is_computed(value: Operand | Logical) -> bool:
    """Whether a value is known only when the query runs."""
    return isinstance(value, (Variable, Operation))


def defined(term: Term) -> Formula:
    """The value is not `?`. Only an aggregate and a count have a term even when they are."""
    return term.defined() if isinstance(term, (Collection, Count)) else True


def later_cell(cell: Variable, steps: int, then: Callable[[Variable], Formula]) -> Formula:
    """An rdf:List has a cell so many steps after this one, and `then` holds for it."""
    if steps == 0:
        return then(cell)
    next_cell = Variable()
    return exists(cell, RDF.rest, next_cell, later_cell(next_cell, steps - 1, then))
