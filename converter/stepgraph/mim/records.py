"""MIM triples back to records: the inverse of `instances` and `values`."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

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
from stepgraph.rdf.grouping import natural, value_of
from stepgraph.rdf.namespaces import RDF, SG, XSD, local_name, prefixed
from stepgraph.rdf.terms import IRI, Blank, Literal

Subject = IRI | Blank
Properties = dict[str, list[Any]]

_MARKERS: dict[str, Value] = {SG.unset: None, SG.star: Marker.DERIVED, SG.unknown: EnumerationItem("u")}
_NAME = re.compile(KEYWORD.decode())
_SYMBOL = re.compile(r"[#@]\w+|<[^<>\s]*>")
_INTEGERS = re.compile(r".*(?:[iI]nteger|[iI]nt|[lL]ong|[sS]hort|[bB]yte)")
_MAX_POSITION = 100_000


def by_subject(triples: Iterable[ox.Quad]) -> dict[Subject, Properties]:
    graph: dict[Any, Properties] = {}
    for subject, predicate, value, _ in dict.fromkeys(triples):
        graph.setdefault(value_of(subject), {}).setdefault(predicate.value, []).append(value_of(value))
    return graph


class Records:
    """Each triple that goes into a record is taken out of the graph, so that what is left has no place in one."""

    def __init__(self, graph: dict[Subject, Properties], schema: Schema, number_of: Callable[[Subject], int]) -> None:
        self._graph = graph
        self._schema = schema
        self._namespace = schema.namespace
        self._number_of = number_of
        self._layout = cache(self._find_layout)
        self.used: set[Subject] = set()
        """The cells of lists and the typed values. Several records may share one."""

    def is_instance(self, subject: Subject) -> bool:
        properties = self._graph.get(subject, {})
        return SG.value not in properties and any(map(self._is_own, properties.get(RDF.type, ())))

    def text(self, subject: Subject, drop_derived: bool = False) -> str:
        own = self._graph[subject]
        entities = frozenset(self._name(each) for each in own[RDF.type] if self._is_own(each))
        own[RDF.type] = [each for each in own[RDF.type] if not self._is_own(each)]
        listed = tuple(self._name(each) for head in own.pop(SG.parts, ()) for each in self.members(head))
        named = frozenset(each for each in own if each in self._namespace and not each[-1].isdigit())
        layout, is_complex = self._layout(entities, listed, named)
        for predicate, slot in layout.slots.items() if drop_derived else ():
            if slot.attribute.derived:
                own.pop(predicate, None)
        oddities = {each: own.pop(SG[each + "_attribute"], []) for each in "empty bare starred unset missing".split()}
        repeats = {self.field(each, SG.attribute): self.field(each, SG.value) for each in own.pop(SG.repeats, ())}
        parts = [Part(part.entity, self._values(own, part, oddities, repeats)) for part in layout.parts]
        if strange := sorted(each for each in own if each in self._namespace):
            leaves = " and ".join(map(local_name, layout.leaves))
            raise WritingError(f"in {self._schema.name}, {leaves} has no attribute {prefixed(strange[0])}")
        return record_text(parts, is_complex)

    def field(self, subject: Subject, predicate: str) -> Any:
        """The one value of a blank node's property."""
        self.used.add(subject)
        values = self._graph.get(subject, {}).get(predicate, ())
        if len(values) != 1:
            raise WritingError(f"a list or a blank node has {len(values)} values of {prefixed(predicate)}, not one")
        return values[0]

    def members(self, head: Subject) -> list[Any]:
        members = []
        while head != RDF.nil or not isinstance(head, IRI):
            members.append(self.field(head, RDF.first))
            head = self.field(head, RDF.rest)
            if len(members) > len(self._graph):
                raise WritingError("a list goes round in a circle")
        return members

    def value(
        self, term: Any, domain: Domain | None = None, dictionary: Dictionary | None = None, depth: int = 0
    ) -> Value:
        if depth > MAX_NESTING:
            raise WritingError(f"values are nested more than {MAX_NESTING} deep")
        if not isinstance(term, IRI | Blank):
            return _literal(term, domain)
        properties = self._graph.get(term, {})
        if term == RDF.nil or RDF.first in properties:
            element = dictionary.domain(domain.element) if dictionary and isinstance(domain, AggregateType) else None
            return [self.value(each, element, dictionary, depth + 1) for each in self.members(term)]
        if SG.value in properties:
            return self._typed(term, dictionary, depth + 1)
        if term in _MARKERS:
            return _MARKERS[term]
        if term.startswith(SG["item."]) or (term in self._namespace and "." in local_name(term)):
            return EnumerationItem(self._name(IRI(term.rpartition(".")[2])))
        return Reference(self._number_of(term))

    def _typed(self, term: Subject, dictionary: Dictionary | None, depth: int) -> Typed:
        name = self._name(self.field(term, RDF.type))
        domain = dictionary.domain(name) if dictionary and dictionary.has_type(name) else None
        if not isinstance(domain, AggregateType) or not domain.is_set:
            return Typed(name, self.value(self.field(term, SG.value), domain, dictionary, depth))
        members = self._set(self._graph[term][SG.value], domain, dictionary, depth)
        return Typed(name, members[0] if isinstance(members[0], list) else members)

    def _set(self, terms: list[Any], domain: Domain, dictionary: Dictionary | None, depth: int) -> list[Value]:
        element = dictionary.domain(domain.element) if dictionary and isinstance(domain, AggregateType) else None
        values = [self.value(each, element, dictionary, depth) for each in terms]
        return sorted(values, key=lambda each: natural(repr(each)))

    def _values(self, own: Properties, part: PartLayout, oddities: Properties, repeats: dict[str, Any]) -> list[Value]:
        start = self._namespace[part.entity + "."]
        numbered = {
            int(key[len(start) :]): key for key in own if key.startswith(start) and key[len(start) :].isdecimal()
        }
        if not numbered:
            slots = (slot for slot in part.slots if slot.predicate not in oddities["missing"])
            return [self._slot(own.pop(slot.predicate, []), slot, oddities, repeats) for slot in slots]
        if min(numbered) < 1 or max(numbered) > _MAX_POSITION:
            raise WritingError(f"the attributes of {part.entity} must be numbered from 1 to {_MAX_POSITION}")
        keys = (numbered.get(position) for position in range(1, max(numbered) + 1))
        return [self.value(_only(key, own.pop(key)), None, part.dictionary) if key else None for key in keys]

    def _slot(self, terms: list[Any], slot: Slot, oddities: Properties, repeats: dict[str, Any]) -> Value:
        predicate = slot.predicate
        if not terms:
            is_starred = predicate in oddities["starred"] or (
                slot.attribute.derived and predicate not in oddities["unset"]
            )
            return [] if predicate in oddities["empty"] else Marker.DERIVED if is_starred else None
        if slot.is_set and predicate not in oddities["bare"]:
            again = self.members(repeats[predicate]) if predicate in repeats else []
            return self._set(terms + again, slot.domain, slot.dictionary, 0)
        return self.value(_only(predicate, terms), slot.domain, slot.dictionary)

    def _find_layout(
        self, entities: frozenset[str], listed: tuple[str, ...], named: frozenset[str]
    ) -> tuple[Layout, bool]:
        """The file's dictionary has the first say. Of the lenders, one that has the attributes is taken."""
        lenders = [each for each in self._schema.dictionaries() if all(map(each.has_entity, entities))]
        schemas = (
            [self._schema] if self._schema.dictionary in lenders else [Schema(each.name, each) for each in lenders]
        )
        found = []
        for schema in schemas or [self._schema]:
            outline = layout_of(schema, Signature(tuple(sorted(entities)), is_complex=True))
            is_complex = bool(listed) or len(outline.leaves) > 1
            keywords = listed or (tuple(sorted(outline.entities)) if is_complex else (local_name(outline.leaves[0]),))
            found.append((layout_of(schema, Signature(keywords, is_complex)), is_complex))
        return next((each for each in found if named <= each[0].slots.keys()), found[0])

    def _is_own(self, term: Any) -> bool:
        return isinstance(term, IRI) and term in self._namespace

    def _name(self, term: Any) -> str:
        if not isinstance(term, IRI) or not _NAME.fullmatch(local_name(term)):
            raise WritingError(f"{term} cannot be a name in a STEP file")
        return local_name(term).lower()


