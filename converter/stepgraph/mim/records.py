"""Turns the MIM triples of an instance back into its record. This is the inverse of `instances` and `values`."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.errors import WritingError
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.types import AggregateType, Domain, SimpleKind, simple_kind
from stepgraph.mim.layout import Layout, PartLayout, Slot, layout_of
from stepgraph.mim.schema import Schema
from stepgraph.part21.index import Signature
from stepgraph.part21.syntax import KEYWORD, MAX_NESTING
from stepgraph.part21.values import Binary, EnumerationItem, Marker, Part, Reference, Symbol, Typed, Value
from stepgraph.part21.writing import record_text
from stepgraph.rdf.datatypes import INTEGER_TYPES, MAX_EXACT_INTEGER, REAL_TYPES
from stepgraph.rdf.grouping import natural, value_of
from stepgraph.rdf.namespaces import RDF, SG, Namespace, local_name, prefixed
from stepgraph.rdf.terms import IRI, Blank, Literal

Subject = IRI | Blank
FlatTerm = Subject | Literal | str | bool | int | float
"""A term of a triple. Nothing is nested in it: a list or a blank node is given by its name."""
Properties = dict[str, list[FlatTerm]]
"""The values that one subject has for each predicate."""
Graph = dict[Subject, Properties]

_MARKERS: dict[str, Value] = {SG.unset: None, SG.star: Marker.DERIVED, SG.unknown: EnumerationItem("u")}
_KEYWORD = re.compile(KEYWORD.decode())
_SYMBOL = re.compile(r"[#@]\w+|<[^<>\s]*>")
_HEXADECIMAL_DIGITS = re.compile("[0-9A-Fa-f]*")
_MAX_POSITION = 100_000


def by_subject(triples: Iterable[ox.Quad]) -> Graph:
    """Group triples by subject and predicate. One that is repeated counts once."""
    graph: Graph = {}
    for subject, predicate, value, _ in dict.fromkeys(triples):
        graph.setdefault(subject_of(subject), {}).setdefault(predicate.value, []).append(value_of(value))
    return graph


def subject_of(node: ox.NamedNode | ox.BlankNode | ox.Triple) -> Subject:
    """The key that the subject of a triple has in a `Graph`."""
    subject = value_of(node)
    assert isinstance(subject, Subject)
    return subject


def properties_of(graph: Graph, term: FlatTerm) -> Properties:
    """What a graph says about a term. About a literal it says nothing."""
    return graph.get(term, {}) if isinstance(term, Subject) else {}


class ValueReader:
    """Turns the terms of a graph into values of Part 21. It follows lists and typed values, which are blank nodes."""

    def __init__(self, graph: Graph, namespace: Namespace, number_of: Callable[[Subject], int]) -> None:
        self._graph = graph
        self._namespace = namespace
        self._number_of = number_of
        self.nodes_read: set[FlatTerm] = set()
        """The cells of lists and other such nodes. They stay in the graph, since several records may share one."""

    def field(self, node: FlatTerm, predicate: str) -> FlatTerm:
        """The one value that a blank node must have for a predicate."""
        self.nodes_read.add(node)
        values = properties_of(self._graph, node).get(predicate, ())
        if len(values) != 1:
            raise WritingError(f"a list or a blank node has {len(values)} values of {prefixed(predicate)}, not one")
        return values[0]

    def members(self, head: FlatTerm) -> list[FlatTerm]:
        """The members of the RDF list that starts at this cell."""
        members = []
        cell = head
        while not (isinstance(cell, IRI) and cell == RDF.nil):
            members.append(self.field(cell, RDF.first))
            cell = self.field(cell, RDF.rest)
            if len(members) > len(self._graph):
                raise WritingError("a list goes round in a circle")
        return members

    def value(
        self, term: FlatTerm, domain: Domain | None = None, dictionary: Dictionary | None = None, depth: int = 0
    ) -> Value:
        """The value that a term stands for. Its declared type, if that is known, tells a REAL from an INTEGER."""
        if depth > MAX_NESTING:
            raise WritingError(f"values are nested more than {MAX_NESTING} deep")
        if not isinstance(term, Subject):
            return _literal_value(term, domain)
        properties = self._graph.get(term, {})
        if term == RDF.nil or RDF.first in properties:
            return self._member_values(self.members(term), domain, dictionary, depth + 1)
        if SG.value in properties:
            return self._typed_value(term, dictionary, depth + 1)
        if term in _MARKERS:
            return _MARKERS[term]
        if self._is_enumeration_item(term):
            item_name = term.rpartition(".")[2]
            return EnumerationItem(_keyword(IRI(item_name)))
        return Reference(self._number_of(term))

    def set_value(
        self, terms: list[FlatTerm], domain: Domain, dictionary: Dictionary | None, depth: int = 0
    ) -> list[Value]:
        """The SET that has these members. They are sorted, since a graph gives them no order."""
        members = self._member_values(terms, domain, dictionary, depth)
        return sorted(members, key=lambda member: natural(repr(member)))

    def _member_values(
        self, terms: list[FlatTerm], domain: Domain | None, dictionary: Dictionary | None, depth: int
    ) -> list[Value]:
        member_domain = dictionary.domain(domain.element) if dictionary and isinstance(domain, AggregateType) else None
        return [self.value(term, member_domain, dictionary, depth) for term in terms]

    def _typed_value(self, node: Subject, dictionary: Dictionary | None, depth: int) -> Typed:
        """Turn `[ a mim:length_measure ; sg:value 2.5 ]` into `LENGTH_MEASURE(2.5)`."""
        name = _keyword(self.field(node, RDF.type))
        domain = dictionary.domain(name) if dictionary and dictionary.has_type(name) else None
        if not isinstance(domain, AggregateType) or not domain.is_set:
            return Typed(name, self.value(self.field(node, SG.value), domain, dictionary, depth))
        # A SET has an sg:value for each member. One that is empty, or has repeats or lists in it, has one list instead.
        members = self.set_value(self._graph[node][SG.value], domain, dictionary, depth)
        return Typed(name, members[0] if isinstance(members[0], list) else members)

    def _is_enumeration_item(self, iri: Subject) -> bool:
        """An item is named `mim:<type>.<item>`, or `sg:item.<item>` if its type is not known."""
        return iri.startswith(SG["item."]) or (iri in self._namespace and "." in local_name(iri))


@dataclass(frozen=True, slots=True)
class _Irregularities:
    """The attributes, by their predicates, that a record writes in a way which their triples do not show."""

    empty: list[FlatTerm]
    """A SET without members."""
    bare: list[FlatTerm]
    """A single value where a SET is due."""
    starred: list[FlatTerm]
    """`*`, although the attribute is not derived."""
    unset: list[FlatTerm]
    """`$`, although the attribute is derived."""
    missing: list[FlatTerm]
    """Left out of a record that has too few values."""
    repeats: dict[FlatTerm, FlatTerm]
    """The head of a list of the further copies of members of a SET."""


class _RecordForm(NamedTuple):
    layout: Layout
    is_complex: bool


class Records:
    """Writes the records of the instances in a graph.

    Each triple that goes into a record is taken out of the graph, so that what is left has no place in one.
    """

    def __init__(self, graph: Graph, schema: Schema, number_of: Callable[[Subject], int]) -> None:
        self._graph = graph
        self._schema = schema
        self._namespace = schema.namespace
        self._form_of = cache(self._choose_form)
        self.reader = ValueReader(graph, schema.namespace, number_of)

    def is_instance(self, subject: Subject) -> bool:
        """Whether a subject has a class of the schema, and is no typed value."""
        properties = self._graph.get(subject, {})
        return SG.value not in properties and any(map(self._is_of_schema, properties.get(RDF.type, ())))

    def text(self, subject: Subject, drop_derived: bool = False) -> str:
        """The record of an instance, without its number. `drop_derived` discards the values of derived attributes."""
        properties = self._graph[subject]
        layout, is_complex = self._take_form(properties)
        if drop_derived:
            for predicate, slot in layout.slots.items():
                if slot.attribute.derived:
                    properties.pop(predicate, None)
        irregularities = self._take_irregularities(properties)
        parts = [Part(part.entity, self._take_values(properties, part, irregularities)) for part in layout.parts]
        if left_over := [predicate for predicate in properties if predicate in self._namespace]:
            entities = " and ".join(map(local_name, layout.leaves))
            raise WritingError(f"in {self._schema.name}, {entities} has no attribute {prefixed(min(left_over))}")
        return record_text(parts, is_complex)

    def _is_of_schema(self, term: FlatTerm) -> bool:
        return isinstance(term, IRI) and term in self._namespace

    def _take_form(self, properties: Properties) -> _RecordForm:
        """Take an instance's entities, and its list of parts if it has one, and work out the form of its record."""
        classes = properties[RDF.type]
        entities = frozenset(_keyword(term) for term in classes if self._is_of_schema(term))
        properties[RDF.type] = [term for term in classes if not self._is_of_schema(term)]
        part_lists = properties.pop(SG.parts, ())
        listed_parts = tuple(_keyword(part) for head in part_lists for part in self.reader.members(head))
        attributes = frozenset(
            predicate for predicate in properties if predicate in self._namespace and not is_numbered(predicate)
        )
        return self._form_of(entities, listed_parts, attributes)

    def _choose_form(
        self, entities: frozenset[str], listed_parts: tuple[str, ...], attributes: frozenset[str]
    ) -> _RecordForm:
        """Of the forms that the schemas give, take the first that has all the attributes, or else the very first."""
        forms = [_form_in(schema, entities, listed_parts) for schema in self._schemas_with(entities)]
        return next((form for form in forms if attributes <= form.layout.slots.keys()), forms[0])

    def _schemas_with(self, entities: frozenset[str]) -> list[Schema]:
        """The file's own schema, unless it lacks one of the entities and others have them all."""
        dictionaries = [
            dictionary for dictionary in self._schema.dictionaries() if all(map(dictionary.has_entity, entities))
        ]
        if not dictionaries or self._schema.dictionary in dictionaries:
            return [self._schema]
        return [Schema(dictionary.name, dictionary) for dictionary in dictionaries]

    def _take_irregularities(self, properties: Properties) -> _Irregularities:
        field = self.reader.field
        return _Irregularities(
            empty=properties.pop(SG.empty_attribute, []),
            bare=properties.pop(SG.bare_attribute, []),
            starred=properties.pop(SG.starred_attribute, []),
            unset=properties.pop(SG.unset_attribute, []),
            missing=properties.pop(SG.missing_attribute, []),
            repeats={field(node, SG.attribute): field(node, SG.value) for node in properties.pop(SG.repeats, ())},
        )

    def _take_values(self, properties: Properties, part: PartLayout, irregularities: _Irregularities) -> list[Value]:
        """Take the values of one part of a record, in their order."""
        if numbered := self._numbered_predicates(properties, part):
            return self._take_numbered_values(properties, part, numbered)
        return [
            self._slot_value(properties.pop(slot.predicate, []), slot, irregularities)
            for slot in part.slots
            if slot.predicate not in irregularities.missing
        ]

    def _numbered_predicates(self, properties: Properties, part: PartLayout) -> dict[int, str]:
        """The predicates such as `mim:<entity>.2`, by their positions."""
        start = self._namespace[part.entity + "."]
        predicates = {}
        for predicate in properties:
            if predicate.startswith(start) and (position := predicate.removeprefix(start)).isdecimal():
                predicates[int(position)] = predicate
        return predicates

    def _take_numbered_values(
        self, properties: Properties, part: PartLayout, predicates: dict[int, str]
    ) -> list[Value]:
        """A position that has no triple is unset."""
        if min(predicates) < 1 or max(predicates) > _MAX_POSITION:
            raise WritingError(f"the attributes of {part.entity} must be numbered from 1 to {_MAX_POSITION}")
        values: list[Value] = [None] * max(predicates)
        for position, predicate in sorted(predicates.items()):
            term = _only_term(predicate, properties.pop(predicate))
            values[position - 1] = self.reader.value(term, None, part.dictionary)
        return values

    def _slot_value(self, terms: list[FlatTerm], slot: Slot, irregularities: _Irregularities) -> Value:
        """The value of one attribute, from the terms that the graph gives for it."""
        predicate = slot.predicate
        if not terms:
            return _value_without_triples(slot, irregularities)
        if not slot.is_set or predicate in irregularities.bare:
            return self.reader.value(_only_term(predicate, terms), slot.domain, slot.dictionary)
        if predicate in irregularities.repeats:
            terms = terms + self.reader.members(irregularities.repeats[predicate])
        return self.reader.set_value(terms, slot.domain, slot.dictionary)


