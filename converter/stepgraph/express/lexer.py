"""EXPRESS text to tokens (ISO 10303-11, clause 7)."""

import re
from enum import Enum
from typing import NamedTuple

from stepgraph.errors import FormatError

# The names of built-in functions and constants are left out: they parse as any other name does.
KEYWORDS = frozenset(
    """
    ABSTRACT AGGREGATE ALIAS AND ANDOR ARRAY AS BAG BASED_ON BEGIN BINARY BOOLEAN BY CASE CONSTANT DERIVE DIV ELSE
    END END_ALIAS END_CASE END_CONSTANT END_ENTITY END_FUNCTION END_IF END_LOCAL END_PROCEDURE END_REPEAT END_RULE
    END_SCHEMA END_SUBTYPE_CONSTRAINT END_TYPE ENTITY ENUMERATION ESCAPE EXTENSIBLE FALSE FIXED FOR FROM FUNCTION
    GENERIC GENERIC_ENTITY IF IN INTEGER INVERSE LIKE LIST LOCAL LOGICAL MOD NOT NUMBER OF ONEOF OPTIONAL OR
    OTHERWISE PROCEDURE QUERY REAL REFERENCE RENAMED REPEAT RETURN RULE SCHEMA SELECT SELF SET SKIP STRING SUBTYPE
    SUBTYPE_CONSTRAINT SUPERTYPE THEN TO TOTAL_OVER TRUE TYPE UNIQUE UNKNOWN UNTIL USE VAR WHERE WHILE WITH XOR
    """.split()
)

_TOKEN = re.compile(
    r"""(?:\s++|--[^\r\n]*+)*+
    (?: (?P<name>[A-Za-z][A-Za-z0-9_]*)
      | (?P<remark>\(\*)
      | (?P<symbol>:<>:|:=:|:=|<=|>=|<>|<\*|\*\*|\|\||[-+*/\\.,:;()\[\]{}<>=|?])
      | (?P<real>[0-9]+\.[0-9]*(?:[eE][-+]?[0-9]+)?)
      | (?P<integer>[0-9]+)
      | (?P<string>'(?:[^']++|'')*+')
      | (?P<encoded>"(?:[0-9A-Fa-f]{8})*")
      | (?P<binary>%[01]+)
      | (?P<end>\Z)
      | (?P<stray>.) )""",
    re.VERBOSE,
)
_REMARK_EDGE = re.compile(r"\(\*|\*\)")
_MAX_CONTEXT_LENGTH = 200


class Category(Enum):
    """What a token is, if it is neither a keyword nor a symbol. The values are the names of the groups in `_TOKEN`."""

    NAME = "name"
    REAL = "real"
    INTEGER = "integer"
    STRING = "string"
    ENCODED_STRING = "encoded"
    BINARY = "binary"
    END_OF_FILE = "end"


TokenKind = Category | str
"""A category, a symbol, or a keyword as the standard spells it."""

_CATEGORIES = {category.value: category for category in Category}


class Token(NamedTuple):
    kind: TokenKind
    text: str
    offset: int


def syntax_error(message: str, text: str, offset: int, file: str | None) -> FormatError:
    """An error with the line and the column of an offset into the text."""
    line_start = text.rfind("\n", 0, offset) + 1
    context, _, _ = text[line_start : line_start + _MAX_CONTEXT_LENGTH].partition("\n")
    return FormatError(
        message, file=file, line=text.count("\n", 0, offset) + 1, column=offset - line_start + 1, context=context
    )


def tokenize(text: str, file: str | None = None) -> list[Token]:
    """The tokens of a text, without its remarks. The last one marks the end of the file.

    >>> [token.kind for token in tokenize("x :=: (* a (* nested *) remark *) self")]
    [<Category.NAME: 'name'>, ':=:', 'SELF', <Category.END_OF_FILE: 'end'>]
    """
    tokens = []
    position = 0
    while True:
        match = _TOKEN.match(text, position)
        assert match is not None  # the last two branches match anything
        group = match.lastgroup
        assert group is not None
        spelling = match[group]
        offset, position = match.span(group)
        if group == "symbol":
            tokens.append(Token(spelling, spelling, offset))
        elif group == "name" and spelling.upper() in KEYWORDS:
            tokens.append(Token(spelling.upper(), spelling, offset))
        elif group == "remark":
            position = _end_of_remark(text, offset, file)
        elif group == "stray":
            cause = "this string is never closed" if spelling == "'" else f"unexpected character {spelling!r}"
            raise syntax_error(cause, text, offset, file)
        else:
            tokens.append(Token(_CATEGORIES[group], spelling, offset))
            if group == "end":
                return tokens


def _end_of_remark(text: str, start: int, file: str | None) -> int:
    """The offset after the `*)` that closes the remark at `start`. Embedded remarks nest (7.1.6.1)."""
    depth = 0
    for edge in _REMARK_EDGE.finditer(text, start):
        depth += 1 if edge[0] == "(*" else -1
        if depth == 0:
            return edge.end()
    raise syntax_error("this remark is never closed", text, start, file)
