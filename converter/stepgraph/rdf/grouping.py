"""Triples in any order to nodes in a fixed one."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from typing import Any

import pyoxigraph as ox

from stepgraph.errors import FormatError
from stepgraph.rdf import lines
from stepgraph.rdf.namespaces import ARM, RDF, RDFS, XSD
from stepgraph.rdf.terms import IRI, Blank, Literal, Node, Term

_Value = IRI | Blank | Literal | str | bool | int | float

_MAX_INLINE_DEPTH = 70
_LEADING = {RDF.type: 0, ARM.id: 1, ARM.name: 2, ARM.description: 3, RDFS.label: 5, RDFS.comment: 6}
_DIGITS = re.compile(r"([0-9]+)")
_INTEGER = re.compile(r"[-+]?[0-9]{1,4000}")
_DOUBLE = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def nodes_of(triples: Iterable[ox.Triple | ox.Quad]) -> Iterator[Node]:
    """A blank node that is used once is put in its place, and a well-formed collection becomes a list."""
    return nodes_of_lines(lines.of(triples))


def nodes_of_lines(triples: lines.Lines) -> Iterator[Node]:
    return _Grouper(triples).nodes()


def in_fixed_order(node: Node) -> Node:
    """The node as it would come out of its triples."""
    predicates = _in_order(tuple(node.properties))
    return Node(node.subject, {each: sorted(node.properties[each], key=_value_order) for each in predicates})


@lru_cache(maxsize=1 << 14)
def natural(text: str) -> str:
    """A sort key that puts i9 before i10."""
    pieces = _DIGITS.split(text)
    pieces[1::2] = [digits.zfill(20) for digits in pieces[1::2]]
    return "".join(pieces)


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


def _value_order(value: Term) -> tuple[str, str]:
    return type(value).__name__, natural(value) if isinstance(value, IRI | Blank) else str(value)


@lru_cache(maxsize=4096)
def _in_order(predicates: tuple[str, ...]) -> list[IRI]:
    return sorted(map(IRI, predicates), key=lambda each: (_LEADING.get(each, 4), natural(each)))


def _values_of(texts: set[str]) -> dict[str, _Value]:
    """Of objects as a line has them, with its closing stop."""
    values: dict[str, _Value] = {text: IRI(text[1:-3]) for text in texts if text[0] == "<" != text[1]}
    others = list(texts - values.keys())
    quads = lines.parsed(f"<a:> <a:> {text}" for text in others)
    return values | {text: value_of(quad.object) for text, quad in zip(others, quads, strict=True)}


class _Grouper:
    def __init__(self, triples: lines.Lines) -> None:
        rows = [line.split(" ", 2) for line in dict.fromkeys(triples)]
        values = _values_of({row[2] for row in rows})
        stated: defaultdict[str, defaultdict[str, list[_Value]]] = defaultdict(partial(defaultdict, list))
        for subject, predicate, value in rows:
            stated[subject][predicate[1:-1]].append(values[value])
        self._pending: dict[Any, defaultdict[str, list[_Value]]] = {
            IRI(subject[1:-1]) if subject[0] == "<" else Blank(subject[2:]): each for subject, each in stated.items()
        }
        """By subject. An IRI has a colon and a blank node's label has none, so that they never compare equal."""
        self._uses = Counter(row[2][2:-2] for row in rows if row[2][0] == "_")

    def nodes(self) -> Iterator[Node]:
        # Those used once come last: any that is left by then is part of a cycle, or nested too deeply.
        for subject in sorted(self._pending, key=lambda each: (self._uses.get(each) == 1, natural(each))):
            if subject in self._pending:
                yield self._node(subject, subject, 0)

    def _node(self, subject: Any, name: IRI | Blank | None, depth: int) -> Node:
        stated = self._pending.pop(subject)
        properties: dict[IRI, list[Any]] = {predicate: stated[predicate] for predicate in _in_order(tuple(stated))}
        for values in properties.values():
            if len(values) > 1:
                values.sort(key=_value_order)
            if self._uses or RDF.nil in values:
                values[:] = [self._term(each, depth + 1) for each in values]
        return Node(name, properties)

    def _term(self, value: _Value, depth: int) -> Term:
        if not (self._is_inline(value) and depth < _MAX_INLINE_DEPTH):
            return [] if _is_nil(value) else value
        if cells := self._cells(value):
            members = [self._pending.pop(cell)[RDF.first][0] for cell in cells]
            return [self._term(member, depth + 1) for member in members]
        return self._node(value, None, depth)

    def _is_inline(self, value: _Value) -> bool:
        return type(value) is Blank and self._uses[str(value)] == 1 and value in self._pending

    def _cells(self, head: _Value) -> list[_Value] | None:
        cells = []
        while self._is_inline(head):
            properties = self._pending[head]
            if properties.keys() != {RDF.first, RDF.rest} or any(len(each) != 1 for each in properties.values()):
                return None
            cells.append(head)
            [head] = properties[RDF.rest]
        return cells if _is_nil(head) else None


def _is_nil(value: _Value) -> bool:
    return type(value) is IRI and value == RDF.nil
