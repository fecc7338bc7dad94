"""Turns a MIM graph back into its file: the header and the sections, around the records that `records` writes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pyoxigraph as ox

from stepgraph.errors import WritingError
from stepgraph.express import catalog, copies
from stepgraph.express.dictionary import Dictionary
from stepgraph.mim import iris
from stepgraph.mim.records import FlatTerm, Graph, Records, Subject, by_subject, is_numbered, properties_of, subject_of
from stepgraph.mim.schema import Schema
from stepgraph.part21.values import Part
from stepgraph.part21.writing import record_text, value_text
from stepgraph.rdf.grouping import natural, value_of
from stepgraph.rdf.namespaces import MIM, RDF, SG, schema_namespace
from stepgraph.rdf.terms import IRI, Blank

NEW_FILES = "ap242e2"
"""The schema of a file that is made from a graph which names none."""

_DEFAULT_BASE = "urn:stepgraph:"
_OBJECT_IDENTIFIERS = {
    "ap242e1": "{ 1 0 10303 442 1 1 4 }",
    "ap242e2": "{ 1 0 10303 442 3 1 4 }",
    "ap242e3": "{ 1 0 10303 442 4 1 4 }",
    "ap242e4": "{ 1 0 10303 442 7 1 4 }",
}
"""The editions of AP242 share a schema name, and FILE_SCHEMA tells them apart by these."""
_ABOUT_THE_OLD_FILE = (RDF.type, SG.schema, SG.sha256, SG.instance_count)
"""The predicates of the file's node that describe the file which was exported, and not the new one."""
_STRUCTURAL_PREDICATES = (RDF.first, RDF.rest, RDF.type, SG.value, SG.keyword, SG.attribute, SG.member)
"""The predicates by which a blank node spells out a list, a typed value or a section."""


@dataclass(frozen=True, slots=True)
class Restored:
    text: str
    """The whole Part 21 file."""
    base: str
    """The base of the IRIs of its instances."""
    rest: list[ox.Quad]
    """The triples that are in no record, with each instance under the IRI of its number."""


def empty_file(dictionary: Dictionary) -> str:
    """The text of a file of this schema that has no records."""
    lines = ["ISO-10303-21;", "HEADER;", *_new_header(dictionary), "ENDSEC;", "DATA;", "ENDSEC;", "END-ISO-10303-21;"]
    return _join_lines(lines)


def restored(triples: list[ox.Quad], requested: Dictionary | None) -> Restored:
    """The file that a graph describes, in the requested schema or else in the one that the graph names."""
    return _Restorer(triples, requested).restore()


def _join_lines(lines: Iterable[str]) -> str:
    return "".join(line + "\n" for line in lines)


def _new_header(dictionary: Dictionary) -> list[str]:
    """The entries of a new header. It has no time stamp, so that the same input gives the same bytes."""
    schema = dictionary.schema.upper()
    if dictionary.name in _OBJECT_IDENTIFIERS:
        schema += " " + _OBJECT_IDENTIFIERS[dictionary.name]
    return [
        "FILE_DESCRIPTION((''),'2;1');",
        "FILE_NAME('','',(''),(''),'stepgraph','','');",
        f"FILE_SCHEMA(({value_text(schema)}));",
    ]


def _find_file_node(graph: Graph) -> Subject | None:
    """The node that stands for the file, if the graph has one."""
    files = [subject for subject, properties in graph.items() if SG.Exchange_file in properties.get(RDF.type, ())]
    if len(files) > 1:
        raise WritingError(f"the graph holds {len(files)} files, and a STEP file is one; export them one by one")
    return files[0] if files else None


def _commonest_base(graph: Graph) -> str:
    """The base that the most subjects have which are named like instances."""
    splits = (iris.split_instance_iri(subject) for subject in graph if isinstance(subject, IRI))
    counts = Counter(base for base, _ in filter(None, splits))
    return max(counts, key=counts.__getitem__, default=_DEFAULT_BASE)


def _describe(term: FlatTerm) -> str:
    return "a blank node" if isinstance(term, Blank) else f"<{term}>"


