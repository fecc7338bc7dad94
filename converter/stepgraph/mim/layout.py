"""What the values of a record mean. It is worked out once for all records with the same entity names."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from stepgraph.express.dictionary import Attribute, Dictionary
from stepgraph.express.types import AggregateType, Domain, EntityType, SelectType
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
        """Whether the schema lets the attribute refer to such an instance. It cannot object to one that it lacks."""
        domain = self.dictionary.domain(self.attribute.type)
        while isinstance(domain, AggregateType):
            domain = self.dictionary.domain(domain.element)
        if not all(part.dictionary for part in target.parts):
            return True
        if isinstance(domain, SelectType):
            return not target.entities.isdisjoint(domain.entities)
        return isinstance(domain, EntityType) and domain.name in target.entities


@dataclass(frozen=True, slots=True)
class PartLayout:
    entity: str
    dictionary: Dictionary | None
    """None for an entity that no dictionary has: its values are numbered."""
    slots: tuple[Slot, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class Layout:
    parts: tuple[PartLayout, ...]
    slots: dict[IRI, Slot]
    """Those of all parts, by predicate."""
    leaves: tuple[IRI, ...]
    """The classes that an export states; the others follow from the schema."""
    classes: tuple[IRI, ...]
    entities: frozenset[str]
    is_regular: bool
    """Whether the leaves tell the parts, by the rules of ISO 10303-21, 12.2.5."""
    absent: tuple[str, ...]
    """Supertypes that a complex record leaves out, attributes and all. They are not among its classes."""

    def attribute_names(self, leaf: str) -> set[str]:
        own = (part for part in self.parts if part.entity == local_name(leaf))
        return {name for part in own if part.dictionary for name in part.dictionary.attribute_names(part.entity)}


def layout_of(schema: Schema, signature: Signature, sample: list[Part] | None = None) -> Layout:
    found = _resolve(schema, signature, sample)
    lineages = [dictionary.lineage(name) if dictionary else (name,) for name, dictionary in found]
    entities = list(dict.fromkeys(name for lineage in lineages for name in lineage))
    inherited = {name for lineage in lineages for name in lineage[:-1]}
    leaves = sorted(set(entities) - inherited)
    parts = tuple(
        _part(schema, name, dictionary, (name,) if signature.is_complex else lineage, entities)
        for (name, dictionary), lineage in zip(found, lineages, strict=True)
    )
    absent = _absent_parts(found) if signature.is_complex and sample else []
    complete = len(leaves) > 1 and sorted(name for name, _ in found) == sorted(entities)
    namespace = schema.namespace
    return Layout(
        parts,
        {slot.predicate: slot for part in parts for slot in part.slots},
        tuple(namespace[name] for name in leaves),
        tuple(namespace[name] for name in entities if name not in absent),
        frozenset(entities),
        is_regular=complete or not signature.is_complex,
        absent=tuple(absent),
    )


def _absent_parts(found: list[tuple[str, Dictionary | None]]) -> list[str]:
    listed = {name for name, _ in found}
    above = ((each, dictionary) for name, dictionary in found if dictionary for each in dictionary.lineage(name))
    return sorted({name for name, dictionary in above if name not in listed and dictionary.attributes([name], ())})


def _resolve(schema: Schema, signature: Signature, sample: list[Part] | None) -> list[tuple[str, Dictionary | None]]:
    """Each keyword's entity and dictionary. The file's own has the first say, even where the values do not fit."""
    for dictionary in schema.dictionaries():
        names = fitting_names(dictionary, signature, sample)
        if not names and dictionary is schema.dictionary:
            names = fitting_names(dictionary, signature, None)
        if names:
            return [(name, dictionary) for name in names]
    return [_first_with(schema.dictionaries(), keyword) for keyword in signature.keywords]


def _first_with(dictionaries: Iterable[Dictionary], keyword: str) -> tuple[str, Dictionary | None]:
    return next(((names[0], each) for each in dictionaries if (names := full_names(each, keyword))), (keyword, None))


def _part(
    schema: Schema, name: str, dictionary: Dictionary | None, declarers: Iterable[str], entities: list[str]
) -> PartLayout:
    if dictionary is None:
        return PartLayout(name, None)
    attributes = dictionary.attributes(declarers, entities)
    slots = tuple(Slot(schema.namespace[each.qualified_name], each, dictionary) for each in attributes)
    return PartLayout(name, dictionary, slots)
