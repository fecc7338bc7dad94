"""What reading a schema's files needs to know of it: entities, supertypes, attribute order, types and bounds."""

import hashlib
import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from stepgraph.express.declarations import EntityDeclaration, SelectDeclaration, UnderlyingType
from stepgraph.express.storage import StoredDeclarations
from stepgraph.express.types import (
    AggregateType,
    DefinedType,
    Domain,
    EntityType,
    NamedType,
    SelectType,
    TypeReference,
)

if TYPE_CHECKING:  # it loads all of the parser's tree, which an export does not need
    from stepgraph.express.bodies import Bodies


@dataclass(frozen=True, slots=True)
class Attribute:
    """An explicit attribute, as one combination of entities sees it after redeclarations."""

    entity: str
    name: str
    declared_type: TypeReference
    """The type that a file encodes the value by: a redeclaration does not change that (ISO 10303-21, 12.2.8)."""
    type: TypeReference
    optional: bool
    derived: bool = False

    @property
    def qualified_name(self) -> str:
        return f"{self.entity}.{self.name}"


class Dictionary:
    """The entities and types of a schema, by their names in lower case."""

    def __init__(
        self,
        name: str,
        declarations: StoredDeclarations,
        bodies: "Bodies | None" = None,
        file: str | None = None,
        warnings: Iterable[str] = (),
    ) -> None:
        self.name = name
        self.schema = declarations.schema
        self.bodies = bodies
        """The rules and functions, if it comes from an EXPRESS file."""
        self.file = file
        """The EXPRESS file that it comes from. A bundled dictionary has none."""
        self.warnings = tuple(warnings)
        """What had to be assumed in order to link a short form."""
        self.entities: Collection[str] = declarations.entity_names
        """The names of the entities."""
        self.types: Collection[str] = declarations.type_names
        """The names of the defined types."""
        self._declarations = declarations
        self._lineages: dict[str, tuple[str, ...]] = {}
        self._domains: dict[str, Domain] = {}

    @property
    def checksum(self) -> str:
        """The SHA-256 of the declarations and the bodies. Stores keep it, so it must not vary with the release."""
        content = [self._declarations.content, self.bodies.content if self.bodies else None]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    @property
    def is_mim(self) -> bool:
        """Whether the schema is built on STEP's integrated resources, and so shares their names."""
        has_resources = self.has_entity("product_definition_formation") and self.has_entity("application_context")
        return has_resources or self.schema.endswith(("_mim", "_mim_lf"))

    def spelling(self, name: str) -> str:
        """The name as the schema writes it, if that is in mixed case."""
        return self._declarations.spellings.get(name, name)

    def has_entity(self, name: str) -> bool:
        return name in self.entities

    def has_type(self, name: str) -> bool:
        return name in self.types

    def entity(self, name: str) -> EntityDeclaration:
        return self._declarations.entity(name)

    def underlying(self, name: str) -> UnderlyingType:
        """The type by which a defined type is defined."""
        return self._declarations.underlying(name)

    def named_type(self, name: str) -> NamedType:
        """The defined type of that name if there is one, else the entity."""
        return self._declarations.named_type(name)

    def type_chain(self, name: str) -> list[str]:
        """A defined type, and then each defined type by which the one before is defined."""
        chain = [name]
        while isinstance(underlying := self.underlying(chain[-1]), DefinedType):
            chain.append(underlying.name)
        return chain

    def lineage(self, entity: str) -> tuple[str, ...]:
        """The supertypes and then the entity, in the order of a record's values (ISO 10303-21, 12.2.5.2)."""
        if entity not in self._lineages:
            inherited = (name for parent in self.entity(entity).supertypes for name in self.lineage(parent))
            self._lineages[entity] = (*dict.fromkeys(inherited), entity)
        return self._lineages[entity]

    def attributes(self, declared_by: Iterable[str], instance_of: Iterable[str]) -> tuple[Attribute, ...]:
        """The explicit attributes of some entities, as an instance of all of `instance_of` redeclares them."""
        attributes: dict[tuple[str | None, str], Attribute] = {}
        for entity in map(self.entity, declared_by):
            for declaration in entity.explicit:
                if declaration.first_declared_by is None:
                    attributes[entity.name, declaration.name] = Attribute(
                        entity.name, declaration.name, declaration.type, declaration.type, declaration.optional
                    )
        for entity in map(self.entity, filter(self.has_entity, instance_of)):
            for declaration in entity.explicit:
                key = declaration.first_declared_by, declaration.name
                if key in attributes:
                    attributes[key] = replace(attributes[key], type=declaration.type, optional=declaration.optional)
            for declaration in entity.derived:
                key = declaration.first_declared_by, declaration.name
                if key in attributes:
                    attributes[key] = replace(attributes[key], derived=True)
        return tuple(attributes.values())

    def declared_types(self, attribute: Attribute, instance_of: Iterable[str]) -> dict[str, TypeReference]:
        """The type of an attribute for the entity that declares it, and for those of `instance_of` that narrow it."""
        types = {attribute.entity: attribute.declared_type}
        for entity in map(self.entity, filter(self.has_entity, sorted(instance_of))):
            for declaration in entity.explicit:
                if (declaration.first_declared_by, declaration.name) == (attribute.entity, attribute.name):
                    types[entity.name] = declaration.type
        return types

    def admitted_entities(self, reference: TypeReference) -> frozenset[str]:
        """The entities that a value of a type may refer to, or a member of it may, without their subtypes."""
        entities: set[str] = set()
        domains = [self.domain(reference)]
        for domain in domains:
            inner: list[Domain] = []
            if isinstance(domain, AggregateType):
                inner = [self.domain(domain.element)]
            elif isinstance(domain, SelectType):  # a member of it may be a list of entities
                entities |= domain.entities
                inner = list(map(self.domain, domain.types))
            elif isinstance(domain, EntityType):
                entities.add(domain.name)
            domains += (found for found in inner if found not in domains)
        return frozenset(entities)

    def attribute_names(self, entity: str) -> set[str]:
        """The name of every attribute that the entity has or inherits: explicit, derived or inverse."""
        ancestors = map(self.entity, self.lineage(entity))
        return {attribute.visible_name for ancestor in ancestors for attribute in ancestor.attributes}

    def domain(self, reference: TypeReference | str) -> Domain:
        """What a type comes to once defined types are followed. An entity or a defined type may be given by name."""
        if isinstance(reference, str):
            reference = self.named_type(reference)
        if not isinstance(reference, DefinedType):
            return reference
        if reference.name not in self._domains:
            self._domains[reference.name] = self._resolve(reference.name)
        return self._domains[reference.name]

    def _resolve(self, name: str) -> Domain:
        """The domain of a defined type."""
        underlying = self.underlying(name)
        if isinstance(underlying, SelectDeclaration):
            return self._flatten(underlying)
        return self.domain(underlying) if isinstance(underlying, DefinedType) else underlying

    def _flatten(self, select: SelectDeclaration) -> SelectType:
        """Gather the members of a select and of the selects inside it, which may contain one another."""
        entities, types, seen = set(), set(), set()
        pending = list(select.members)
        while pending:
            name = pending.pop()
            if name in seen:
                continue
            seen.add(name)
            if not self.has_type(name):
                entities.add(name)
                continue
            underlying = self.underlying(self.type_chain(name)[-1])
            if isinstance(underlying, SelectDeclaration):
                pending += underlying.members
            else:
                types.add(name)
        return SelectType(frozenset(entities), frozenset(types))
