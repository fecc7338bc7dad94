"""Turtle and TriG: one paragraph a subject."""

import math
import re
from functools import cache, lru_cache

from stepgraph.rdf.namespaces import RDF, XSD
from stepgraph.rdf.terms import IRI, Blank, Literal, Node, Section, Term, double_text
from stepgraph.rdf.text import quoted
from stepgraph.rdf.writer import Writer

_LINE_WIDTH = 100
_PLAIN_LOCAL_NAME = re.compile(r"\w[\w-]*(?:\.[\w-]+)*", re.ASCII)


class TurtleWriter(Writer):
    """
    >>> node = Node(IRI("urn:a:1"), {IRI("urn:a:at"): [[1.0, 2], Node(None, {RDF.type: [IRI("urn:b")]})]})
    >>> print(TurtleWriter({"": "urn:a:"}).node(node).strip())
    :1 :at (1.0e0 2), [ a <urn:b> ] .
    """

    def __init__(self, prefixes: dict[str, str]) -> None:
        super().__init__()
        self._shared = self._prefixes = prefixes
        self._iri = lru_cache(maxsize=1 << 14)(self._abbreviated)
        self._verb = cache(lambda predicate: "a " if predicate == RDF.type else self._iri(predicate) + " ")

    def opening(self) -> str:
        return _declarations(self._shared)

    def begin(self, section: Section) -> str:
        self._prefixes = section.prefixes | self._shared
        self._iri.cache_clear()
        self._verb.cache_clear()
        return _declarations(section.prefixes)

    def node(self, node: Node) -> str:
        if not node.properties:  # Turtle has no statement without a predicate
            return ""
        subject = "[]" if node.subject is None else self.term(node.subject)
        return "\n" + subject + " " + " ;\n    ".join(self._properties(node)) + " .\n"

    def term(self, term: Term) -> str:
        if type(term) is IRI:  # by far the commonest
            return self._iri(term)
        if type(term) is str:
            return quoted(term)
        match term:
            case Blank():
                return f"_:{self._blank_stem}{term}"
            case float():
                text = double_text(term)
                return text if math.isfinite(term) else f'"{text}"^^{self._iri(XSD.double)}'
            case list():
                return "(" + " ".join(map(self.term, term)) + ")"
            case Node():
                return "[ " + " ; ".join(self._properties(term)) + " ]"
            case Literal(text, datatype, language):
                return quoted(text) + (f"^^{self._iri(datatype)}" if datatype else f"@{language}")
        return str(term).lower()

    def _properties(self, node: Node) -> list[str]:
        term, verb = self.term, self._verb
        return [
            verb(predicate) + (term(values[0]) if len(values) == 1 else ", ".join(map(term, values)))
            for predicate, values in node.properties.items()
        ]

    def _abbreviated(self, iri: str) -> str:
        for prefix, start in self._prefixes.items():
            if iri.startswith(start) and _PLAIN_LOCAL_NAME.fullmatch(iri, len(start)):
                return f"{prefix}:{iri[len(start) :]}"
        return f"<{iri}>"


class IndentedTurtleWriter(TurtleWriter):
    """For ontologies and shapes, which people read: each part of what is long gets a line, as in a query."""

    def __init__(self, prefixes: dict[str, str]) -> None:
        super().__init__(prefixes)
        self._depth = 1

    def term(self, term: Term) -> str:
        if type(term) is str and "\n" in term:
            return '"""' + "\n".join(quoted(line)[1:-1] for line in term.split("\n")) + '"""'
        if not isinstance(term, Node | list):
            return super().term(term)
        self._depth += 1
        parts = self._properties(term) if isinstance(term, Node) else list(map(self.term, term))
        self._depth -= 1
        (opening, closing), joint = ("[]", " ;") if isinstance(term, Node) else ("()", "")
        if sum(map(len, parts)) < _LINE_WIDTH:
            return f"{opening} {f'{joint} '.join(parts)} {closing}"
        margin = "\n" + "    " * self._depth
        return f"{opening}{margin}    {f'{joint}{margin}    '.join(parts)}{margin}{closing}"


class TrigWriter(TurtleWriter):
    def begin(self, section: Section) -> str:
        declarations = super().begin(section)
        return declarations + (f"\n{self._iri(section.graph)} {{\n" if section.graph else "\n{\n")

    def end(self, section: Section) -> str:
        return "\n}\n"


def _declarations(prefixes: dict[str, str]) -> str:
    return "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in prefixes.items())
