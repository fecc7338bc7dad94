"""The text of one record to its values (ISO 10303-21, clause 12)."""

import re
from collections.abc import Callable

from stepgraph.part21.strings import unescape
from stepgraph.part21.syntax import KEYWORD, STRING, without_comments
from stepgraph.part21.values import Binary, EnumerationItem, Marker, Part, Reference, Symbol, Typed, Value

_TOKEN = re.compile(
    r"[,()]|[#@]\w+|[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|"
    + STRING.decode()
    + r"|\.\w+\.|"
    + KEYWORD.decode()
    + r'\s*\(|"[0-3][0-9A-Fa-f]*"|<[^<>]*>|\S',
    re.ASCII,
)
_NUMBER_START = frozenset("0123456789+-")


class RecordSyntaxError(Exception):
    """The record cannot be parsed. The rest of the file is not affected."""


class RecordParser:
    """Parses records one at a time. `unsound_strings` has those strings of the last one that held a bad escape."""

    def __init__(self, decode: Callable[[bytes], str]) -> None:
        self._decode = decode
        self.unsound_strings: list[str] = []

    def parse(self, body: bytes) -> list[Part]:
        """`NAME(values)` or `(NAME(values) NAME(values))`, with or without the closing semicolon."""
        self.unsound_strings = []
        # Latin-1 keeps each byte as it is. Strings get their real encoding once they have been told apart.
        tokens = _TOKEN.findall(without_comments(body).decode("latin-1"))
        if tokens[-1:] == [";"]:
            tokens.pop()
        is_complex = tokens[:1] == ["("] and tokens[-1] == ")"
        parts = self._parse_parts(tokens[1:-1] if is_complex else tokens)
        if not parts or (len(parts) > 1 and not is_complex):
            raise RecordSyntaxError("expected one entity name and its values")
        return parts

    def _parse_parts(self, tokens: list[str]) -> list[Part]:
        parts: list[Part] = []
        enclosing: list[tuple[str, list[Value]]] = []
        keyword = ""
        values: list[Value] = []
        after_value = False
        for token in tokens:
            if token == ",":
                if not after_value:
                    raise RecordSyntaxError("a value is missing before a comma")
                after_value = False
            elif token == ")":
                if not enclosing or (values and not after_value):
                    raise RecordSyntaxError("unexpected ')'")
                closed, members = keyword, values
                keyword, values = enclosing.pop()
                after_value = bool(enclosing)
                if not enclosing:
                    parts.append(Part(closed, members))
                elif not closed:
                    values.append(members)
                elif len(members) == 1:
                    values.append(Typed(closed, members[0]))
                else:
                    raise RecordSyntaxError(f"the typed value {closed.upper()} must hold exactly one value")
            elif after_value:
                raise RecordSyntaxError(f"expected ',' or ')' before {token[:30]!r}")
            elif token[-1] == "(" and (enclosing or token != "("):
                enclosing.append((keyword, values))
                keyword, values = token[:-1].rstrip().lower(), []
            elif enclosing:
                values.append(self._parse_value(token))
                after_value = True
            else:
                raise RecordSyntaxError(f"expected an entity name, found {token[:30]!r}")
        if enclosing:
            raise RecordSyntaxError("a ')' is missing")
        return parts

    def _parse_value(self, token: str) -> Value:
        first = token[0]
        try:
            if first == "#" and token[1:].isdigit():
                return Reference(token[1:])
            if first in _NUMBER_START:
                return int(token) if token.lstrip("+-").isdigit() else float(token)
            if token == "$":
                return None
            if token == "*":
                return Marker.DERIVED
            if len(token) > 1:
                if first == "'":
                    return self._parse_string(token[1:-1])
                if first == ".":
                    return EnumerationItem(token[1:-1].lower()) if token[-1] == "." else float(token)
                if first == '"':
                    return Binary(token[1:-1].upper())
                return Symbol(token)
        except ValueError:
            pass
        raise RecordSyntaxError(f"expected a value, found {token[:30]!r}")

    def _parse_string(self, text: str) -> str:
        if not text.isascii():
            text = self._decode(text.encode("latin-1"))
        if "\\" not in text and "'" not in text:
            return text
        text, sound = unescape(text)
        if not sound:
            self.unsound_strings.append(text)
        return text