def is_numbered(predicate: str) -> bool:
    """Whether a predicate gives a value by its position, as an export does where it knows no attribute for it."""
    return predicate.rpartition(".")[2].isdecimal()


def _form_in(schema: Schema, entities: frozenset[str], listed_parts: tuple[str, ...]) -> _RecordForm:
    """A record is complex if its parts are listed, or if it has several leaf entities (ISO 10303-21, 12.2.5)."""
    if listed_parts:
        signature = Signature(listed_parts, is_complex=True)
    else:
        outline = layout_of(schema, Signature(tuple(sorted(entities)), is_complex=True))
        if len(outline.leaves) > 1:
            signature = Signature(tuple(sorted(outline.entities)), is_complex=True)
        else:
            signature = Signature((local_name(outline.leaves[0]),), is_complex=False)
    return _RecordForm(layout_of(schema, signature), signature.is_complex)


def _value_without_triples(slot: Slot, irregularities: _Irregularities) -> Value:
    """What a record has for an attribute that the graph gives no value: `()`, `*` or `$`."""
    if slot.predicate in irregularities.empty:
        return []
    if slot.predicate in irregularities.starred:
        return Marker.DERIVED
    if slot.attribute.derived and slot.predicate not in irregularities.unset:
        return Marker.DERIVED
    return None


