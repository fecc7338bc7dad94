"""Compact JSON-LD with an inline context: a flat list of objects whose values are plain JSON wherever that is exact."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass

from stepgraph.errors import UsageError
from stepgraph.rdf.namespaces import RDF, XSD
from stepgraph.rdf.terms import IRI, Blank, Literal, Node, Term, double_text
from stepgraph.rdf.text import quoted
from stepgraph.rdf.writer import Writer

TermDefinition = dict[str, str]
"""An expanded term definition: any of `@id`, `@type` and `@container`."""
Context = dict[str, TermDefinition | str | float]
"""A JSON-LD context. A prefix and `@vocab` have an IRI for their value, and `@version` has a number."""

_LARGEST_EXACT_INTEGER = 2**53


@dataclass(frozen=True, slots=True)
class _Key:
    """The key that a predicate is written as, and what the context says about its values."""

    text: str
    """The key with its quotes."""
    coercion: str | None = None
    """The `@type` of the term's definition: a datatype's IRI, `@id` or `@vocab`."""
    container: str | None = None


class JsonLdWriter(Writer):
    """Writes JSON-LD that is compacted by a context.

    >>> writer = JsonLdWriter({"@vocab": "urn:a:", "next": {"@type": "@id"}})
    >>> node = Node(IRI("urn:1"), {IRI("urn:a:next"): [IRI("urn:2")], IRI("urn:a:size"): [2.5]})
    >>> json.loads(writer.node(node))
    {'@id': 'urn:1', 'next': 'urn:2', 'size': 2.5}
    """

    separator = ","

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        vocabulary = context.get("@vocab")
        self._vocabulary = vocabulary if isinstance(vocabulary, str) else None
        self._prefixes = _prefixes_in(context)
        self._double_type = self._identifier(XSD.double)
        self._keys = self._keys_in(context)
        """The key of each predicate. Those that the context does not define are added as they come."""

    def opening(self) -> str:
        entries = ",\n".join(f"    {quoted(name)}: {json.dumps(value)}" for name, value in self._context.items())
        return '{\n  "@context": {\n' + entries + '\n  },\n  "@graph": ['

    def node(self, node: Node) -> str:
        return "\n    {\n      " + ",\n      ".join(self._members(node)) + "\n    }"

    def closing(self) -> str:
        return "\n  ]\n}\n"

    def double(self, value: float) -> str:
        return repr(value) if _is_exact_in_json(value) else f'"{double_text(value)}"'

    def _keys_in(self, context: Context) -> dict[str, _Key]:
        """The keys of the terms that have an expanded definition, by the IRIs of their predicates."""
        keys = {}
        for name, definition in context.items():
            if isinstance(definition, dict):
                predicate = self._expand(definition.get("@id", name))
                coercion = self._expand(definition["@type"]) if definition.get("@type") else None
                keys[predicate] = _Key(quoted(name), coercion, definition.get("@container"))
        return keys

    def _members(self, node: Node) -> list[str]:
        """The members of a node's JSON object, each as `"key": value`."""
        members = [] if node.subject is None else ['"@id": ' + self._identifier(node.subject)]
        for predicate, values in node.properties.items():
            if predicate == RDF.type and all(isinstance(value, IRI) for value in values):
                members.append('"@type": ' + _array(self._vocabulary_name(str(value)) for value in values))
            else:
                members.append(self._member(predicate, values))
        return members

    def _member(self, predicate: IRI, values: list[Term]) -> str:
        if predicate not in self._keys:
            self._keys[predicate] = _Key(self._vocabulary_name(predicate))
        key = self._keys[predicate]
        if key.container == "@list":
            if len(values) == 1 and isinstance(values[0], list):
                return f"{key.text}: {self._nested_arrays(values[0], key.coercion)}"
            key = _Key(quoted(predicate))  # the full IRI escapes the term's definition
        if key.coercion is None and ":" not in key.text:
            texts = [self._value_of_plain_term(value) for value in values]
        else:
            texts = [self._value(value, key.coercion) for value in values]
        if len(texts) == 1 and not key.container:
            return f"{key.text}: {texts[0]}"
        return f"{key.text}: {_array(texts)}"

    def _value_of_plain_term(self, term: Term) -> str:
        """A value under a key that is a bare name with no coercion. A number with a fraction needs no datatype."""
        if isinstance(term, float) and not term.is_integer() and _is_exact_in_json(term):
            return repr(term)
        return self._value(term, None)

    def _nested_arrays(self, members: list[Term], coercion: str | None) -> str:
        """A collection under a key whose container is `@list`, where each array within it is a collection too."""
        return _array(
            self._nested_arrays(member, coercion) if isinstance(member, list) else self._value(member, coercion)
            for member in members
        )

    def _value(self, term: Term, coercion: str | None) -> str:
        """The shortest JSON that reads back as the term under a key with this coercion."""
        match term:
            case IRI() | Blank():
                identifier = self._identifier(term)
                return identifier if coercion in ("@id", "@vocab") else '{"@id": ' + identifier + "}"
            case str():
                return '{"@value": ' + quoted(term) + "}" if coercion else quoted(term)
            case float():
                text = self.double(term)
                return text if coercion == XSD.double else f'{{"@value": {text}, "@type": {self._double_type}}}'
            case list():
                return '{"@list": ' + _array(self._value(member, coercion) for member in term) + "}"
            case Node():
                return "{" + ", ".join(self._members(term)) + "}"
            case Literal(text, datatype, language):
                if datatype:
                    return self._typed_value(text, datatype, coercion)
                return f'{{"@value": {quoted(text)}, "@language": "{language}"}}'
        return self._integer_or_boolean(term, coercion)

    def _integer_or_boolean(self, value: int, coercion: str | None) -> str:
        text = str(value).lower()
        if coercion is None and abs(value) <= _LARGEST_EXACT_INTEGER:
            return text
        return self._typed_value(text, XSD.boolean if isinstance(value, bool) else XSD.integer, coercion)

    def _typed_value(self, text: str, datatype: IRI, coercion: str | None) -> str:
        if datatype == coercion:
            return quoted(text)
        return f'{{"@value": {quoted(text)}, "@type": {self._identifier(datatype)}}}'

    def _vocabulary_name(self, iri: str) -> str:
        """A predicate or a class as a JSON string: relative to `@vocab`, unless the context defines that name."""
        if self._vocabulary and iri.startswith(self._vocabulary):
            name = iri.removeprefix(self._vocabulary)
            if name.isidentifier() and name not in self._context:
                return quoted(name)
        return self._identifier(iri)

    def _identifier(self, term: str) -> str:
        """A blank node or an IRI as a JSON string, with a prefix where one fits."""
        if isinstance(term, Blank):
            return f'"_:{self._blank_stem}{term}"'
        scheme, _, _ = term.partition(":")
        if scheme in self._prefixes:
            raise UsageError(f"JSON-LD cannot hold <{term}>: its scheme would be taken for the prefix {scheme}:")
        for prefix, namespace in self._prefixes.items():
            # `prefix://...` would be read as an absolute IRI.
            if term.startswith(namespace) and not term.startswith("//", len(namespace)):
                return quoted(f"{prefix}:{term[len(namespace) :]}")
        return quoted(term)

    def _expand(self, name: str) -> str:
        """The IRI that a name in the context stands for. A keyword stays as it is."""
        prefix, colon, local_name = name.partition(":")
        if colon:
            return self._prefixes[prefix] + local_name if prefix in self._prefixes else name
        return name if name.startswith("@") else f"{self._vocabulary}{name}"


def _prefixes_in(context: Context) -> dict[str, str]:
    """The terms of a context that stand for namespaces."""
    return {
        name: iri
        for name, iri in context.items()
        if not name.startswith("@") and isinstance(iri, str) and iri.endswith(("#", "/"))
    }


def _is_exact_in_json(value: float) -> bool:
    """Whether a double survives as a JSON number, which keeps 16 digits and no sign of zero (JSON-LD 1.1 API, 8.6)."""
    if value == 0:
        return math.copysign(1, value) > 0
    return math.isfinite(value) and float(f"{value:.15e}") == value


def _array(texts: Iterable[str]) -> str:
    return "[" + ", ".join(texts) + "]"
