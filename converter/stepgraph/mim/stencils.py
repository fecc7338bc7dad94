"""The fast way from records to RDF text: a template for all that are spelled alike. See `likeness`."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_local_name
from stepgraph.mim.likeness import FIRST_MARK, MARK_DIGITS, Spelling
from stepgraph.rdf.terms import IRI, Node, Term
from stepgraph.rdf.writer import Writer

_CACHED_REALS = 1 << 16
_WRITTEN_MARK = re.compile(MARK_DIGITS + r"(?P<place>[0-9]{4})(?:\.5(?:e0)?)?")
"""A mark as a writer gives it. That of a real has a fraction."""

View = Callable[[Node, int], Node]
"""Reshapes the node of a row before it is written. It must treat all rows with one layout alike."""
_Fill = Callable[[Sequence[str]], str | None]


class Stencil(NamedTuple):
    """The way to RDF text for all records that are spelled alike."""

    fill: _Fill
    """The text for the values of a record, or None if it has a member twice in a SET."""
    link_places: tuple[tuple[IRI, int], ...]
    """Each attribute that refers to an instance, with the place of that reference."""


class StencilMaker:
    """Makes the stencils for one file, one writer and one view."""

    def __init__(self, instances: Instances, writer: Writer, view: View) -> None:
        self._instances = instances
        self._writer = writer
        self._view = view
        self._write_real = lru_cache(maxsize=_CACHED_REALS)(lambda text: writer.double(float(text)))

    def make(self, spelling: Spelling, row: int) -> Stencil | None:
        """The stencil for the records that are spelled like the one of this row, or None if they have a fault."""
        instances = self._instances
        marked_node = instances.trial_node(spelling.marked_record, FIRST_MARK, instances.layout(row))
        if marked_node is None or MARK_DIGITS in instances.base:
            return None
        marked_node = self._view(marked_node, row)
        link_places = tuple((attribute, mark - FIRST_MARK) for attribute, mark in instances.links(marked_node))
        return Stencil(self._make_fill(marked_node, spelling.value_kinds), link_places)

    def _make_fill(self, marked_node: Node, value_kinds: list[str]) -> _Fill:
        marked_text = self._writer.named_node(marked_node, instance_local_name(FIRST_MARK))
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
