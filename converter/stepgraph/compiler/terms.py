"""What an EXPRESS value is while a rule is lowered, and how the graph holds instances, aggregates and typed values."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from stepgraph.compiler import UntranslatableError
from stepgraph.compiler.conventions import Conventions
from stepgraph.compiler.formulas import (
    AtLeast,
    Formula,
    Mark,
    Operand,
    Path,
    Variable,
    both,
    either,
    exists,
    is_a,
    links_to,
    negation,
    operation,
    step,
)
from stepgraph.express.typed.nodes import Choice, Member
from stepgraph.express.types import (
    AggregateType,
    Domain,
    EntityType,
    NamedType,
    SelectType,
    SimpleKind,
    TypeReference,
    admits_instances,
    simple_kind,
    without_width,
)
from stepgraph.rdf.namespaces import RDF, SG

MAX_COUNT = 12
INSIDE = step("*", step("^", step("|", RDF.first, RDF.rest, SG.value)))
"""From a value to the lists and the typed values that hold it."""
CELLS = step("*", RDF.rest)
ANY_INSTANCE = EntityType("")
"""The type of an instance whose entity is not known, or does not matter."""


@dataclass(frozen=True, slots=True)
class Stored:
    """A node of the graph, with the type of the value that it stands for."""

    node: Variable
    type: TypeReference


@dataclass(frozen=True, slots=True)
class Scalar:
    """A constant as the typed tree has it, or something computed."""

    value: object
    kind: str
    """number, string, item or logical"""


Identity = tuple[Operand, ...]
Visit = Callable[[Identity, "Term"], Formula]


@dataclass(frozen=True, slots=True)
class Collection:
    kind: str
    some: Callable[[Visit], Formula]
    """There is a member for which the visit holds. That implies `defined`."""
    defined: Callable[[], Formula] = lambda: True
    is_countable: bool = True
    head: Variable | None = None
    """If it is an rdf:List."""

    def at_least(self, count: int) -> Formula:
        if count <= 0:
            return True
        if count > MAX_COUNT:
            raise UntranslatableError(f"counting: past {MAX_COUNT}")
        if self.head:
            return along(self.head, count - 1, lambda cell: exists(cell, RDF.first, Variable(), True))
        if count == 1:
            return self.some(lambda identity, member: True)
        if not self.is_countable:
            raise UntranslatableError("counting: the graph does not keep the repeats of a member")
        label = Variable()
        body = self.some(lambda identity, member: Mark(label, identity))
        return body is not False and AtLeast(count, label, body)


@dataclass(frozen=True, slots=True)
class Count:
    at_least: Callable[[int], Formula]
    """For a positive number, it implies `defined`."""
    defined: Callable[[], Formula] = lambda: True


@dataclass(frozen=True, slots=True)
class TypeNames:
    """TYPEOF of a value that is not `?`."""

    of: "Term"


Term = Stored | Scalar | Collection | Count | TypeNames
Then = Callable[[Term], Formula]


def along(cell: Variable, steps: int, then: Callable[[Variable], Formula]) -> Formula:
    following = Variable()
    return exists(cell, RDF.rest, following, along(following, steps - 1, then)) if steps else then(cell)


def defined(term: Term) -> Formula:
    return term.defined() if isinstance(term, Collection | Count) else True


class Graph:
    def __init__(self, conventions: Conventions) -> None:
        self.conventions = conventions
        self._dictionary = conventions.dictionary
        self._hierarchy = conventions.hierarchy
        self._classes_named = cache(self._find_classes)

    def domain(self, term: Term) -> Domain | None:
        return self._dictionary.domain(term.type) if isinstance(term, Stored) else None

    def may_be_instance(self, term: Term) -> bool:
        return admits_instances(self.domain(term))

    def is_aggregate(self, term: Term) -> bool:
        return isinstance(term, Collection | TypeNames) or isinstance(self.domain(term), AggregateType)

    def may_be_aggregate(self, term: Term) -> bool:
        domain = self.domain(term)
        members = map(self._dictionary.domain, domain.types) if isinstance(domain, SelectType) else ()
        return self.is_aggregate(term) or any(isinstance(each, AggregateType) for each in members)

    def attribute(self, subject: Term, choices: Iterable[Choice], then: Then) -> Formula:
        """Attributes that hold the same type are followed by one path."""
        if not isinstance(subject, Stored) or not self.may_be_instance(subject):
            return False
        alike: dict[tuple[TypeReference, str], list[Member]] = {}
        for choice in choices:
            domain = self._dictionary.domain(choice.member.type)
            held = ANY_INSTANCE if isinstance(domain, EntityType) else without_width(choice.member.type)
            guard = choice.entity if self.conventions.is_arm or choice.entity != choice.member.entity else ""
            alike.setdefault((held, guard), []).append(choice.member)
        return either(
            *(
                both(not guard or self.has_type(subject, guard), self._follow(subject.node, type_, members, then))
                for (type_, guard), members in alike.items()
            )
        )

    def last(self, start: Term, link: Choice, then: Then) -> Formula:
        if not isinstance(start, Stored) or self.conventions.is_arm:
            raise UntranslatableError("loop: WHILE")
        path, last, following = (
            self.conventions.attribute(link.member),
            Stored(Variable(), EntityType(link.entity)),
            Stored(Variable(), ANY_INSTANCE),
        )
        is_on_the_way = either(self.has_type(last, link.entity), operation("=", last.node, start.node))
        goes_on = exists(last.node, path, following.node, self.has_type(following, link.entity))
        return exists(start.node, step("*", path), last.node, both(is_on_the_way, negation(goes_on), then(last)))

    def users(self, used: Term, role: Choice | None) -> Collection:
        def some(visit: Visit) -> Formula:
            if not isinstance(used, Stored):
                return False
            user = Stored(Variable(), EntityType(role.entity) if role else ANY_INSTANCE)
            if role is None:
                by = Variable()
                is_attribute = operation("STRSTARTS", operation("STR", by), str(self.conventions.namespace))
                body = both(is_attribute, visit((user.node, by), user))
                return exists(used.node, INSIDE, holder := Variable(), exists(holder, step("^", by), user.node, body))
            is_sure = role.entity == role.member.entity and not self.conventions.is_arm
            body = both(is_sure or self.has_type(user, role.entity), visit((user.node,), user))
            *inside, last = self.way_back(role.member)
            holder = Variable() if inside else used.node
            found = exists(holder, last, user.node, body)
            return exists(used.node, inside[0], holder, found) if inside else found

        return Collection("BAG", some)

    def way_back(self, member: Member) -> list[Path]:
        domain = self._dictionary.domain(member.type)
        if isinstance(domain, AggregateType) and self.conventions.is_spread(domain):
            member_type = domain.element
        else:
            member_type = member.type
        is_nested = not self.conventions.is_arm and self.may_be_aggregate(Stored(Variable(), member_type))
        return [*([INSIDE] if is_nested else []), step("^", self.conventions.attribute(member))]

    def collection(self, term: Term) -> Collection | None:
        """None for a value that is no aggregate."""
        if isinstance(term, Collection):
            return term
        if isinstance(term, TypeNames):
            raise UntranslatableError("TYPEOF: its result is used as data")
        domain = self.domain(term)
        if not isinstance(term, Stored) or not self.may_be_aggregate(term):
            return None
        if self.conventions.is_arm:
            raise UntranslatableError("order: an ARM graph does not keep nested aggregates")
        if isinstance(domain, AggregateType):
            if domain.optional or (domain.is_array and domain.lower != 1):
                raise UntranslatableError("order: an ARRAY that has gaps, or that does not start at 1")
            return Collection(domain.kind, lambda visit: _listed(term.node, domain.element, visit), head=term.node)
        assert isinstance(domain, SelectType)
        return self._boxed(term, domain)

    def has_type(self, term: Term, name: str) -> Formula:
        """Whether TYPEOF gives the name."""
        domain = self.domain(term)
        if isinstance(term, Stored) and (self.may_be_instance(term) or isinstance(domain, SelectType)):
            entities, types = self._classes_named(name)
            tags = set(self._hierarchy.tags(domain)) & types if isinstance(domain, SelectType) else set()
            if tags and self.conventions.is_arm:
                raise UntranslatableError("TYPEOF: an ARM graph does not keep the type of a value")
            return is_a(term.node, map(self.conventions.type, [*entities, *sorted(tags)]))
        if isinstance(term, Stored) and simple_kind(domain) is not SimpleKind.NUMBER:
            type_name = term.type.name if isinstance(term.type, NamedType) else term.type.kind.value
            return name in self._hierarchy.type_names(type_name)
        if self._dictionary.has_entity(name):
            return False
        raise UntranslatableError("TYPEOF: of a value that has no declared type")

    def plain(self, term: Stored, then: Callable[[Variable], Formula]) -> Formula:
        """The value itself, out of its typed value if it is in one."""
        if not self.conventions.is_boxed(self._dictionary.domain(term.type)):
            return then(term.node)
        value = Variable()
        return exists(term.node, step("?", SG.value), value, both(negation(operation("isBlank", value)), then(value)))

    def _follow(self, subject: Variable, type_: TypeReference, members: list[Member], then: Then) -> Formula:
        predicates = list(dict.fromkeys(map(self.conventions.attribute, members)))
        path, domain = step("|", *predicates), self._dictionary.domain(type_)
        if not isinstance(domain, AggregateType) or not self.conventions.is_spread(domain):
            return exists(subject, path, value := Variable(), then(Stored(value, type_)))

        def some(visit: Visit) -> Formula:
            return exists(subject, path, member := Variable(), visit((member,), Stored(member, domain.element)))

        def is_set() -> Formula:
            if self.conventions.is_arm:  # there, an empty aggregate and none at all look the same
                return not any(each.optional for each in members) or exists(subject, path, Variable(), True)
            return either(
                exists(subject, path, Variable(), True),
                *(links_to(subject, SG.empty_attribute, each) for each in predicates),
            )

        return then(Collection(domain.kind, some, is_set, is_countable=domain.forbids_repeats))

    def _boxed(self, term: Stored, select: SelectType) -> Collection:
        """A typed SET has its members as its values, and any other aggregate has one list."""
        domains = {
            name: each
            for name in self._hierarchy.tags(select)
            if isinstance(each := self._dictionary.domain(name), AggregateType)
        }
        elements = {without_width(aggregate.element) for aggregate in domains.values()}
        if len(elements) > 1 and not all(isinstance(element, EntityType) for element in elements):
            raise UntranslatableError("TYPEOF: a select of aggregates of different types")
        element = elements.pop() if len(elements) == 1 else ANY_INSTANCE

        def some(visit: Visit) -> Formula:
            value = Variable()
            is_list = links_to(value, CELLS, RDF.nil)
            as_set = any(aggregate.is_set for aggregate in domains.values()) and both(
                negation(is_list), visit((value,), Stored(value, element))
            )
            return both(
                is_aggregate, exists(term.node, SG.value, value, either(_listed(value, element, visit), as_set))
            )

        is_aggregate = is_a(term.node, map(self.conventions.type, domains))
        return Collection("AGGREGATE", some, lambda: is_aggregate)

    def _find_classes(self, name: str) -> tuple[list[str], set[str]]:
        """The entities whose instances have the name among their types, and the defined types whose values do."""
        if self._dictionary.has_entity(name):
            return [name], set()
        domain = self._dictionary.domain(name) if self._dictionary.has_type(name) else None
        types = {each for each in self._dictionary.types if name in self._hierarchy.type_names(each)}
        return sorted(domain.entities) if isinstance(domain, SelectType) else [], types


def _listed(head: Variable, element: TypeReference, visit: Visit) -> Formula:
    cell, member = Variable(), Variable()
    return exists(head, CELLS, cell, exists(cell, RDF.first, member, visit((cell,), Stored(member, element))))
