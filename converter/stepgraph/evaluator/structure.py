"""The checks that need only a dictionary: types and bounds of attributes, inverses, combinations of subtypes."""

from collections.abc import Callable, Iterator
from functools import cache

from stepgraph.evaluator.entities import Entities
from stepgraph.evaluator.values import Instance, Kind, Many, Value, is_number, shown
from stepgraph.express.declarations import AttributeKind, SubtypeOperator, SupertypeExpression
from stepgraph.express.typed.hierarchy import Declared, Hierarchy, leaves
from stepgraph.express.typed.nodes import UNKNOWN, Bits, Item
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

Fits = Callable[[Value], bool]
Fault = Callable[[Instance], str | None]
"""Gives the message for an instance that breaks the rule."""

_SIMPLE: dict[SimpleKind, Fits] = {
    SimpleKind.STRING: lambda value: isinstance(value, str) and not isinstance(value, Item | Bits),
    SimpleKind.BINARY: lambda value: isinstance(value, Bits),
    SimpleKind.INTEGER: lambda value: is_number(value) and (isinstance(value, int) or value.is_integer()),
    SimpleKind.REAL: is_number,
    SimpleKind.NUMBER: is_number,
    SimpleKind.BOOLEAN: lambda value: isinstance(getattr(value, "logical", value), bool),
    SimpleKind.LOGICAL: lambda value: isinstance(inner := getattr(value, "logical", value), bool) or inner is UNKNOWN,
}


class Structure:
    def __init__(self, hierarchy: Hierarchy, entities: Entities) -> None:
        self._hierarchy = hierarchy
        self._dictionary = hierarchy.dictionary
        self._entities = entities
        self._fits = cache(self._make_test)

    def faults(self, entity: str, kind: Kind) -> Iterator[tuple[str, Fault]]:
        """The rules that one entity states, for the instances of one kind."""
        name = self._dictionary.spelling(entity)
        if not self._is_legal(entity, kind.entities):
            own = sorted(kind.entities.intersection(self._hierarchy.subtypes.get(entity, ())))
            message = (
                f"the schema does not allow this combination of the subtypes of {name}: {', '.join(own) or 'none'}"
            )
            yield f"{name}.SUBTYPES", lambda instance: message
        for each in self._hierarchy.declared(entity):
            if each.kind is AttributeKind.EXPLICIT:
                yield f"{name}.{each.name}", self._explicit(each, kind)
            elif each.kind is AttributeKind.INVERSE and (fault := self._inverse(each)):
                yield f"{name}.{each.name}", fault

    def _explicit(self, declared: Declared, kind: Kind) -> Fault:
        place = kind.places.get(declared.member.qualified_name)
        fits = self._fits(declared.type)
        may_lack = declared.optional or not kind.entities.isdisjoint(self._hierarchy.derivers(declared.member))
        is_integer = simple_kind(self._dictionary.domain(declared.member.type)) is SimpleKind.INTEGER

        def fault(instance: Instance) -> str | None:
            value = None if place is None else instance.values[place]
            if may_lack if value is None else fits(value) and not (is_integer and isinstance(value, float)):
                return None
            return f"{declared.requirement}; found {'none' if value is None else self._described(value)}"

        return fault

    def _inverse(self, declared: Declared) -> Fault | None:
        role = self._hierarchy.inverted(declared)
        lower, upper = declared.users
        if not role or (not lower and upper is None):
            return None
        users = self._entities.users(role)

        def fault(instance: Instance) -> str | None:
            found = users(instance)
            is_sound = lower <= len(found) and (upper is None or len(found) <= upper)
            return None if is_sound else f"{declared.requirement}; found {shown(found) if found else 'none'}"

        return fault

    def _described(self, value: Value) -> str:
        if not isinstance(value, Instance):
            return shown(value)
        known = list(filter(self._dictionary.has_entity, value.kind.entities))
        own = value.kind.entities.difference(above for each in known for above in self._hierarchy.lineage(each)[:-1])
        return f"{shown(value)} ({', '.join(sorted(own)) or 'not defined'})"

    def _make_test(self, reference: TypeReference | str) -> Fits:
        """What tells whether a value is of a type. A typed value gives its type by name."""
        domain = self._dictionary.domain(reference)
        if isinstance(domain, AggregateType):
            return self._aggregate_test(domain)
        if isinstance(domain, EnumerationType):
            items = frozenset(domain.items)
            return lambda value: isinstance(value, Item) and value in items
        if isinstance(domain, SelectType):
            tags = set(self._hierarchy.tags(domain))
            return lambda value: (
                not domain.entities.isdisjoint(value.kind.entities)
                if type(value) is Instance
                else getattr(value, "type_name", None) in tags and self._fits(value.type_name)(value)
            )
        if isinstance(domain, EntityType):
            entity = domain.name
            return lambda value: type(value) is Instance and entity in value.kind.entities
        return _simple_test(domain)

    def _aggregate_test(self, domain: AggregateType) -> Fits:
        (lower, upper), is_unique = domain.sizes, domain.forbids_repeats
        # It is looked up on first use, since a type may contain itself, and only once, since a type hashes slowly.
        element_test = cache(lambda: self._fits(domain.element))

        def fits(value: Value) -> bool:
            if not isinstance(value, Many) or len(value) < lower or (upper is not None and len(value) > upper):
                return False
            members = [each for each in value if each is not None] if domain.optional else value
            if (
                is_unique
                and len(members) > 1
                and len({(getattr(each, "type_name", None), each) for each in members}) < len(members)
            ):
                return False
            return all(map(element_test(), members))

        return fits

    def _is_legal(self, entity: str, present: frozenset[str]) -> bool:
        """Whether an instance may have this combination of the subtypes of an entity."""
        if any(map(present.isdisjoint, self._hierarchy.covers(entity))):
            return False
        expressions = self._dictionary.entity(entity).supertype_expressions
        return all(_allows(expression, present) for expression in expressions)


def _simple_test(domain: SimpleType) -> Fits:
    is_of_kind = _SIMPLE.get(domain.kind, lambda value: True)
    width = domain.width
    if width is None:
        return is_of_kind
    if domain.fixed:
        return lambda value: is_of_kind(value) and len(value) == width
    return lambda value: is_of_kind(value) and len(value) <= width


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
