"""The checks that need only a dictionary: types and bounds of attributes, inverses, combinations of subtypes."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from stepgraph.evaluator.entities import Entities
from stepgraph.evaluator.values import Instance, Kind, Many, Value, is_number, shown
from stepgraph.express.dictionary import Aggregate, Enumeration, Select, Sized, TypeReference
from stepgraph.express.typed.hierarchy import Declared, Hierarchy, leaves
from stepgraph.express.typed.nodes import UNKNOWN, Bits, Item

Fits = Callable[[Value], bool]
Fault = Callable[[Instance], str | None]
"""Gives the message for an instance that breaks the rule."""

_SIMPLE: dict[str, Fits] = {
    "STRING": lambda value: isinstance(value, str) and not isinstance(value, Item | Bits),
    "BINARY": lambda value: isinstance(value, Bits),
    "INTEGER": lambda value: is_number(value) and (isinstance(value, int) or value.is_integer()),
    "REAL": is_number,
    "NUMBER": is_number,
    "BOOLEAN": lambda value: isinstance(getattr(value, "logical", value), bool),
    "LOGICAL": lambda value: isinstance(inner := getattr(value, "logical", value), bool) or inner is UNKNOWN,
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
            if each.kind == "explicit":
                yield f"{name}.{each.name}", self._explicit(each, kind)
            elif each.kind == "inverse" and (fault := self._inverse(each)):
                yield f"{name}.{each.name}", fault

    def _explicit(self, declared: Declared, kind: Kind) -> Fault:
        place = kind.places.get(declared.member.qualified_name)
        fits = self._fits(declared.type, getattr(declared.type, "width", 0))
        may_lack = declared.optional or not kind.entities.isdisjoint(self._hierarchy.derivers(declared.member))
        is_integer = self._dictionary.domain(declared.member.type) == "INTEGER"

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

    def _make_test(self, reference: TypeReference, _width: int = 0) -> Fits:
        domain = self._dictionary.domain(reference)
        if isinstance(domain, Aggregate):
            return self._aggregate_test(domain)
        if isinstance(domain, Enumeration):
            return lambda value: isinstance(value, Item) and value in domain.items
        if isinstance(domain, Select):
            tags = set(self._hierarchy.tags(domain))
            return lambda value: (
                not domain.entities.isdisjoint(value.kind.entities)
                if type(value) is Instance
                else getattr(value, "type_name", None) in tags and self._fits(value.type_name, 0)(value)
            )
        if domain.islower():
            return lambda value: type(value) is Instance and domain in value.kind.entities
        is_kind = _SIMPLE.get(domain, lambda value: True)
        if isinstance(domain, Sized):
            return lambda value: (
                is_kind(value) and (len(value) == domain.width if domain.fixed else len(value) <= domain.width)
            )
        return is_kind

    def _aggregate_test(self, domain: Aggregate) -> Fits:
        (lower, upper), is_unique = domain.sizes, domain.unique or domain.kind == "SET"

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
            return all(map(self._fits(domain.element, getattr(domain.element, "width", 0)), members))

        return fits

    def _is_legal(self, entity: str, present: frozenset[str]) -> bool:
        facts = self._dictionary.facts_of(entity)
        return not any(map(present.isdisjoint, self._hierarchy.covers(entity))) and all(
            _allows(each, present) for each in facts.get("subtypes", ())
        )


def _allows(combination: Any, present: frozenset[str]) -> bool:
    """ISO 10303-11, 9.2.5 and annex B"""
    if isinstance(combination, str) or not (used := present.intersection(leaves(combination))):
        return True
    [(operator, operands)] = combination.items()
    if operator == "ONEOF":
        return any(used.issubset(leaves(each)) and _allows(each, present) for each in operands)
    is_whole = operator == "ANDOR" or not any(used.isdisjoint(leaves(each)) for each in operands)
    return is_whole and all(_allows(each, present) for each in operands)
