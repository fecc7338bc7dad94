"""Running users' queries: prefixes are predeclared, and nothing leaves the store."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import pyoxigraph as ox

from stepgraph.errors import QueryError
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.rdf.terms import IRI

_SERVICE = re.compile("service", re.IGNORECASE)
_ESCAPE = re.compile(r"\\\\|\\(?:u|U0000)(00[4-7][0-9A-Fa-f])")
_NOT_KEYWORDS = re.compile(r"""<[^\s<>]*>|#.*|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[?$:]\w+|\w+:""")
_UPDATE = re.compile(r"\b(?:INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|COPY|MOVE|ADD)\b", re.IGNORECASE)
_FROM = re.compile(r"\bFROM\b", re.IGNORECASE)
_PLACE = re.compile(r"error at (\d+):(\d+): (.*)", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Table:
    columns: list[str]
    rows: list[tuple[Any, ...]]
    """Oxigraph's terms, with None for a variable that is not bound."""


@dataclass(frozen=True, slots=True)
class Extensions:
    """Custom functions and aggregates, by their IRIs."""

    functions: Mapping[IRI, Callable[..., Any]] = field(default_factory=dict)
    aggregates: Mapping[IRI, Callable[[], Any]] = field(default_factory=dict)


_NONE = Extensions()

Answer = Table | bool | list[ox.Triple]


def check(text: str, file: str | None = None, extensions: Extensions = _NONE) -> str:
    """The query, if it is well-formed and calls no other endpoint.

    Misspelling every "service" harms only the keyword, so Oxigraph's own parser decides whether that is used.
    """
    text = _ESCAPE.sub(_letter, text)
    try:
        _query(ox.Store(), _SERVICE.sub("xervice", text), extensions)
    except SyntaxError as error:
        raise _explain(text, str(error), file) from None
    except (RuntimeError, ValueError) as error:
        raise QueryError(f"the query cannot be run: {error}", file=file) from None
    return text


def run(store: ox.Store, text: str, extensions: Extensions = _NONE, limit: int | None = None, **graphs: Any) -> Answer:
    """Answer a query that has been checked, or that ships with the package. `graphs` go to Oxigraph."""
    try:
        result = _query(store, text, extensions, **graphs)
        if isinstance(result, ox.QuerySolutions):
            return Table([each.value for each in result.variables], [tuple(row) for row in islice(result, limit)])
        return bool(result) if isinstance(result, ox.QueryBoolean) else list(islice(result, limit))
    except RuntimeError as error:
        raise QueryError(f"the query cannot be run: {error}") from None


def construct(store: ox.Store, text: str, extensions: Extensions = _NONE) -> Lines:
    """By way of text, Oxigraph does all the work in one call, and other threads run meanwhile."""
    triples: bytes = _query(store, text, extensions).serialize(format=ox.RdfFormat.N_TRIPLES)
    return triples.decode().split("\n")[:-1]


def select(store: ox.Store, text: str) -> list[tuple[Any, ...]]:
    answer = run(store, text)
    assert isinstance(answer, Table)
    return answer.rows


def _query(store: ox.Store, text: str, extensions: Extensions, **graphs: Any) -> Any:
    """Unless the query says FROM where, it sees all graphs as one."""
    return store.query(
        text,
        prefixes=PREFIXES,
        use_default_graph_as_union=not graphs
        and any(store.named_graphs())
        and not _FROM.search(_NOT_KEYWORDS.sub(" ", text)),
        **graphs,
        custom_functions={ox.NamedNode(iri): function for iri, function in extensions.functions.items()},
        custom_aggregate_functions={ox.NamedNode(iri): make for iri, make in extensions.aggregates.items()},
    )


def _letter(escape: re.Match[str]) -> str:
    character = chr(int(escape[1], 16)) if escape[1] else ""
    return character if character.isalpha() else escape[0]


def _explain(text: str, error: str, file: str | None) -> QueryError:
    keywords = _NOT_KEYWORDS.sub(" ", text)
    if re.search(r"\bSERVICE\b", keywords, re.IGNORECASE):
        return QueryError("SERVICE is refused: a query reads its inputs and nothing else", file=file)
    if _UPDATE.search(keywords):
        return QueryError("updates are refused: only SELECT, ASK, CONSTRUCT and DESCRIBE are run", file=file)
    place = _PLACE.match(error)
    line, column, cause = (int(place[1]), int(place[2]), place[3]) if place else (None, None, error)
    known = {*PREFIXES, *re.findall(r"PREFIX\s+([\w.-]*):", text, re.IGNORECASE), "_"}
    used = re.findall(r"(?<![\w?$.:-])([\w-]*):", re.sub(r"""<[^\s<>]*>|#.*|"[^"]*"|'[^']*'""", " ", text))
    if unknown := [prefix for prefix in used if prefix not in known]:
        cause = f"the prefix {unknown[0]}: is not declared"
    elif len(cause) > 100:  # a list of every character class that could follow helps nobody
        cause = "the query cannot go on like this"
    context = "".join(text.split("\n")[line - 1 : line]) if line else None
    return QueryError(f"SPARQL syntax error: {cause}", file=file or "query", line=line, column=column, context=context)
