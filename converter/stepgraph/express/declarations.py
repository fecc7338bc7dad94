"""What a dictionary knows of the declarations of a schema. Their rules and expressions are in `bodies`.

These are named tuples, which are quicker to define and to build than frozen dataclasses: every command loads them.
"""

from enum import StrEnum
from typing import NamedTuple

from stepgraph.express.types import EnumerationType, TypeReference


class AttributeKind(StrEnum):
    """The three kinds of attribute (ISO 10303-11, 9.2.1)."""

    EXPLICIT = "explicit"
    DERIVED = "derived"
    INVERSE = "inverse"


class CitedAttribute(NamedTuple):
    """An attribute as a UNIQUE rule or an inverse attribute names it, perhaps with an entity in front."""

    name: str
    entity: str | None = None

    def __str__(self) -> str:
        return f"{self.entity}.{self.name}" if self.entity else self.name


class AttributeDeclaration(NamedTuple):
    """An attribute as one entity declares or redeclares it (9.2.1 and 9.2.3.4)."""

    kind: AttributeKind
    name: str
    """The name that its first declaration gives it."""
    type: TypeReference
    optional: bool = False
    first_declared_by: str | None = None
    """For a redeclaration, the supertype that has the first declaration."""
    renamed: str | None = None
    inverts: CitedAttribute | None = None
    """For an inverse attribute, the explicit attribute that refers to the entity."""

    @property
    def visible_name(self) -> str:
        """The name by which the entity that has this declaration knows the attribute."""
        return self.renamed or self.name


class UniqueRule(NamedTuple):
    """Attributes whose values no two instances may share (9.2.2.1)."""

    label: str | None
    attributes: tuple[CitedAttribute, ...]


class SubtypeOperator(StrEnum):
    ONEOF = "ONEOF"
    AND = "AND"
    ANDOR = "ANDOR"


class SubtypeCombination(NamedTuple):
    """ONEOF, AND or ANDOR over subtypes (9.2.5)."""

    operator: SubtypeOperator
    operands: tuple["SupertypeExpression", ...]


SupertypeExpression = SubtypeCombination | str
"""A combination of subtypes, or the name of one subtype."""


class EntityDeclaration(NamedTuple):
    """An entity, with what the SUBTYPE_CONSTRAINT declarations say of it. Nothing inherited is listed."""

    name: str
    supertypes: tuple[str, ...]
    abstract: bool
    supertype_expressions: tuple[SupertypeExpression, ...]
    total_over: tuple[tuple[str, ...], ...]
    """Groups of subtypes. An instance must have one of each group (9.7.2)."""
    explicit: tuple[AttributeDeclaration, ...]
    derived: tuple[AttributeDeclaration, ...]
    inverse: tuple[AttributeDeclaration, ...]
    unique: tuple[UniqueRule, ...]

    @property
    def attributes(self) -> tuple[AttributeDeclaration, ...]:
        return self.explicit + self.derived + self.inverse


class SelectDeclaration(NamedTuple):
    """A select with the members of its bases and extensions. A member that is a select is not flattened (8.4.2)."""

    members: tuple[str, ...]
    extensible: bool


UnderlyingType = TypeReference | EnumerationType | SelectDeclaration
"""What follows the `=` of a TYPE declaration (9.1)."""


def is_extensible(underlying: UnderlyingType) -> bool:
    return isinstance(underlying, EnumerationType | SelectDeclaration) and underlying.extensible
