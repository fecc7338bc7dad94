"""N-Triples and N-Quads: one line a triple."""

from itertools import count

from stepgraph.rdf.namespaces import RDF, XSD
from stepgraph.rdf.terms import IRI, Blank, Literal, Node, Section, Term, double_text
from stepgraph.rdf.text import quoted
from stepgraph.rdf.writer import Writer

SpelledTriple = tuple[str, IRI, str]
"""A predicate, between the texts of its subject and its object."""


class NTriplesWriter(Writer):
    """Writes N-Triples, in which each nested node and each cell of a collection needs a blank node's label."""

    def __init__(self) -> None:
        super().__init__()
        self._line_ending = " .\n"
        self._label_prefix = ""
        self._label_numbers = count(1)
        self._triples: list[SpelledTriple] = []
        """Those of the node that is being written."""

    def section_opening(self, section: Section) -> str:
        self._label_numbers = count(1)
        return ""

    def node(self, node: Node) -> str:
        self._triples = []
        self._add_node(node)
        return self._text_of(self._triples)

    def named_node(self, node: Node, name: str) -> str:
        section_numbers = self._label_numbers
        self._label_prefix, self._label_numbers = name, count(1)
        text = self.node(node)
        self._label_prefix, self._label_numbers = "", section_numbers
        return text

    def _text_of(self, triples: list[SpelledTriple]) -> str:
        return "".join([f"{subject} <{predicate}> {value}{self._line_ending}" for subject, predicate, value in triples])

    def _add_node(self, node: Node) -> str:
        """Add the triples of a node, and return the text of its subject."""
        subject = self._new_blank() if node.subject is None else self._term(node.subject)
        for predicate, values in node.properties.items():
            for value in values:
                self._triples.append((subject, predicate, self._term(value)))
        return subject

    def _term(self, term: Term) -> str:
        """The text of a term. The triples of a nested node or a collection are added on the way."""
        match term:
            case IRI():
                return f"<{term}>"
            case Blank():
                return f"_:{self._blank_stem}{term}"
            case str():
                return quoted(term)
            case float():
                return f'"{double_text(term)}"^^<{XSD.double}>'
            case list():
                return self._add_collection(term)
            case Node():
                return self._add_node(term)
            case Literal(text, datatype, language):
                return quoted(text) + (f"^^<{datatype}>" if datatype else f"@{language}")
            case bool():
                return f'"{str(term).lower()}"^^<{XSD.boolean}>'
        return f'"{term}"^^<{XSD.integer}>'

    def _add_collection(self, members: list[Term]) -> str:
        """Add the triples of a collection, and return the text of its head."""
        cells = [*(self._new_blank() for _ in members), self._term(RDF.nil)]
        for member, cell, rest in zip(members, cells, cells[1:], strict=False):
            first = self._term(member)
            self._triples += [(cell, RDF.first, first), (cell, RDF.rest, rest)]
        return cells[0]

    def _new_blank(self) -> str:
        return f"_:{self._blank_stem}{self._label_prefix}n{next(self._label_numbers)}"


class NQuadsWriter(NTriplesWriter):
    """Writes N-Quads: N-Triples with the name of the section's graph on each line."""

    def section_opening(self, section: Section) -> str:
        self._line_ending = f" <{section.graph}> .\n" if section.graph else " .\n"
        return super().section_opening(section)
