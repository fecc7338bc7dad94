"""Declarations and interfaces (ISO 10303-11, clauses 9 and 11)."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from stepgraph.express.declarations import SubtypeOperator
from stepgraph.express.nodes.datatypes import DataType
from stepgraph.express.nodes.expressions import Expression
from stepgraph.express.nodes.statements import Block


@dataclass(frozen=True, slots=True)
class DomainRule:
    """One clause of a WHERE."""

    label: str | None
    expression: Expression
    text: str
    """The expression as it is written, on one line and without remarks, so that a report can quote it."""


@dataclass(frozen=True, slots=True)
class AttributeName:
    """An attribute's name; with an entity, that of an inherited attribute which is redeclared or cited."""

    name: str
    entity: str | None = None
    renamed: str | None = None

    @property
    def visible_name(self) -> str:
        """The name by which the entity that has this declaration knows the attribute."""
        return self.renamed or self.name


@dataclass(frozen=True, slots=True)
class ExplicitAttribute:
    name: AttributeName
    type: DataType
    optional: bool


@dataclass(frozen=True, slots=True)
class DerivedAttribute:
    name: AttributeName
    type: DataType
    expression: Expression


@dataclass(frozen=True, slots=True)
class InverseAttribute:
    name: AttributeName
    type: DataType
    inverted: AttributeName
    """The explicit attribute after FOR."""


AnyAttribute = ExplicitAttribute | DerivedAttribute | InverseAttribute


@dataclass(frozen=True, slots=True)
class UniqueRule:
    label: str | None
    attributes: tuple[AttributeName, ...]


@dataclass(frozen=True, slots=True)
class Combination:
    """ONEOF, AND or ANDOR over subtypes (9.2.5)."""

    operator: SubtypeOperator
    operands: tuple[Combination | str, ...]


@dataclass(frozen=True, slots=True)
class Entity:
    name: str
    spelling: str
    """The name in the letter case of the schema."""
    line: int
    abstract: bool
    subtypes: Combination | str | None
    supertypes: tuple[str, ...]
    explicit: tuple[ExplicitAttribute, ...]
    derived: tuple[DerivedAttribute, ...]
    inverse: tuple[InverseAttribute, ...]
    unique: tuple[UniqueRule, ...]
    where: tuple[DomainRule, ...]

    @property
    def attributes(self) -> tuple[AnyAttribute, ...]:
        return (*self.explicit, *self.derived, *self.inverse)


@dataclass(frozen=True, slots=True)
class DefinedType:
    name: str
    spelling: str
    line: int
    underlying: DataType
    where: tuple[DomainRule, ...]


@dataclass(frozen=True, slots=True)
class SubtypeConstraint:
    name: str
    line: int
    entity: str
    abstract: bool
    total_over: tuple[str, ...]
    subtypes: Combination | str | None


@dataclass(frozen=True, slots=True)
class Variable:
    """A constant or a local variable."""

    name: str
    type: DataType
    initial: Expression | None


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    type: DataType
    by_reference: bool
    """Whether it is marked VAR."""


@dataclass(frozen=True, slots=True)
class AlgorithmHead:
    """What a function, a procedure or a global rule declares for itself, before its statements."""

    declarations: tuple[Declaration, ...]
    constants: tuple[Variable, ...]
    variables: tuple[Variable, ...]


@dataclass(frozen=True, slots=True)
class Function:
    name: str
    line: int
    parameters: tuple[Parameter, ...]
    result: DataType
    head: AlgorithmHead
    body: Block


@dataclass(frozen=True, slots=True)
class Procedure:
    name: str
    line: int
    parameters: tuple[Parameter, ...]
    head: AlgorithmHead
    body: Block


@dataclass(frozen=True, slots=True)
class GlobalRule:
    name: str
    spelling: str
    line: int
    populations: tuple[str, ...]
    """The entities after FOR."""
    head: AlgorithmHead
    body: Block
    where: tuple[DomainRule, ...]


class InterfaceKind(Enum):
    """USE takes entities and types, and passes them on (11.1). REFERENCE takes anything, for itself alone (11.2)."""

    USE = "USE"
    REFERENCE = "REFERENCE"


@dataclass(frozen=True, slots=True)
class InterfaceItem:
    """A name that an interface lists, with the new name after AS."""

    name: str
    renamed: str | None

    @property
    def visible_name(self) -> str:
        """The name by which the schema that has the interface knows the item."""
        return self.renamed or self.name


@dataclass(frozen=True, slots=True)
class Interface:
    """USE FROM or REFERENCE FROM. One without items takes the whole schema."""

    kind: InterfaceKind
    line: int
    schema: str
    items: tuple[InterfaceItem, ...]


@dataclass(frozen=True, slots=True)
class Schema:
    name: str
    version: str | None
    interfaces: tuple[Interface, ...]
    constants: tuple[Variable, ...]
    declarations: tuple[Declaration, ...]


Declaration = Entity | DefinedType | SubtypeConstraint | Function | Procedure | GlobalRule
