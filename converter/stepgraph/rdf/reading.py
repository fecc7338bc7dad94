"""RDF input. Its content tells its format, and reading it never opens another file or the network."""

import codecs
import json
import re
from typing import Any

import pyoxigraph as ox

from stepgraph.errors import FormatError
from stepgraph.rdf.namespaces import PROJECT

UNDEFINED = PROJECT + "undefined#"
"""Where the keys that a JSON-LD context does not define end up. A processor would drop them in silence."""

_MAX_JSON_DEPTH = 200
_JSON = re.compile(r'\s*(?:\[\s*)?\{\s*(?:"|\})')
_TURTLE = re.compile(
    r"(?:\s|#[^\r\n]*)*+(?:@prefix|@base|prefix\s|base\s|graph\s|<[^\s<>]*>|[\w.-]*:[\w-]|[\[{])", re.I
)


def text_of(data: bytes, file: str) -> str | None:
    """The text of a file that looks like RDF, else None."""
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    if not _TURTLE.match(data[: 1 << 20].decode(encoding, "replace")):
        return None
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise FormatError("RDF must be in UTF-8", file=file, line=data.count(b"\n", 0, error.start) + 1) from None


def parse(text: str, base: str, file: str, blank_stem: str) -> list[ox.Quad]:
    """The triples of all graphs. Blank nodes are numbered as they come, so that output repeats itself."""
    quads = _parse_jsonld(text, base, file) if _JSON.match(text) else _parse_turtle_family(text, base, file)
    if not quads:
        raise FormatError("the file holds no triples", file=file)
    names: dict[ox.BlankNode, ox.BlankNode] = {}

    def numbered(term: Any) -> Any:
        if isinstance(term, ox.Triple):
            raise FormatError("triple terms (RDF 1.2) are not supported", file=file)
        return (
            names.setdefault(term, ox.BlankNode(f"{blank_stem}{len(names)}"))
            if isinstance(term, ox.BlankNode)
            else term
        )

    return [ox.Quad(numbered(quad.subject), quad.predicate, numbered(quad.object)) for quad in quads]


def _parse_turtle_family(text: str, base: str, file: str) -> list[ox.Quad]:
    errors = []
    for format in (ox.RdfFormat.TRIG, ox.RdfFormat.N_QUADS):
        try:
            return list(ox.parse(text, format, base_iri=base))
        except SyntaxError as error:
            errors.append(error)
    furthest = max(errors, key=lambda each: (each.lineno or 0, each.offset or 0))
    raise FormatError(f"not valid RDF: {_cause(furthest)}", file=file, line=furthest.lineno, column=furthest.offset)


def _parse_jsonld(text: str, base: str, file: str) -> list[ox.Quad]:
    try:
        document = json.loads(text)
        _check(document, file, 0)
    except json.JSONDecodeError as error:
        raise FormatError(f"not valid JSON: {error.msg}", file=file, line=error.lineno, column=error.colno) from None
    except (RecursionError, ValueError):
        raise FormatError("the JSON is nested too deeply, or has a number that is too long", file=file) from None
    documents = document if isinstance(document, list) else [document]
    if not any(isinstance(each, dict) and any(key.startswith("@") for key in each) for each in documents):
        raise FormatError("this is plain JSON, not JSON-LD: it has no @context", file=file)
    wrapped = f'{{"@context": {{"@vocab": "{UNDEFINED}"}}, "@graph": {text}}}'
    try:
        # A lenient parser keeps the triples of a malformed IRI, which a strict one would drop.
        quads = list(ox.parse(wrapped, ox.RdfFormat.JSON_LD, base_iri=base, lenient=True))
    except SyntaxError as error:
        raise FormatError(f"not valid JSON-LD: {_cause(error)}", file=file, line=error.lineno) from None
    return [ox.Quad(*(_checked(term, file) for term in quad.triple)) for quad in quads]


def _checked(term: Any, file: str) -> Any:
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


def _check(value: Any, file: str, depth: int) -> None:
    if depth > _MAX_JSON_DEPTH:
        raise RecursionError
    if isinstance(value, dict):
        for key in value.keys() & {"@context", "@import"}:
            for remote in value[key] if isinstance(value[key], list) else [value[key]]:
                if isinstance(remote, str):
                    raise FormatError(f"the remote context {remote!r} is refused; put the context inline", file=file)
        value = list(value.values())
    if isinstance(value, list):
        for member in value:
            _check(member, file, depth + 1)


def _cause(error: SyntaxError) -> str:
    return re.sub(r"^Parser error .*?: ", "", str(error.msg))
