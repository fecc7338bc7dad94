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
    inverts: CitedAttribute | None

    @property
    def users(self) -> tuple[int, int | None]:
        """How many instances an inverse attribute must have, and may have."""
        return self.type.sizes if isinstance(self.type, AggregateType) else (1, 1)

    @property
    def requirement(self) -> str:
        """For a message."""
        if self.kind is not AttributeKind.INVERSE:
            return f"{self.name} must be {'unset or ' * self.optional}of the type {self.type}"
        lower, upper = self.users
        count = (
            f"at least {lower}" if upper is None else f"exactly {lower}" if lower == upper else f"{lower} to {upper}"
        )
        return f"{count} of {element_or_self(self.type)} must refer to this by {self.inverts}"


class Hierarchy:
    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self.lineage = dictionary.lineage
        self.declared = cache(self._declared)
        self.find = cache(self._find)
        self.descendants = cache(self._descendants)
        self.type_names = cache(self._type_names)
        self.choices = cache(self._choices)
        self._exclusions = cache(self._excluded_by)
        self._family = cache(self._family_of)

    @cached_property
    def subtypes(self) -> dict[str, list[str]]:
        below = defaultdict(list)
        for name in self.dictionary.entities:
            for above in self.dictionary.entity(name).supertypes:
                below[above].append(name)
        return below

    def unique_rules(self, entity: str) -> Iterator[tuple[str, tuple[CitedAttribute, ...]]]:
        """The name and the attributes of each UNIQUE rule of an entity. One without a label goes by its place."""
        for place, rule in enumerate(self.dictionary.entity(entity).unique, 1):
            label = rule.label or f"UNIQUE{place}"
            yield f"{self.dictionary.spelling(entity)}.{label}", rule.attributes

    def role(self, entity: str, name: str) -> Choice | None:
        """The explicit attribute by which the instances of an entity refer to others."""
        found = self.find(entity, name) if self.dictionary.has_entity(entity) else None
        return Choice(entity, found.member) if found and found.member.kind is AttributeKind.EXPLICIT else None

    def inverted(self, inverse: Declared) -> Choice | None:
        """The explicit attribute that an inverse attribute inverts, if the schema has it."""
        if inverse.inverts is None:
            return None
        user = str(element_or_self(inverse.type))
        role = self.role(inverse.inverts.entity or user, inverse.inverts.name)
        return Choice(user, role.member) if role else None

    def inverted_by(self, inverse: Member) -> Choice | None:
        declared = self.find(inverse.entity, inverse.name)
        return declared and self.inverted(declared)

    def covers(self, entity: str) -> list[list[str]]:
        """Groups of subtypes, of each of which an instance must have one: by TOTAL_OVER, and if it is abstract."""
        declaration = self.dictionary.entity(entity)
        groups = [list(group) for group in declaration.total_over]
        if declaration.abstract:
            groups.append(self.subtypes.get(entity, []))
        return groups

    def derivers(self, member: Member, known: Iterable[str] = ()) -> tuple[str, ...]:
        """Those that an instance of all the known entities can also be."""
        found = [
            each
            for each in self._derivers.get(member.qualified_name, ())
            if all(self.go_together(each, other) for other in known)
        ]
        return tuple(sorted(found, key=lambda each: (-len(self.lineage(each)), each)))

    def go_together(self, one: str, other: str) -> bool:
        return self._exclusions(one).isdisjoint(self.lineage(other)) and other in self._family(self.lineage(one)[0])

    def tags(self, select: SelectType) -> list[str]:
        """The types that a typed value in a select may name: its members, and the types that are defined by them."""
        return sorted({each for name in select.types for each in self._specializations[name]})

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

    def _declared(self, entity: str) -> tuple[Declared, ...]:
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
        """The most specific declaration."""
        return next(
            (each for above in self.lineage(entity)[::-1] for each in self.declared(above) if each.name == name), None
        )

    def _choices(self, known: tuple[str, ...], name: str) -> tuple[tuple[Choice, TypeReference], ...]:
        """What `x.name` can mean, where x has all the known types. Schemas often name an attribute of a subtype."""
        entities = [each for each in known if self.dictionary.has_entity(each)]
        if sure := next(filter(None, (self.find(each, name) for each in entities)), None):
            return (self._choice(sure, entities),)
        selects = [domain for each in known if isinstance(domain := self.dictionary.domain(each), SelectType)]
        bases = entities or sorted({each for select in selects for each in select.entities})
        own = {base: self.find(base, name) for base in bases}
        found = [self._first(each) for each in own.values() if each]
        lacking = [base for base, each in own.items() if not each]
        for entity in self._declarers.get(name, ()):
            if (not bases or any(self.go_together(base, entity) for base in lacking)) and (
                each := self.find(entity, name)
            ):
                found.append(each)
        return tuple(self._choice(each, entities) for each in dict.fromkeys(found))

    def _first(self, declared: Declared) -> Declared:
        member = declared.member
        return (declared.name == member.name and self.find(member.entity, member.name)) or declared

    def _choice(self, declared: Declared, known: list[str]) -> tuple[Choice, TypeReference]:
        entity = self._first(declared).entity
        return Choice(entity, declared.member, self.derivers(declared.member, known)), declared.type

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

    def _descendants(self, entity: str) -> frozenset[str]:
        """With the entity itself."""
        return frozenset([entity]).union(*map(self.descendants, self.subtypes.get(entity, ())))

    def _family_of(self, root: str) -> frozenset[str]:
        """The entities that a chain of subtypes and supertypes joins to it."""
        family, pending = {root}, [root]
        for entity in pending:
            new = {*self.lineage(entity), *self.subtypes.get(entity, ())} - family
            family |= new
            pending += new
        return frozenset(family)

    def _excluded_by(self, entity: str) -> frozenset[str]:
        return frozenset().union(*(self._oneof.get(each, ()) for each in self.lineage(entity)))

    @cached_property
    def _oneof(self) -> dict[str, set[str]]:
        apart = defaultdict(set)
        for entity in self.dictionary.entities:
            for operands in oneofs(self.dictionary.entity(entity).supertype_expressions):
                for one, other in permutations({name for each in operands for name in each}, 2):
                    if not any(one in each and other in each for each in operands):
                        apart[one].add(other)
        return apart

    def _type_names(self, name: str) -> frozenset[str]:
        """What TYPEOF gives for an entity, a defined type, or a keyword such as REAL or SET (ISO 10303-11, 15.25)."""
        if self.dictionary.has_entity(name):
            names = list(self.lineage(name))
        elif self.dictionary.has_type(name):
            names = self.dictionary.type_chain(name)
            domain = self.dictionary.domain(name)
            if isinstance(domain, SimpleType | AggregateType):
                names += [domain.kind.value, *GENERALIZATIONS.get(domain.kind, ())]
            elif isinstance(domain, EntityType):
                names.append(domain.name)
        else:
            names = [name, *GENERALIZATIONS.get(name, ())]
        for each in names:
            names += (select for select in self._selects.get(each, ()) if select not in names)
        return frozenset(names)

    @cached_property
    def _selects(self) -> dict[str, list[str]]:
        """The selects that each name is directly in. A type that is defined by a select counts as one."""
        found = defaultdict(list)
        for name in self.dictionary.types:
            for member in self.alternatives(name):
                found[member].append(name)
        return found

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

    @cached_property
    def _specializations(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name in self.dictionary.types:
            for each in self.dictionary.type_chain(name):
                found[each].append(name)
        return found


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
