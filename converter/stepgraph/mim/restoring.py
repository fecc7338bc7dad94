"""A MIM graph back to its file: the inverse of `header`, around the records."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyoxigraph as ox

from stepgraph.errors import WritingError
from stepgraph.express import catalog, copies
from stepgraph.express.dictionary import Dictionary
from stepgraph.mim.iris import base_of_file
from stepgraph.mim.records import Records, Subject, by_subject
from stepgraph.mim.schema import Schema
from stepgraph.part21.values import Part
from stepgraph.part21.writing import record_text, value_text
from stepgraph.rdf.grouping import natural, value_of
from stepgraph.rdf.namespaces import MIM, RDF, SG, schema_namespace
from stepgraph.rdf.terms import IRI, Blank

NEW_FILES = "ap242e2"
"""The schema of a file that is made from a graph which names none."""

_INSTANCE = re.compile(r"(.*)i(0|[1-9][0-9]{0,17})")
_VERSIONS = {"ap242e1": "442 1 1 4", "ap242e2": "442 3 1 4", "ap242e3": "442 4 1 4", "ap242e4": "442 7 1 4"}
_OF_THE_OLD_FILE = (RDF.type, SG.schema, SG.sha256, SG.instance_count)


@dataclass(frozen=True, slots=True)
class Restored:
    text: str
    base: str
    rest: list[ox.Quad]
    """The triples that are in no record, with each instance under the IRI of its number."""


def empty_file(dictionary: Dictionary) -> str:
    return "\n".join(
        ["ISO-10303-21;", "HEADER;", *_new_header(dictionary), "ENDSEC;\nDATA;\nENDSEC;\nEND-ISO-10303-21;\n"]
    )


def restored(triples: list[ox.Quad], requested: Dictionary | None) -> Restored:
    return _Restorer(triples, requested).restored()


def _new_header(dictionary: Dictionary) -> list[str]:
    """It has no time stamp, so that the same input gives the same bytes."""
    version = _VERSIONS.get(dictionary.name)
    identifier = dictionary.schema.upper() + (f" {{ 1 0 10303 {version} }}" if version else "")
    return [
        "FILE_DESCRIPTION((''),'2;1');",
        "FILE_NAME('','',(''),(''),'stepgraph','','');",
        f"FILE_SCHEMA(({value_text(identifier)}));",
    ]


class _Restorer:
    def __init__(self, triples: list[ox.Quad], requested: Dictionary | None) -> None:
        self._triples = triples
        self._graph = by_subject(triples)
        files = [each for each, own in self._graph.items() if SG.Exchange_file in own.get(RDF.type, ())]
        if len(files) > 1:
            raise WritingError(f"the graph holds {len(files)} files, and a STEP file is one; export them one by one")
        self._file = self._graph[files[0]] if files else {}
        stems = Counter(
            found[1] for each in self._graph if isinstance(each, IRI) and (found := _INSTANCE.fullmatch(each))
        )
        self._base = base_of_file(files[0]) if files else max(stems, key=stems.__getitem__, default="urn:stepgraph:")
        self._schema = self._schema_of(requested)
        self._records = Records(self._graph, self._schema, self._number_of)
        instances = sorted(filter(self._records.is_instance, self._graph), key=natural)
        mentioned = (each for own in self._graph.values() for values in own.values() for each in values)
        last = max(filter(None, map(self._own_number, {*self._graph, *mentioned})), default=0)
        strangers = [each for each in instances if self._own_number(each) is None]
        self._numbers = {each: number for number, each in enumerate(strangers, last + 1)}
        self._pending = dict.fromkeys(sorted(instances, key=self._number_of))

    def restored(self) -> Restored:
        text = "".join(line + "\n" for line in self._lines())
        for predicate in _OF_THE_OLD_FILE:
            self._file.pop(predicate, None)
        for own in self._graph.values():
            own.pop(SG.external_reference, None)  # the REFERENCE section has it
        return Restored(text, self._base, list(self._rest()))

    def _schema_of(self, requested: Dictionary | None) -> Schema:
        stated = str(self._file.get(SG.schema, [NEW_FILES])[0])
        if dictionary := requested or (catalog.bundled(stated) if stated in catalog.BUNDLED else None):
            return Schema(dictionary.name, dictionary)
        if stated in copies.at_hand():
            return Schema(stated, catalog.find(stated))
        predicates = {predicate for own in self._graph.values() for predicate in own}
        if any((each in MIM or each in schema_namespace(stated)) and not each[-1].isdigit() for each in predicates):
            raise WritingError(f"the graph was read by the schema {stated}; name its file with --schema")
        return Schema(stated, None)

    def _lines(self) -> Iterator[str]:
        yield from ("ISO-10303-21;", "HEADER;")
        if SG.header in self._file or not self._schema.dictionary:
            yield from (self._statement(each) + ";" for each in self._listed(SG.header))
        else:
            yield from _new_header(self._schema.dictionary)
        yield "ENDSEC;"
        for section, predicate in (("ANCHOR", SG.anchors), ("REFERENCE", SG.references)):
            if links := self._listed(predicate):
                field = self._records.field
                yield from (section + ";", *(f"{field(each, SG.keyword)}={field(each, SG.value)};" for each in links))
                yield "ENDSEC;"
        unread = sorted(map(str, self._file.pop(SG.unread_text, ())))
        *earlier, last = self._listed(SG.data_sections) or [None]
        for each in earlier:
            yield from self._data(each, sorted(self._graph[each].get(SG.member, ()), key=self._number_of), [])
        yield from self._data(last, list(self._pending), [each for each in unread if each.startswith("#")])
        yield "END-ISO-10303-21;"
        yield from (f"SIGNATURE\n{each}\nENDSEC;" for each in self._file.pop(SG.signature, ()))
        yield from (each for each in unread if not each.startswith("#"))

    def _data(self, section: Subject | None, members: list[Subject], unread: list[str]) -> Iterator[str]:
        yield (self._statement(section).removesuffix("()") if section else "DATA") + ";"
        yield from self._instances(members)
        yield from (*unread, "ENDSEC;")

    def _instances(self, members: list[Subject]) -> Iterator[str]:
        scoped = {each for member in members for each in self._graph.get(member, {}).get(SG.scope, ())}
        for subject in sorted(members, key=scoped.__contains__):
            if self._pending.pop(subject, False) is None:
                try:
                    yield self._instance(subject)
                except WritingError as error:
                    name = "a blank node" if isinstance(subject, Blank) else f"<{subject}>"
                    raise WritingError(f"{name}: {error.message}") from None

    def _instance(self, subject: Subject) -> str:
        own = self._graph[subject]
        inside = sorted(own.pop(SG.scope, ()), key=self._number_of)
        exported = ",".join(f"#{self._number_of(each)}" for each in inside)
        scope = "\n".join(["&SCOPE", *self._instances(inside), f"ENDSCOPE/{exported}/"]) if inside else ""
        record = self._records.text(subject)
        return str(own.pop(SG.unread_text, [""])[0]) or f"#{self._number_of(subject)}={scope}{record};"

    def _listed(self, predicate: str) -> list[Any]:
        return [each for head in self._file.pop(predicate, ()) for each in self._records.members(head)]

    def _statement(self, subject: Subject) -> str:
        values = self._records.value(self._records.field(subject, SG.value))
        keyword = str(self._records.field(subject, SG.keyword))
        return record_text([Part(keyword, values if isinstance(values, list) else [values])])

    def _own_number(self, term: Any) -> int | None:
        found = _INSTANCE.fullmatch(term) if isinstance(term, IRI) else None
        return int(found[2]) if found and found[1] == self._base else None

    def _number_of(self, subject: Subject) -> int:
        if (number := self._numbers.get(subject, self._own_number(subject))) is None:
            name = "a blank node" if isinstance(subject, Blank) else f"<{subject}>"
            raise WritingError(f"it refers to {name}, which has no class of the schema")
        return number

    def _rest(self) -> Iterator[ox.Quad]:
        def renamed(term: Any) -> Any:
            own: Any = None if isinstance(term, ox.Literal) else value_of(term)
            number = self._numbers.get(own)
            return term if number is None else ox.NamedNode(f"{self._base}i{number}")

        structural = (RDF.first, RDF.rest, RDF.type, SG.value, SG.keyword, SG.attribute, SG.member)
        for subject, predicate, value, _ in self._triples:
            own: Any = value_of(subject)
            left = self._graph[own].get(predicate.value, ())
            is_used = own in self._records.used and predicate.value in structural
            if left and not is_used and (predicate.value != RDF.type or value.value in left):
                yield ox.Quad(renamed(subject), predicate, renamed(value))
