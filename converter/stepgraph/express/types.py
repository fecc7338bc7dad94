"""The data types of a dictionary (ISO 10303-11, clause 8). Unlike the parser's, they hold numbers, not expressions."""

from dataclasses import dataclass, replace
from enum import StrEnum


class SimpleKind(StrEnum):
    """The keyword of a simple type (8.1)."""

    BINARY = "BINARY"
    BOOLEAN = "BOOLEAN"
    INTEGER = "INTEGER"
    LOGICAL = "LOGICAL"
    NUMBER = "NUMBER"
    REAL = "REAL"
    STRING = "STRING"
    GENERIC = "GENERIC"
    """Stands for any type (9.5.3.2)."""


LOGICAL_KINDS = frozenset({SimpleKind.BOOLEAN, SimpleKind.LOGICAL})


class AggregateKind(StrEnum):
    """The keyword of an aggregation type (8.2)."""

    ARRAY = "ARRAY"
    BAG = "BAG"
    LIST = "LIST"
    SET = "SET"
    AGGREGATE = "AGGREGATE"
    """Stands for any of the others (9.5.3.1)."""


@dataclass(frozen=True, slots=True)
class SimpleType:
    kind: SimpleKind
    width: int | None = None
    """The most characters of a STRING, the most bits of a BINARY, or the precision of a REAL."""
    fixed: bool = False
    """Whether every value has the full width."""
    has_computed_width: bool = False
    """Whether the schema gives the width by an expression, so that `width` is None."""

    def __str__(self) -> str:
        return self.kind.value


@dataclass(frozen=True, slots=True)
class EntityType:
    """The type whose values are the instances of an entity (8.3.1)."""

    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class DefinedType:
    """A reference to a TYPE declaration (8.3.2). `Dictionary.domain` tells what its values are."""

    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class AggregateType:
    """An ARRAY, a BAG, a LIST or a SET. A bound is None where the schema has `?` or computes it."""

    kind: AggregateKind
    element: "TypeReference"
    lower: int | None
    upper: int | None
    optional: bool = False
    unique: bool = False

    @property
    def is_set(self) -> bool:
        return self.kind is AggregateKind.SET

    @property
    def is_array(self) -> bool:
        return self.kind is AggregateKind.ARRAY

    @property
    def forbids_repeats(self) -> bool:
        return self.is_set or self.unique

    @property
    def sizes(self) -> tuple[int, int | None]:
        """The least and the most members that it may have. The bounds of an ARRAY are those of its index."""
        if not self.is_array:
            return self.lower or 0, self.upper
        if self.lower is None or self.upper is None:
            return 0, None
        size = self.upper - self.lower + 1
        return size, size

    def __str__(self) -> str:
        upper = "?" if self.upper is None else self.upper
        optional = "OPTIONAL " if self.optional else ""
        unique = "UNIQUE " if self.unique else ""
        return f"{self.kind} [{self.lower or 0}:{upper}] OF {optional}{unique}{self.element}"


@dataclass(frozen=True, slots=True)
class EnumerationType:
    """An enumeration, with the items of its bases and extensions, in their order (8.4.1)."""

    name: str
    items: tuple[str, ...]
    extensible: bool = False


@dataclass(frozen=True, slots=True)
class SelectType:
    """A select with the selects inside it flattened: the entities and the defined types that it admits (8.4.2)."""

    entities: frozenset[str]
    types: frozenset[str]


NamedType = EntityType | DefinedType

TypeReference = SimpleType | NamedType | AggregateType
"""A type as an attribute or an aggregate states it."""

Domain = SimpleType | EntityType | AggregateType | EnumerationType | SelectType
"""What a type comes to once defined types are followed."""


def simple_kind(domain: Domain | None) -> SimpleKind | None:
    """The kind of a simple type, and None for any other."""
    return domain.kind if isinstance(domain, SimpleType) else None


def admits_instances(domain: Domain | None) -> bool:
    """Whether a value of the type may itself be an instance."""
    return isinstance(domain, EntityType) or (isinstance(domain, SelectType) and bool(domain.entities))


def element_or_self(reference: TypeReference) -> TypeReference:
    """The type of the members of an aggregate, or any other type as it is."""
    return reference.element if isinstance(reference, AggregateType) else reference


def without_width(reference: TypeReference) -> TypeReference:
    """The same type, for where the length of a STRING or a BINARY does not matter.

    >>> without_width(SimpleType(SimpleKind.STRING, 8)) == SimpleType(SimpleKind.STRING)
    True
    """
    if isinstance(reference, AggregateType):
        return replace(reference, element=without_width(reference.element))
    return SimpleType(reference.kind) if isinstance(reference, SimpleType) else reference
