"""RDF/XML: one description for each subject, with nothing nested in it."""

import re
from collections import defaultdict
from functools import cache

from stepgraph.errors import UsageError
from stepgraph.rdf.namespaces import RDF, XSD, prefixed
from stepgraph.rdf.ntriples import NTriplesWriter, SpelledTriple
from stepgraph.rdf.terms import IRI, Blank, Literal, Node, Term, double_text
from stepgraph.rdf.text import NOT_XML, quoted

_NAME_AT_END = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*\Z")
_NAMES_OF_THE_SYNTAX = frozenset(
    "RDF ID about parseType resource nodeID datatype Description li aboutEach aboutEachPrefix bagID".split()
)
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"})
_MAX_QUOTED = 60


class RdfXmlWriter(NTriplesWriter):
    """It takes nested nodes apart as N-Triples does. The text of a term is the rest of its opening tag."""

    def __init__(self, prefixes: dict[str, str]) -> None:
        super().__init__()
        self._prefixes = {"rdf": str(RDF)} | prefixes
        self._tags = cache(self._make_tags)

    def opening(self) -> str:
        declarations = "".join(f'\n    xmlns:{prefix}="{_escaped(iri)}"' for prefix, iri in self._prefixes.items())
        return f'<?xml version="1.0" encoding="utf-8"?>\n<rdf:RDF{declarations}>\n'

    def closing(self) -> str:
        return "</rdf:RDF>\n"

    def _text_of(self, triples: list[SpelledTriple]) -> str:
        elements: defaultdict[str, list[str]] = defaultdict(list)
        for subject, predicate, value in triples:
            opening, name = self._tags(predicate)
            elements[subject].append(f"    <{opening}{value}" + ("/>\n" if value.endswith('"') else f"</{name}>\n"))
        texts = []
        for subject, lines in elements.items():
            attribute = subject.replace("rdf:resource", "rdf:about", 1)
            texts += [f"  <rdf:Description{attribute}>\n", *lines, "  </rdf:Description>\n"]
        return "".join(texts)

    def _term(self, term: Term) -> str:
        match term:
            case IRI():
                return f' rdf:resource="{_escaped(term)}"'
            case Blank():
                return f' rdf:nodeID="{self._blank_stem}{term}"'
            case str():
                return f">{_escaped(term)}"
            case list() | Node():
                return super()._term(term)
            case Literal(text, datatype, language):
                attribute = f'rdf:datatype="{_escaped(datatype)}"' if datatype else f'xml:lang="{language}"'
                return f" {attribute}>{_escaped(text)}"
            case float():
                return self._term(Literal(double_text(term), XSD.double))
        return self._term(Literal(str(term).lower(), XSD.boolean if isinstance(term, bool) else XSD.integer))

    def _new_blank(self) -> str:
        return f' rdf:nodeID="{super()._new_blank().removeprefix("_:")}"'

    def _make_tags(self, predicate: str) -> tuple[str, str]:
        """The start of the element for a property, and its name."""
        local = _NAME_AT_END.search(predicate)
        if local is None or (predicate in RDF and local[0] in _NAMES_OF_THE_SYNTAX):
            raise UsageError(f"RDF/XML has no name for the property {prefixed(predicate)}; ask for Turtle or JSON-LD")
        namespace = predicate[: local.start()]
        for prefix, declared in self._prefixes.items():
            if declared == namespace:
                return f"{prefix}:{local[0]}", f"{prefix}:{local[0]}"
        return f'{local[0]} xmlns="{_escaped(namespace)}"', local[0]


def _escaped(text: str) -> str:
    if NOT_XML.search(text):
        shown = quoted(text[:_MAX_QUOTED])
        raise UsageError(f"XML cannot hold the control character in {shown}; ask for Turtle or JSON-LD")
    return text.translate(_ESCAPES)
