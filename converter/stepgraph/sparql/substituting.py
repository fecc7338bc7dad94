"""Replaces the calls of functions in a query by expressions and patterns. The rest keeps its layout and comments."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from stepgraph.sparql.outline import Outline
from stepgraph.sparql.tokens import Kind, Token, string_value

_OPENING, _CLOSING = ("(", "{", "["), (")", "}", "]")
_OF_GROUPS = ("GROUP", "COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")


class NoPlaceError(Exception):
    """A call of the function with this IRI stands where no pattern can see its arguments and be seen by it."""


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
            if (token := _place_for_pattern(tokens, start, end)) is None:
                raise NoPlaceError(iri)
            place = token.offset
            line = text[text.rfind("\n", 0, place) + 1 : place]
            indent = line[: len(line) - len(line.lstrip())]
            edits.append((place, place, f"{pattern.strip()}\n".replace("\n", f"\n{indent}")))
        for first, last, new in sorted(edits, reverse=True):
            text = text[:first] + new + text[last:]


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


def _place_for_pattern(tokens: Sequence[Token], call: int, end_of_call: int) -> Token | None:
    """The BIND that a call is in. For a FILTER or a clause of a SELECT, the end of the group that it sees."""
    statement, start, depth = None, call, 0
    while start > 0 and not (depth == 0 and tokens[start - 1].text == "{"):
        start -= 1
        depth += (tokens[start].text == "}") - (tokens[start].text == "{")
        if depth == 0 and statement is None and tokens[start].keyword in ("BIND", "FILTER"):
            statement = tokens[start]
    if statement is None:
        return _end_of_pattern(tokens, start, {token.text[1:] for token in tokens[call:end_of_call]})
    if statement.keyword == "BIND":
        return statement
    sees_further = tokens[start - 2].keyword == "OPTIONAL"  # SPARQL 1.1, 18.2.2.6
    return None if sees_further else tokens[_closing(tokens, start - 1)]


def _end_of_pattern(tokens: Sequence[Token], select: int, names: set[str]) -> Token | None:
    """None if the SELECT's clauses see something else than its pattern does, or that pattern is a bare subquery."""
    opening = select
    while tokens[opening].text != "{":
        opening = (_closing(tokens, opening) if tokens[opening].text == "(" else opening) + 1
    computed = {name.text[1:] for word, name in pairwise(tokens[select:opening]) if word.keyword == "AS"}
    may_group = any(token.keyword in _OF_GROUPS for token in tokens[select:])
    if may_group or computed & names or tokens[opening + 1].keyword == "SELECT":
        return None
    return tokens[_closing(tokens, opening)]
