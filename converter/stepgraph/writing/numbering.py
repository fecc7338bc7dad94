"""What the reverse queries made, to numbered records."""

from collections.abc import Callable, Iterator
from itertools import count, filterfalse
from typing import Any

import pyoxigraph as ox

from stepgraph.errors import WritingError
from stepgraph.mim.records import Records, Subject, by_subject
from stepgraph.part21.appending import numbers_in_use
from stepgraph.part21.writing import record_text
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import RDF, SG, WORK, local_name
from stepgraph.rdf.terms import IRI, Blank
from stepgraph.writing.target import Target

_MAX_KEPT_NUMBER = 2**30


class NewRecords:
    """A record that stands for an object has an IRI. One that has none, such as a role, is made once for its values."""

    def __init__(self, target: Target, made: list[ox.Quad], name: Callable[[Any], str]) -> None:
        self._target = target
        self._name = name
        self._graph = {each: own for each, own in by_subject(made).items() if target.number_of(each) is None}
        self._places = {
            each: (own.pop(WORK.record, None), own.pop(WORK["for"], None)) for each, own in self._graph.items()
        }
        self._records = Records(self._graph, target.records.schema, self._number_of)
        instances = list(filter(self._records.is_instance, self._graph))
        self._entities = {local_name(entity) for each in instances for entity in self._graph[each][RDF.type]}
        self._check_entities(instances)
        self.numbers: dict[Subject, int] = {}
        self._free = self._number_objects(sorted((each for each in instances if isinstance(each, IRI)), key=natural))
        self.texts: dict[int, str] = {}
        objects = dict(self.numbers)
        self._number_helpers([each for each in instances if isinstance(each, Blank)])
        self.texts |= {number: self._text(each) for each, number in objects.items()}

    def lines(self) -> list[str]:
        return [f"#{number}={text};" for number, text in sorted(self.texts.items())]

    def comes_back_as(self, term: Any) -> Any:
        """The name that an object of the facts has in the graph of the new file."""
        if not isinstance(term, ox.NamedNode):
            return term
        records, items = self._places.get(IRI(term.value), (None, None))
        if (number := self.numbers.get(records[0] if records else IRI(term.value))) is None:
            return term
        item = f"-i{self._number_of(items[0])}" if items else ""
        return ox.NamedNode(self._target.records.values.instance(number) + item)

    def _check_entities(self, instances: list[Subject]) -> None:
        schema = self._target.records.schema
        for subject in sorted(instances, key=lambda each: (isinstance(each, Blank), natural(each))):
            for entity in map(local_name, self._graph[subject][RDF.type]):
                if not schema.dictionary or not schema.dictionary.has_entity(entity):
                    raise WritingError(
                        f"{schema.name} cannot carry {self._described(subject)}: it has no entity {entity}"
                    )

    def _number_objects(self, objects: list[IRI]) -> Iterator[int]:
        """One that is named like an instance keeps its number, so that the facts name it again the next time."""
        taken = numbers_in_use(self._target.records.file)
        for each in objects:
            number = self._target.records.values.number(each)
            if number and number < _MAX_KEPT_NUMBER and number not in taken:
                self.numbers[each] = number
                taken.add(number)
        free = filterfalse(
            taken.__contains__, count(max((each for each in taken if each < _MAX_KEPT_NUMBER), default=0) + 1)
        )
        self.numbers |= zip((each for each in objects if each not in self.numbers), free, strict=False)
        return free

    def _number_helpers(self, pending: list[Blank]) -> None:
        """From the inside out, and in the order of their text: the labels of blank nodes differ from run to run."""
        by_text = self._existing()
        while pending:
            ready = {each: self._text(each) for each in list(filterfalse(self._waits, pending))}
            for text in sorted(set(ready.values()) - by_text.keys(), key=natural):
                by_text[text] = next(self._free)
                self.texts[by_text[text]] = text
            self.numbers |= {each: by_text[text] for each, text in ready.items()}
            pending = [each for each in pending if each not in ready]
            assert ready, "the helpers of a reverse query refer to one another in a circle"

    def _waits(self, subject: Subject) -> bool:
        values = (each for values in self._graph[subject].values() for each in values if isinstance(each, Blank))
        return any(each not in self.numbers and self._records.is_instance(each) for each in values)

    def _existing(self) -> dict[str, int]:
        records = self._target.records
        rows = records.rows_where(lambda layout: len(layout.parts) == 1 and layout.parts[0].entity in self._entities)
        parsed = ((records.file.parts(row), records.file.index.table.numbers[row]) for row in rows)
        return {record_text(parts): number for parts, number in reversed(list(parsed)) if parts}

    def _text(self, subject: Subject) -> str:
        own = self._graph[subject]
        for values in own.values():  # each solution of a query has made its own copy of a helper or a typed value
            values[:] = {self._content(each): each for each in values}.values()
        try:
            return self._records.text(subject, drop_derived=True)
        except WritingError as error:
            raise WritingError(f"{self._described(subject)}: {error.message}") from None

    def _content(self, value: Any) -> Any:
        if not isinstance(value, Blank):
            return type(value), value
        own = self._graph.get(value, {})
        return self.numbers.get(value) or repr((own.get(RDF.type), own.get(SG.value)))

    def _number_of(self, subject: Subject) -> int:
        number = self.numbers.get(subject, self._target.number_of(subject))
        if number is None:
            raise WritingError(f"it refers to {self._described(subject)}, which the file lacks and facts cannot make")
        return number

    def _described(self, subject: Subject) -> str:
        return "a record that the facts need" if isinstance(subject, Blank) else self._name(ox.NamedNode(subject))