class _Numbering:
    """The number of each record. An instance keeps the one in its IRI, and any other gets a new one."""

    def __init__(self, graph: Graph, base: str, instances: list[Subject]) -> None:
        self._base = base
        first_free = max(self._numbers_in_use(graph), default=0) + 1
        unnumbered = [instance for instance in instances if self._number_in_iri(instance) is None]
        self._new_numbers = {instance: number for number, instance in enumerate(unnumbered, first_free)}

    def number_of(self, term: FlatTerm) -> int:
        if isinstance(term, Subject) and term in self._new_numbers:
            return self._new_numbers[term]
        number = self._number_in_iri(term)
        if number is None:
            raise WritingError(f"it refers to {_describe(term)}, which has no class of the schema")
        return number

    def in_order(self, terms: Iterable[FlatTerm]) -> list[Subject]:
        """Sort instances by their numbers. Any other term is refused, since it has none."""
        return [term for term in sorted(terms, key=self.number_of) if isinstance(term, Subject)]

    def new_iri(self, node: ox.NamedNode | ox.BlankNode) -> ox.NamedNode | None:
        """The IRI of an instance that has got a new number."""
        number = self._new_numbers.get(subject_of(node))
        return None if number is None else ox.NamedNode(iris.instance_iri(self._base, number))

    def _numbers_in_use(self, graph: Graph) -> Iterator[int]:
        """A number that is only referred to counts too, so that a dangling reference stays one."""
        terms: set[FlatTerm] = set(graph)
        for properties in graph.values():
            for values in properties.values():
                terms.update(value for value in values if isinstance(value, IRI))
        return filter(None, map(self._number_in_iri, terms))

    def _number_in_iri(self, term: FlatTerm) -> int | None:
        split = iris.split_instance_iri(term) if isinstance(term, IRI) else None
        if split is None:
            return None
        base, number = split
        return number if base == self._base else None


