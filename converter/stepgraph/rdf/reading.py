"""RDF input. Its content tells its format, and reading it never opens another file or the network."""

import codecs
import json
import re

import pyoxigraph as ox

from stepgraph.errors import FormatError
from stepgraph.rdf.namespaces import PROJECT, RDF
from stepgraph.rdf.oxigraph import Term, Value

UNDEFINED = PROJECT + "undefined#"
"""The namespace that is given to keys which a JSON-LD context does not define. A processor would drop them."""

_MAX_JSON_DEPTH = 200
_SNIFFED_BYTES = 1 << 20
_JSON_START = re.compile(r'\s*(?:\[\s*)?\{\s*(?:"|\})')
_RDFXML_START = re.compile(
    rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?RDF[\s>]", re.DOTALL
)
_RDF_START = re.compile(
    r"(?:\s|#[^\r\n]*)*+(?:@prefix|@base|prefix\s|base\s|graph\s|<[^\s<>]*>|[\w.-]*:[\w-]|[\[{])", re.IGNORECASE
)
"""After any comments: a directive, an IRI, a prefixed name, or a bracket, which also starts JSON."""


def text_of(data: bytes, file: str) -> str | None:
    """The text of a file that looks like RDF, else None."""
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    if not _RDF_START.match(data[:_SNIFFED_BYTES].decode(encoding, "replace")):
        return None
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise FormatError("RDF must be in UTF-8", file=file, line=data.count(b"\n", 0, error.start) + 1) from None


def is_rdfxml(data: bytes) -> bool:
    """Whether a file, in an encoding that extends ASCII, is XML whose root is `rdf:RDF`."""
    start = data[:_SNIFFED_BYTES]
    return bool(_RDFXML_START.match(start)) and str(RDF).encode() in start


def is_json(text: str) -> bool:
    return bool(_JSON_START.match(text))


def parse(text: str, base: str, file: str, blank_stem: str) -> list[ox.Quad]:
    """Parse JSON-LD, Turtle, TriG, N-Triples or N-Quads, and put the triples of all its graphs in the default one.

    A blank node is labelled with `blank_stem` and a number, so that the same input always gives the same output.
    """
    quads = _parse_jsonld(text, base, file) if is_json(text) else _parse_turtle_family(text, base, file)
    return _as_triples(quads, file, blank_stem)


def parse_rdfxml(data: bytes, base: str, file: str, blank_stem: str) -> list[ox.Quad]:
    """Like `parse`. Oxigraph is given plain UTF-8: it knows no other encoding, and tells no place of a fault."""
    from stepgraph.rdf.plain_xml import plain_xml

    try:
        quads = list(ox.parse(plain_xml(data, file), ox.RdfFormat.RDF_XML, base_iri=base))
    except SyntaxError as error:
        raise FormatError(f"not valid RDF/XML: {_cause(error)}", file=file) from None
    return _as_triples(quads, file, blank_stem)


def _as_triples(quads: list[ox.Quad], file: str, blank_stem: str) -> list[ox.Quad]:
    if not quads:
        raise FormatError("the file holds no triples", file=file)
    new_blank_nodes: dict[ox.BlankNode, ox.BlankNode] = {}

    def relabel(term: Term) -> Value:
        if isinstance(term, ox.Triple):
            raise FormatError("triple terms (RDF 1.2) are not supported", file=file)
        if not isinstance(term, ox.BlankNode):
            return term
        if term not in new_blank_nodes:
            new_blank_nodes[term] = ox.BlankNode(f"{blank_stem}{len(new_blank_nodes)}")
        return new_blank_nodes[term]

    triples = []
    for quad in quads:
        subject = relabel(quad.subject)
        assert not isinstance(subject, ox.Literal)
        triples.append(ox.Quad(subject, quad.predicate, relabel(quad.object)))
    return triples


