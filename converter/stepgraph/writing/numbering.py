"""Turns the MIM triples that the reverse queries construct into numbered records."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import count
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.errors import WritingError
from stepgraph.mim import iris
from stepgraph.mim.records import Records, Subject, by_subject
from stepgraph.part21.appending import numbers_in_use
from stepgraph.part21.writing import record_text
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import RDF, SG, WORK, local_name
from stepgraph.rdf.oxigraph import Resource
from stepgraph.rdf.terms import IRI, Blank
from stepgraph.writing.target import Target

_MAX_KEPT_NUMBER = 2**30
"""New records are numbered on from the highest number below this, so that theirs fit a 32-bit integer."""


class _Origin(NamedTuple):
    """Where an object has its record, if the two have different names: `?object work:record ?a ; work:for ?b`."""

    instance: Subject
    item: Subject | None
    """The item that the object is about, if the record gives one object for each of its items."""


class NewRecords:
    """The records that are added to a file, each with its number.

    An instance that stands for an object has an IRI, and gets a record of its own. A helper, such as a role, is a blank
    node: all with the same values share one record, which may be one that the file has.
    """

    def __init__(self, target: Target, triples: list[ox.Quad], describe: Callable[[ox.NamedNode], str]) -> None:
        """`describe` gives the name by which a message calls an object of the facts."""
        self.numbers: dict[Subject, int] = {}
        """The number of the record of each new instance."""
        self.texts: dict[int, str] = {}
        """The text of each new record, without its number."""
        self._target = target
        self._describe_object = describe
        self._graph = {
            subject: properties
            for subject, properties in by_subject(triples).items()
            if target.number_of(subject) is None
        }
        self._origins = self._take_origins()
        self._records = Records(self._graph, target.instances.schema, self._number_of)

        instances = [subject for subject in self._graph if self._records.is_instance(subject)]
        objects = sorted((subject for subject in instances if isinstance(subject, IRI)), key=natural)
        helpers = [subject for subject in instances if isinstance(subject, Blank)]
        self._check_entities([*objects, *helpers])
        reusable = self._existing_records({entity for subject in instances for entity in self._entities_of(subject)})
        free_numbers = self._number_objects(objects)
        self._write_helpers(helpers, reusable, free_numbers)
        for subject in objects:
            self.texts[self.numbers[subject]] = self._write_record(subject)

    def lines(self) -> list[str]:
        return [f"#{number}={text};" for number, text in sorted(self.texts.items())]

    def name_in_result(self, node: Resource) -> Resource:
        """The name that an object of the facts has in the graph of the new file."""
        iri = IRI(node.value)
        origin = self._origins.get(iri, _Origin(iri, None))
        number = self.numbers.get(origin.instance)
        if number is None:
            return node
        base = self._target.source.base
        if origin.item is None:
            return ox.NamedNode(iris.instance_iri(base, number))
        return ox.NamedNode(iris.item_iri(base, number, self._number_of(origin.item)))

    def _take_origins(self) -> dict[Subject, _Origin]:
        """Take the triples that tell of origins out of the graph."""
        origins = {}
        for subject, properties in self._graph.items():
            instance = _first_subject(properties.pop(WORK.record, [])) or subject
            origins[subject] = _Origin(instance, item=_first_subject(properties.pop(WORK["for"], [])))
        return origins

    def _entities_of(self, subject: Subject) -> list[str]:
        return [local_name(iri) for iri in self._graph[subject][RDF.type] if isinstance(iri, IRI)]

    def _check_entities(self, instances: list[Subject]) -> None:
        """Refuse the first instance of an entity that the file's schema lacks."""
        schema = self._target.instances.schema
        for subject in instances:
            for entity in self._entities_of(subject):
                if not schema.dictionary or not schema.dictionary.has_entity(entity):
                    raise WritingError(
                        f"{schema.name} cannot carry {self._describe(subject)}: it has no entity {entity}"
                    )

    def _existing_records(self, entities: set[str]) -> dict[str, int]:
        """The number of each simple record of these entities in the file, by its text. The first of equals counts."""
        instances = self._target.instances
        numbers: dict[str, int] = {}
        for row in instances.rows_where(lambda layout: len(layout.parts) == 1 and layout.parts[0].entity in entities):
            parts, fault = instances.file.parse(row)
            if fault:
                self._target.source.add_findings([instances.file.finding(fault, row)])
            if parts:
                numbers.setdefault(record_text(parts), instances.file.index.table.numbers[row])
        return numbers

    def _number_objects(self, objects: list[IRI]) -> Iterator[int]:
        """Give each object a number, and return the numbers that are still free.

        One that is named like an instance keeps its number, so that the same facts name it again the next time.
        """
        taken = numbers_in_use(self._target.instances.file)
        for iri in objects:
            number = iris.instance_number(self._target.source.base, iri)
            if number and number < _MAX_KEPT_NUMBER and number not in taken:
                self.numbers[iri] = number
                taken.add(number)
        highest = max((number for number in taken if number < _MAX_KEPT_NUMBER), default=0)
        free_numbers = (number for number in count(highest + 1) if number not in taken)
        for iri in objects:
            if iri not in self.numbers:
                self.numbers[iri] = next(free_numbers)
        return free_numbers

    def _write_helpers(self, helpers: list[Blank], reusable: dict[str, int], free_numbers: Iterator[int]) -> None:
        """Number and write the helpers, each after those that it refers to.

        Numbers follow the order of the texts, since the labels of blank nodes differ from run to run.
        """
        number_by_text = dict(reusable)
        pending = helpers
        while pending:
            ready = [helper for helper in pending if not self._refers_to_unnumbered_helper(helper)]
            assert ready, "the helpers of a reverse query refer to one another in a circle"
            texts = {helper: self._write_record(helper) for helper in ready}
            for text in sorted(set(texts.values()) - number_by_text.keys(), key=natural):
                number_by_text[text] = next(free_numbers)
                self.texts[number_by_text[text]] = text
            for helper, text in texts.items():
                self.numbers[helper] = number_by_text[text]
            pending = [helper for helper in pending if helper not in texts]

    def _refers_to_unnumbered_helper(self, subject: Subject) -> bool:
        return any(
            isinstance(value, Blank) and value not in self.numbers and self._records.is_instance(value)
            for values in self._graph[subject].values()
            for value in values
        )

    def _write_record(self, subject: Subject) -> str:
        """The text of an instance's record. This uses up its triples, and so is done only once."""
        for values in self._graph[subject].values():
            # Each solution of a query has made its own copy of a helper or a typed value.
            distinct = {self._content_of(value): value for value in values}
            values[:] = distinct.values()
        try:
            return self._records.text(subject, drop_derived=True)
        except WritingError as error:
            raise WritingError(f"{self._describe(subject)}: {error.message}") from None

    def _content_of(self, value: object) -> Hashable:
        """A key that is the same for two values only if they would be written alike."""
        if not isinstance(value, Blank):
            return type(value), value
        if value in self.numbers:
            return self.numbers[value]
        typed_value = self._graph.get(value, {})
        return repr((typed_value.get(RDF.type), typed_value.get(SG.value)))

    def _number_of(self, subject: Subject) -> int:
        """The number of a new instance, or of one that the file has."""
        number = self.numbers.get(subject, self._target.number_of(subject))
        if number is None:
            raise WritingError(f"it refers to {self._describe(subject)}, which the file lacks and facts cannot make")
        return number

    def _describe(self, subject: Subject) -> str:
        if isinstance(subject, Blank):
            return "a record that the facts need"
        return self._describe_object(ox.NamedNode(subject))


def _first_subject(values: Iterable[object]) -> Subject | None:
    return next((value for value in values if isinstance(value, IRI | Blank)), None)
