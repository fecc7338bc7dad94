"""Turtle and TriG: one paragraph a subject."""

import math
import re
from collections.abc import Iterator
from functools import cache, lru_cache

from stepgraph.rdf.grouping import flat_nodes
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import RDF, XSD
from stepgraph.rdf.terms import IRI, Blank, Literal, Node, Section, Term, double_text
from stepgraph.rdf.text import quoted
from stepgraph.rdf.writer import Writer

_LINE_WIDTH = 100
_INDENT = "    "
_CACHED_IRIS = 1 << 14
_PLAIN_LOCAL_NAME = re.compile(r"\w[\w-]*(?:\.[\w-]+)*", re.ASCII)


class TurtleWriter(Writer):
    """Writes Turtle, with nested nodes and collections in their places.

    >>> node = Node(IRI("urn:a:1"), {IRI("urn:a:at"): [[1.0, 2], Node(None, {RDF.type: [IRI("urn:b")]})]})
    >>> print(TurtleWriter({"": "urn:a:"}).node(node).strip())
    :1 :at (1.0e0 2), [ a <urn:b> ] .
    """

    def __init__(self, prefixes: dict[str, str]) -> None:
        super().__init__()
        self._document_prefixes = prefixes
        self._prefixes = prefixes
        """Those of the document and those of the section that is being written."""
        self._iri = lru_cache(maxsize=_CACHED_IRIS)(self._abbreviate)
        self._verb = cache(self._verb_text)

    def opening(self) -> str:
        return _prefix_lines(self._document_prefixes)

    def section_opening(self, section: Section) -> str:
        self._prefixes = section.prefixes | self._document_prefixes
        self._iri.cache_clear()
        self._verb.cache_clear()
        return _prefix_lines(section.prefixes)

    def node(self, node: Node) -> str:
        if not node.properties:  # Turtle has no statement without a predicate
            return ""
        subject = "[]" if node.subject is None else self.term(node.subject)
        return "\n" + subject + " " + " ;\n    ".join(self._properties(node)) + " .\n"

    def triples(self, triples: Lines, name: str | None = None) -> Iterator[str]:
        flat = flat_nodes(triples)
        if flat is None:
            yield from super().triples(triples, name)
            return
        verbs = [self._verb(predicate) for predicate, _ in flat.statements]
        objects = [self.term(value) for _, value in flat.statements]
        for subject, places in flat.places.items():
            parts, last_verb = [], None
            for place in places:
                verb = verbs[place]
                parts += [", "] if verb == last_verb else [" ;\n    ", verb]
                parts.append(objects[place])
                last_verb = verb
            yield f"\n{self._iri(subject)} {''.join(parts[1:])} .\n"

    def term(self, term: Term) -> str:
        """The text of a term, which SPARQL reads as well."""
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
        return str(term).lower()  # an integer or a boolean

    def _properties(self, node: Node) -> list[str]:
        """The text of each predicate of a node, with its objects."""
        # An export spends much of its time here: the methods are looked up once, and a lone object is not joined.
        term, verb = self.term, self._verb
        return [
            verb(predicate) + (term(values[0]) if len(values) == 1 else ", ".join(map(term, values)))
            for predicate, values in node.properties.items()
        ]

    def _verb_text(self, predicate: IRI) -> str:
        """A predicate, and the space after it."""
        return "a " if predicate == RDF.type else self._iri(predicate) + " "

    def _abbreviate(self, iri: str) -> str:
        """An IRI as a prefixed name, or in full where no prefix leaves a name that needs no escape."""
        for prefix, namespace in self._prefixes.items():
            if iri.startswith(namespace) and _PLAIN_LOCAL_NAME.fullmatch(iri, len(namespace)):
                return f"{prefix}:{iri[len(namespace) :]}"
        return f"<{iri}>"


class IndentedTurtleWriter(TurtleWriter):
    """Writes Turtle for people to read, as ontologies and shapes are: each part of a long term gets a line."""

    def __init__(self, prefixes: dict[str, str]) -> None:
        super().__init__(prefixes)
        self._depth = 1

    def term(self, term: Term) -> str:
        if type(term) is str and "\n" in term:
            return _long_string(term)
        if not isinstance(term, Node | list):
            return super().term(term)
        self._depth += 1
        parts = self._properties(term) if isinstance(term, Node) else list(map(self.term, term))
        self._depth -= 1
        if isinstance(term, Node):
            return "[" + self._lay_out(parts, separator=" ;") + "]"
        return "(" + self._lay_out(parts, separator="") + ")"

    def _lay_out(self, parts: list[str], separator: str) -> str:
        """The text between two brackets: the parts on one line if they fit, and otherwise each on its own."""
        if sum(map(len, parts)) < _LINE_WIDTH:
            before_part = before_bracket = " "
        else:
            before_bracket = "\n" + _INDENT * self._depth
            before_part = before_bracket + _INDENT
        return before_part + (separator + before_part).join(parts) + before_bracket


class TrigWriter(TurtleWriter):
    """Writes TriG: Turtle with each section in the braces of its graph."""

    def section_opening(self, section: Section) -> str:
        prefix_lines = super().section_opening(section)
        graph_name = self._iri(section.graph) + " " if section.graph else ""
        return prefix_lines + "\n" + graph_name + "{\n"

    def section_closing(self, section: Section) -> str:
        return "\n}\n"


def _prefix_lines(prefixes: dict[str, str]) -> str:
    return "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in prefixes.items())


def _long_string(text: str) -> str:
    """A string in triple quotes, in which line breaks stay as they are."""
    escaped_lines = (quoted(line)[1:-1] for line in text.split("\n"))
    return '"""' + "\n".join(escaped_lines) + '"""'
