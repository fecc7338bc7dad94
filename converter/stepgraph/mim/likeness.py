"""Finds the records that are spelled alike, but for their numbers and strings. Most of a large file's are.

Once a spelling has come up often enough, a record with a mark in place of each value goes the ordinary way, through
the parser and the dictionary. What comes out is a *stencil*, and later records only fill it in. Any record that is at
all unusual goes the ordinary way, so that the result is the same with stencils and without.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from stepgraph.part21.exchange import ExchangeFile

_Stencil = TypeVar("_Stencil")

SIGHTINGS = 25
SIGHTINGS_OF_LONG = 100
"""A stencil costs as much to make as so many records cost without one."""
_LARGE_FILE_ROWS = 100_000
_FEW_COMMAS = 10
"""In a large file, a short spelling that has come up twice is likely to come up often. A long one is a list whose
length is chance, and its pattern takes long to compile."""
_MAX_STENCILS_IN_GROUP = 12
_MAX_COMMAS = 300
"""A record with so many commas is not worth a stencil."""
_MAX_VALUES = 2 * _MAX_COMMAS

# The place of a value is its position among those of its record, from 0; the record's own number is the first.
# A mark is a number: some digits that are unlikely to occur otherwise, and then the place in four digits.
MARK_DIGITS = "7391845"
FIRST_MARK = int(MARK_DIGITS + "0000")

_UNUSUAL_SYNTAX = ("/*", "\\", '"', "<", "@")
"""What starts a comment, an escape, a binary, a resource and a value's name. `_TOKEN` knows none of them."""
_TOKEN = re.compile(
    r"""(?P<space>\s+)
      | (?P<string>'[^']*')
      | (?P<reference>\#[0-9]+)
      | (?P<real>[-+]?[0-9]+\.[0-9]*(?:[eE][-+]?[0-9]+)?)
      | (?P<integer>[-+]?[0-9]+)
      | (?P<fixed>\.\w+\.|\w+|.)""",
    re.ASCII | re.VERBOSE,
)


class _ValueKind(NamedTuple):
    pattern: str
    """The values that a stencil takes: those that no writer has to escape or respell, and finite reals."""
    marked_form: str
    """How a mark is written as a value of this kind."""


_VALUE_KINDS = {
    "string": _ValueKind(r"'([ !#-%(-;=?-\[\]-~]*+)'", "'{}'"),
    "reference": _ValueKind(r"#0*([1-9][0-9]{0,17}+)", "#{}"),
    "real": _ValueKind(r"([-+]?[0-9]{1,99}+\.[0-9]*+(?:[eE][-+]?0*[0-9]{1,2}+)?)", "{}.5"),
    "integer": _ValueKind(r"(0|-?[1-9][0-9]{0,14}+)", "{}"),
}


class Spelling(NamedTuple):
    """What a record has in common with all that differ from it only in their values."""

    pattern: str
    marked_record: str
    value_kinds: list[str]
    """The key in `_VALUE_KINDS` of the value at each place."""


_Match = Callable[[str], re.Match[str] | None]


@dataclass(slots=True)
class _Group(Generic[_Stencil]):
    """The stencils for the records of one kind and one number of commas."""

    stencils: dict[str, tuple[_Match, _Stencil | None]] = field(default_factory=dict)
    """By the pattern of the spelling. One that can have no stencil is kept too, so that it is not tried again."""
    misses: int = 0
    """How many records have matched none of them."""


class Stencils(Generic[_Stencil]):
    """The stencils for one file and one purpose. `make` is given a spelling, and a row that has it."""

    def __init__(self, file: ExchangeFile, make: Callable[[Spelling, int], _Stencil | None]) -> None:
        self._text = file.text
        self._table = file.index.table
        self._make = make
        self._is_large_file = len(self._table) > _LARGE_FILE_ROWS
        self._groups: defaultdict[tuple[int, int], _Group[_Stencil]] = defaultdict(_Group)
        self._last: list[tuple[_Match, _Stencil | None] | None] = [None] * len(file.index.kinds)
        """For each kind, what matched last. It is the likeliest to match the next record."""

    def find(self, row: int) -> tuple[_Stencil | None, Sequence[str]]:
        """The stencil for a record, if there is one, and the values at its places."""
        table = self._table
        kind, start = table.kinds[row], table.starts[row]
        record = self._text[start : start + table.lengths[row]].decode("latin-1")
        last = self._last[kind]
        if last and (match := last[0](record)):
            return last[1], match.groups()
        commas = record.count(",")
        group = self._groups[kind, commas]
        for entry in group.stencils.values():
            if match := entry[0](record):
                self._last[kind] = entry
                return entry[1], match.groups()
        group.misses += 1
        if commas <= _FEW_COMMAS:
            is_due = group.misses % SIGHTINGS == 0 or (self._is_large_file and group.misses == 2)
        else:
            is_due = group.misses % SIGHTINGS_OF_LONG == 0
        if is_due and len(group.stencils) < _MAX_STENCILS_IN_GROUP and commas < _MAX_COMMAS:
            self._add(group, record, row)
        return None, ()

    def _add(self, group: _Group[_Stencil], record: str, row: int) -> None:
        # A record with an unusual value matches no stencil, though the group may have the one that it gives.
        spelling = _spelling_of(record)
        if spelling and spelling.pattern not in group.stencils:
            stencil = None if MARK_DIGITS in spelling.pattern else self._make(spelling, row)
            group.stencils[spelling.pattern] = re.compile(spelling.pattern, re.ASCII).fullmatch, stencil


def _spelling_of(record: str) -> Spelling | None:
    """The spelling of a record, or None if it can have no stencil."""
    starts_with_its_number = record.startswith("#")  # the owner of a scope starts with ENDSCOPE
    if not starts_with_its_number or not record.isascii() or any(syntax in record for syntax in _UNUSUAL_SYNTAX):
        return None
    token_patterns: list[str] = []
    marked_tokens: list[str] = []
    value_kinds: list[str] = []
    for token in _TOKEN.finditer(record):
        if token.lastgroup == "string" and record.endswith("'", 0, token.start()):
            return None  # a doubled apostrophe
        if token.lastgroup in _VALUE_KINDS:
            kind = _VALUE_KINDS[token.lastgroup]
            token_patterns.append(kind.pattern)
            marked_tokens.append(kind.marked_form.format(FIRST_MARK + len(value_kinds)))
            value_kinds.append(token.lastgroup)
        else:
            marked_tokens.append(token[0])
            if token.lastgroup == "fixed":
                token_patterns.append(re.escape(token[0]))
    if len(value_kinds) > _MAX_VALUES:
        return None
    return Spelling(r"\s*+".join(token_patterns), "".join(marked_tokens), value_kinds)
