"""Splits a query into the terminals of SPARQL's grammar (SPARQL 1.1, 19.8), with those that SPARQL 1.2 adds.

Any text can be split: a character that starts no terminal becomes a symbol, and the parser then rejects it.
"""

import re
from collections.abc import Iterator
from enum import Enum, StrEnum, auto
from typing import NamedTuple


class Kind(StrEnum):
    """Each value is the name of a group in `_TERMINAL`."""

    COMMENT = auto()
    IRI = auto()
    STRING = auto()
    VARIABLE = auto()
    BLANK_NODE = auto()
    PREFIXED_NAME = auto()
    LANGUAGE_TAG = auto()
    NUMBER = auto()
    WORD = auto()
    SYMBOL = auto()


class Token(NamedTuple):
    kind: Kind
    text: str
    offset: int

    @property
    def keyword(self) -> str | None:
        """A word in capitals. Keywords match in any letter case."""
        return self.text.upper() if self.kind is Kind.WORD else None


# Names may hold nearly every character beyond ASCII, and no other terminal starts with one.
_LETTER = r"(?:[A-Za-z]|[^\x00-\xbf])"
_VARIABLE_CHARACTER = r"(?:[A-Za-z0-9_\xb7]|[^\x00-\xbf])"
_NAME_CHARACTER = rf"(?:{_VARIABLE_CHARACTER}|-)"
_LOCAL_START = rf"(?:{_VARIABLE_CHARACTER}|:|%[0-9A-Fa-f]{{2}}|\\[-_~.!$&'()*+,;=/?#@%])"
_CODE_POINT = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}"
_TERMINAL = re.compile(
    rf"""
      (?P<comment>       \#[^\r\n]* )
    | (?P<iri>           <(?:[^<>"{{}}|^`\\\x00-\x20]|{_CODE_POINT})*+> )
    | (?P<string>        \"\"\"(?:"{{0,2}}(?:[^"\\]|\\.))*+\"\"\" | "(?:[^"\\\r\n]|\\.)*+"
                       | '''(?:'{{0,2}}(?:[^'\\]|\\.))*+'''       | '(?:[^'\\\r\n]|\\.)*+' )
    | (?P<variable>      [?$]{_VARIABLE_CHARACTER}+ )
    | (?P<blank_node>    _:{_VARIABLE_CHARACTER}(?:\.*{_NAME_CHARACTER})* )
    | (?P<prefixed_name> (?:{_LETTER}(?:\.*{_NAME_CHARACTER})*+)?:(?:{_LOCAL_START}(?:\.*(?:{_LOCAL_START}|-))*)? )
    | (?P<language_tag>  @[A-Za-z]+(?:--?[A-Za-z0-9]+)* )
    | (?P<number>        [-+]?(?:[0-9]+\.[0-9]*[eE][-+]?[0-9]+|(?:[0-9]*\.)?[0-9]+(?:[eE][-+]?[0-9]+)?) )
    | (?P<word>          {_LETTER}{_VARIABLE_CHARACTER}* )
    | (?P<symbol>        <<\( | \)>> | << | >> | \^\^ | && | \|\| | [<>!]= | [^ \t\r\n] )
    """,
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(rf"{_CODE_POINT}|\\.", re.DOTALL)
_CONTROL_ESCAPES = {"t": "\t", "n": "\n", "r": "\r", "b": "\b", "f": "\f"}
_LAST_CODE_POINT = 0x10FFFF


def tokens_of(text: str) -> Iterator[Token]:
    """
    >>> [token.text for token in tokens_of("FILTER(?a<2&&?b>ex:valid-from) # FROM")]
    ['FILTER', '(', '?a', '<', '2', '&&', '?b', '>', 'ex:valid-from', ')', '# FROM']
    """
    nesting = _Nesting()
    position = 0
    while match := _TERMINAL.search(text, position):
        token = Token(Kind(str(match.lastgroup)), match[0], match.start())
        if token.text.startswith("<") and nesting.expects_operator():
            operator = "<=" if token.text.startswith("<=") else "<"
            token = Token(Kind.SYMBOL, operator, token.offset)
        if token.kind is not Kind.COMMENT:
            nesting.advance(token)
        position = token.offset + len(token.text)
        yield token


def string_value(token: Token) -> str:
    """The text that a string stands for."""
    quotes = 3 if token.text.startswith(('"""', "'''")) else 1
    return unescaped(token.text[quotes:-quotes])


def unescaped(text: str) -> str:
    """The content of a string, an IRI or a local name, with each escape replaced by its character."""
    return _ESCAPE.sub(_character_of, text)


def with_plain_letters(text: str) -> str:
    r"""SPARQL 1.1 (19.2) allows an escape anywhere, even inside a keyword; Oxigraph does not.

    >>> with_plain_letters(r'\u0041SK { ?a ?b "\u0022" }')
    'ASK { ?a ?b "\\u0022" }'
    """

    def plain(escape: re.Match[str]) -> str:
        is_code_point = len(escape[0]) > 2
        character = _character_of(escape)
        return character if is_code_point and character.isalpha() else escape[0]

    return _ESCAPE.sub(plain, text)


def place_of(text: str, token: Token) -> tuple[int, int]:
    """The line and the column of a token, both counted from 1."""
    return text.count("\n", 0, token.offset) + 1, token.offset - text.rfind("\n", 0, token.offset)


def _character_of(escape: re.Match[str]) -> str:
    letter, digits = escape[0][1], escape[0][2:]
    if not digits:
        return _CONTROL_ESCAPES.get(letter, letter)
    code_point = int(digits, 16)
    return chr(code_point) if code_point <= _LAST_CODE_POINT else escape[0]


class _Inside(Enum):
    PATTERN = auto()
    """Triples, paths, collections or the rows of VALUES."""
    CLAUSE = auto()
    """SELECT with its modifiers, where every bracket opens an expression."""
    EXPRESSION = auto()


class _Nesting:
    """Follows the brackets, to tell the operator `<` from the start of an IRI as Oxigraph does."""

    _TERM_WORDS = ("A", "TRUE", "FALSE", "UNDEF")
    _OPERAND_ENDS = (")", "}", ")>>")

    def __init__(self) -> None:
        self._open = [_Inside.CLAUSE]
        self._previous = self._before_previous = Token(Kind.SYMBOL, "", 0)

    def expects_operator(self) -> bool:
        if self._open[-1] is not _Inside.EXPRESSION:
            return False
        if self._previous.kind is Kind.SYMBOL:
            return self._previous.text in self._OPERAND_ENDS
        return self._previous.keyword in (None, "TRUE", "FALSE")

    def advance(self, token: Token) -> None:
        if token.text == "(" and self._bracket_opens_expression():
            self._open.append(_Inside.EXPRESSION)
        elif token.text in ("(", "{", "<<("):
            self._open.append(_Inside.PATTERN)
        elif token.text in self._OPERAND_ENDS and len(self._open) > 1:
            self._open.pop()
        elif token.keyword == "SELECT":
            self._open[-1] = _Inside.CLAUSE
        self._before_previous, self._previous = self._previous, token

    def _bracket_opens_expression(self) -> bool:
        if self._open[-1] is not _Inside.PATTERN:
            return True
        follows_keyword = self._previous.keyword not in (None, *self._TERM_WORDS)
        names_function = self._previous.kind in (Kind.IRI, Kind.PREFIXED_NAME)
        return follows_keyword or (names_function and self._before_previous.keyword == "FILTER")
