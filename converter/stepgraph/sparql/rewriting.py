"""Makes one query from another, token by token."""

from collections.abc import Mapping

from stepgraph.sparql.outline import Outline
from stepgraph.sparql.tokens import Kind, Token, tokens_of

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


def _is_variable_or_one_of(token: Token, *words: str) -> bool:
    return token.kind is Kind.VARIABLE or token.text.upper() in words
