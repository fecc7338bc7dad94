"""The record that an object comes from, and the records that refer to it."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.inputs import Source
from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_iri
from stepgraph.part21.values import references_in
from stepgraph.rdf.store import triples_of
from stepgraph.rdf.terms import Section

INSTANCE_NAME = re.compile(r"#(?P<number>[0-9]{1,18})")

_STRING_OR_INSTANCE_NAME = re.compile(r"('[^']*'|#[0-9]{1,18})")
_MAX_RECORD_CHARACTERS = 20_000
_MAX_REFERRER_CHARACTERS = 300
_MAX_MENTIONS = 1000


class Piece(NamedTuple):
    """A stretch of a record's text."""

    text: str
    iri: str | None = None
    """The instance that the text names, if it is the name of one that the file has."""


class Referrer(NamedTuple):
    """A record that refers to another, split after its name."""

    node: ox.NamedNode
    name: str
    body: str
    is_cut: bool = False


@dataclass(frozen=True, slots=True)
class Record:
    """A record of a Part 21 file, with its instance's number, its row in the file's index, and its line."""

    instances: Instances
    number: int
    row: int
    line: int

    def triples(self) -> list[ox.Triple]:
        """The triples of its instance, at the MIM level."""
        return [quad.triple for quad in triples_of([Section([self.instances.node(self.row)])])]

    def pieces(self) -> list[Piece]:
        """Its text, split so that each reference is a piece of its own. A very long text is cut, and says so."""
        text = self.instances.file.record_text(self.row)
        stretches = _STRING_OR_INSTANCE_NAME.split(text[:_MAX_RECORD_CHARACTERS])
        pieces = [Piece(stretch, self._iri_named_by(stretch)) for stretch in stretches]
        if len(text) > _MAX_RECORD_CHARACTERS:
            pieces.append(Piece(f" … and {len(text) - _MAX_RECORD_CHARACTERS:,} more characters"))
        return pieces

    def referrers(self) -> list[Referrer]:
        """The records that refer to it, among the first that mention its name."""
        file = self.instances.file
        # A search of the text is far quicker than parsing every record, but also finds the name in strings.
        mentions = re.finditer(rb"#0*%d(?![0-9])" % self.number, file.text)
        rows = dict.fromkeys(bisect_right(file.index.table.starts, mention.start()) - 1 for mention in mentions)
        return [self._referrer(row) for row in islice(rows, _MAX_MENTIONS) if row >= 0 and self._is_referred_to_by(row)]

    def _iri_named_by(self, text: str) -> str | None:
        match = INSTANCE_NAME.fullmatch(text)
        if not match:
            return None
        number = int(match["number"])
        is_defined = self.instances.file.index.table.row(number) is not None
        return instance_iri(self.instances.base, number) if is_defined else None

    def _is_referred_to_by(self, row: int) -> bool:
        return any(self.number in references_in(part.values) for part in self.instances.parse(row).parts or ())

    def _referrer(self, row: int) -> Referrer:
        file = self.instances.file
        text = file.record_text(row)
        name, equals, body = text[:_MAX_REFERRER_CHARACTERS].partition("=")
        node = ox.NamedNode(instance_iri(self.instances.base, file.index.table.numbers[row]))
        return Referrer(node, name, equals + body, is_cut=len(text) > _MAX_REFERRER_CHARACTERS)


def find_record(source: Source, iri: str) -> Record | None:
    """The record that an object was made from, if the source has it."""
    instances = source.instances
    place = source.place_of(iri)
    if instances is None or place is None:
        return None
    number, line = place
    row = instances.file.index.table.row(number)
    return None if row is None else Record(instances, number, row, line)
