"""N-Triples and N-Quads: one line a triple."""

from itertools import count

from stepgraph.rdf.namespaces import RDF, XSD
from stepgraph.rdf.terms import IRI, Blank, Literal, Node, Section, Term, double_text
from stepgraph.rdf.text import quoted
from stepgraph.rdf.writer import Writer

_FIRST, _REST, _NIL = f"<{RDF.first}>", f"<{RDF.rest}>", f"<{RDF.nil}>"


class NTriplesWriter(Writer):
    def __init__(self) -> None:
        super().__init__()
        self._ending = " .\n"
        self._blanks = count(1)
        self._name = ""
        self._lines: list[str] = []

    def begin(self, section: Section) -> str:
        self._blanks = count(1)
        return ""

    def node(self, node: Node) -> str:
        self._lines = []
        self._describe(node)
        return self._ending.join([*self._lines, ""])

    def named_node(self, node: Node, name: str) -> str:
        others, self._blanks, self._name = self._blanks, count(1), name
        text = self.node(node)
        self._blanks, self._name = others, ""
        return text

    def _describe(self, node: Node) -> str:
        subject = self._new_blank() if node.subject is None else self._term(node.subject)
        for predicate, values in node.properties.items():
            for value in values:
                self._lines.append(f"{subject} <{predicate}> {self._term(value)}")
        return subject

    def _term(self, term: Term) -> str:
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
                return self._collection(term)
            case Node():
                return self._describe(term)
            case Literal(text, datatype, language):
                return quoted(text) + (f"^^<{datatype}>" if datatype else f"@{language}")
        return f'"{str(term).lower()}"^^<{XSD.boolean if isinstance(term, bool) else XSD.integer}>'

    def _collection(self, members: list[Term]) -> str:
        cells = [*(self._new_blank() for _ in members), _NIL]
        for member, cell, rest in zip(members, cells, cells[1:], strict=False):
            first = self._term(member)
            self._lines += (f"{cell} {_FIRST} {first}", f"{cell} {_REST} {rest}")
        return cells[0]

    def _new_blank(self) -> str:
        return f"_:{self._blank_stem}{self._name}n{next(self._blanks)}"


class NQuadsWriter(NTriplesWriter):
    def begin(self, section: Section) -> str:
        self._ending = f" <{section.graph}> .\n" if section.graph else " .\n"
        return super().begin(section)
