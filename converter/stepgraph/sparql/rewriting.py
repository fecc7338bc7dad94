"""Makes one query from another, token by token."""

import re
from collections.abc import Callable, Mapping

from stepgraph.sparql.outline import Outline
from stepgraph.sparql.tokens import Kind, Token, tokens_of

_KEYWORD_ENDING = re.compile("inus|ervice|alues", re.IGNORECASE)
_LINE_BREAK_ESCAPES = str.maketrans({"\n": "\\n", "\r": "\\r"})


def with_declarations(text: str, prefixes: Mapping[str, str]) -> str:
    """The query with a declaration of each of these prefixes that it needs. Its lines keep their numbers.

    >>> with_declarations("ASK { ?a ex:b ?c }", {"ex": "urn:x:", "other": "urn:y:"})
    'PREFIX ex: <urn:x:> ASK { ?a ex:b ?c }'
    """
    needed = (prefix for prefix in Outline(text).undeclared_prefixes() if prefix in prefixes)
    return "".join(f"PREFIX {prefix}: <{prefixes[prefix]}> " for prefix in needed) + text


def on_one_line(text: str) -> str:
    """The same query without its comments and line breaks.

    >>> on_one_line("ASK { # any\\n  ?a ex:b* ?c\\n}")
    'ASK { ?a ex:b* ?c }'
    """
    pieces: list[str] = []
    end_of_previous = 0
    for token in tokens_of(text):
        if token.kind is not Kind.COMMENT:
            if pieces and token.offset > end_of_previous:
                pieces.append(" ")
            pieces.append(token.text.translate(_LINE_BREAK_ESCAPES) if token.kind is Kind.STRING else token.text)
            end_of_previous = token.offset + len(token.text)
    return "".join(pieces)


def without_keyword_lookalikes(text: str) -> str:
    r"""The same query, written so that pySHACL finds MINUS, SERVICE and VALUES only where they are keywords.

    It refuses those (SHACL, appendix A), and looks for them in names, strings and comments too.

    >>> without_keyword_lookalikes("ASK { ?service ex:state 'in service now' }")
    "ASK { ?service#\n ex:state 'in servic\\u0065 now' }"
    """
    text = on_one_line(text)
    pieces: list[str] = []
    end_of_previous = 0
    for token in tokens_of(text):
        written = token.text
        if token.kind is Kind.STRING:
            written = _KEYWORD_ENDING.sub(lambda ending: f"{ending[0][:-1]}\\u{ord(ending[0][-1]):04X}", written)
        elif token.kind is not Kind.WORD and _KEYWORD_ENDING.search(written):
            written += "#\n"  # an empty comment, where pySHACL expects a space after a keyword
        pieces += [text[end_of_previous : token.offset], written]
        end_of_previous = token.offset + len(token.text)
    return "".join(pieces)


def for_all_instances(constraint: str, class_iri: str) -> str | None:
    """One query for all instances of a class that a SHACL constraint has a solution for, in place of one for each.

    None unless the constraint is a plain SELECT of variables, with no declaration, subquery or `$PATH`.

    >>> for_all_instances("SELECT $this ?value WHERE { $this ex:a ?value } ORDER BY ?value LIMIT 1", "urn:C")
    'SELECT $this { $this a <urn:C> LATERAL { $this ex:a ?value } }'
    """
    outline = Outline(constraint)
    tokens = outline.body
    braces = [position for position, token in enumerate(tokens) if token.text in ("{", "}")]
    if not braces or tokens[0].keyword != "SELECT" or constraint[: tokens[0].offset].strip():
        return None
    head, pattern, tail = tokens[1 : braces[0]], tokens[braces[0] : braces[-1] + 1], tokens[braces[-1] + 1 :]
    is_plain = (
        all(_is_variable_or_one_of(token, "DISTINCT", "WHERE") for token in head)
        and all(_is_variable_or_one_of(token, "ORDER", "BY", "LIMIT", "1") for token in tail)
        and not any(token.keyword == "SELECT" or token.text in ("$PATH", "?PATH") for token in pattern)
    )
    if not is_plain:
        return None
    return f"SELECT $this {{ $this a <{class_iri}> LATERAL {constraint[pattern[0].offset : pattern[-1].offset + 1]} }}"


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


def _is_variable_or_one_of(token: Token, *words: str) -> bool:
    return token.kind is Kind.VARIABLE or token.text.upper() in words
