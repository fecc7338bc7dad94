"""The fast way from records to RDF text.

Most records of a large file are spelled like thousands of others, but for their numbers and names. Once a spelling has
come up often enough, a record with a mark in place of each value goes the ordinary way, through the parser, the
dictionary and the writer. The text that comes out is a template, and later records only fill it in. Any record that is
at all unusual goes the ordinary way, so that the result is the same with stencils and without.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_local_name
from stepgraph.rdf.terms import IRI, Node, Term
from stepgraph.rdf.writer import Writer

MAX_COMMAS = 300
"""A record with so many commas is not worth a stencil."""
_MAX_VALUES = 2 * MAX_COMMAS
_CACHED_REALS = 1 << 16

# The place of a value is its position among those of its record, from 0; the record's own number is the first.
# A mark is a number: some digits that are unlikely to occur otherwise, and then the place in four digits.
_MARK_DIGITS = "7391845"
_FIRST_MARK = int(_MARK_DIGITS + "0000")
_WRITTEN_MARK = re.compile(_MARK_DIGITS + r"(?P<place>[0-9]{4})(?:\.5(?:e0)?)?")
"""A mark as a writer gives it. That of a real has a fraction."""

_UNUSUAL_SYNTAX = ("/*", "\\", '"', "<", "@")
"""What starts a comment, an escape, a binary, a resource and a value's name. `_TOKEN` knows none of them."""
_TOKEN = re.compile(
    r"""(?P<space>\s+)
      | (?P<string>'[^']*')
      | (?P<reference>\#[0-9]+)
      | (?P<real>[-+]?[0-9]+\.[0-9]*(?:[eE][-+]?[0-9]+)?)
      | (?P<integer>[-+]?[0-9]+)
      | (?P<fixed>\.\w+\.|\w+|.)""",
    re.ASCII | re.VERBOSE,
)


class _ValueKind(NamedTuple):
    pattern: str
    """The values that a stencil takes: those that no writer has to escape or respell, and finite reals."""
    marked_form: str
    """How a mark is written as a value of this kind."""


_VALUE_KINDS = {
    "string": _ValueKind(r"'([ !#-&(-\[\]-~]*+)'", "'{}'"),
    "reference": _ValueKind(r"#0*([1-9][0-9]{0,17}+)", "#{}"),
    "real": _ValueKind(r"([-+]?[0-9]{1,99}+\.[0-9]*+(?:[eE][-+]?0*[0-9]{1,2}+)?)", "{}.5"),
    "integer": _ValueKind(r"(0|-?[1-9][0-9]{0,14}+)", "{}"),
}

View = Callable[[Node, int], Node]
"""Reshapes the node of a row before it is written. It must treat all rows with one layout alike."""
_Fill = Callable[[Sequence[str]], str | None]


@dataclass(frozen=True, slots=True)
class Stencil:
    """The way to RDF text for all records that are spelled alike."""

    match: Callable[[str], re.Match[str] | None]
    """Matches such a record. The groups of the match are its values."""
    fill: _Fill
    """The text for those values, or None if the record has a fault or has a member twice in a SET."""
    link_places: tuple[tuple[IRI, int], ...] = ()
    """Each attribute that refers to an instance, with the place of that reference."""


class _Spelling(NamedTuple):
    """What a record has in common with all that differ from it only in their values."""

    pattern: str
    marked_record: str
    value_kinds: list[str]
    """The key in `_VALUE_KINDS` of the value at each place."""


