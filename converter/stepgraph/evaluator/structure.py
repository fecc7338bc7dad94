"""The rules that need only a dictionary: types and bounds of attributes, inverses, combinations of subtypes."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from stepgraph.evaluator.entities import EntityOperations
from stepgraph.evaluator.values import (
    Aggregate,
    Instance,
    InstanceType,
    Value,
    is_logical,
    is_number,
    show,
    type_name_of,
    unwrap,
)
from stepgraph.express.declarations import AttributeKind, SubtypeOperator, SupertypeExpression
from stepgraph.express.typed.hierarchy import Declared, Hierarchy, leaves
from stepgraph.express.typed.nodes import Bits, Item
from stepgraph.express.types import (
    AggregateType,
    EntityType,
    EnumerationType,
    SelectType,
    SimpleKind,
    SimpleType,
    TypeReference,
    simple_kind,
)

_TypeTest = Callable[[Value], bool]
"""Tells whether a value is of a type."""

_FaultFinder = Callable[[Instance], str | None]
"""Gives the message for an instance that breaks a rule, and None for one that keeps it."""

_SIMPLE_TESTS: dict[SimpleKind, _TypeTest] = {
    SimpleKind.STRING: lambda value: isinstance(value, str) and not isinstance(value, Item | Bits),
    SimpleKind.BINARY: lambda value: isinstance(value, Bits),
    SimpleKind.INTEGER: lambda value: is_number(value) and (isinstance(value, int) or value.is_integer()),
    SimpleKind.REAL: is_number,
    SimpleKind.NUMBER: is_number,
    SimpleKind.BOOLEAN: lambda value: isinstance(unwrap(value), bool),
    SimpleKind.LOGICAL: is_logical,
    SimpleKind.GENERIC: lambda value: True,
}


class StructuralRule(NamedTuple):
    name: str
    find_fault: _FaultFinder
    position: int | None = None
    """The position of the value, if the rule is about an explicit attribute."""


class Structure:
    """Makes the rules that follow from the declarations of entities."""

    def __init__(self, hierarchy: Hierarchy, entities: EntityOperations) -> None:
        self._hierarchy = hierarchy
        self._dictionary = hierarchy.dictionary
        self._entities = entities
        self._type_test = cache(self._make_type_test)

    def rules(self, entity: str, instance_type: InstanceType) -> Iterator[StructuralRule]:
        """The rules that one entity lays down for the instances of one type."""
        spelling = self._dictionary.spelling(entity)
        if not self._allows_subtypes(entity, instance_type.entities):
            subtypes = sorted(instance_type.entities.intersection(self._hierarchy.subtypes.get(entity, ())))
            combination = ", ".join(subtypes) or "none"
            message = f"the schema does not allow this combination of the subtypes of {spelling}: {combination}"
            yield StructuralRule(f"{spelling}.SUBTYPES", lambda instance: message)
        for attribute in self._hierarchy.declared(entity):
            name = f"{spelling}.{attribute.name}"
            if attribute.kind is AttributeKind.EXPLICIT:
                position = instance_type.positions.get(attribute.member.qualified_name)
                yield StructuralRule(name, self._explicit_fault_finder(attribute, instance_type), position)
            elif attribute.kind is AttributeKind.INVERSE and (find_fault := self._inverse_fault_finder(attribute)):
                yield StructuralRule(name, find_fault)

    def _allows_subtypes(self, entity: str, present: frozenset[str]) -> bool:
        """Whether an instance may have this combination of the subtypes of an entity."""
        if any(present.isdisjoint(required_group) for required_group in self._hierarchy.covers(entity)):
            return False
        expressions = self._dictionary.entity(entity).supertype_expressions
        return all(_allows(expression, present) for expression in expressions)

    def _explicit_fault_finder(self, attribute: Declared, instance_type: InstanceType) -> _FaultFinder:
        """An explicit attribute must have a value of its type, unless it is optional or a subtype derives it."""
        position = instance_type.positions.get(attribute.member.qualified_name)
        has_type = self._type_test(attribute.type)
        is_derived = not instance_type.entities.isdisjoint(self._hierarchy.derivers(attribute.member))
        may_be_unset = attribute.optional or is_derived
        # `2.` passes for an INTEGER only where the attribute was first declared with a wider type.
        refuses_reals = simple_kind(self._dictionary.domain(attribute.member.type)) is SimpleKind.INTEGER

        def find_fault(instance: Instance) -> str | None:
            value = None if position is None else instance.values[position]
            if value is None:
                return None if may_be_unset else f"{attribute.requirement}; found none"
            if not has_type(value) or (refuses_reals and isinstance(value, float)):
                return f"{attribute.requirement}; found {self._describe(value)}"
            return None

        return find_fault

    def _inverse_fault_finder(self, attribute: Declared) -> _FaultFinder | None:
        """An inverse attribute bounds the number of users. One that allows any number gives no rule."""
        role = self._hierarchy.inverted(attribute)
        lower, upper = attribute.users
        if role is None or (lower == 0 and upper is None):
            return None
        users_of = self._entities.users_getter(role)

        def find_fault(instance: Instance) -> str | None:
            users = users_of(instance)
            if lower <= len(users) and (upper is None or len(users) <= upper):
                return None
            return f"{attribute.requirement}; found {show(users) if users else 'none'}"

        return find_fault

    def _describe(self, value: Value) -> str:
        """Show a value, and for an instance also its most specific entities."""
        if not isinstance(value, Instance):
            return show(value)
        known_entities = filter(self._dictionary.has_entity, value.type.entities)
        supertypes = {supertype for entity in known_entities for supertype in self._hierarchy.lineage(entity)[:-1]}
        most_specific = ", ".join(sorted(value.type.entities - supertypes))
        return f"{show(value)} ({most_specific or 'not defined'})"

    def _make_type_test(self, reference: TypeReference | str) -> _TypeTest:
        """The test for a type. A defined type may be given by its name."""
        domain = self._dictionary.domain(reference)
        if isinstance(domain, AggregateType):
            return self._aggregate_test(domain)
        if isinstance(domain, SelectType):
            return self._select_test(domain)
        if isinstance(domain, EnumerationType):
            items = frozenset(domain.items)
            return lambda value: isinstance(value, Item) and value in items
        if isinstance(domain, EntityType):
            entity = domain.name
            return lambda value: type(value) is Instance and entity in value.type.entities
        return _simple_test(domain)

    def _select_test(self, select: SelectType) -> _TypeTest:
        allowed_type_names = set(self._hierarchy.tags(select))

        def is_in_select(value: Value) -> bool:
            if type(value) is Instance:
                return not select.entities.isdisjoint(value.type.entities)
            type_name = type_name_of(value)
            return type_name in allowed_type_names and self._type_test(type_name)(value)

        return is_in_select

    def _aggregate_test(self, domain: AggregateType) -> _TypeTest:
        lower, upper = domain.sizes
        forbids_repeats = domain.forbids_repeats
        # It is looked up on first use, since a type may contain itself, and only once, since a type hashes slowly.
        member_test = cache(lambda: self._type_test(domain.element))

        def is_aggregate_of_type(value: Value) -> bool:
            if not isinstance(value, Aggregate) or len(value) < lower or (upper is not None and len(value) > upper):
                return False
            members = [member for member in value if member is not None] if domain.optional else value
            if forbids_repeats and len(members) > 1 and _has_repeats(members):
                return False
            return all(map(member_test(), members))

        return is_aggregate_of_type


def _has_repeats(members: Sequence[Value]) -> bool:
    """Equal values of different defined types, as a select may hold them, are no repeats."""
    distinct = set(zip(map(type_name_of, members), members, strict=True))
    return len(distinct) < len(members)


def _simple_test(domain: SimpleType) -> _TypeTest:
    is_of_kind = _SIMPLE_TESTS[domain.kind]
    width = domain.width
    if width is None:
        return is_of_kind
    least_width = width if domain.fixed else 0
    return lambda value: is_of_kind(value) and isinstance(value, str) and least_width <= len(value) <= width


def _allows(expression: SupertypeExpression, present: frozenset[str]) -> bool:
    """Whether a supertype expression admits an instance of the entities present (ISO 10303-11, 9.2.5 and annex B)."""
    used = present.intersection(leaves(expression))
    if isinstance(expression, str) or not used:
        return True
    operands = expression.operands
    if expression.operator is SubtypeOperator.ONEOF:
        return any(used.issubset(leaves(operand)) and _allows(operand, present) for operand in operands)
    if expression.operator is SubtypeOperator.AND and any(used.isdisjoint(leaves(operand)) for operand in operands):
        return False
    return all(_allows(operand, present) for operand in operands)
