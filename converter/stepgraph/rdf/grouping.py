"""Triples in any order to nodes in a fixed one."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import pyoxigraph as ox

from stepgraph.errors import FormatError
from stepgraph.rdf.namespaces import ARM, RDF, RDFS, XSD
from stepgraph.rdf.terms import IRI, Blank, Literal, Node, Term

_Value = IRI | Blank | Literal | str | bool | int | float

_MAX_INLINE_DEPTH = 70
_LEADING = {RDF.type: 0, ARM.id: 1, ARM.name: 2, ARM.description: 3, RDFS.label: 5, RDFS.comment: 6}
_DIGITS = re.compile(r"[0-9]+")
_INTEGER = re.compile(r"[-+]?[0-9]{1,4000}")
_DOUBLE = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def nodes_of(triples: Iterable[ox.Triple | ox.Quad]) -> Iterator[Node]:
    """A blank node that is used once is put in its place, and a well-formed collection becomes a list."""
    return _Grouper(triples).nodes()


def natural(text: str) -> str:
    """A sort key that puts i9 before i10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), text)


def value_of(term: Any) -> _Value:
    if isinstance(term, ox.NamedNode):
        return IRI(term.value)
    if isinstance(term, ox.BlankNode):
        return Blank(term.value)
    if not isinstance(term, ox.Literal) or term.direction:
        raise FormatError(f"RDF 1.2 terms are not supported: {term}")
    text, datatype = term.value, term.datatype.value
    if datatype == XSD.string:
        return text
    if term.language:
        return Literal(text, language=usual_case(term.language))
    if datatype == XSD.double and _DOUBLE.fullmatch(text):
        return float(text)
    if datatype == XSD.integer and _INTEGER.fullmatch(text):
        return int(text)
    return text == "true" if datatype == XSD.boolean and text in ("true", "false") else Literal(text, IRI(datatype))


def usual_case(tag: str) -> str:
    """Oxigraph lower-cases language tags; BCP 47 (2.1.1) writes regions in capitals.

    >>> usual_case("en-gb")
    'en-GB'
    """
    return re.sub(r"^([a-z]{2,3})-([a-z]{2})$", lambda match: f"{match[1]}-{match[2].upper()}", tag)


def _order(value: _Value) -> tuple[str, str]:
    return type(value).__name__, natural(value) if isinstance(value, IRI | Blank) else str(value)


class _Grouper:
    def __init__(self, triples: Iterable[ox.Triple | ox.Quad]) -> None:
        self._pending: dict[Any, dict[str, dict[Any, None]]] = {}
        self._uses: Counter[Any] = Counter()
        for triple in triples:
            values, value = (
                self._pending.setdefault(triple.subject, {}).setdefault(triple.predicate.value, {}),
                triple.object,
            )
            if isinstance(value, ox.BlankNode) and value not in values:
                self._uses[value] += 1
            values[value] = None

    def nodes(self) -> Iterator[Node]:
        # Those used once come last: any that is left by then is part of a cycle, or nested too deeply.
        for subject in sorted(self._pending, key=lambda each: (self._uses[each] == 1, natural(each.value))):
            if subject in self._pending:
                name = IRI(subject.value) if isinstance(subject, ox.NamedNode) else Blank(subject.value)
                yield self._node(subject, name, 0)

    def _node(self, subject: Any, name: IRI | Blank | None, depth: int) -> Node:
        properties = self._pending.pop(subject)
        node = Node(name)
        for predicate in sorted(properties, key=lambda each: (_LEADING.get(IRI(each), 4), natural(each))):
            values = list(properties[predicate])
            if len(values) > 1:
                values.sort(key=lambda each: _order(value_of(each)))
            node.properties[IRI(predicate)] = [self._term(each, depth + 1) for each in values]
        return node

    def _term(self, term: Any, depth: int) -> Term:
        if not (self._is_inline(term) and depth < _MAX_INLINE_DEPTH):
            value = value_of(term)
            return [] if isinstance(value, IRI) and value == RDF.nil else value
        if cells := self._cells(term):
            members = [next(iter(self._pending.pop(cell)[RDF.first])) for cell in cells]
            return [self._term(member, depth + 1) for member in members]
        return self._node(term, None, depth)

    def _is_inline(self, term: Any) -> bool:
        return isinstance(term, ox.BlankNode) and self._uses[term] == 1 and term in self._pending

    def _cells(self, head: Any) -> list[Any] | None:
        cells = []
        while self._is_inline(head):
            properties = self._pending[head]
            if properties.keys() != {RDF.first, RDF.rest} or any(len(each) != 1 for each in properties.values()):
                return None
            cells.append(head)
            [head] = properties[RDF.rest]
        return cells if head == ox.NamedNode(RDF.nil) else None