class StencilMaker:
    """Makes the stencils for one file, one writer and one view."""

    def __init__(self, instances: Instances, writer: Writer, view: View) -> None:
        self._instances = instances
        self._writer = writer
        self._view = view
        self._write_real = lru_cache(maxsize=_CACHED_REALS)(lambda text: writer.double(float(text)))

    def make(self, record: str, row: int) -> Stencil | None:
        """The stencil for the records that are spelled like the one of this row, or None if it is too unusual."""
        spelling = _spelling_of(record)
        if spelling is None:
            return None
        instances = self._instances
        match = re.compile(spelling.pattern, re.ASCII).fullmatch
        marked_node = instances.trial_node(spelling.marked_record, _FIRST_MARK, instances.layout(row))
        are_marks_ambiguous = _MARK_DIGITS in instances.base or _MARK_DIGITS in spelling.pattern
        if marked_node is None or are_marks_ambiguous:
            return Stencil(match, fill=lambda values: None)  # so that this spelling is not tried again
        marked_node = self._view(marked_node, row)
        link_places = tuple((attribute, mark - _FIRST_MARK) for attribute, mark in instances.links(marked_node))
        return Stencil(match, self._make_fill(marked_node, spelling.value_kinds), link_places)

    def _make_fill(self, marked_node: Node, value_kinds: list[str]) -> _Fill:
        marked_text = self._writer.named_node(marked_node, instance_local_name(_FIRST_MARK))
        # The even pieces are fixed text. The odd ones are the places of the values that go between them.
        pieces = _WRITTEN_MARK.split(marked_text)
        written_places = list(map(int, pieces[1::2]))
        real_places = [place for place in sorted(set(written_places)) if value_kinds[place] == "real"]
        member_places = _places_of_set_members(marked_node)
        written_values, member_values = _picker(written_places), _picker(member_places)
        may_repeat_a_member = len(member_places) > 1
        write_real = self._write_real

        def fill(values: Sequence[str]) -> str | None:
            if real_places:
                values = list(values)
                for place in real_places:
                    values[place] = write_real(values[place])
            if may_repeat_a_member and len(set(member_values(values))) < len(member_places):
                return None
            pieces[1::2] = written_values(values)
            return "".join(pieces)

        return fill


def _spelling_of(record: str) -> _Spelling | None:
    """The spelling of a record, or None if it can have no stencil."""
    starts_with_its_number = record.startswith("#")  # the owner of a scope starts with ENDSCOPE
    if not starts_with_its_number or not record.isascii() or any(syntax in record for syntax in _UNUSUAL_SYNTAX):
        return None
    token_patterns: list[str] = []
    marked_tokens: list[str] = []
    value_kinds: list[str] = []
    for token in _TOKEN.finditer(record):
        if token.lastgroup in _VALUE_KINDS:
            kind = _VALUE_KINDS[token.lastgroup]
            token_patterns.append(kind.pattern)
            marked_tokens.append(kind.marked_form.format(_FIRST_MARK + len(value_kinds)))
            value_kinds.append(token.lastgroup)
        else:
            marked_tokens.append(token[0])
            if token.lastgroup == "fixed":
                token_patterns.append(re.escape(token[0]))
    if len(value_kinds) > _MAX_VALUES:
        return None
    return _Spelling(r"\s*+".join(token_patterns), "".join(marked_tokens), value_kinds)


def _picker(places: list[int]) -> Callable[[Sequence[str]], Sequence[str]]:
    """A function that picks the values at these places. `itemgetter` is fast, but gives a tuple only for several."""
    if len(places) > 1:
        return itemgetter(*places)
    return lambda values: [values[place] for place in places]


def _places_of_set_members(marked_node: Node) -> list[int]:
    """The places of the values that RDF would merge if they were equal."""
    places: set[int] = set()
    for members in _sets_in(marked_node):
        places.update(map(int, _WRITTEN_MARK.findall(repr(members))))
    return sorted(places)


def _sets_in(term: Term) -> Iterator[list[Term]]:
    """The values of each property that has several, at any depth."""
    if isinstance(term, Node):
        for values in term.properties.values():
            if len(values) > 1:
                yield values
            else:
                yield from _sets_in(values[0])
    elif isinstance(term, list):
        for member in term:
            yield from _sets_in(member)
