"""The instances of a file as nodes. Whatever a record holds is kept, so that it can be written back."""

from collections.abc import Callable, Iterator

from stepgraph.express.types import AggregateType, TypeReference
from stepgraph.findings import Severity
from stepgraph.mim.layout import Layout, PartLayout, Slot, layout_of
from stepgraph.mim.schema import Schema, is_user_defined
from stepgraph.mim.values import ValueConverter, without_repeats
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.part21.index import Signature
from stepgraph.part21.values import Marker, Part, Value, references_in
from stepgraph.rdf.namespaces import RDF, SG
from stepgraph.rdf.terms import IRI, Node, Term


class Instances:
    def __init__(self, file: ExchangeFile, schema: Schema, base: str) -> None:
        self.file = file
        self.schema = schema
        self.base = base
        self._namespace = schema.namespace
        self.values = ValueConverter(base, self._namespace)
        self._table = file.index.table
        self.layouts = [layout_of(schema, *each) for each in zip(file.index.kinds, file.samples, strict=True)]
        """By kind."""
        self._report_kinds()

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[Node]:
        return map(self.node, range(len(self)))

    def layout(self, row: int) -> Layout:
        return self.layouts[self._table.kinds[row]]

    def rows_where(self, is_wanted: Callable[[Layout], bool]) -> Iterator[int]:
        return self._table.rows_of({kind for kind, layout in enumerate(self.layouts) if is_wanted(layout)})

    def node(self, row: int) -> Node:
        layout, parts = self.layout(row), self.file.parts(row)
        node = Node(self.values.instance(self._table.numbers[row])).add(RDF.type, *layout.leaves)
        if parts is None or len(parts) != len(layout.parts):
            return node.add(SG.unread_text, self.file.record_text(row))
        for rule, message, part in self._add_parts(node, layout, parts):
            self._report_misfit(rule, message, part, row)
        return node

    def trial_node(self, record: str, number: int, like: int) -> Node | None:
        """The node of a record that is not in the file and has the layout of a row. None if it has any fault."""
        layout, parts = self.layout(like), self.file.try_parse(record.encode())
        node = Node(self.values.instance(number)).add(RDF.type, *layout.leaves)
        return node if parts and len(parts) == len(layout.parts) and not self._add_parts(node, layout, parts) else None

    def links(self, node: Node) -> list[tuple[IRI, int]]:
        """Each attribute with the number of each instance that it refers to."""
        numbers = ((key, self.values.number(iri)) for key, values in node.properties.items() for iri in _iris(values))
        return [(key, number) for key, number in numbers if number is not None]

    def _add_parts(self, node: Node, layout: Layout, parts: list[Part]) -> list[tuple[str, str, PartLayout]]:
        """Add the attributes, and give the faults met."""
        faults = []
        for (_, values), part in zip(parts, layout.parts, strict=True):
            if part.dictionary is None:
                self._add_numbered(node, part, values)
            elif len(values) != len(part.slots):
                faults.append(("part21.attribute-count", self._add_miscounted(node, part, values), part))
            else:
                for slot, value in zip(part.slots, values, strict=True):
                    if misfit := self._add_named(node, slot, value):
                        faults.append(("part21.attribute-type", misfit, part))
        if not layout.is_regular:
            node.add(SG.parts, [self._namespace[part.entity] for part in layout.parts])
        return faults

    def _add_named(self, node: Node, slot: Slot, value: Value) -> str | None:
        """Add one attribute, and say what is wrong with its value if it is of the wrong kind."""
        attribute = slot.attribute
        if value is None or value is Marker.DERIVED:
            if attribute.derived != (value is Marker.DERIVED):
                node.add(SG.unset_attribute if value is None else SG.starred_attribute, slot.predicate)
            return None
        self.values.misfits.clear()
        term = self.values.convert(value, slot.domain, slot.dictionary)
        if not slot.is_set:
            node.add(slot.predicate, term)
        elif not isinstance(term, list):
            node.add(slot.predicate, term).add(SG.bare_attribute, slot.predicate)
        elif not term:
            node.add(SG.empty_attribute, slot.predicate)
        else:
            members, repeats = without_repeats(term)
            node.add(slot.predicate, *members)
            if repeats:
                node.add(SG.repeats, Node(None, {SG.attribute: [slot.predicate], SG.value: [repeats]}))
        if self.values.misfits:
            expected = _spelled(attribute.declared_type)
            return f"{attribute.qualified_name} must be {expected}, but holds {self.values.misfits[0]}"
        return None

    def _add_numbered(self, node: Node, part: PartLayout, values: list[Value]) -> None:
        for position, value in enumerate(values, 1):
            if value is not None or position == len(values):  # the last one tells how many there are
                term = self.values.convert(value, None, part.dictionary)
                node.add(self._namespace[f"{part.entity}.{position}"], term)

    def _add_miscounted(self, node: Node, part: PartLayout, values: list[Value]) -> str:
        named = Node(None)
        fit = len(values) < len(part.slots) and not any(
            self._add_named(named, slot, value) or not self._is_admitted(slot, value)
            for slot, value in zip(part.slots, values, strict=False)
        )
        if fit:
            for predicate, terms in named.properties.items():
                node.add(predicate, *terms)
            node.add(SG.missing_attribute, *(slot.predicate for slot in part.slots[len(values) :]))
        else:
            self._add_numbered(node, part, values)
        outcome = "the last are taken to be missing" if fit else "they are kept by number"
        return f"{part.entity.upper()} takes {len(part.slots)} values, not {len(values)}; {outcome}"

    def _report_misfit(self, rule: str, message: str, part: PartLayout, row: int) -> None:
        """A record is not at fault for departing from a schema that its file does not claim."""
        if part.dictionary and (self.schema.is_guess or part.dictionary is not self.schema.dictionary):
            self.file.report(rule, Severity.WARNING, f"in {part.dictionary.name}, {message}", row)
        else:
            self.file.report(rule, Severity.VIOLATION, message, row)

    def _is_admitted(self, slot: Slot, value: Value) -> bool:
        rows = map(self._table.row, references_in(value))
        return all(slot.admits(self.layout(row)) for row in rows if row is not None)

    def _report_kinds(self) -> None:
        kinds = enumerate(zip(self.file.index.kinds, self.layouts, strict=True))
        faults = {kind: found for kind, each in kinds if (found := list(self._faults_of_kind(*each)))}
        for row in self._table.rows_of(set(faults)) if faults else ():
            for rule, message in faults[self._table.kinds[row]]:
                self.file.report(rule, Severity.WARNING, message, row)

    def _faults_of_kind(self, signature: Signature, layout: Layout) -> Iterator[tuple[str, str]]:
        own = self.schema.dictionary
        if own is None or is_user_defined(signature):
            return
        if part := next((each for each in layout.parts if not own.has_entity(each.entity)), None):
            outcome = f"it was read as in {part.dictionary.name}" if part.dictionary else "its attributes are numbered"
            yield "part21.unknown-entity", f"{self.schema.name} has no entity {part.entity.upper()}; {outcome}"
        if absent := ", ".join(layout.absent).upper():
            yield "part21.missing-part", f"the complex record lacks {absent}, which is among its supertypes"


def _iris(term: Term) -> Iterator[IRI]:
    if isinstance(term, IRI):
        yield term
    elif isinstance(term, list):
        for member in term:
            yield from _iris(member)
    elif isinstance(term, Node):
        for values in term.properties.values():
            yield from _iris(values)


def _spelled(reference: TypeReference) -> str:
    """A type as a message gives it, without bounds."""
    if isinstance(reference, AggregateType):
        return f"{reference.kind} OF {_spelled(reference.element)}"
    return str(reference)
