"""The facts of a schema that reading its files needs: entities, supertypes, attribute order, types and bounds."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

Facts = dict[str, Any]
"""The stored form of a dictionary. `stepgraph.express.facts` describes and makes it."""


@dataclass(frozen=True, slots=True)
class Aggregate:
    kind: str
    element: "TypeReference"
    lower: int | None
    upper: int | None
    optional: bool = False
    unique: bool = False

    @property
    def sizes(self) -> tuple[int, int | None]:
        """How many members it may have. The bounds of an ARRAY are those of its index."""
        if self.kind != "ARRAY":
            return self.lower or 0, self.upper
        if self.lower is None or self.upper is None:
            return 0, None
        return (self.upper - self.lower + 1,) * 2

    def __str__(self) -> str:
        bounds = f"[{self.lower or 0}:{'?' if self.upper is None else self.upper}]"
        return f"{self.kind} {bounds} OF {'OPTIONAL ' * self.optional}{'UNIQUE ' * self.unique}{self.element}"


class Sized(str):
    """STRING or BINARY with a width. It equals the plain name."""

    width: int
    fixed: bool


TypeReference = str | Aggregate
"""An aggregate, a simple type in upper case, or an entity or defined type in lower case."""


@dataclass(frozen=True, slots=True)
class Enumeration:
    name: str
    items: frozenset[str]


@dataclass(frozen=True, slots=True)
class Select:
    """A select with the selects inside it flattened."""

    entities: frozenset[str]
    types: frozenset[str]


Domain = str | Aggregate | Enumeration | Select
"""What a type comes to once defined types are followed; a string is a simple type or an entity."""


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
    def __init__(self, name: str, facts: Facts, bodies: dict[str, dict[str, str]] | None = None) -> None:
        self.name = name
        self.bodies = bodies
        """The rules and functions, if it comes from an EXPRESS file. See `stepgraph.express.bodies`."""
        self.file: str | None = None
        self.warnings: list[str] = []
        self.schema: str = facts["schema"]
        self._facts = facts
        self._entities: Facts = facts["entities"]
        self._types: Facts = facts["types"]
        self._lineages: dict[str, tuple[str, ...]] = {}
        self._domains: dict[str, Domain] = {}

    @property
    def checksum(self) -> str:
        return hashlib.sha256(json.dumps([self._facts, self.bodies]).encode()).hexdigest()

    @property
    def is_mim(self) -> bool:
        """Whether the schema is built on STEP's integrated resources, and so shares their names."""
        has_resources = "product_definition_formation" in self._entities and "application_context" in self._entities
        return has_resources or self.schema.endswith(("_mim", "_mim_lf"))

    @property
    def entities(self) -> Iterable[str]:
        return self._entities.keys()

    @property
    def types(self) -> Iterable[str]:
        return self._types.keys()

    def spelling(self, name: str) -> str:
        return str(self._facts["spellings"].get(name, name))

    def facts_of(self, name: str) -> Any:
        """The stored form of an entity, or of what underlies a type."""
        return self._entities[name] if name in self._entities else self._types[name]

    def has_entity(self, name: str) -> bool:
        return name in self._entities

    def has_type(self, name: str) -> bool:
        return name in self._types

    def lineage(self, entity: str) -> tuple[str, ...]:
        """The supertypes and then the entity, in the order of a record's values (ISO 10303-21, 12.2.5.2)."""
        if entity not in self._lineages:
            inherited = (
                name for parent in self._entities[entity].get("supertypes", ()) for name in self.lineage(parent)
            )
            self._lineages[entity] = (*dict.fromkeys(inherited), entity)
        return self._lineages[entity]

    def attributes(self, declared_by: Iterable[str], instance_of: Iterable[str]) -> tuple[Attribute, ...]:
        """The explicit attributes of some entities, as an instance of all of `instance_of` redeclares them."""
        found = {}
        for entity in declared_by:
            for item in self._entities[entity].get("explicit", ()):
                if "of" not in item:
                    declared = reference_of(item["type"])
                    found[entity, item["name"]] = Attribute(
                        entity, item["name"], declared, declared, "optional" in item
                    )
        for entity in instance_of:
            facts = self._entities.get(entity, {})
            for item in facts.get("explicit", ()):
                if (key := (item.get("of"), item["name"])) in found:
                    found[key] = replace(found[key], type=reference_of(item["type"]), optional="optional" in item)
            for item in facts.get("derived", ()):
                if (key := (item.get("of"), item["name"])) in found:
                    found[key] = replace(found[key], derived=True)
        return tuple(found.values())

    def attribute_names(self, entity: str) -> set[str]:
        """The name of every attribute that the entity has or inherits: explicit, derived or inverse."""
        return {
            item.get("renamed", item["name"])
            for ancestor in self.lineage(entity)
            for kind in ("explicit", "derived", "inverse")
            for item in self._entities[ancestor].get(kind, ())
        }

    def domain(self, reference: TypeReference) -> Domain:
        if isinstance(reference, Aggregate) or reference not in self._types:
            return reference
        if reference not in self._domains:
            self._domains[reference] = self._resolve(reference)
        return self._domains[reference]

    def _resolve(self, name: str) -> Domain:
        underlying = self._types[name]
        if isinstance(underlying, dict) and "enumeration" in underlying:
            return Enumeration(name, frozenset(underlying["enumeration"]))
        if isinstance(underlying, dict) and "select" in underlying:
            return self._flatten(name)
        return self.domain(reference_of(underlying))

    def _flatten(self, select: str) -> Select:
        entities, types, seen, pending = set(), set(), set(), [select]
        while pending:
            if (name := pending.pop()) in seen:
                continue
            seen.add(name)
            underlying = name
            while isinstance(underlying, str) and underlying in self._types:
                underlying = self._types[underlying]
            if isinstance(underlying, dict) and "select" in underlying:
                pending += underlying["select"]
            elif name in self._types:
                types.add(name)
            else:
                entities.add(name)
        return Select(frozenset(entities), frozenset(types))


def reference_of(stored: Any) -> TypeReference:
    if isinstance(stored, str):
        return stored
    if "simple" in stored:
        if "width" not in stored or stored["simple"] == "REAL":
            return str(stored["simple"])
        sized = Sized(stored["simple"])
        sized.width, sized.fixed = stored["width"], "fixed" in stored
        return sized
    bounds = stored.get("lower"), stored.get("upper")
    return Aggregate(stored["aggregate"], reference_of(stored["of"]), *bounds, "optional" in stored, "unique" in stored)
