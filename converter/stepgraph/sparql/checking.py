"""Checks a user's query before it is run: it must be well-formed, only read, and call no other endpoint."""

import re
import string

import pyoxigraph as ox

from stepgraph.errors import QueryError
from stepgraph.sparql.outline import Form, Outline, outline_of
from stepgraph.sparql.running import NO_EXTENSIONS, Extensions, evaluate
from stepgraph.sparql.tokens import Kind, Token, with_plain_letters

_SERVICE_REFUSAL = "SERVICE is refused: a query reads its inputs and nothing else"
_UPDATE_REFUSAL = "updates are refused: only SELECT, ASK, CONSTRUCT and DESCRIBE are run"
_OXIGRAPH_MESSAGE = re.compile(r"error at (?P<line>\d+):(?P<column>\d+): (?P<cause>.*)", re.DOTALL)
_LONGEST_CAUSE = 100
"""Beyond this, Oxigraph is listing every class of character that could follow, which helps nobody."""


def checked_query(text: str, file: str | None = None, extensions: Extensions = NO_EXTENSIONS) -> str:
    """The text to run for a query. A query that must not be run raises a `QueryError`, with its place if it has one."""
    outline = outline_of(with_plain_letters(text))
    if not outline.body:
        raise QueryError("there is no query: a SELECT, ASK, CONSTRUCT or DESCRIBE is missing", file=file or "query")
    if outline.form is Form.UPDATE:
        raise _refusal(_UPDATE_REFUSAL, outline, outline.body[0], file)
    if service := outline.find_keyword("SERVICE"):
        raise _refusal(_SERVICE_REFUSAL, outline, service, file)
    _check_tokens(outline, file)
    try:
        evaluate(ox.Store(), _without_service(outline.text), extensions)
    except SyntaxError as error:
        raise _explained(str(error), outline.text, file) from None
    except (RuntimeError, ValueError) as error:
        named = (token for iri, token in outline.iris().items() if f"<{iri}>" in str(error))
        raise _refusal(f"the query cannot be run: {error}", outline, next(named, None), file) from None
    return outline.text


def _check_tokens(outline: Outline, file: str | None) -> None:
    """Oxigraph takes `FROMNAMED` or `FROMex:a` for two tokens. The grammar does not, and the outline would be wrong."""
    if outline.form is None:
        return  # the prologue is at fault, and Oxigraph tells where
    for token in outline.body:
        if token.kind is Kind.PREFIXED_NAME and outline.iri_of(token) is None:
            cause = f"the prefix {token.text.partition(':')[0]}: is not declared"
            raise _syntax_error(cause, outline.text, *outline.place_of(token), file)
        word = token.keyword or ""
        if any(keyword in word and keyword != word for keyword in ("FROM", "GRAPH", "SERVICE")):
            raise _syntax_error(f"{token.text} is no keyword", outline.text, *outline.place_of(token), file)


def _without_service(text: str) -> str:
    """The text with every "service" misspelt, which harms the keyword and leaves names and strings well-formed.

    Oxigraph's own parser thus has the last word on whether a query could reach the network.
    """
    lower_case = text.lower()
    unused = (letter for letter in string.ascii_lowercase if f"ser{letter}ice" not in lower_case)
    letter = next(unused, "x")
    return re.sub("(?<=ser)v(?=ice)", lambda v: letter if v[0].islower() else letter.upper(), text, flags=re.IGNORECASE)


def _refusal(message: str, outline: Outline, token: Token | None, file: str | None) -> QueryError:
    """Only a query in a file gets a place: for one that was typed, the message says enough."""
    line, column = outline.place_of(token) if token and file else (None, None)
    return QueryError(message, file=file, line=line, column=column)


def _explained(message: str, text: str, file: str | None) -> QueryError:
    match = _OXIGRAPH_MESSAGE.match(message)
    cause = match["cause"] if match else message
    if len(cause) > _LONGEST_CAUSE:
        cause = "the query cannot go on like this; is a dot or a bracket missing before here?"
    if not match:
        return QueryError(f"SPARQL syntax error: {cause}", file=file or "query")
    return _syntax_error(cause, text, int(match["line"]), int(match["column"]), file)


def _syntax_error(cause: str, text: str, line: int, column: int, file: str | None) -> QueryError:
    context = "".join(text.split("\n")[line - 1 : line])
    return QueryError(f"SPARQL syntax error: {cause}", file=file or "query", line=line, column=column, context=context)
