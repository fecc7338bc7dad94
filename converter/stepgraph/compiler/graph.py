"""The patterns that find attributes, users, members and types in the graph of an export (docs/vocabulary.md)."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

from stepgraph.compiler.conventions import Conventions
from stepgraph.compiler.formulas import (
    Formula,
    Path,
    Variable,
    both,
    either,
    exists,
    has_value,
    is_a,
    links_to,
    negation,
    operation,
    some_instance,
    step,
)
from stepgraph.compiler.terms import Collection, Stored, Term, Then, TypeNames, Visit
from stepgraph.compiler.untranslatable import UntranslatableError
from stepgraph.express.typed.nodes import Choice, Member
from stepgraph.express.types import (
    AggregateKind,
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

CELLS = step("*", RDF.rest)
"""The path from the head of a list to each of its cells, and to rdf:nil."""

_CONTAINERS = step("*", step("^", step("|", RDF.first, RDF.rest, SG.value)))
"""The path from a value to itself, and to the lists and the typed values that hold it."""

_ANY_INSTANCE = EntityType("")
"""The type of an instance whose entity is not known, or does not matter."""


class _Bearers(NamedTuple):
    """The entities and the defined types for whose values TYPEOF gives some name."""

    entities: list[str]
    types: set[str]


class GraphPatterns:
    """Builds the formulas that read the values of one schema from a graph."""

    def __init__(self, conventions: Conventions) -> None:
        self.conventions = conventions
        self._dictionary = conventions.dictionary
        self._hierarchy = conventions.hierarchy
        self._bearers_of = cache(self._find_bearers)

    # What the schema tells of a term

    def domain(self, term: Term) -> Domain | None:
        """The declared type of a value of the graph. None for a value that the rule builds."""
        return self._dictionary.domain(term.type) if isinstance(term, Stored) else None

    def may_be_instance(self, term: Term) -> bool:
        return admits_instances(self.domain(term))

    def is_aggregate(self, term: Term) -> bool:
        return isinstance(term, (Collection, TypeNames)) or isinstance(self.domain(term), AggregateType)

    def may_be_aggregate(self, term: Term) -> bool:
        return self._admits_aggregates(term.type) if isinstance(term, Stored) else self.is_aggregate(term)

    def _admits_aggregates(self, reference: TypeReference) -> bool:
        domain = self._dictionary.domain(reference)
        if isinstance(domain, SelectType):
            return any(isinstance(self._dictionary.domain(name), AggregateType) for name in domain.types)
        return isinstance(domain, AggregateType)

    # Attributes

    def attribute(self, subject: Term, choices: Iterable[Choice], then: Then) -> Formula:
        """The subject has one of the attributes that a name can mean, and `then` holds for its value."""
        if not isinstance(subject, Stored) or not self.may_be_instance(subject):
            return False
        # Attributes that have the same type, and need the same test of the subject, are followed by one path.
        groups: dict[tuple[TypeReference, str | None], list[Member]] = {}
        for choice in choices:
            holds_instance = isinstance(self._dictionary.domain(choice.member.type), EntityType)
            value_type = _ANY_INSTANCE if holds_instance else without_width(choice.member.type)
            required_entity = None if self._property_implies_entity(choice) else choice.entity
            groups.setdefault((value_type, required_entity), []).append(choice.member)
        alternatives = []
        for (value_type, required_entity), members in groups.items():
            has_entity = self.has_type(subject, required_entity) if required_entity else True
            alternatives.append(both(has_entity, self._follow(subject.node, value_type, members, then)))
        return either(*alternatives)

    def _property_implies_entity(self, choice: Choice) -> bool:
        """Whether only instances of the choice's entity have its property. In an ARM, entities share properties."""
        return choice.entity == choice.member.entity and not self.conventions.is_arm

    def _follow(self, subject: Variable, value_type: TypeReference, members: list[Member], then: Then) -> Formula:
        """One of the attributes, which all have the given type, has a value for which `then` holds."""
        predicates = list(dict.fromkeys(map(self.conventions.attribute, members)))
        path = step("|", *predicates)
        domain = self._dictionary.domain(value_type)
        if not self.conventions.is_spread(domain):
            value = Variable()
            return exists(subject, path, value, then(Stored(value, value_type)))

        def some(visit: Visit) -> Formula:
            member = Variable()
            return exists(subject, path, member, visit((member,), Stored(member, domain.element)))

        def is_defined() -> Formula:
            if self.conventions.is_arm:  # there, an empty aggregate and none at all look the same
                is_optional = any(member.optional for member in members)
                return has_value(subject, path) if is_optional else True
            stated_empty = [links_to(subject, SG.empty_attribute, predicate) for predicate in predicates]
            return either(has_value(subject, path), *stated_empty)

        return then(Collection(domain.kind, some, is_defined, is_countable=domain.forbids_repeats))

    def last_in_chain(self, start: Term, link: Choice, then: Then) -> Formula:
        """`then` holds for the instance at which a chain of one attribute ends, as `nodes.Last` defines it."""
        if not isinstance(start, Stored) or self.conventions.is_arm:
            raise UntranslatableError("loop: WHILE")
        predicate = self.conventions.attribute(link.member)
        last = Stored(Variable(), EntityType(link.entity))
        successor = Stored(Variable(), _ANY_INSTANCE)
        is_in_chain = either(self.has_type(last, link.entity), operation("=", last.node, start.node))
        chain_goes_on = exists(last.node, predicate, successor.node, self.has_type(successor, link.entity))
        body = both(is_in_chain, negation(chain_goes_on), then(last))
        return exists(start.node, step("*", predicate), last.node, body)

    def unboxed(self, term: Stored, then: Callable[[Variable], Formula]) -> Formula:
        """`then` holds for the plain value, which is taken out of its typed value if it is in one."""
        if not self.conventions.is_boxed(self._dictionary.domain(term.type)):
            return then(term.node)
        value = Variable()
        is_plain = negation(operation("isBlank", value))
        return exists(term.node, step("?", SG.value), value, both(is_plain, then(value)))

    # Instances

    def population(self, entity: str) -> Collection:
        """All the instances of an entity."""

        def some(visit: Visit) -> Formula:
            instance = Variable()
            body = visit((instance,), Stored(instance, EntityType(entity)))
            return some_instance(self.conventions.type(entity), instance, body)

        return Collection(AggregateKind.SET, some)

    def some_user(self, used: Term, role: Choice | None, visit: Visit) -> Formula:
        """The visit holds for some member of USEDIN (ISO 10303-11, 15.26). Without a role, any attribute counts."""
        if not isinstance(used, Stored):
            return False
        if role is None:
            return self._some_user_in_any_role(used.node, visit)
        user = Stored(Variable(), EntityType(role.entity))
        has_entity = self._property_implies_entity(role) or self.has_type(user, role.entity)
        body = both(has_entity, visit((user.node,), user))
        match self.path_to_users(role.member):
            case [to_containers, to_user]:
                container = Variable()
                return exists(used.node, to_containers, container, exists(container, to_user, user.node, body))
            case path:
                return exists(used.node, path[0], user.node, body)

    def _some_user_in_any_role(self, used: Variable, visit: Visit) -> Formula:
        container, predicate, user = Variable(), Variable(), Variable()
        is_attribute = operation("STRSTARTS", operation("STR", predicate), str(self.conventions.namespace))
        body = both(is_attribute, visit((user, predicate), Stored(user, _ANY_INSTANCE)))
        return exists(used, _CONTAINERS, container, exists(container, step("^", predicate), user, body))

    def path_to_users(self, member: Member) -> list[Path]:
        """The steps from an instance to those that refer to it by an attribute: two if it may be inside a list."""
        to_user = step("^", self.conventions.attribute(member))
        if not self.conventions.is_arm and self._admits_aggregates(self.conventions.object_type(member.type)):
            return [_CONTAINERS, to_user]
        return [to_user]

    # Aggregates

    def collection(self, term: Term) -> Collection | None:
        """The term as a collection, or None if it is no aggregate."""
        if isinstance(term, Collection):
            return term
        if isinstance(term, TypeNames):
            raise UntranslatableError("TYPEOF: its result is used as data")
        if not isinstance(term, Stored) or not self.may_be_aggregate(term):
            return None
        if self.conventions.is_arm:
            raise UntranslatableError("order: an ARM graph does not keep nested aggregates")
        domain = self.domain(term)
        if isinstance(domain, SelectType):
            return self._boxed_collection(term.node, domain)
        assert isinstance(domain, AggregateType)
        if domain.optional or (domain.is_array and domain.lower != 1):
            raise UntranslatableError("order: an ARRAY that has gaps, or that does not start at 1")
        return Collection(domain.kind, lambda visit: _some_in_list(term.node, domain.element, visit), head=term.node)

    def _boxed_collection(self, box: Variable, select: SelectType) -> Collection:
        """The aggregate in a typed value. A SET has one `sg:value` a member, and any other has one that is a list."""
        aggregates: dict[str, AggregateType] = {}
        for tag in self._hierarchy.tags(select):
            domain = self._dictionary.domain(tag)
            if isinstance(domain, AggregateType):
                aggregates[tag] = domain
        element_type = _common_element_type(aggregates.values())
        may_be_set = any(aggregate.is_set for aggregate in aggregates.values())
        is_aggregate = is_a(box, map(self.conventions.type, aggregates))

        def some(visit: Visit) -> Formula:
            value = Variable()
            in_set: Formula = False
            if may_be_set:
                is_list = links_to(value, CELLS, RDF.nil)
                in_set = both(negation(is_list), visit((value,), Stored(value, element_type)))
            in_list = _some_in_list(value, element_type, visit)
            return both(is_aggregate, exists(box, SG.value, value, either(in_list, in_set)))

        return Collection(AggregateKind.AGGREGATE, some, lambda: is_aggregate)

    # Types

    def has_type(self, term: Term, name: str) -> Formula:
        """TYPEOF of the term has the name (ISO 10303-11, 15.25)."""
        if isinstance(term, Stored):
            domain = self._dictionary.domain(term.type)
            if isinstance(domain, (EntityType, SelectType)):
                return self._has_class(term.node, domain, name)
            if simple_kind(domain) is not SimpleKind.NUMBER:  # a NUMBER may be an INTEGER or a REAL
                declared_name = term.type.name if isinstance(term.type, NamedType) else term.type.kind.value
                return name in self._hierarchy.type_names(declared_name)
        if self._dictionary.has_entity(name):
            return False
        raise UntranslatableError("TYPEOF: of a value that has no declared type")

    def _has_class(self, node: Variable, domain: EntityType | SelectType, name: str) -> Formula:
        """TYPEOF has the name, for an instance or a typed value. The graph states the classes of those."""
        bearers = self._bearers_of(name)
        tags = []
        if isinstance(domain, SelectType) and bearers.types:
            tags = sorted(bearers.types.intersection(self._hierarchy.tags(domain)))
        if tags and self.conventions.is_arm:
            raise UntranslatableError("TYPEOF: an ARM graph does not keep the type of a value")
        return is_a(node, map(self.conventions.type, [*bearers.entities, *tags]))

    def _find_bearers(self, name: str) -> _Bearers:
        if self._dictionary.has_entity(name):
            return _Bearers([name], set())
        domain = self._dictionary.domain(name) if self._dictionary.has_type(name) else None
        entities = sorted(domain.entities) if isinstance(domain, SelectType) else []
        types = {type_name for type_name in self._dictionary.types if name in self._hierarchy.type_names(type_name)}
        return _Bearers(entities, types)


def _common_element_type(aggregates: Iterable[AggregateType]) -> TypeReference:
    element_types = {without_width(aggregate.element) for aggregate in aggregates}
    if len(element_types) == 1:
        return element_types.pop()
    if all(isinstance(element_type, EntityType) for element_type in element_types):
        return _ANY_INSTANCE
    raise UntranslatableError("TYPEOF: a select of aggregates of different types")


def _some_in_list(head: Variable, element_type: TypeReference, visit: Visit) -> Formula:
    """The visit holds for some member of an rdf:List. Its cell tells a member from an equal one."""
    cell, member = Variable(), Variable()
    body = visit((cell,), Stored(member, element_type))
    return exists(head, CELLS, cell, exists(cell, RDF.first, member, body))
