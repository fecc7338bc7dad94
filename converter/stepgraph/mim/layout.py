"""What the values of a record mean. It is worked out once for all records with the same entity names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from stepgraph.express.dictionary import Attribute, Dictionary
from stepgraph.express.types import AggregateType, Domain, TypeReference
from stepgraph.mim.schema import Schema, fitting_names, full_names
from stepgraph.part21.index import Signature
from stepgraph.part21.values import Part
from stepgraph.rdf.namespaces import local_name
from stepgraph.rdf.terms import IRI


@dataclass(frozen=True)
class Slot:
    """The place of one value in a record."""

    predicate: IRI
    attribute: Attribute
    dictionary: Dictionary

    @cached_property
    def domain(self) -> Domain:
        return self.dictionary.domain(self.attribute.declared_type)

    @cached_property
    def is_set(self) -> bool:
        return isinstance(self.domain, AggregateType) and self.domain.is_set

    def admits(self, target: "Layout") -> bool:
        """Whether the schema lets the attribute refer to such an instance. One of an unknown entity is admitted."""
        return self._admits(self.attribute.type, target)

    def rejecting_entities(self, entities: Iterable[str], target: "Layout") -> list[str]:
        """Those of the entities whose own declaration of the attribute does not admit such an instance."""
        declared_types = self.dictionary.declared_types(self.attribute, entities)
        return [entity for entity, declared in declared_types.items() if not self._admits(declared, target)]

    def _admits(self, declared_type: TypeReference, target: "Layout") -> bool:
        if not all(part.dictionary for part in target.parts):
            return True
        return not target.entities.isdisjoint(self.dictionary.admitted_entities(declared_type))


@dataclass(frozen=True, slots=True)
class PartLayout:
    """The entity that one keyword of a record stands for, and the slots of its values."""

    entity: str
    dictionary: Dictionary | None
    """None for an entity that no dictionary has: its values are numbered."""
    slots: tuple[Slot, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class Layout:
    """The parts and the classes of all records that have one signature."""

    parts: tuple[PartLayout, ...]
    slots: dict[IRI, Slot]
    """The slots of all parts, by predicate."""
    leaves: tuple[IRI, ...]
    """The classes that an export states; the others follow from the schema."""
    classes: tuple[IRI, ...]
    """The leaves and their supertypes."""
    entities: frozenset[str]
    """The names of the classes, and of the absent supertypes."""
    is_regular: bool
    """Whether the record's keywords follow from the leaves, by the rules of ISO 10303-21, 12.2.5."""
    absent: tuple[str, ...]
    """Supertypes that a complex record leaves out, attributes and all. They are not among its classes."""

    def attribute_names(self, leaf: str) -> set[str]:
        """The names of the attributes that one of the leaves has, with those that it inherits."""
        names: set[str] = set()
        for part in self.parts:
            if part.dictionary and part.entity == local_name(leaf):
                names.update(part.dictionary.attribute_names(part.entity))
        return names


class _Entity(NamedTuple):
    """The entity that a keyword stands for, and the dictionary that declares it, if any does."""

    name: str
    dictionary: Dictionary | None

    def lineage(self) -> Sequence[str]:
        """Its supertypes, and then itself."""
        return self.dictionary.lineage(self.name) if self.dictionary else (self.name,)


def layout_of(schema: Schema, signature: Signature, sample: list[Part] | None = None) -> Layout:
    """The layout of the records with a signature. The values of one of them help to choose among dictionaries."""
    listed = _entities_of(schema, signature, sample)
    lineages = [entity.lineage() for entity in listed]
    all_names = list(dict.fromkeys(name for lineage in lineages for name in lineage))
    supertypes = {name for lineage in lineages for name in lineage[:-1]}
    leaves = sorted(set(all_names) - supertypes)
    parts = tuple(_part_layout(schema, entity, signature.is_complex, all_names) for entity in listed)
    absent = _absent_supertypes(listed) if signature.is_complex and sample else []
    lists_each_entity_once = sorted(entity.name for entity in listed) == sorted(all_names)
    namespace = schema.namespace
    return Layout(
        parts=parts,
        slots={slot.predicate: slot for part in parts for slot in part.slots},
        leaves=tuple(namespace[name] for name in leaves),
        classes=tuple(namespace[name] for name in all_names if name not in absent),
        entities=frozenset(all_names),
        is_regular=not signature.is_complex or (len(leaves) > 1 and lists_each_entity_once),
        absent=tuple(absent),
    )


def _entities_of(schema: Schema, signature: Signature, sample: list[Part] | None) -> list[_Entity]:
    """The entity of each keyword, all from one dictionary if one has them all.

    The file's own dictionary is taken even where the sample does not fit it.
    """
    for dictionary in schema.dictionaries():
        names = fitting_names(dictionary, signature, sample)
        if not names and dictionary is schema.dictionary:
            names = fitting_names(dictionary, signature, None)
        if names:
            return [_Entity(name, dictionary) for name in names]
    return [_entity_of(schema, keyword) for keyword in signature.keywords]


def _entity_of(schema: Schema, keyword: str) -> _Entity:
    """The entity of one keyword, from the first dictionary that has it."""
    for dictionary in schema.dictionaries():
        if names := full_names(dictionary, keyword):
            return _Entity(names[0], dictionary)
    return _Entity(keyword, None)


def _part_layout(schema: Schema, entity: _Entity, is_complex: bool, all_names: list[str]) -> PartLayout:
    """A part of a complex record has only its entity's own attributes; a simple record has the inherited too."""
    name, dictionary = entity
    if dictionary is None:
        return PartLayout(name, None)
    declarers = (name,) if is_complex else entity.lineage()
    slots = tuple(
        Slot(schema.namespace[attribute.qualified_name], attribute, dictionary)
        for attribute in dictionary.attributes(declarers, all_names)
    )
    return PartLayout(name, dictionary, slots)


def _absent_supertypes(listed: list[_Entity]) -> list[str]:
    """The supertypes that have attributes, and that a complex record does not list."""
    listed_names = {entity.name for entity in listed}
    absent = set()
    for entity in listed:
        for supertype in entity.lineage():
            if entity.dictionary and supertype not in listed_names and entity.dictionary.attributes([supertype], ()):
                absent.add(supertype)
    return sorted(absent)
