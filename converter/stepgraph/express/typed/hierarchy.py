"""What follows from the declarations of a schema: subtypes, exclusions, the meaning of attribute names, and TYPEOF."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import permutations
from typing import NamedTuple

from stepgraph.express.declarations import (
    AttributeDeclaration,
    AttributeKind,
    CitedAttribute,
    SelectDeclaration,
    SubtypeCombination,
    SubtypeOperator,
    SupertypeExpression,
)
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.nodes import Choice, Member
from stepgraph.express.types import (
    AggregateType,
    EntityType,
    EnumerationType,
    SelectType,
    SimpleType,
    TypeReference,
    element_or_self,
)

GENERALIZATIONS: dict[str, tuple[str, ...]] = {
    "INTEGER": ("REAL", "NUMBER"),
    "REAL": ("NUMBER",),
    "BOOLEAN": ("LOGICAL",),
}
"""The further names that TYPEOF gives for a value of a simple type (ISO 10303-11, 9.2.7)."""


class Declared(NamedTuple):
    """An attribute as one entity declares or redeclares it."""

    entity: str
    name: str
    kind: AttributeKind
    type: TypeReference
    optional: bool
    member: Member
    """Its first declaration."""
    inverts: CitedAttribute | None

    @property
    def users(self) -> tuple[int, int | None]:
        """The least and the most instances that an inverse attribute may have."""
        return self.type.sizes if isinstance(self.type, AggregateType) else (1, 1)

    @property
    def requirement(self) -> str:
        """What the declaration demands of a value, in the words of a finding."""
        if self.kind is not AttributeKind.INVERSE:
            unset_or = "unset or " if self.optional else ""
            return f"{self.name} must be {unset_or}of the type {self.type}"
        count = _range_in_words(*self.users)
        return f"{count} of {element_or_self(self.type)} must refer to this by {self.inverts}"


class Meaning(NamedTuple):
    """One attribute that the name in `x.name` can mean, with the type that its value then has."""

    choice: Choice
    type: TypeReference


class Hierarchy:
    """Answers questions about the entities and types of a dictionary. Each index is built when it is first needed."""

    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self.lineage = dictionary.lineage
        self.declared = cache(self._declared)
        self.find = cache(self._find)
        self.meanings = cache(self._meanings)
        self.type_names = cache(self._type_names)
        self._exclusions = cache(self._find_exclusions)
        self._family = cache(self._find_family)

    # Entities, and which of them one instance can combine

    @cached_property
    def subtypes(self) -> dict[str, list[str]]:
        """The direct subtypes of each entity that has any."""
        subtypes = defaultdict(list)
        for entity in self.dictionary.entities:
            for supertype in self.dictionary.entity(entity).supertypes:
                subtypes[supertype].append(entity)
        return subtypes

    def covers(self, entity: str) -> list[list[str]]:
        """Groups of subtypes such that an instance needs one of each: by TOTAL_OVER, and if the entity is abstract."""
        declaration = self.dictionary.entity(entity)
        groups = [list(group) for group in declaration.total_over]
        if declaration.abstract:
            groups.append(self.subtypes.get(entity, []))
        return groups

    def unique_rules(self, entity: str) -> Iterator[tuple[str, tuple[CitedAttribute, ...]]]:
        """The name and the attributes of each UNIQUE rule of an entity. One without a label is named by position."""
        for position, rule in enumerate(self.dictionary.entity(entity).unique, 1):
            label = rule.label or f"UNIQUE{position}"
            yield f"{self.dictionary.spelling(entity)}.{label}", rule.attributes

    def _can_combine(self, one: str, other: str) -> bool:
        """Whether one instance can be of both entities: they are related, and no ONEOF keeps them apart."""
        root = self.lineage(one)[0]
        return self._exclusions(one).isdisjoint(self.lineage(other)) and other in self._family(root)

    def _find_family(self, root: str) -> frozenset[str]:
        """The entities that a chain of subtypes and supertypes joins to an entity."""
        family = {root}
        pending = [root]
        for entity in pending:
            relatives = {*self.lineage(entity), *self.subtypes.get(entity, ())} - family
            family |= relatives
            pending += relatives
        return frozenset(family)

    def _find_exclusions(self, entity: str) -> frozenset[str]:
        """The entities that a ONEOF keeps apart from an entity or from one of its supertypes."""
        return frozenset(rival for ancestor in self.lineage(entity) for rival in self._rivals.get(ancestor, ()))

    @cached_property
    def _rivals(self) -> dict[str, set[str]]:
        """For each entity in a ONEOF, the others there with which it shares no operand."""
        rivals = defaultdict(set)
        for entity in self.dictionary.entities:
            for operands in oneofs(self.dictionary.entity(entity).supertype_expressions):
                subtypes = {subtype for operand in operands for subtype in operand}
                for one, other in permutations(subtypes, 2):
                    if not any(one in operand and other in operand for operand in operands):
                        rivals[one].add(other)
        return rivals

    # Attributes

    def role(self, entity: str, name: str) -> Choice | None:
        """The explicit attribute of that name, by which the instances of an entity refer to others."""
        attribute = self.find(entity, name) if self.dictionary.has_entity(entity) else None
        if attribute is None or attribute.member.kind is not AttributeKind.EXPLICIT:
            return None
        return Choice(entity, attribute.member)

    def inverted(self, inverse: Declared) -> Choice | None:
        """The explicit attribute that an inverse attribute inverts, if the schema has it."""
        if inverse.inverts is None:
            return None
        user = str(element_or_self(inverse.type))
        role = self.role(inverse.inverts.entity or user, inverse.inverts.name)
        return Choice(user, role.member) if role else None

    def inverted_by(self, inverse: Member) -> Choice | None:
        """The same as `inverted`, for the first declaration of an inverse attribute."""
        declared = self.find(inverse.entity, inverse.name)
        return self.inverted(declared) if declared else None

    def derivers(self, member: Member, known: Iterable[str] = ()) -> tuple[str, ...]:
        """The entities that derive an attribute and can combine with the known ones, the most specific first."""
        derivers = [
            deriver
            for deriver in self._derivers.get(member.qualified_name, ())
            if all(self._can_combine(deriver, entity) for entity in known)
        ]
        return tuple(sorted(derivers, key=lambda deriver: (-len(self.lineage(deriver)), deriver)))

    def _declared(self, entity: str) -> tuple[Declared, ...]:
        """The attributes that an entity itself declares or redeclares."""
        return tuple(self._as_declared(entity, attribute) for attribute in self.dictionary.entity(entity).attributes)

    def _as_declared(self, entity: str, attribute: AttributeDeclaration) -> Declared:
        """Link the declaration of an attribute to its first declaration, which may be itself."""
        member = Member(entity, attribute.name, attribute.kind, attribute.type, attribute.optional)
        supertype = attribute.first_declared_by
        is_inherited = supertype in self.lineage(entity)[:-1]
        if supertype and is_inherited and (first := self.find(supertype, attribute.name)):
            member = first.member
        return Declared(
            entity,
            attribute.visible_name,
            attribute.kind,
            attribute.type,
            attribute.optional,
            member,
            attribute.inverts,
        )

    def _find(self, entity: str, name: str) -> Declared | None:
        """The most specific declaration of an attribute that an entity has or inherits."""
        for ancestor in reversed(self.lineage(entity)):
            for attribute in self.declared(ancestor):
                if attribute.name == name:
                    return attribute
        return None

    def _meanings(self, known_types: tuple[str, ...], name: str) -> tuple[Meaning, ...]:
        """What `x.name` can mean, where x has all the known types."""
        entities = list(filter(self.dictionary.has_entity, known_types))
        for entity in entities:
            if attribute := self.find(entity, name):
                return (self._meaning(attribute, entities),)
        candidates = entities or self._entities_in_selects(known_types)
        return tuple(self._meaning(attribute, entities) for attribute in self._possible_attributes(candidates, name))

    def _entities_in_selects(self, types: Iterable[str]) -> list[str]:
        selects = [domain for domain in map(self.dictionary.domain, types) if isinstance(domain, SelectType)]
        return sorted({entity for select in selects for entity in select.entities})

    def _possible_attributes(self, candidates: list[str], name: str) -> list[Declared]:
        """The attributes of that name that an instance of one of the candidates can have, or any if there are none.

        Schemas often name an attribute that only a subtype has, so the entities that combine with one count too.
        """
        attributes = []
        lacking = []
        for candidate in candidates:
            if attribute := self.find(candidate, name):
                attributes.append(self._introduction_of(attribute))
            else:
                lacking.append(candidate)
        for declarer in self._declarers.get(name, ()):
            is_possible = not candidates or any(self._can_combine(candidate, declarer) for candidate in lacking)
            if is_possible and (attribute := self.find(declarer, name)):
                attributes.append(attribute)
        return list(dict.fromkeys(attributes))

    def _introduction_of(self, attribute: Declared) -> Declared:
        """The first declaration of an attribute, unless it has been renamed since."""
        member = attribute.member
        if attribute.name != member.name:
            return attribute
        return self.find(member.entity, member.name) or attribute

    def _meaning(self, attribute: Declared, known_entities: list[str]) -> Meaning:
        entity = self._introduction_of(attribute).entity
        derivers = self.derivers(attribute.member, known_entities)
        return Meaning(Choice(entity, attribute.member, derivers), attribute.type)

    @cached_property
    def _declarers(self) -> dict[str, list[str]]:
        """For each name, the entities that bring in an attribute of that name, as a new one or by renaming."""
        declarers = defaultdict(list)
        for entity in sorted(self.dictionary.entities):
            for attribute in self.dictionary.entity(entity).attributes:
                if attribute.first_declared_by is None or attribute.renamed:
                    declarers[attribute.visible_name].append(entity)
        return declarers

    @cached_property
    def _derivers(self) -> dict[str, list[str]]:
        """For the qualified name of each attribute, the entities that derive it."""
        derivers = defaultdict(list)
        for entity in sorted(self.dictionary.entities):
            for attribute in self.dictionary.entity(entity).derived:
                derivers[self._as_declared(entity, attribute).member.qualified_name].append(entity)
        return derivers

    # Defined types

    @cached_property
    def enumerations(self) -> dict[str, list[str]]:
        """For each item, the enumerations that have it."""
        enumerations = defaultdict(list)
        for name in self.dictionary.types:
            underlying = self.dictionary.underlying(name)
            if isinstance(underlying, EnumerationType):
                for item in underlying.items:
                    enumerations[item].append(name)
        return enumerations

    def tags(self, select: SelectType) -> list[str]:
        """The types that a typed value in a select may name: its members, and the types that are defined by them."""
        return sorted({tag for member in select.types for tag in self._specializations[member]})

    def alternatives(self, name: str) -> list[str]:
        """The members of a select, before any select among them is flattened. Empty for anything else."""
        if not self.dictionary.has_type(name):
            return []
        chain = self.dictionary.type_chain(name)
        underlying = self.dictionary.underlying(chain[-1])
        if not isinstance(underlying, SelectDeclaration) or not underlying.members:
            return []
        # A type that is defined by a select has that select as its one member.
        return [chain[1]] if len(chain) > 1 else list(underlying.members)

    def _type_names(self, name: str) -> frozenset[str]:
        """What TYPEOF gives for an entity, a defined type, or a keyword such as REAL or SET (ISO 10303-11, 15.25)."""
        names = self._with_generalizations(name)
        for member in names:  # the list grows, since a select may be in another
            names += [select for select in self._selects.get(member, ()) if select not in names]
        return frozenset(names)

    def _with_generalizations(self, name: str) -> list[str]:
        """A type with its supertypes, or with the types by which it is defined."""
        if self.dictionary.has_entity(name):
            return list(self.lineage(name))
        if not self.dictionary.has_type(name):
            return [name, *GENERALIZATIONS.get(name, ())]
        names = self.dictionary.type_chain(name)
        domain = self.dictionary.domain(name)
        if isinstance(domain, SimpleType | AggregateType):
            names += [domain.kind.value, *GENERALIZATIONS.get(domain.kind, ())]
        elif isinstance(domain, EntityType):
            names.append(domain.name)
        return names

    @cached_property
    def _selects(self) -> dict[str, list[str]]:
        """The selects that each name is directly in. A type that is defined by a select counts as one."""
        selects = defaultdict(list)
        for name in self.dictionary.types:
            for member in self.alternatives(name):
                selects[member].append(name)
        return selects

    @cached_property
    def _specializations(self) -> dict[str, list[str]]:
        """For each defined type, itself and the types that are defined by it, directly or not."""
        specializations = defaultdict(list)
        for name in self.dictionary.types:
            for generalization in self.dictionary.type_chain(name):
                specializations[generalization].append(name)
        return specializations


def leaves(expression: SupertypeExpression) -> list[str]:
    """The entities in a supertype expression."""
    if isinstance(expression, str):
        return [expression]
    return list(dict.fromkeys(name for operand in expression.operands for name in leaves(operand)))


def oneofs(expressions: Iterable[SupertypeExpression]) -> Iterator[list[list[str]]]:
    """Each ONEOF that always holds, as the entities in each of its operands."""
    for expression in expressions:
        if isinstance(expression, str):
            continue
        if expression.operator is SubtypeOperator.ONEOF:
            yield list(map(leaves, expression.operands))
            if operands_overlap(expression):
                continue  # an instance may be admitted by one operand, whatever the others say of its subtypes
        yield from oneofs(expression.operands)


def operands_overlap(combination: SubtypeCombination) -> bool:
    """Whether some subtype is in more than one operand."""
    return sum(len(leaves(operand)) for operand in combination.operands) > len(leaves(combination))


def _range_in_words(lower: int, upper: int | None) -> str:
    if upper is None:
        return f"at least {lower}"
    return f"exactly {lower}" if lower == upper else f"{lower} to {upper}"
