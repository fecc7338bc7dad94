"""EXPRESS text to tokens (ISO 10303-11, clause 7)."""

import re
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


class Token(NamedTuple):
    kind: str
    """A keyword in upper case, a symbol, or name, real, integer, string, encoded, binary or end."""
    text: str
    offset: int


def syntax_error(message: str, source: str, offset: int, file: str | None) -> FormatError:
    line_start = source.rfind("\n", 0, offset) + 1
    return FormatError(
        message,
        file=file,
        line=source.count("\n", 0, offset) + 1,
        column=offset - line_start + 1,
        context=source[line_start : line_start + 200].partition("\n")[0],
    )


def tokenize(source: str, file: str | None = None) -> list[Token]:
    """
    >>> [token.kind for token in tokenize("x :=: (* a (* nested *) remark *) self")]
    ['name', ':=:', 'SELF', 'end']
    """
    tokens = []
    position = 0
    while True:
        match = _TOKEN.match(source, position)
        assert match is not None  # the last two branches match anything
        assert match.lastgroup is not None
        kind = match.lastgroup
        text, offset, position = match[kind], match.start(kind), match.end()
        if kind == "remark":
            position = _end_of_remark(source, offset, file)
            continue
        if kind == "stray":
            cause = "this string is never closed" if text == "'" else f"unexpected character {text!r}"
            raise syntax_error(cause, source, offset, file)
        if kind == "symbol" or (kind == "name" and text.upper() in KEYWORDS):
            kind = text.upper()
        tokens.append(Token(kind, text, offset))
        if kind == "end":
            return tokens


def _end_of_remark(source: str, start: int, file: str | None) -> int:
    depth = 0  # embedded remarks nest (7.1.6.1)
    for edge in _REMARK_EDGE.finditer(source, start):
        depth += 1 if edge[0] == "(*" else -1
        if depth == 0:
            return edge.end()
    raise syntax_error("this remark is never closed", source, start, file)
