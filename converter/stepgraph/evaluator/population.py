"""The instances of a file, with their values converted and their back references indexed."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import chain
from operator import attrgetter

from stepgraph import progress
from stepgraph.evaluator.values import KINDS, NO_USERS, Instance, Kind, Many, Misfit, Set, TypedLogical, Value, subclass
from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.hierarchy import Hierarchy
from stepgraph.express.typed.nodes import UNKNOWN, Bits, Item
from stepgraph.express.types import (
    LOGICAL_KINDS,
    AggregateType,
    DefinedType,
    EntityType,
    EnumerationType,
    SelectType,
    SimpleKind,
    TypeReference,
)
from stepgraph.mim.instances import Instances
from stepgraph.mim.layout import Layout
from stepgraph.part21 import values as written
from stepgraph.rdf.namespaces import SG, local_name

Converter = Callable[[Value], Value]

_LOGICALS = {"t": True, "f": False, "u": UNKNOWN}
_BASES: dict[SimpleKind, dict[type, type]] = {
    SimpleKind.STRING: {str: str},
    SimpleKind.INTEGER: {int: int},
    SimpleKind.REAL: {float: float, int: float},
    SimpleKind.NUMBER: {float: float, int: int},
}


class Population:
    def __init__(self, records: Instances, hierarchy: Hierarchy) -> None:
        self._records = records
        self._hierarchy = hierarchy
        self.kind_of = cache(self._built_kind)
        self.of_entity = cache(self._of_entity)
        self._converter = cache(self._make_converter)
        table = records.file.index.table
        kinds = list(map(self._kind, records.layouts))
        self.instances = [
            Instance(number, kinds[kind], []) for number, kind in zip(table.numbers, table.kinds, strict=True)
        ]
        """By row."""
        self.by_kind: dict[Kind, list[Instance]] = {kind: [] for kind in kinds}
        self._by_number = dict(zip(table.numbers, self.instances, strict=True))
        self._referred: list[Instance] = []
        plans = [
            [
                (local_name(key), self._converter(slot.attribute.declared_type, slot.dictionary))
                for key, slot in each.slots.items()
            ]
            for each in records.layouts
        ]
        for row in progress.tracked(range(len(table)), len(table), "parsing"):
            self._fill(row, plans[table.kinds[row]])

    def _kind(self, layout: Layout) -> Kind:
        entities = frozenset(map(local_name, layout.classes))
        return Kind(
            entities, self._type_names(entities), {local_name(each): place for place, each in enumerate(layout.slots)}
        )

    def _built_kind(self, entities: frozenset[str]) -> Kind:
        known = sorted(
            {
                above
                for each in entities
                if self._hierarchy.dictionary.has_entity(each)
                for above in self._hierarchy.lineage(each)
            }
        )
        names = (each.qualified_name for each in self._hierarchy.dictionary.attributes(known, ()))
        return Kind(frozenset(known), self._type_names(known), {name: place for place, name in enumerate(names)})

    def _type_names(self, entities: Iterable[str]) -> frozenset[str]:
        return frozenset().union(
            *map(self._hierarchy.type_names, filter(self._hierarchy.dictionary.has_entity, entities))
        )

    def _of_entity(self, entity: str) -> Set:
        found = chain.from_iterable(own for kind, own in self.by_kind.items() if entity in kind.entities)
        return Set(sorted(found, key=attrgetter("number")))

    def _fill(self, row: int, plan: list[tuple[str, Converter]]) -> None:
        instance, referred = self.instances[row], self._referred
        self.by_kind[instance.kind].append(instance)
        parts, layout = self._records.file.parts(row) or [], self._records.layout(row)
        if len(parts) == len(layout.parts) == 1 and len(parts[0].values) == len(plan):
            values = parts[0].values
        else:
            values = self._irregular_values(row, parts)
        for (name, convert), value in zip(plan, values, strict=True):
            instance.values.append(None if value is None else convert(value))
            if referred:
                self._note_uses(instance, name)

    def _irregular_values(self, row: int, parts: list[written.Part]) -> list[Value]:
        """Of a complex or a faulty record, in the way that the MIM export names them."""
        layout = self._records.layout(row)
        if len(parts) != len(layout.parts):
            return [None] * len(layout.slots)
        named: dict[str, Value] = {}
        for (_, values), part in zip(parts, layout.parts, strict=True):
            missing = (
                []
                if len(values) == len(part.slots)
                else self._records.node(row).properties.get(SG.missing_attribute, [])
            )
            if len(values) == len(part.slots) or (part.slots and part.slots[-1].predicate in missing):
                named.update(zip((slot.predicate for slot in part.slots), values, strict=False))
                continue
            for place, value in enumerate(values, 1):
                self._untyped(value)
                self._note_uses(self.instances[row], f"{part.entity}.{place}")
        return list(map(named.get, layout.slots))

    def _note_uses(self, user: Instance, attribute: str) -> None:
        for used in dict.fromkeys(self._referred):
            if used.users is NO_USERS:
                used.users = {attribute: [user]}
            else:
                used.users.setdefault(attribute, []).append(user)
        self._referred.clear()

    def _untyped(self, value: Value) -> Value:
        """Where the schema's type is of no help. A dangling reference gives an instance of nothing."""
        if type(value) is written.Reference:
            if (found := self._by_number.get(value)) is None:
                found = self._by_number[value] = Instance(int(value), self.kind_of(frozenset()), [])
            self._referred.append(found)
            return found
        if isinstance(value, list):
            return Many(map(self._untyped, value))
        if isinstance(value, written.Typed):
            self._untyped(value.value)
            return Misfit(f"a typed {value.type.upper()}")
        if value is None or value is written.Marker.DERIVED:
            return None
        return value if isinstance(value, str | int | float) else Misfit("a value of another kind")

    def _make_converter(self, reference: TypeReference | str, dictionary: Dictionary) -> Converter:
        """What turns a record's value into a rule's value. A typed value gives its type by name."""
        if isinstance(reference, str):
            reference = DefinedType(reference)
        domain, untyped = dictionary.domain(reference), self._untyped
        tag = {"type_name": reference.name} if isinstance(reference, DefinedType) else {}
        if isinstance(domain, SelectType):
            return lambda value: self._typed(value, dictionary) if type(value) is written.Typed else untyped(value)
        if isinstance(domain, AggregateType):
            return self._aggregate_converter(domain, dictionary, tag)
        if isinstance(domain, EnumerationType):
            item = subclass(Item, order=domain.items, **tag)
            return lambda value: item(value.name) if type(value) is written.EnumerationItem else untyped(value)
        if isinstance(domain, EntityType):
            return untyped
        if domain.kind in LOGICAL_KINDS:
            return lambda value: _LOGICALS[value.name] if getattr(value, "name", None) in _LOGICALS else untyped(value)
        if domain.kind is SimpleKind.BINARY:
            bits = subclass(Bits, **tag)
            return lambda value: bits(_bits(value.digits)) if type(value) is written.Binary else untyped(value)
        classes = {given: subclass(base, **tag) if tag else base for given, base in _BASES.get(domain.kind, {}).items()}
        return (lambda value: _converted(classes.get(type(value), untyped), value)) if classes else untyped

    def _aggregate_converter(self, domain: AggregateType, dictionary: Dictionary, tag: dict[str, str]) -> Converter:
        many = subclass(KINDS[domain.kind], bounds=(domain.lower, domain.upper), **tag)
        # It is looked up on first use, since a type may contain itself, and only once, since a type hashes slowly.
        element_converter = cache(lambda: self._converter(domain.element, dictionary))
        return lambda value: many(map(element_converter(), value)) if type(value) is list else self._untyped(value)

    def _typed(self, typed: written.Typed, dictionary: Dictionary) -> Value:
        name = next(filter(dictionary.has_type, (typed.type, *catalog.short_names().get(typed.type, ()))), None)
        value = self._converter(name, dictionary)(typed.value) if name else self._untyped(typed)
        if name and (isinstance(value, bool) or value is UNKNOWN):
            return TypedLogical(value, name)
        return value if getattr(value, "type_name", None) == name and name else Misfit(f"a typed {typed.type.upper()}")


def _converted(convert: Converter, value: Value) -> Value:
    try:
        return convert(value)
    except OverflowError:  # an integer that no double can hold
        return value


def _bits(digits: str) -> str:
    """ISO 10303-21, 6.4.6"""
    return "".join(f"{int(each, 16):04b}" for each in digits[1:])[int(digits[0]) :]
