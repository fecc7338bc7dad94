"""The instances of a file as nodes. Whatever a record holds is kept, so that it can be written back."""

from collections.abc import Iterator

from stepgraph.express.dictionary import Aggregate, TypeReference
from stepgraph.findings import Severity
from stepgraph.mim.layout import Layout, PartLayout, Slot, layout_of
from stepgraph.mim.schema import Schema, is_user_defined
from stepgraph.mim.values import ValueConverter, without_repeats
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.part21.index import Signature
from stepgraph.part21.values import Marker, Value, references_in
from stepgraph.rdf.namespaces import RDF, SG
from stepgraph.rdf.terms import Node


class Instances:
    def __init__(self, file: ExchangeFile, schema: Schema, base: str) -> None:
        self.file = file
        self.schema = schema
        self.base = base
        self._namespace = schema.namespace
        self.values = ValueConverter(base, self._namespace)
        self.by_layout: dict[Layout, list[int]] = {}
        self.layouts: dict[int, Layout] = {}
        for signature, numbers in file.index.by_signature.items():
            layout = layout_of(schema, signature, file.peek(numbers[0]))
            self.by_layout[layout] = numbers
            self.layouts.update(dict.fromkeys(numbers, layout))
            self._report_foreign(signature, layout, numbers)
            self._report_absent(layout, numbers)

    def __iter__(self) -> Iterator[Node]:
        return map(self.node, self.file.index.starts)

    def node(self, number: int) -> Node:
        layout = self.layouts[number]
        node = Node(self.values.instance(number)).add(RDF.type, *layout.leaves)
        parts = self.file.parts(number)
        if parts is None or len(parts) != len(layout.parts):
            return node.add(SG.unread_text, self.file.record_text(number))
        for (_, values), part in zip(parts, layout.parts, strict=True):
            if part.dictionary is None:
                self._add_numbered(node, part, values)
            elif len(values) != len(part.slots):
                self._add_miscounted(node, number, part, values)
            else:
                for slot, value in zip(part.slots, values, strict=True):
                    if misfit := self._add_named(node, slot, value):
                        self._report_misfit("part21.attribute-type", misfit, part, number)
        if not layout.is_regular:
            node.add(SG.parts, [self._namespace[part.entity] for part in layout.parts])
        return node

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

    def _add_miscounted(self, node: Node, number: int, part: PartLayout, values: list[Value]) -> None:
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
        message = f"{part.entity.upper()} takes {len(part.slots)} values, not {len(values)}; {outcome}"
        self._report_misfit("part21.attribute-count", message, part, number)

    def _report_misfit(self, rule: str, message: str, part: PartLayout, number: int) -> None:
        """A record is not at fault for departing from a schema that its file does not claim."""
        if part.dictionary and (self.schema.is_guess or part.dictionary is not self.schema.dictionary):
            self.file.report(rule, Severity.WARNING, f"in {part.dictionary.name}, {message}", number)
        else:
            self.file.report(rule, Severity.VIOLATION, message, number)

    def _is_admitted(self, slot: Slot, value: Value) -> bool:
        targets = (self.layouts.get(each) for each in references_in(value))
        return all(slot.admits(target) for target in targets if target)

    def _report_foreign(self, signature: Signature, layout: Layout, numbers: list[int]) -> None:
        own = self.schema.dictionary
        if own is None or is_user_defined(signature):
            return
        if part := next((each for each in layout.parts if not own.has_entity(each.entity)), None):
            outcome = f"it was read as in {part.dictionary.name}" if part.dictionary else "its attributes are numbered"
            message = f"{self.schema.name} has no entity {part.entity.upper()}; {outcome}"
            for number in numbers:
                self.file.report("part21.unknown-entity", Severity.WARNING, message, number)

    def _report_absent(self, layout: Layout, numbers: list[int]) -> None:
        if layout.absent:
            message = f"the complex record lacks {', '.join(layout.absent).upper()}, which is among its supertypes"
            for number in numbers:
                self.file.report("part21.missing-part", Severity.WARNING, message, number)


def _spelled(reference: TypeReference) -> str:
    return f"{reference.kind} OF {_spelled(reference.element)}" if isinstance(reference, Aggregate) else reference
