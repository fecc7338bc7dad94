"""A position in the tokens, and the moves that every production makes."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import TypeVar

from stepgraph.errors import FormatError
from stepgraph.express.lexer import Token, syntax_error, tokenize

T = TypeVar("T")


class Cursor:
    def __init__(self, source: str, file: str | None) -> None:
        self._source = source
        self._file = file
        self._tokens = tokenize(source, file)
        self._position = 0
        self._line_ends = list(accumulate(len(line) + 1 for line in source.split("\n")))

    @property
    def _token(self) -> Token:
        return self._tokens[self._position]

    def _line(self) -> int:
        return bisect_right(self._line_ends, self._token.offset) + 1

    def _text_from(self, position: int) -> str:
        tokens = self._tokens[position : self._position]
        gaps = (" " * (b.offset > a.offset + len(a.text)) for a, b in pairwise(tokens))
        return "".join(gap + token.text for gap, token in zip(["", *gaps], tokens, strict=True))

    def _at(self, *kinds: str) -> bool:
        return self._tokens[self._position].kind in kinds

    def _at_label(self) -> bool:
        return self._at("name") and self._tokens[self._position + 1].kind == ":"

    def _accept(self, *kinds: str) -> Token | None:
        token = self._tokens[self._position]
        if token.kind not in kinds:
            return None
        self._position += 1
        return token

    def _expect(self, *kinds: str) -> Token:
        token = self._accept(*kinds)
        if token is None:
            raise self._expected(" or ".join("a name" if kind == "name" else f"'{kind}'" for kind in kinds))
        return token

    def _close(self, keyword: str) -> None:
        self._expect(keyword)
        self._expect(";")

    def _name(self) -> str:
        return self._expect("name").text.lower()

    def _separated(self, parse: Callable[[], T], separator: str = ",") -> tuple[T, ...]:
        items = [parse()]
        while self._accept(separator):
            items.append(parse())
        return tuple(items)

    def _parenthesized(self, parse: Callable[[], T], separator: str = ",") -> tuple[T, ...]:
        self._expect("(")
        items = self._separated(parse, separator)
        self._expect(")")
        return items

    def _until(self, parse: Callable[[], T], *ends: str) -> tuple[T, ...]:
        items = []
        while not self._at(*ends):
            items.append(parse())
        return tuple(items)

    def _expected(self, what: str) -> FormatError:
        found = "the end of the file" if self._at("end") else repr(self._token.text[:40])
        return self._error(f"expected {what}, found {found}")

    def _error(self, message: str) -> FormatError:
        return syntax_error(message, self._source, self._token.offset, self._file)
