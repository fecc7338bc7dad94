"""The instances of a file as nodes. Whatever a record holds is kept, so that it can be written back."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from stepgraph.findings import Finding
from stepgraph.mim import faults
from stepgraph.mim.iris import instance_iri, referenced_number
from stepgraph.mim.layout import Layout, PartLayout, Slot, layout_of
from stepgraph.mim.schema import Schema
from stepgraph.mim.values import ValueConverter, split_off_repeats
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.part21.faults import Fault
from stepgraph.part21.records import ParsedRecord
from stepgraph.part21.values import Marker, Part, Value, references_in
from stepgraph.rdf.namespaces import RDF, SG
from stepgraph.rdf.terms import IRI, Node, Term

Link = tuple[IRI, int]
"""An attribute, and the number of an instance that it refers to."""


class Reading(NamedTuple):
    """The node of an instance, and what is wrong with its record."""

    node: Node
    findings: list[Finding]


class Instances:
    """The records of a file, read by a schema. An instance is asked for by its row, and read anew each time."""

    def __init__(self, file: ExchangeFile, schema: Schema, base: str) -> None:
        self.file = file
        self.schema = schema
        self.base = base
        self._namespace = schema.namespace
        self.converter = ValueConverter(base, self._namespace)
        self._table = file.index.table
        self.layouts = [
            layout_of(schema, signature, sample)
            for signature, sample in zip(file.index.kinds, file.samples, strict=True)
        ]
        """The layout of each kind of record, in the order of `file.index.kinds`."""

    def __len__(self) -> int:
        return len(self._table)

    def layout(self, row: int) -> Layout:
        return self.layouts[self._table.kinds[row]]

    def rows_where(self, is_wanted: Callable[[Layout], bool]) -> Iterator[int]:
        """The rows of the instances whose layout is wanted, in the order of the file."""
        return self._table.rows_of({kind for kind, layout in enumerate(self.layouts) if is_wanted(layout)})

    def parse(self, row: int) -> ParsedRecord:
        """The values of a record. One with an apostrophe that is not doubled has them if only one reading fits."""
        parts, fault = self.file.parse(row)
        if parts is None:
            parts = self.file.only_reading(row, partial(self._fits, self.layout(row)))
        return ParsedRecord(parts, fault)

    def read(self, row: int) -> Reading:
        """Parse a record and make its node. One that cannot be parsed keeps its text in the node."""
        layout = self.layout(row)
        parts, syntax_fault = self.parse(row)
        node = self._new_node(self._table.numbers[row], layout)
        record_faults = [syntax_fault] if syntax_fault else []
        if parts is None or len(parts) != len(layout.parts):
            node.add(SG.unread_text, self.file.record_text(row))
        else:
            record_faults += self._add_parts(node, layout, parts)
        return Reading(node, [self.file.finding(fault, row) for fault in record_faults] if record_faults else [])

    def node(self, row: int) -> Node:
        """The node of an instance, for a caller that only shows it. `read` also tells what is wrong with it."""
        return self.read(row).node

    def trial_node(self, record: str, number: int, layout: Layout) -> Node | None:
        """The node of a record that is not in the file, or None if its values do not fit the layout."""
        parts = self.file.try_parse(record.encode())
        if not parts or len(parts) != len(layout.parts):
            return None
        node = self._new_node(number, layout)
        record_faults = self._add_parts(node, layout, parts)
        return None if record_faults else node

    def links(self, node: Node) -> list[Link]:
        """The references in the values of a node, at any depth."""
        links = []
        for attribute, values in node.properties.items():
            for iri in _iris_in(values):
                number = referenced_number(self.base, iri)
                if number is not None:
                    links.append((attribute, number))
        return links

    def check_entities(self) -> Iterator[Finding]:
        """The findings that the entity names of the records show. No record is parsed."""
        faults_by_kind = [
            faults.of_entities(self.schema, signature, layout)
            for signature, layout in zip(self.file.index.kinds, self.layouts, strict=True)
        ]
        faulty_kinds = {kind for kind, kind_faults in enumerate(faults_by_kind) if kind_faults}
        if not faulty_kinds:  # spares a pass over the table
            return
        for row in self._table.rows_of(faulty_kinds):
            for fault in faults_by_kind[self._table.kinds[row]]:
                yield self.file.finding(fault, row)

    def _fits(self, layout: Layout, parts: list[Part]) -> bool:
        return len(parts) == len(layout.parts) and not self._add_parts(Node(None), layout, parts)

    def _new_node(self, number: int, layout: Layout) -> Node:
        return Node(instance_iri(self.base, number)).add(RDF.type, *layout.leaves)

    def _add_parts(self, node: Node, layout: Layout, parts: list[Part]) -> list[Fault]:
        """Add the values of a record to its node, and return their faults."""
        record_faults = []
        for (_, values), part in zip(parts, layout.parts, strict=True):
            if part.dictionary is None:
                self._add_numbered(node, part, values)
            elif len(values) != len(part.slots):
                record_faults.append(self._add_miscounted(node, part, values))
            else:
                for slot, value in zip(part.slots, values, strict=True):
                    if wrong_kind := self._add_named(node, slot, value):
                        record_faults.append(faults.wrong_type(self.schema, slot, wrong_kind))
        if not layout.is_regular:
            node.add(SG.parts, [self._namespace[part.entity] for part in layout.parts])
        return record_faults

    def _add_named(self, node: Node, slot: Slot, value: Value) -> str | None:
        """Add one attribute. If its value is of the wrong kind, return the name of that kind."""
        if value is None:
            if slot.attribute.derived:
                node.add(SG.unset_attribute, slot.predicate)
            return None
        if value is Marker.DERIVED:
            if not slot.attribute.derived:
                node.add(SG.starred_attribute, slot.predicate)
            return None
        term, wrong_kind = self.converter.convert(value, slot.domain, slot.dictionary)
        if slot.is_set:
            _add_set(node, slot.predicate, term)
        else:
            node.add(slot.predicate, term)
        return wrong_kind

    def _add_numbered(self, node: Node, part: PartLayout, values: list[Value]) -> None:
        """Add values by their positions, as `entity.1`, `entity.2` and so on."""
        for position, value in enumerate(values, 1):
            if value is not None or position == len(values):  # the last one tells how many there are
                term = self.converter.convert_untyped(value, part.dictionary)
                node.add(self._namespace[f"{part.entity}.{position}"], term)

    def _add_miscounted(self, node: Node, part: PartLayout, values: list[Value]) -> Fault:
        """Add too few or too many values: by name if they fit the first attributes, and otherwise by number."""
        named = self._as_first_attributes(part, values)
        if named is None:
            self._add_numbered(node, part, values)
        else:
            for predicate, terms in named.properties.items():
                node.add(predicate, *terms)
            node.add(SG.missing_attribute, *(slot.predicate for slot in part.slots[len(values) :]))
        return faults.wrong_count(self.schema, part, len(values), are_numbered=named is None)

    def _as_first_attributes(self, part: PartLayout, values: list[Value]) -> Node | None:
        """A node with the values as the first attributes of the part, or None if any of them does not fit there."""
        if len(values) > len(part.slots):
            return None
        named = Node(None)
        for slot, value in zip(part.slots, values, strict=False):
            wrong_kind = self._add_named(named, slot, value)
            if wrong_kind or not self._admits_references(slot, value):
                return None
        return named

    def _admits_references(self, slot: Slot, value: Value) -> bool:
        """Whether the attribute may refer to all the instances of the file that the value refers to."""
        rows = map(self._table.row, references_in(value))
        return all(slot.admits(self.layout(row)) for row in rows if row is not None)


def _add_set(node: Node, predicate: IRI, term: Term) -> None:
    """Add each member of a SET as a value, and note what those triples alone would lose."""
    if not isinstance(term, list):
        node.add(predicate, term).add(SG.bare_attribute, predicate)
    elif not term:
        node.add(SG.empty_attribute, predicate)
    else:
        members, repeats = split_off_repeats(term)
        node.add(predicate, *members)
        if repeats:
            node.add(SG.repeats, Node(None, {SG.attribute: [predicate], SG.value: [repeats]}))


def _iris_in(term: Term) -> Iterator[IRI]:
    if isinstance(term, IRI):
        yield term
    elif isinstance(term, list):
        for member in term:
            yield from _iris_in(member)
    elif isinstance(term, Node):
        for values in term.properties.values():
            yield from _iris_in(values)