def _parse_turtle_family(text: str, base: str, file: str) -> list[ox.Quad]:
    """Parse TriG, which includes Turtle and N-Triples, or else N-Quads."""
    errors = []
    for format in (ox.RdfFormat.TRIG, ox.RdfFormat.N_QUADS):
        try:
            return list(ox.parse(text, format, base_iri=base))
        except SyntaxError as error:
            errors.append(error)
    # The parser that got further is the one of the format that was meant.
    furthest = max(errors, key=lambda error: (error.lineno or 0, error.offset or 0))
    raise FormatError(f"not valid RDF: {_cause(furthest)}", file=file, line=furthest.lineno, column=furthest.offset)


def _parse_jsonld(text: str, base: str, file: str) -> list[ox.Quad]:
    """Parse JSON-LD without dropping, as a processor would, an undefined key or a malformed IRI."""
    _check_jsonld(text, file)
    with_vocabulary = f'{{"@context": {{"@vocab": "{UNDEFINED}"}}, "@graph": {text}}}'
    try:
        # A lenient parser keeps the triples of a malformed IRI, so that they can be refused below.
        quads = list(ox.parse(with_vocabulary, ox.RdfFormat.JSON_LD, base_iri=base, lenient=True))
    except SyntaxError as error:
        raise FormatError(f"not valid JSON-LD: {_cause(error)}", file=file, line=error.lineno) from None
    return [_strict_triple(quad, file) for quad in quads]


def _check_jsonld(text: str, file: str) -> None:
    """Refuse a text that is not JSON, is JSON with no keyword of JSON-LD, or needs a remote context."""
    try:
        document = json.loads(text)
        _check_json_value(document, file, depth=0)
    except json.JSONDecodeError as error:
        raise FormatError(f"not valid JSON: {error.msg}", file=file, line=error.lineno, column=error.colno) from None
    except (RecursionError, ValueError):
        raise FormatError("the JSON is nested too deeply, or has a number that is too long", file=file) from None
    if not any(map(_has_keyword, _as_list(document))):
        raise FormatError("this is plain JSON, not JSON-LD: it has no @context", file=file)


def _check_json_value(value: object, file: str, depth: int) -> None:
    """Refuse a remote context anywhere in a JSON value. Deep nesting is a RecursionError, as it is in `json`."""
    if depth > _MAX_JSON_DEPTH:
        raise RecursionError
    if isinstance(value, dict):
        for key in ("@context", "@import"):
            if key in value:
                _refuse_remote_contexts(value[key], file)
        value = list(value.values())
    if isinstance(value, list):
        for member in value:
            _check_json_value(member, file, depth + 1)


def _refuse_remote_contexts(contexts: object, file: str) -> None:
    for context in _as_list(contexts):
        if isinstance(context, str):
            raise FormatError(f"the remote context {context!r} is refused; put the context inline", file=file)


def _has_keyword(value: object) -> bool:
    return isinstance(value, dict) and any(key.startswith("@") for key in value)


def _as_list(value: object) -> list[object]:
    """JSON-LD lets one value stand for an array that has only that value."""
    return value if isinstance(value, list) else [value]


def _strict_triple(quad: ox.Quad, file: str) -> ox.Quad:
    subject, predicate, value = (_strict_term(term, file) for term in (quad.subject, quad.predicate, quad.object))
    assert not isinstance(subject, ox.Literal)
    assert isinstance(predicate, ox.NamedNode)
    return ox.Quad(subject, predicate, value)


def _strict_term(term: Term, file: str) -> Term:
    """Build a term of the lenient parser anew, which has Oxigraph check its IRI or its language tag."""
    try:
        if isinstance(term, ox.NamedNode):
            return ox.NamedNode(term.value)
        if not isinstance(term, ox.Literal) or term.direction:
            return term
        if term.language:
            return ox.Literal(term.value, language=term.language)
        return ox.Literal(term.value, datatype=ox.NamedNode(term.datatype.value))
    except ValueError as error:
        raise FormatError(f"{term} is not valid: {error}", file=file) from None


def _cause(error: SyntaxError) -> str:
    """Oxigraph's message without the place, which a `FormatError` has fields for."""
    return re.sub(r"^Parser error .*?: ", "", str(error.msg))
