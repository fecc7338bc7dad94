"""The fast way from records to RDF text.

Most records of a large file are spelled like thousands of others, but for their numbers and names. Once a spelling has
come up often enough, a record with a mark in place of each value goes the ordinary way, through the parser, the
dictionary and the writer. The text that comes out is a template, and later records only fill it in. Any record that is
at all unusual goes the ordinary way, so that the result is the same with stencils and without.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from operator import itemgetter

from stepgraph.mim.instances import Instances
from stepgraph.rdf.terms import IRI, Node, Term
from stepgraph.rdf.writer import Writer

SIGHTINGS = 25
"""A stencil costs as much to make as so many records cost without one."""
_MAX_VALUES = 300
_MAX_SPELLINGS = 12

_MARK = "7391845"
_MARKED = re.compile(_MARK + r"([0-9]{4})(?:\.5(?:e0)?)?")
_TOKEN = re.compile(
    r"(?P<space>\s+)|(?P<text>'[^']*')|#(?P<reference>[0-9]+)|(?P<real>[-+]?[0-9]+\.[0-9]*(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<integer>[-+]?[0-9]+)|\.\w+\.|\w+|.",
    re.ASCII,
)
# For each kind of value: what a stencil takes, and how it is marked.
_VALUES = {
    "text": (r"'([ !#-&(-\[\]-~]*+)'", "'{}'"),
    "reference": (r"#0*([1-9][0-9]{0,17}+)", "#{}"),
    "real": (r"([-+]?[0-9]{1,99}+\.[0-9]*+(?:[eE][-+]?0*[0-9]{1,2}+)?)", "{}.5"),
    "integer": (r"(0|-?[1-9][0-9]{0,14}+)", "{}"),
}

Link = tuple[IRI, int]
"""An attribute, and the number of an instance that it refers to."""


@dataclass(frozen=True, slots=True)
class _Stencil:
    match: Callable[[str], re.Match[str] | None]
    fill: Callable[[tuple[str, ...]], str | None] = lambda values: None
    """None for a record that has to go the ordinary way: one with a fault, or with a member twice in a SET."""
    links: tuple[tuple[IRI, int], ...] = ()


@dataclass(slots=True)
class _Shelf:
    """The stencils for records of one kind and one number of commas."""

    stencils: list[_Stencil] = field(default_factory=list)
    misses: int = 0


class Renderer:
    """Writes instances, each as `view` reshapes its node."""

    def __init__(self, instances: Instances, writer: Writer, view: Callable[[Node, int], Node] | None = None) -> None:
        self._instances = instances
        self._writer = writer
        self._view = view
        self._table = instances.file.index.table
        self._shelves: dict[tuple[int, int], _Shelf] = {}
        self._real = lru_cache(maxsize=1 << 16)(lambda text: writer.double(float(text)))

    def __iter__(self) -> Iterator[str]:
        table, text = self._table, self._instances.file.text
        latest = [_Stencil(lambda record: None)] * len(self._instances.layouts)
        for row, (kind, start, length) in enumerate(zip(table.kinds, table.starts, table.lengths, strict=True)):
            record = text[start : start + length].decode("latin-1")
            stencil = latest[kind]
            if not (match := stencil.match(record)) and (found := self._find(record, row)):
                latest[kind] = stencil = found[0]
                match = found[1]
            yield (match and stencil.fill(match.groups())) or self._write(self._node(row), row)

    def with_links(self, row: int) -> tuple[str, list[Link]]:
        start, end = self._table.span(row)
        if found := self._find(self._instances.file.text[start:end].decode("latin-1"), row):
            stencil, values = found[0], found[1].groups()
            if text := stencil.fill(values):
                return text, [(attribute, int(values[place])) for attribute, place in stencil.links]
        node = self._node(row)
        return self._write(node, row), self._instances.links(node)

    def _node(self, row: int) -> Node:
        node = self._instances.node(row)
        return self._view(node, row) if self._view else node

    def _write(self, node: Node, row: int) -> str:
        return self._writer.named_node(node, f"i{self._table.numbers[row]}")

    def _find(self, record: str, row: int) -> tuple[_Stencil, re.Match[str]] | None:
        key = self._table.kinds[row], record.count(",")
        shelf = self._shelves.get(key) or self._shelves.setdefault(key, _Shelf())
        for stencil in shelf.stencils:
            if match := stencil.match(record):
                return stencil, match
        shelf.misses += 1
        is_due = shelf.misses % SIGHTINGS == 0 and len(shelf.stencils) < _MAX_SPELLINGS and key[1] < _MAX_VALUES
        if is_due and (made := self._make(record, row)) and all(made.match != each.match for each in shelf.stencils):
            shelf.stencils.append(made)
        return None

    def _make(self, record: str, row: int) -> _Stencil | None:
        if not record.isascii() or any(each in record for each in ("/*", "\\", '"', "<", "@")):
            return None
        patterns, marked, kinds = [], [], list[str]()
        for token in _TOKEN.finditer(record):
            if token.lastgroup in _VALUES:
                pattern, mark = _VALUES[token.lastgroup]
                patterns.append(pattern)
                marked.append(mark.format(f"{_MARK}{len(kinds):04}"))
                kinds.append(token.lastgroup)
            else:
                marked.append(token[0])
                patterns += [] if token.lastgroup else [re.escape(token[0])]
        if len(kinds) > 2 * _MAX_VALUES:
            return None
        match = re.compile(r"\s*+".join(patterns), re.ASCII).fullmatch
        node = self._instances.trial_node("".join(marked), int(f"{_MARK}0000"), row)
        if node is None or _MARK in self._instances.base + "".join(patterns):
            return _Stencil(match)
        node = self._view(node, row) if self._view else node
        pieces = _MARKED.split(self._writer.named_node(node, f"i{_MARK}0000"))
        reals = [place for place, kind in enumerate(kinds) if kind == "real" and f"{place:04}" in pieces[1::2]]
        members = {int(mark) for each in _sets(node) for mark in _MARKED.findall(repr(each))}
        links = tuple((attribute, number % 10_000) for attribute, number in self._instances.links(node))
        return _Stencil(match, _filler(pieces, reals, members, self._real), links)


def _filler(
    pieces: list[str], reals: list[int], members: set[int], real: Callable[[str], str]
) -> Callable[[Sequence[str]], str | None]:
    """Every other piece is the place of the value that goes there."""
    places = list(map(int, pieces[1::2]))
    in_order = itemgetter(*places) if len(places) > 1 else lambda values: [values[place] for place in places]
    of_sets = itemgetter(*members) if len(members) > 1 else None

    def fill(values: Sequence[str]) -> str | None:
        if reals:
            values = list(values)
            for place in reals:
                values[place] = real(values[place])
        if of_sets and len(set(of_sets(values))) < len(members):
            return None
        pieces[1::2] = in_order(values)
        return "".join(pieces)

    return fill


def _sets(term: Term) -> Iterator[list[Term]]:
    """The values of each property that has several, at any depth."""
    if isinstance(term, Node):
        for values in term.properties.values():
            yield from [values] if len(values) > 1 else _sets(values[0])
    elif isinstance(term, list):
        for member in term:
            yield from _sets(member)
