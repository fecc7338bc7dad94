"""Replaces the calls of functions in a query by expressions and patterns. The rest keeps its layout and comments."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from stepgraph.sparql.outline import Outline
from stepgraph.sparql.tokens import Kind, Token, string_value

_OPENING, _CLOSING = ("(", "{", "["), (")", "}", "]")


class Argument(NamedTuple):
    text: str
    string: str | None
    """Its value, if it is just a string."""


class Replacement(NamedTuple):
    expression: str
    pattern: str = ""
    """What must come before it in its group, and binds its variables."""


Replace = Callable[[str, list[Argument]], Replacement]


def with_calls_replaced(text: str, is_replaced: Callable[[str], bool], replace: Replace) -> str:
    """`replace` is given the IRI and the arguments of each such function, an inner call before an outer one.

    >>> by_pattern = lambda iri, arguments: Replacement("?n", f"OPTIONAL {{ {arguments[0].text} <{iri}> ?n }}")
    >>> with_calls_replaced("ASK { ?a ?b ?c BIND(<urn:f>(?a) AS ?d) }", "urn:f".__eq__, by_pattern)
    'ASK { ?a ?b ?c OPTIONAL { ?a <urn:f> ?n }\\nBIND(?n AS ?d) }'
    """
    while True:
        outline = Outline(text)
        tokens = outline.body
        calls = (
            (_closing(tokens, position + 1), position, iri)
            for position, token in enumerate(tokens[:-1])
            if tokens[position + 1].text == "(" and (iri := outline.iri_of(token)) and is_replaced(iri)
        )
        if (call := min(calls, default=None)) is None:
            return text
        end, start, iri = call
        expression, pattern = replace(iri, list(_arguments(text, tokens[start + 2 : end])))
        if tokens[start - 1].keyword in ("FILTER", "BY", "HAVING") or tokens[start - 1].text == ")":
            expression = f"({expression})"  # a call may stand there without brackets
        edits = [(tokens[start].offset, tokens[end].offset + 1, expression)]
        if pattern:
            place = _place_for_pattern(tokens, start).offset
            line = text[text.rfind("\n", 0, place) + 1 : place]
            indent = line[: len(line) - len(line.lstrip())]
            edits.append((place, place, f"{pattern.strip()}\n".replace("\n", f"\n{indent}")))
        for first, last, new in sorted(edits, reverse=True):
            text = text[:first] + new + text[last:]


def with_lone_triples_replaced(text: str, replace: Callable[[str, list[str]], str]) -> tuple[str, int]:
    """Replaces each triple pattern that is all that its braces have, and counts them.

    `replace` is given its text and its variables.
    """
    tokens = Outline(text).body
    count = 0
    for start in reversed(range(len(tokens) - 4)):
        opening, *terms, closing = tokens[start : start + 5]
        is_triple = all(
            term.kind in (Kind.VARIABLE, Kind.IRI, Kind.PREFIXED_NAME) or term.text == "a" for term in terms
        )
        variables = list(dict.fromkeys(term.text for term in terms if term.kind is Kind.VARIABLE))
        if (opening.text, closing.text) == ("{", "}") and is_triple and variables:
            new = replace(" ".join(term.text for term in terms), variables)
            text = f"{text[: opening.offset + 1]} {new} {text[closing.offset :]}"
            count += 1
    return text, count


def _closing(tokens: Sequence[Token], opening: int) -> int:
    depth = 0
    for position in range(opening, len(tokens)):
        depth += (tokens[position].text in _OPENING) - (tokens[position].text in _CLOSING)
        if depth == 0:
            return position
    raise ValueError("the brackets of the query do not match")


def _arguments(text: str, tokens: Sequence[Token]) -> Iterator[Argument]:
    start = position = 0
    while start < len(tokens):
        if position < len(tokens) and tokens[position].text != ",":
            position = (_closing(tokens, position) if tokens[position].text in _OPENING else position) + 1
            continue
        first, last = tokens[start], tokens[position - 1]
        string = string_value(first) if first is last and first.kind is Kind.STRING else None
        yield Argument(text[first.offset : last.offset + len(last.text)], string)
        start = position = position + 1


def _place_for_pattern(tokens: Sequence[Token], call: int) -> Token:
    """The BIND that a call is in. For a FILTER or a clause of a SELECT, the end of the group that it sees."""
    statement, position, depth = None, call, 0
    while position > 0 and not (depth == 0 and tokens[position - 1].text == "{"):
        position -= 1
        depth += (tokens[position].text == "}") - (tokens[position].text == "{")
        if depth == 0 and statement is None and tokens[position].keyword in ("BIND", "FILTER"):
            statement = tokens[position]
    if statement is not None and statement.keyword == "BIND":
        return statement
    if statement is not None:
        return tokens[_closing(tokens, position - 1)]
    while tokens[position].text != "{":  # of the SELECT's own pattern, past the brackets of its projection
        position = (_closing(tokens, position) if tokens[position].text == "(" else position) + 1
    return tokens[_closing(tokens, position)]