class _Restorer:
    """Writes one file. Like `Records`, it takes each triple that it has written out of the graph."""

    def __init__(self, triples: list[ox.Quad], requested: Dictionary | None) -> None:
        self._triples = triples
        self._graph = by_subject(triples)
        file_node = _find_file_node(self._graph)
        self._file_properties = self._graph[file_node] if file_node else {}
        self._base = iris.base_of_file(file_node) if file_node else _commonest_base(self._graph)
        self._schema = Schema(requested.name, requested) if requested else self._stated_schema()
        self._records = Records(self._graph, self._schema, self._number_of)
        self._reader = self._records.reader
        instances = sorted(filter(self._records.is_instance, self._graph), key=natural)
        self._numbering = _Numbering(self._graph, self._base, instances)
        self._unwritten = set(instances)

    def restore(self) -> Restored:
        text = _join_lines(self._file_lines())
        for predicate in _ABOUT_THE_OLD_FILE:
            self._file_properties.pop(predicate, None)
        for properties in self._graph.values():
            properties.pop(SG.external_reference, None)  # the REFERENCE section has it
        return Restored(text, self._base, list(self._remaining_triples()))

    def _number_of(self, subject: Subject) -> int:
        return self._numbering.number_of(subject)

    def _stated_schema(self) -> Schema:
        """The schema that the graph names. Without its dictionary, only values that are numbered can be written."""
        name = str(self._file_properties.get(SG.schema, [NEW_FILES])[0])
        if name in catalog.BUNDLED:
            return Schema(name, catalog.bundled(name))
        if name in copies.at_hand():
            return Schema(name, catalog.find(name))
        namespace = schema_namespace(name)
        predicates = {predicate for properties in self._graph.values() for predicate in properties}
        attributes = [predicate for predicate in predicates if predicate in MIM or predicate in namespace]
        if not all(map(is_numbered, attributes)):
            raise WritingError(f"the graph was read by the schema {name}; name its file with --schema")
        return Schema(name, None)

    def _file_lines(self) -> Iterator[str]:
        # Text that the reader could not parse goes back as it was: records into the data, and the rest at the end.
        unread = sorted(map(str, self._file_properties.pop(SG.unread_text, ())))
        unread_records = [text for text in unread if text.startswith("#")]
        other_unread_text = [text for text in unread if not text.startswith("#")]

        yield "ISO-10303-21;"
        yield from self._header_section()
        yield from self._link_section("ANCHOR", SG.anchors)
        yield from self._link_section("REFERENCE", SG.references)
        yield from self._data_sections(unread_records)
        yield "END-ISO-10303-21;"
        for signature in self._file_properties.pop(SG.signature, ()):
            yield f"SIGNATURE\n{signature}\nENDSEC;"
        yield from other_unread_text

    def _header_section(self) -> Iterator[str]:
        yield "HEADER;"
        if SG.header in self._file_properties or not self._schema.dictionary:
            for entry in self._take_list(SG.header):
                yield self._entry_text(entry) + ";"
        else:
            yield from _new_header(self._schema.dictionary)
        yield "ENDSEC;"

    def _link_section(self, keyword: str, predicate: str) -> Iterator[str]:
        """The ANCHOR or the REFERENCE section, if the file has it (ISO 10303-21, clauses 9 and 10)."""
        links = self._take_list(predicate)
        if not links:
            return
        yield keyword + ";"
        for link in links:
            yield f"{self._reader.field(link, SG.keyword)}={self._reader.field(link, SG.value)};"
        yield "ENDSEC;"

    def _data_sections(self, unread_records: list[str]) -> Iterator[str]:
        """Each section has the instances that it lists, and the last has all that are left."""
        sections = self._take_list(SG.data_sections)
        for section in sections[:-1]:
            members = self._numbering.in_order(properties_of(self._graph, section).get(SG.member, ()))
            yield self._data_opening(section)
            yield from self._record_lines(members)
            yield "ENDSEC;"
        yield self._data_opening(sections[-1]) if sections else "DATA;"
        yield from self._record_lines(self._numbering.in_order(self._unwritten))
        yield from unread_records
        yield "ENDSEC;"

    def _data_opening(self, section: FlatTerm) -> str:
        return self._entry_text(section).removesuffix("()") + ";"

    def _record_lines(self, instances: list[Subject]) -> Iterator[str]:
        """The records of those instances that are not yet written. One in a scope is written by the scope's owner."""
        in_a_scope = {member for owner in instances for member in self._graph.get(owner, {}).get(SG.scope, ())}
        for instance in sorted(instances, key=in_a_scope.__contains__):  # owners first
            if instance in self._unwritten:
                self._unwritten.remove(instance)
                try:
                    yield self._record(instance)
                except WritingError as error:
                    raise WritingError(f"{_describe(instance)}: {error.message}") from None

    def _record(self, instance: Subject) -> str:
        properties = self._graph[instance]
        scope = self._scope_text(self._numbering.in_order(properties.pop(SG.scope, ())))
        text = self._records.text(instance)
        unread_text = str(properties.pop(SG.unread_text, [""])[0])
        return unread_text or f"#{self._number_of(instance)}={scope}{text};"

    def _scope_text(self, members: list[Subject]) -> str:
        """The scope in which a record nests others. It exports them all, so that any record may refer to them."""
        if not members:
            return ""
        exported = ",".join(f"#{self._number_of(member)}" for member in members)
        return "\n".join(["&SCOPE", *self._record_lines(members), f"ENDSCOPE/{exported}/"])

    def _take_list(self, predicate: str) -> list[FlatTerm]:
        """Take a list from the file's node, and return its members."""
        heads = self._file_properties.pop(predicate, ())
        return [member for head in heads for member in self._reader.members(head)]

    def _entry_text(self, entry: FlatTerm) -> str:
        """`KEYWORD(values)`, for an entry of the header or the opening of a DATA section."""
        values = self._reader.value(self._reader.field(entry, SG.value))
        keyword = str(self._reader.field(entry, SG.keyword))
        return record_text([Part(keyword, values if isinstance(values, list) else [values])])

    def _remaining_triples(self) -> Iterator[ox.Quad]:
        """The triples that the file has no place for, with the new IRIs of the instances that have got a number."""
        for triple in self._triples:
            if self._is_written(triple):
                continue
            subject, predicate, value, _ = triple
            if isinstance(subject, ox.NamedNode | ox.BlankNode):
                subject = self._numbering.new_iri(subject) or subject
            if isinstance(value, ox.NamedNode | ox.BlankNode):
                value = self._numbering.new_iri(value) or value
            yield ox.Quad(subject, predicate, value)

    def _is_written(self, triple: ox.Quad) -> bool:
        subject, predicate = subject_of(triple.subject), triple.predicate.value
        if subject in self._reader.nodes_read and predicate in _STRUCTURAL_PREDICATES:
            return True
        values_left = self._graph[subject].get(predicate, [])
        if predicate == RDF.type:  # a record takes only the classes of the schema, but all values of other predicates
            return value_of(triple.object) not in values_left
        return not values_left
