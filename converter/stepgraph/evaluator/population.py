"""The instances of a file, with their values converted and their back references indexed."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, partial
from itertools import chain
from operator import attrgetter

from stepgraph import progress
from stepgraph.evaluator.conversion import Conversion, Converter
from stepgraph.evaluator.stencils import Stencil, stencil_for
from stepgraph.evaluator.values import NO_USERS, Aggregate, Bag, Instance, InstanceType, MalformedValue, Set, Value
from stepgraph.express.typed.hierarchy import Hierarchy
from stepgraph.findings import Finding
from stepgraph.mim.instances import Instances
from stepgraph.mim.layout import Layout, PartLayout
from stepgraph.mim.likeness import Spelling, Stencils
from stepgraph.part21 import values as written
from stepgraph.rdf.namespaces import SG, local_name

_NAME_OF_CONSTANT = re.compile(rb"[#@][A-Za-z_]")

_AttributeConversions = list[tuple[str, Conversion]]
"""The qualified name and the conversion of each attribute of a layout."""


class Population:
    """All instances of a file, in the form in which rules see them."""

    def __init__(self, records: Instances, hierarchy: Hierarchy) -> None:
        self._records = records
        self._hierarchy = hierarchy
        self._dictionary = hierarchy.dictionary
        self.findings: list[Finding] = []
        """What reading the records has met."""
        self.instances_of = cache(self._find_instances)
        self.set_of = cache(self._make_set)
        self.constructed_type = cache(self._make_constructed_type)

        # All instances are made before any gets its values, since a record may refer to a later one.
        table = records.file.index.table
        types = [self._make_type(layout) for layout in records.layouts]
        self.instances = [
            Instance(number, types[layout_index], [])
            for number, layout_index in zip(table.numbers, table.kinds, strict=True)
        ]
        """The instance of each row of the file's table."""
        self.by_type: dict[InstanceType, list[Instance]] = {instance_type: [] for instance_type in types}
        self._converter = Converter(dict(zip(table.numbers, self.instances, strict=True)))
        self._further_users: defaultdict[Instance, list[tuple[str, Instance]]] = defaultdict(list)
        self.roles: set[str] = set()
        """The attributes by which any instance refers to another."""
        self._read_rows()
        self._enter_further_users()

    def types_of(self, entity: str) -> list[InstanceType]:
        """The types of the file's instances of an entity."""
        return [instance_type for instance_type in self.by_type if entity in instance_type.entities]

    def is_from_elsewhere(self, value: Value) -> bool:
        """Whether a value is or holds a reference of edition 3."""
        if isinstance(value, Aggregate):
            return any(map(self.is_from_elsewhere, value))
        if isinstance(value, MalformedValue):
            return self._records.file.is_defined_elsewhere(value.description)
        return isinstance(value, Instance) and not value.type.entities and value.number in self._records.file.external

    @cached_property
    def leading_elsewhere(self) -> set[Instance]:
        """The instances that have such a value, and all that lead to those."""
        file = self._records.file
        if not file.index.references and not _NAME_OF_CONSTANT.search(file.text):
            return set()
        pending = [instance for instance in self.instances if any(map(self.is_from_elsewhere, instance.values))]
        found = set(pending)
        for instance in pending:
            users = {user for user in chain(*instance.users.values()) if isinstance(user, Instance)} - found
            found |= users
            pending += users
        return found

    def _find_instances(self, entity: str) -> list[Instance]:
        """The instances of an entity and of its subtypes, in the order of their numbers."""
        groups = map(self.by_type.__getitem__, self.types_of(entity))
        return sorted(chain.from_iterable(groups), key=attrgetter("number"))

    def _make_set(self, entity: str) -> Set:
        """The same instances, as the value that the name of an entity has in a rule."""
        return Set(self._find_instances(entity))

    def _make_type(self, layout: Layout) -> InstanceType:
        """The type of the instances whose records have this layout."""
        entities = frozenset(map(local_name, layout.classes))
        positions = {local_name(predicate): position for position, predicate in enumerate(layout.slots)}
        return InstanceType(entities, self._type_names(entities), positions)

    def _make_constructed_type(self, entities: frozenset[str]) -> InstanceType:
        """The type of the instances that a rule constructs from these entities."""
        lineages = map(self._hierarchy.lineage, filter(self._dictionary.has_entity, entities))
        with_supertypes = sorted(set(chain.from_iterable(lineages)))
        attributes = self._dictionary.attributes(with_supertypes, ())
        positions = {attribute.qualified_name: position for position, attribute in enumerate(attributes)}
        return InstanceType(frozenset(with_supertypes), self._type_names(with_supertypes), positions)

    def _type_names(self, entities: Iterable[str]) -> frozenset[str]:
        known_entities = filter(self._dictionary.has_entity, entities)
        return frozenset(chain.from_iterable(map(self._hierarchy.type_names, known_entities)))

    def _read_rows(self) -> None:
        """Give each instance its values, and enter it as a user of the instances that it refers to."""
        records = self._records
        find_stencil = Stencils(records.file, self._make_stencil).find
        conversions_of = cache(partial(_attribute_conversions, self._converter))
        for row, instance in enumerate(progress.tracked(self.instances, len(self.instances), "parsing")):
            self.by_type[instance.type].append(instance)
            stencil, texts = find_stencil(row)
            if stencil:
                stencil(instance, texts)
            else:
                self._read_row(row, conversions_of(records.layout(row)))

    def _make_stencil(self, spelling: Spelling, row: int) -> Stencil | None:
        layout = self._records.layout(row)
        parts = self._records.file.try_parse(spelling.marked_record.encode()) or []
        if [len(part.values) for part in parts] != [len(part.slots) for part in layout.parts]:
            return None
        conversions = _attribute_conversions(Converter({}), layout)
        marked = zip(conversions, self._match_values(row, parts, layout), strict=True)
        values = {attribute: None if value is None else convert(value) for (attribute, convert), value in marked}
        return stencil_for(values, self._converter.instance_numbered, self._enter_as_user)

    def _read_row(self, row: int, conversions: _AttributeConversions) -> None:
        instance = self.instances[row]
        parsed, fault = self._records.parse(row)
        if fault:
            self.findings.append(self._records.file.finding(fault, row))
        values = self._match_values(row, parsed or [], self._records.layout(row))
        for (attribute, convert), value in zip(conversions, values, strict=True):
            instance.values.append(None if value is None else convert(value))
            self._enter_as_user_of_converted(instance, attribute)

    def _match_values(self, row: int, parts: list[written.Part], layout: Layout) -> list[written.Value]:
        """The value of each attribute of a complex or a faulty record. They are matched as in the MIM export."""
        if len(parts) != len(layout.parts):
            return [None] * len(layout.slots)
        values_by_predicate: dict[str, written.Value] = {}
        for part, part_layout in zip(parts, layout.parts, strict=True):
            if len(part.values) == len(part_layout.slots) or self._lacks_last_values(row, part_layout):
                predicates = (slot.predicate for slot in part_layout.slots)
                values_by_predicate.update(zip(predicates, part.values, strict=False))
            else:  # the values belong to no known attribute, but their references still count for USEDIN
                for position, value in enumerate(part.values, 1):
                    self._converter.convert_untyped(value)
                    self._enter_as_user_of_converted(self.instances[row], f"{part_layout.entity}.{position}")
        return [values_by_predicate.get(predicate) for predicate in layout.slots]

    def _lacks_last_values(self, row: int, part: PartLayout) -> bool:
        """Whether the reader takes a part with the wrong number of values for one that merely ends early."""
        node, findings = self._records.read(row)
        self.findings += findings
        missing = node.properties.get(SG.missing_attribute, [])
        return bool(part.slots) and part.slots[-1].predicate in missing

    def _enter_as_user_of_converted(self, user: Instance, attribute: str) -> None:
        """Enter the user with each instance that was met while one of its attributes was converted."""
        if referenced := self._converter.referenced:
            self._enter_as_user(user, attribute, referenced)
            referenced.clear()

    def _enter_as_user(self, user: Instance, attribute: str, referenced: Sequence[Instance]) -> None:
        """Most instances have one user. Those that have the same one share their `users`."""
        self.roles.add(attribute)
        only_user = {attribute: Bag([user])}
        for used in referenced:
            if used.users is NO_USERS:
                used.users = only_user
            elif used.users is not only_user:
                self._further_users[used].append((attribute, user))

    def _enter_further_users(self) -> None:
        while self._further_users:
            used, further = self._further_users.popitem()
            users = {attribute: list(first) for attribute, first in used.users.items()}
            for attribute, user in dict.fromkeys(further):
                users.setdefault(attribute, []).append(user)
            used.users = {attribute: Bag(in_role) for attribute, in_role in users.items()}


def _attribute_conversions(converter: Converter, layout: Layout) -> _AttributeConversions:
    return [
        (local_name(predicate), converter.conversion_for(slot.attribute.declared_type, slot.dictionary))
        for predicate, slot in layout.slots.items()
    ]
