"""Compact JSON-LD with an inline context: a flat list of objects whose values are plain JSON wherever that is exact."""

import json
import math
from dataclasses import dataclass
from typing import Any

from stepgraph.errors import UsageError
from stepgraph.rdf.namespaces import RDF, XSD
from stepgraph.rdf.terms import IRI, Blank, Literal, Node, Term, double_text
from stepgraph.rdf.text import quoted
from stepgraph.rdf.writer import Writer

Context = dict[str, Any]

_LARGEST_EXACT_INTEGER = 2**53


@dataclass(frozen=True, slots=True)
class _Key:
    text: str
    coercion: str | None = None
    container: str | None = None


class JsonLdWriter(Writer):
    """
    >>> writer = JsonLdWriter({"@vocab": "urn:a:", "next": {"@type": "@id"}})
    >>> node = Node(IRI("urn:1"), {IRI("urn:a:next"): [IRI("urn:2")], IRI("urn:a:size"): [2.5]})
    >>> json.loads(writer.node(node))
    {'@id': 'urn:1', 'next': 'urn:2', 'size': 2.5}
    """

    separator = ","

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._vocabulary: str | None = context.get("@vocab")
        self._prefixes = {
            name: iri
            for name, iri in context.items()
            if name[0] != "@" and isinstance(iri, str) and iri.endswith(("#", "/"))
        }
        self._double_type = self._identifier(XSD.double)
        self._keys: dict[str, _Key] = {}
        for name, definition in context.items():
            if isinstance(definition, dict):
                coercion = definition.get("@type")
                key = _Key(quoted(name), coercion and self._expand(coercion), definition.get("@container"))
                self._keys[self._expand(definition.get("@id", name))] = key

    def opening(self) -> str:
        entries = ",\n".join(f"    {quoted(name)}: {json.dumps(value)}" for name, value in self._context.items())
        return '{\n  "@context": {\n' + entries + '\n  },\n  "@graph": ['

    def node(self, node: Node) -> str:
        return "\n    {\n      " + ",\n      ".join(self._members(node)) + "\n    }"

    def closing(self) -> str:
        return "\n  ]\n}\n"

    def _members(self, node: Node) -> list[str]:
        members = [] if node.subject is None else ['"@id": ' + self._identifier(node.subject)]
        for predicate, values in node.properties.items():
            if predicate == RDF.type and all(isinstance(each, IRI) for each in values):
                members.append('"@type": [' + ", ".join(self._in_vocabulary(str(each)) for each in values) + "]")
            else:
                members.append(self._member(predicate, values))
        return members

    def _member(self, predicate: IRI, values: list[Term]) -> str:
        if predicate not in self._keys:
            self._keys[predicate] = _Key(self._in_vocabulary(predicate))
        key = self._keys[predicate]
        if key.container == "@list":
            if len(values) == 1 and isinstance(values[0], list):
                return f"{key.text}: {self._array(values[0], key.coercion)}"
            key = _Key(quoted(predicate))  # the full IRI escapes the term's definition
        is_plain = key.coercion is None and ":" not in key.text
        texts = [(is_plain and self._fraction(each)) or self._value(each, key.coercion) for each in values]
        return f"{key.text}: " + (texts[0] if len(texts) == 1 and not key.container else "[" + ", ".join(texts) + "]")

    def _fraction(self, term: Term) -> str | None:
        """A number with a fraction is a double with no help from the context."""
        is_fraction = isinstance(term, float) and not term.is_integer() and (text := self.double(term))[0] != '"'
        return text if is_fraction else None

    def _array(self, members: list[Term], coercion: str | None) -> str:
        texts = (
            self._array(each, coercion) if isinstance(each, list) else self._value(each, coercion) for each in members
        )
        return "[" + ", ".join(texts) + "]"

    def _value(self, term: Term, coercion: str | None) -> str:
        is_link = coercion in ("@id", "@vocab")
        match term:
            case IRI() | Blank():
                return self._identifier(term) if is_link else '{"@id": ' + self._identifier(term) + "}"
            case str():
                return '{"@value": ' + quoted(term) + "}" if coercion else quoted(term)
            case float():
                text = self.double(term)
                return text if coercion == XSD.double else f'{{"@value": {text}, "@type": {self._double_type}}}'
            case list():
                return '{"@list": [' + ", ".join(self._value(each, coercion) for each in term) + "]}"
            case Node():
                return "{" + ", ".join(self._members(term)) + "}"
            case Literal(text, datatype, language):
                if datatype:
                    return self._typed(text, datatype, coercion)
                return f'{{"@value": {quoted(text)}, "@language": "{language}"}}'
        text = str(term).lower()
        if coercion is None and abs(term) <= _LARGEST_EXACT_INTEGER:
            return text
        return self._typed(text, XSD.boolean if isinstance(term, bool) else XSD.integer, coercion)

    def double(self, value: float) -> str:
        # A JSON number keeps 16 digits and no sign of zero (JSON-LD 1.1 API, 8.6). Text keeps everything.
        text = repr(value)
        is_exact = math.isfinite(value) and float(f"{value:.15e}") == value and text != "-0.0"
        return text if is_exact else f'"{double_text(value)}"'

    def _typed(self, text: str, datatype: IRI, coercion: str | None) -> str:
        if datatype == coercion:
            return quoted(text)
        return f'{{"@value": {quoted(text)}, "@type": {self._identifier(datatype)}}}'

    def _in_vocabulary(self, iri: str) -> str:
        if self._vocabulary and iri.startswith(self._vocabulary):
            name = iri.removeprefix(self._vocabulary)
            if name.isidentifier() and name not in self._context:
                return quoted(name)
        return self._identifier(iri)

    def _identifier(self, term: str) -> str:
        if isinstance(term, Blank):
            return f'"_:{self._blank_stem}{term}"'
        if (scheme := term.partition(":")[0]) in self._prefixes:
            raise UsageError(f"JSON-LD cannot hold <{term}>: its scheme would be taken for the prefix {scheme}:")
        for prefix, start in self._prefixes.items():
            if term.startswith(start) and not term.startswith("//", len(start)):
                return quoted(f"{prefix}:{term[len(start) :]}")
        return quoted(term)

    def _expand(self, name: str) -> str:
        prefix, colon, local = name.partition(":")
        if colon:
            return self._prefixes[prefix] + local if prefix in self._prefixes else name
        return name if name[0] == "@" else f"{self._vocabulary}{name}"
