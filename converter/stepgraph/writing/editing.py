"""Changes and removes records of a file, as corrections ask."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

import pyoxigraph as ox

from stepgraph.errors import WritingError
from stepgraph.mim import iris
from stepgraph.mim.lookup import is_bulk
from stepgraph.part21.appending import with_records_replaced
from stepgraph.part21.values import Part, Reference, Typed, Value, references_in
from stepgraph.part21.writing import record_text
from stepgraph.rdf import oxigraph
from stepgraph.rdf.datatypes import NUMBER_TYPES
from stepgraph.rdf.namespaces import WORK
from stepgraph.writing.corrections import Correction, setting
from stepgraph.writing.target import Target


class Editor:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._file = target.instances.file
        self._edited: dict[int, list[Part] | None] = {}
        """By the number of the record. None removes it."""
        self.released: set[int] = set()
        """The records that have lost a reference."""

    @property
    def removed(self) -> list[int]:
        return sorted(number for number, parts in self._edited.items() if parts is None)

    def data(self) -> bytes:
        texts = {
            self._row(number): parts and f"#{number:d}={record_text(parts, is_complex=len(parts) > 1)};"
            for number, parts in self._edited.items()
        }
        return with_records_replaced(self._target.data, self._file, texts, self._target.options.encoding)  # type: ignore[arg-type]

    def retract(self, correction: Correction) -> None:
        """Take the object out of the assignment that gives it the old value."""
        base = self._target.source.base
        if correction.role is None:
            assignment, _, item = correction.subject.value.removeprefix(base).partition("-")
            pairs = [(iris.instance_number(base, base + assignment), iris.instance_number(base, base + item))]
        else:
            number = iris.instance_number(base, correction.subject.value)
            referrers = self._referrers.get(number or 0, ())
            pairs = [(referrer, number) for referrer in referrers if self._role_of(referrer) == correction.role]
        for assignment_number, item_number in pairs:
            if assignment_number is not None and item_number is not None:
                self._drop_item(assignment_number, item_number)

    def overwrite(self, correction: Correction, number_of: Callable[[oxigraph.Value], int | None]) -> None:
        """Put the new values into the object's own record."""
        number, attribute = self._target.number_of(correction.subject.value), correction.attribute
        assert number is not None
        assert attribute is not None
        if self._slot(number, attribute) is None:
            raise WritingError(f"{correction.description} is not in the object's own record, and cannot be replaced")
        old = self._value(number, attribute)
        values = [_as_record_value(value, old, number_of) for value in sorted(correction.new, key=str)]
        if len(values) > 1 and not isinstance(old, list):
            raise WritingError(f"the facts give {len(values)} values for {correction.description}")
        self._set(number, attribute, values if isinstance(old, list) else values[0])

    def remove_unused(self, candidates: Iterable[int]) -> None:
        """Remove those that nothing refers to and that mean nothing by themselves, and then what they refer to."""
        entities = set(setting(WORK.Dependent, "entity"))
        pending = sorted(candidates)
        while pending:
            number = pending.pop()
            row = self._file.index.table.row(number)
            if row is None or self._edited.get(number, []) is None:
                continue
            layout = self._target.instances.layout(row)
            is_dependent = not entities.isdisjoint(layout.entities) and "representation_item" not in layout.entities
            if is_dependent and not self._live_referrers(number):
                pending += self._references_of(number)
                self._edited[number] = None

    def _drop_item(self, assignment: int, item: int) -> None:
        """An assignment without items goes, and so does what is assigned to it."""
        items = self._value(assignment, "items")
        if not isinstance(items, list):
            raise WritingError(f"#{item:d} cannot be removed, since #{assignment:d} refers to it")
        if others := [other for other in items if other != item]:
            self._set(assignment, "items", others)
            return
        self.released.update(self._references_of(assignment))
        self._edited[assignment] = None
        for referrer in self._live_referrers(assignment):
            self._drop_item(referrer, assignment)

    def _role_of(self, number: int) -> str | None:
        role = self._value(number, "role")
        name = self._value(role, "name") if isinstance(role, Reference) else None
        return name.lower() if isinstance(name, str) else None

    def _live_referrers(self, number: int) -> list[int]:
        return [referrer for referrer in self._referrers.get(number, ()) if number in self._references_of(referrer)]

    @cached_property
    def _referrers(self) -> dict[int, list[int]]:
        referrers = defaultdict(list)
        for row in self._target.instances.rows_where(lambda layout: not is_bulk(layout)):
            number = self._file.index.table.numbers[row]
            for referred in self._references_of(number):
                referrers[referred].append(number)
        return referrers

    def _references_of(self, number: int) -> set[int]:
        return {reference for part in self._parts(number) for reference in references_in(part.values)}

    def _row(self, number: int) -> int:
        row = self._file.index.table.row(number)
        assert row is not None
        return row

    def _parts(self, number: int) -> list[Part]:
        if number in self._edited:
            return self._edited[number] or []
        row = self._file.index.table.row(number)
        return [] if row is None else self._file.parts(row) or []

    def _slot(self, number: int, attribute: str) -> tuple[int, int] | None:
        """The part of a record that has an attribute, and the place among its values."""
        parts = self._parts(number)
        layouts = self._target.instances.layout(self._row(number)).parts if parts else ()
        for part_index, (part, layout) in enumerate(zip(parts, layouts, strict=False)):
            for index, slot in enumerate(layout.slots[: len(part.values)]):
                if slot.predicate.endswith(f".{attribute}"):
                    return part_index, index
        return None

    def _value(self, number: int, attribute: str) -> Value:
        slot = self._slot(number, attribute)
        return self._parts(number)[slot[0]].values[slot[1]] if slot else None

    def _set(self, number: int, attribute: str, value: Value) -> None:
        slot = self._slot(number, attribute)
        assert slot is not None
        parts = [Part(keyword, list(values)) for keyword, values in self._parts(number)]
        self.released.update(references_in(parts[slot[0]].values[slot[1]]))
        parts[slot[0]].values[slot[1]] = value
        self._edited[number] = parts


def _as_record_value(value: oxigraph.Value, old: Value, number_of: Callable[[oxigraph.Value], int | None]) -> Value:
    """A value in the form of the one that it replaces."""
    if isinstance(old, Typed):
        return Typed(old.type, _as_record_value(value, old.value, number_of))
    if isinstance(value, ox.Literal):
        return float(value.value) if value.datatype.value in NUMBER_TYPES else value.value
    if (number := number_of(value)) is None:
        raise WritingError(f"{value} is no record of the file")
    return Reference(number)