def _keyword(term: FlatTerm) -> str:
    """The name that a class or an item has in a record, in lower case."""
    if not isinstance(term, IRI) or not _KEYWORD.fullmatch(local_name(term)):
        raise WritingError(f"{term} cannot be a name in a STEP file")
    return local_name(term).lower()


def _only_term(predicate: str, terms: list[FlatTerm]) -> FlatTerm:
    if len(terms) > 1:
        raise WritingError(f"{prefixed(predicate)} takes one value, and has {len(terms)}")
    return terms[0]


def _literal_value(literal: Literal | str | bool | int | float, domain: Domain | None) -> Value:
    value = _read_number(literal) if isinstance(literal, Literal) else literal
    match value:
        case bool():
            return EnumerationItem("t" if value else "f")
        case int():
            is_real = simple_kind(domain) is SimpleKind.REAL and abs(value) <= MAX_EXACT_INTEGER
            return float(value) if is_real else value
        case str() | float():
            return value
        case Literal(text, SG.binary) if _HEXADECIMAL_DIGITS.fullmatch(text):
            return Binary(text)
        case Literal(text, SG.symbol) if _SYMBOL.fullmatch(text):
            return Symbol(text)
    suffix = f"@{value.language}" if value.language else f"^^{prefixed(value.datatype)}"
    raise WritingError(f'STEP has no value like "{value.text}"{suffix}')


def _read_number(literal: Literal) -> Literal | int | float:
    """The number that a literal stands for, or else the literal itself. STEP has no NaN."""
    try:
        if literal.datatype in INTEGER_TYPES:
            return int(literal.text)
        if literal.datatype in REAL_TYPES and not math.isnan(number := float(literal.text)):
            return number
    except ValueError:
        pass  # the caller refuses it, as any literal that STEP has no value for
    return literal
