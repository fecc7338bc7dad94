"""The text of one record to its values (ISO 10303-21, clause 12)."""

import re
from collections.abc import Callable
from typing import NamedTuple

from stepgraph.part21 import faults
from stepgraph.part21.strings import unescape
from stepgraph.part21.syntax import KEYWORD, STRING, without_comments
from stepgraph.part21.values import Binary, EnumerationItem, Marker, Part, Reference, Symbol, Typed, Value

_TOKEN_PATTERNS = (
    r"[,()]",
    r"[#@]\w+",  # a reference, or one of edition 3's names
    r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?",  # a number
    STRING.decode(),
    r"\.\w+\.",  # an enumeration item
    KEYWORD.decode() + r"\s*\(",  # the name of an entity or a type, with its parenthesis
    r'"[0-3][0-9A-Fa-f]*"',  # a binary
    r"<[^<>]*>",  # a resource
    r"\S",  # `$`, `*`, `;`, or a character that does not belong
)
_TOKEN = re.compile("|".join(_TOKEN_PATTERNS), re.ASCII)
_NUMBER_START = frozenset("0123456789+-")
_MAX_QUOTED_TOKEN = 30


class ParsedRecord(NamedTuple):
    """The parts of a record, which are None if it cannot be parsed, and its fault if it has one."""

    parts: list[Part] | None
    fault: faults.Fault | None


def parse_record(body: bytes, decode: Callable[[bytes], str]) -> ParsedRecord:
    """Parse `NAME(values)` or `(NAME(values) NAME(values))`, with or without the closing semicolon.

    `decode` gives the characters of a string that is not ASCII.

    >>> parse_record(b"BOLT('M8',$);", bytes.decode)
    ParsedRecord(parts=[Part(keyword='bolt', values=['M8', None])], fault=None)
    >>> parse_record(b"BOLT('M8',,$);", bytes.decode).fault.message
    'the record cannot be parsed: a value is missing before a comma'
    """
    try:
        return _RecordParser(decode).parse(body)
    except _RecordSyntaxError as error:
        return ParsedRecord(None, faults.unparsable_record(str(error)))


class _RecordSyntaxError(Exception):
    """The record cannot be parsed. The rest of the file is not affected."""


class _RecordParser:
    """The parser of one record."""

    __slots__ = ("_decode", "_first_fault")

    def __init__(self, decode: Callable[[bytes], str]) -> None:
        self._decode = decode
        self._first_fault: faults.Fault | None = None

    def parse(self, body: bytes) -> ParsedRecord:
        # Latin-1 keeps each byte as it is. Strings get their real encoding once they have been told apart.
        tokens = _TOKEN.findall(without_comments(body).decode("latin-1"))
        if tokens and tokens[-1] == ";":
            tokens.pop()
        is_complex = len(tokens) > 1 and tokens[0] == "(" and tokens[-1] == ")"
        parts = self._parse_parts(tokens[1:-1] if is_complex else tokens)
        if not parts or (len(parts) > 1 and not is_complex):
            raise _RecordSyntaxError("expected one entity name and its values")
        return ParsedRecord(parts, self._first_fault)

    def _parse_parts(self, tokens: list[str]) -> list[Part]:
        """Parse a run of `NAME(values)`. It is one loop with a stack, which is faster than recursive descent.

        `keyword` and `values` belong to the innermost open parenthesis, and `enclosing` has those of the outer ones.
        The keyword of a plain list is empty.
        """
        parts: list[Part] = []
        enclosing: list[tuple[str, list[Value]]] = []
        keyword = ""
        values: list[Value] = []
        is_after_value = False
        for token in tokens:
            if token == ",":
                if not is_after_value:
                    raise _RecordSyntaxError("a value is missing before a comma")
                is_after_value = False
            elif token == ")":
                if not enclosing or (values and not is_after_value):
                    raise _RecordSyntaxError("unexpected ')'")
                closed_keyword, closed_values = keyword, values
                keyword, values = enclosing.pop()
                is_after_value = bool(enclosing)
                if not enclosing:
                    parts.append(Part(closed_keyword, closed_values))
                elif not closed_keyword:
                    values.append(closed_values)
                elif len(closed_values) == 1:
                    values.append(Typed(closed_keyword, closed_values[0]))
                else:
                    raise _RecordSyntaxError(f"the typed value {closed_keyword.upper()} must hold exactly one value")
            elif is_after_value:
                raise _RecordSyntaxError(f"expected ',' or ')' before {token[:_MAX_QUOTED_TOKEN]!r}")
            elif token[-1] == "(" and (enclosing or token != "("):  # `NAME(`, or inside a part the `(` of a list
                enclosing.append((keyword, values))
                keyword, values = token[:-1].rstrip().lower(), []
            elif enclosing:
                values.append(self._parse_value(token))
                is_after_value = True
            else:
                raise _RecordSyntaxError(f"expected an entity name, found {token[:_MAX_QUOTED_TOKEN]!r}")
        if enclosing:
            raise _RecordSyntaxError("a ')' is missing")
        return parts

    def _parse_value(self, token: str) -> Value:
        """The value of one token, which its first character tells the kind of."""
        first = token[0]
        try:
            if first == "#" and token[1:].isdigit():
                return Reference(token[1:])
            if first in _NUMBER_START:
                return int(token) if token.lstrip("+-").isdigit() else self._parse_real(token)
            if token == "$":
                return None
            if token == "*":
                return Marker.DERIVED
            if len(token) > 1:  # any other lone character is one that does not belong
                if first == "'":
                    return self._parse_string(token[1:-1])
                if first == ".":
                    return EnumerationItem(token[1:-1].lower()) if token[-1] == "." else self._parse_real(token)
                if first == '"':
                    return Binary(token[1:-1].upper())
                return Symbol(token)
        except ValueError:  # a lone sign, or more digits than Python converts
            pass
        raise _RecordSyntaxError(f"expected a value, found {token[:_MAX_QUOTED_TOKEN]!r}")

    def _parse_real(self, token: str) -> float:
        """A real must have a digit and then a point (6.4.2)."""
        number = float(token)
        if not token.partition(".")[0][-1:].isdigit() or "." not in token:
            self._first_fault = self._first_fault or faults.malformed_real(token[:_MAX_QUOTED_TOKEN])
        return number

    def _parse_string(self, text: str) -> str:
        """The characters that the text between a string's apostrophes stands for."""
        if not text.isascii():
            text = self._decode(text.encode("latin-1"))
        if "\\" not in text and "'" not in text:
            return text
        characters, is_valid = unescape(text)
        if not is_valid and self._first_fault is None:
            self._first_fault = faults.bad_escape(characters)
        return characters
