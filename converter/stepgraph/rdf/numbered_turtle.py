"""A Turtle file with the line of each triple, so that a fault in an ontology or in a shape can be given its place."""

import io
from dataclasses import dataclass

import pyoxigraph as ox

from stepgraph.errors import FormatError
from stepgraph.rdf import reading
from stepgraph.rdf.grouping import nodes_of
from stepgraph.rdf.oxigraph import Term
from stepgraph.rdf.terms import Section
from stepgraph.rdf.turtle import TurtleWriter


@dataclass(frozen=True, slots=True)
class NumberedTurtle:
    file: str
    lines: dict[ox.Quad, int | None]
    """Each triple with the line on which it ends, in the order of the file. JSON-LD gives no lines."""
    prefixes: dict[str, str]

    @property
    def triples(self) -> list[ox.Quad]:
        return list(self.lines)

    def as_appendix(self) -> str:
        """Turtle that can follow any other in one file: its IRIs are absolute, and its blank nodes are its own."""
        return "\n" + "".join(TurtleWriter(self.prefixes).document([Section(nodes_of(self.lines))]))

    def line_about(self, subject: Term) -> int | None:
        """The first line that says something of a node."""
        return min((line for triple, line in self.lines.items() if line and triple.subject == subject), default=None)


def parse(text: str, file: str, base: str, blank_stem: str) -> NumberedTurtle:
    """Blank nodes are labelled with the stem and a count, so that they are the same in every run."""
    if reading.is_json(text):
        return NumberedTurtle(file, dict.fromkeys(reading.parse(text, base, file, blank_stem)), {})
    reader = _LineReader(text)
    parser = ox.parse(reader, ox.RdfFormat.TURTLE, base_iri=base)  # type: ignore[arg-type]
    labels: dict[Term, ox.BlankNode] = {}
    lines: dict[ox.Quad, int | None] = {}
    try:
        for subject, predicate, value, _ in parser:
            if isinstance(value, ox.Triple):
                raise FormatError("triple terms (RDF 1.2) are not supported", file=file, line=reader.line)
            for term in (subject, value):
                if isinstance(term, ox.BlankNode):
                    labels.setdefault(term, ox.BlankNode(f"{blank_stem}{len(labels)}"))
            lines.setdefault(ox.Quad(labels.get(subject, subject), predicate, labels.get(value, value)), reader.line)
    except SyntaxError as error:
        cause = str(error.msg).partition(": ")[2] or error.msg
        context = "".join(text.split("\n")[error.lineno - 1 : error.lineno]) if error.lineno else None
        raise FormatError(
            f"not valid Turtle: {cause}", file=file, line=error.lineno, column=error.offset, context=context
        ) from None
    return NumberedTurtle(file, lines, dict(parser.prefixes))


class _LineReader(io.RawIOBase):
    """Gives the parser one line at a time, and so knows how far it has come."""

    def __init__(self, text: str) -> None:
        self._data = io.BytesIO(text.encode())
        self._line_breaks = 0
        self.line = 1

    def read(self, size: int = -1) -> bytes:
        data = self._data.readline(size)
        if data:
            self.line = self._line_breaks + 1
            self._line_breaks += data.count(b"\n")
        return data
