"""A position in the tokens, and the moves that every production makes."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import TypeVar

from stepgraph.errors import FormatError
from stepgraph.express.lexer import Category, Token, TokenKind, syntax_error, tokenize

T = TypeVar("T")

_MAX_QUOTED_LENGTH = 40
_NAME = Category.NAME  # most tokens are tested for it, and a member of an enum is slow to look up


class Cursor:
    """The base of the parsers. `_at` looks at the next token, `_accept` may take it, and `_expect` must."""

    def __init__(self, text: str, file: str | None) -> None:
        self._text = text
        self._file = file
        self._tokens = tokenize(text, file)
        self._position = 0
        self._line_ends = list(accumulate(len(line) + 1 for line in text.split("\n")))

    @property
    def _token(self) -> Token:
        """The next token, which is not yet taken."""
        return self._tokens[self._position]

    def _line(self) -> int:
        """The number of the line that the next token is on."""
        return bisect_right(self._line_ends, self._token.offset) + 1

    def _text_from(self, start: int) -> str:
        """The text of the tokens taken since a position, with one space for any white space or remark between two."""
        tokens = self._tokens[start : self._position]
        pieces = [tokens[0].text]
        for previous, token in pairwise(tokens):
            if token.offset > previous.offset + len(previous.text):
                pieces.append(" ")
            pieces.append(token.text)
        return "".join(pieces)

    def _at(self, *kinds: TokenKind) -> bool:
        return self._tokens[self._position].kind in kinds

    def _at_name(self) -> bool:
        return self._tokens[self._position].kind is _NAME

    def _at_label(self) -> bool:
        return self._at_name() and self._tokens[self._position + 1].kind == ":"

    def _accept(self, *keywords: str) -> str | None:
        """Take the next token if it is one of these keywords or symbols, and tell which."""
        kind = self._tokens[self._position].kind
        if kind in keywords and isinstance(kind, str):
            self._position += 1
            return kind
        return None

    def _expect(self, *keywords: str) -> str:
        """Take one of these keywords or symbols, and tell which."""
        keyword = self._accept(*keywords)
        if keyword is None:
            raise self._expected(" or ".join(f"'{choice}'" for choice in keywords))
        return keyword

    def _expect_closing(self, keyword: str) -> None:
        """Take a keyword and the semicolon after it."""
        self._expect(keyword)
        self._expect(";")

    def _parse_spelling(self) -> str:
        """Take a name, as it is written."""
        token = self._tokens[self._position]
        if token.kind is not _NAME:
            raise self._expected("a name")
        self._position += 1
        return token.text

    def _parse_name(self) -> str:
        """Take a name, in lower case."""
        return self._parse_spelling().lower()

    def _parse_separated(self, parse: Callable[[], T], separator: str = ",") -> tuple[T, ...]:
        """Parse one item or more, with a separator between them."""
        items = [parse()]
        while self._accept(separator):
            items.append(parse())
        return tuple(items)

    def _parse_parenthesized(self, parse: Callable[[], T], separator: str = ",") -> tuple[T, ...]:
        self._expect("(")
        items = self._parse_separated(parse, separator)
        self._expect(")")
        return items

    def _parse_until(self, parse: Callable[[], T], *ends: TokenKind) -> tuple[T, ...]:
        """Parse items up to one of the ends, which is not taken."""
        items = []
        while not self._at(*ends):
            items.append(parse())
        return tuple(items)

    def _token_excerpt(self) -> str:
        """As much of the next token as a message quotes."""
        return self._token.text[:_MAX_QUOTED_LENGTH]

    def _expected(self, expectation: str) -> FormatError:
        """The error for a next token that does not fit."""
        actual = "the end of the file" if self._at(Category.END_OF_FILE) else repr(self._token_excerpt())
        return self._error(f"expected {expectation}, found {actual}")

    def _error(self, message: str) -> FormatError:
        """An error at the next token."""
        return syntax_error(message, self._text, self._token.offset, self._file)
