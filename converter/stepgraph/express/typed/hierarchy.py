"""What follows from the facts of a schema: subtypes, exclusions, the meaning of attribute names, and TYPEOF."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import permutations
from typing import Any, NamedTuple

from stepgraph.express.dictionary import Aggregate, Dictionary, Enumeration, Select, TypeReference, reference_of
from stepgraph.express.typed.nodes import Choice, Member

KINDS = ("explicit", "derived", "inverse")
GENERALIZATIONS = {"INTEGER": ("REAL", "NUMBER"), "REAL": ("NUMBER",), "BOOLEAN": ("LOGICAL",)}
"""ISO 10303-11, 9.2.7"""


class Declared(NamedTuple):
    """An attribute as one entity declares or redeclares it."""

    entity: str
    name: str
    kind: str
    type: TypeReference
    optional: bool
    member: Member
    inverts: str | None

    @property
    def users(self) -> tuple[int, int | None]:
        """How many instances an inverse attribute must have, and may have."""
        return self.type.sizes if isinstance(self.type, Aggregate) else (1, 1)

    @property
    def requirement(self) -> str:
        """For a message."""
        if self.kind != "inverse":
            return f"{self.name} must be {'unset or ' * self.optional}of the type {self.type}"
        lower, upper = self.users
        count = (
            f"at least {lower}" if upper is None else f"exactly {lower}" if lower == upper else f"{lower} to {upper}"
        )
        return f"{count} of {getattr(self.type, 'element', self.type)} must refer to this by {self.inverts}"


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
            for above in self.dictionary.facts_of(name).get("supertypes", ()):
                below[above].append(name)
        return below

    def unique_rules(self, entity: str) -> Iterator[tuple[str, list[str]]]:
        """The name of each, and its attributes, some of which have an entity and a stop in front."""
        for place, rule in enumerate(self.dictionary.facts_of(entity).get("unique", ()), 1):
            yield f"{self.dictionary.spelling(entity)}.{rule.get('label', f'UNIQUE{place}')}", rule["attributes"]

    def role(self, entity: str, name: str) -> Choice | None:
        """The explicit attribute by which the instances of an entity refer to others."""
        found = self.find(entity, name) if self.dictionary.has_entity(entity) else None
        return Choice(entity, found.member) if found and found.member.kind == "explicit" else None

    def inverted(self, inverse: Declared) -> Choice | None:
        source = inverse.type.element if isinstance(inverse.type, Aggregate) else inverse.type
        qualifier, _, name = (inverse.inverts or "").rpartition(".")
        role = self.role(qualifier or str(source), name)
        return role and Choice(str(source), role.member)

    def inverted_by(self, inverse: Member) -> Choice | None:
        declared = self.find(inverse.entity, inverse.name)
        return declared and self.inverted(declared)

    def covers(self, entity: str) -> list[list[str]]:
        """Groups of subtypes, of each of which an instance must have one: by TOTAL_OVER, and if it is abstract."""
        facts = self.dictionary.facts_of(entity)
        return [*facts.get("total_over", ()), *([self.subtypes.get(entity, [])] if "abstract" in facts else [])]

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

    def chain(self, name: TypeReference) -> list[str]:
        """A defined type, and those that it is defined by."""
        names = []
        while isinstance(name, str) and self.dictionary.has_type(name):
            names.append(name)
            name = self.dictionary.facts_of(name)
        return names

    def tags(self, select: Select) -> list[str]:
        """The types that a typed value in a select may name: its members, and the types that are defined by them."""
        return sorted({each for name in select.types for each in self._specializations[name]})

    @cached_property
    def enumerations(self) -> dict[str, list[str]]:
        """For each item, the enumerations that have it."""
        found = defaultdict(list)
        for name in self.dictionary.types:
            for item in _listed(self.dictionary.facts_of(name), "enumeration"):
                found[item].append(name)
        return found

    def _declared(self, entity: str) -> tuple[Declared, ...]:
        facts = self.dictionary.facts_of(entity)
        return tuple(self._as_declared(entity, kind, item) for kind in KINDS for item in facts.get(kind, ()))

    def _as_declared(self, entity: str, kind: str, item: dict[str, Any]) -> Declared:
        type_, optional = reference_of(item["type"]), "optional" in item
        first = self.find(item["of"], item["name"]) if item.get("of") in self.lineage(entity)[:-1] else None
        member = first.member if first else Member(entity, item["name"], kind, type_, optional)
        return Declared(entity, item.get("renamed", item["name"]), kind, type_, optional, member, item.get("for"))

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
        selects = [domain for each in known if isinstance(domain := self.dictionary.domain(each), Select)]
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
        found = defaultdict(list)
        for entity, _, item in self._items():
            if "of" not in item or "renamed" in item:
                found[item.get("renamed", item["name"])].append(entity)
        return found

    @cached_property
    def _derivers(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for entity, kind, item in self._items():
            if kind == "derived":
                found[self._as_declared(entity, kind, item).member.qualified_name].append(entity)
        return found

    def _items(self) -> Iterator[tuple[str, str, dict[str, Any]]]:
        for entity in sorted(self.dictionary.entities):
            yield from (
                (entity, kind, item) for kind in KINDS for item in self.dictionary.facts_of(entity).get(kind, ())
            )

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
            for operands in oneofs(self.dictionary.facts_of(entity).get("subtypes", ())):
                for one, other in permutations({name for each in operands for name in each}, 2):
                    if not any(one in each and other in each for each in operands):
                        apart[one].add(other)
        return apart

    def _type_names(self, name: str) -> frozenset[str]:
        """What TYPEOF gives for an instance of an entity, or for a value of a type (ISO 10303-11, 15.25)."""
        if self.dictionary.has_entity(name):
            names = list(self.lineage(name))
        else:
            domain = self.dictionary.domain(name)
            kind = (
                domain.kind
                if isinstance(domain, Aggregate)
                else None
                if isinstance(domain, Enumeration | Select)
                else domain
            )
            names = [*self.chain(name), *([kind, *GENERALIZATIONS.get(kind, ())] if kind else [])]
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
        chain = self.chain(name)
        members = _listed(self.dictionary.facts_of(chain[-1]), "select") if chain else []
        return chain[1:2] if members and len(chain) > 1 else members

    @cached_property
    def _specializations(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name in self.dictionary.types:
            for each in self.chain(name):
                found[each].append(name)
        return found


def leaves(combination: Any) -> list[str]:
    """The entities in a supertype expression, in its stored form."""
    if isinstance(combination, str):
        return [combination]
    [operands] = combination.values()
    return list(dict.fromkeys(name for each in operands for name in leaves(each)))


def oneofs(combinations: Iterable[Any]) -> Iterator[list[list[str]]]:
    """Each ONEOF that always holds, as the entities in each of its operands."""
    for combination in combinations:
        if not isinstance(combination, str):
            [(operator, operands)] = combination.items()
            groups = list(map(leaves, operands))
            if operator == "ONEOF":
                yield groups
            if operator != "ONEOF" or sum(map(len, groups)) == len(leaves(combination)):
                yield from oneofs(operands)


def _listed(underlying: Any, kind: str) -> list[str]:
    return list(underlying.get(kind, ())) if isinstance(underlying, dict) else []
