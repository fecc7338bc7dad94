"""The XML element that an object comes from, and the elements that refer to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from xml.sax.saxutils import escape, quoteattr

import pyoxigraph as ox

from stepgraph.inputs.xml import XmlSource
from stepgraph.mim.iris import instance_iri
from stepgraph.rdf.store import triples_of
from stepgraph.rdf.terms import Section
from stepgraph.stpx.elements import UID_REF
from stepgraph.web.records import Piece, Referrer

_MAX_PIECES = 1000
_INDENT = "  "


@dataclass(frozen=True, slots=True)
class XmlRecord:
    """An element, with all that the page of an object asks of a `Record`."""

    source: XmlSource
    number: int
    line: int

    def triples(self) -> list[ox.Triple]:
        node = self.source.graph.node(self.number, self.source.elements.children(self.number))
        return [quad.triple for quad in triples_of([Section([node])])]

    def pieces(self) -> list[Piece]:
        """Its text, laid out anew and without prefixes. A very long text is cut, and says so."""
        pieces = list(islice(self._pieces_of(self.number, ""), _MAX_PIECES + 1))
        return pieces if len(pieces) <= _MAX_PIECES else [*pieces[:_MAX_PIECES], Piece(" … and more")]

    def referrers(self) -> list[Referrer]:
        elements = self.source.elements
        references = (number for number, target in self.source.references.targets.items() if target == self.number)
        return [
            Referrer(ox.NamedNode(self._iri(number)), f"line {elements.lines[number]}", f": {elements.name(number)}")
            for number in islice(references, _MAX_PIECES)
        ]

    def _pieces_of(self, number: int, indent: str) -> Iterator[Piece]:
        elements, target = self.source.elements, self.source.references.targets.get(number)
        tag, type = elements.tags[number], elements.types[number]
        yield Piece(f"{indent}<{tag}")
        for name, value in (*elements.attributes[number], *([("xsi:type", type)] if type else [])):
            yield Piece(f" {name}=")
            yield Piece(quoteattr(value), self._iri(target) if target and name == UID_REF else None)
        text = escape(elements.texts[number] or "")
        if elements.ends[number] == number + 1:
            yield Piece(f">{text}</{tag}>\n" if text else "/>\n")
            return
        yield Piece(f">{text}\n")
        for child in elements.children(number):
            yield from self._pieces_of(child, indent + _INDENT)
        yield Piece(f"{indent}</{tag}>\n")

    def _iri(self, number: int) -> str:
        return instance_iri(self.source.base, number)


def find_element(source: XmlSource, iri: str) -> XmlRecord | None:
    place = source.place_of(iri)
    return place and XmlRecord(source, *place)