def _only(predicate: str, terms: list[Any]) -> Any:
    if len(terms) > 1:
        raise WritingError(f"{prefixed(predicate)} takes one value, and has {len(terms)}")
    return terms[0]


def _literal(term: Any, domain: Domain | None) -> Value:
    value = _number(term) if isinstance(term, Literal) else term
    match value:
        case bool():
            return EnumerationItem("t" if value else "f")
        case int():
            return float(value) if simple_kind(domain) is SimpleKind.REAL and abs(value) <= 2**53 else value
        case str() | float():
            return value
        case Literal(text, SG.binary) if re.fullmatch("[0-9A-Fa-f]*", text):
            return Binary(text)
        case Literal(text, SG.symbol) if _SYMBOL.fullmatch(text):
            return Symbol(text)
    kind = f"@{term.language}" if term.language else f"^^{prefixed(term.datatype)}"
    raise WritingError(f'STEP has no value like "{term.text}"{kind}')


def _number(literal: Literal) -> Literal | int | float:
    """An edited graph may have any of XSD's numbers."""
    try:
        if literal.datatype in (XSD.double, XSD.float, XSD.decimal) and not math.isnan(float(literal.text)):
            return float(literal.text)
        return int(literal.text) if _INTEGERS.fullmatch(literal.datatype or "") else literal
    except ValueError:
        return literal
