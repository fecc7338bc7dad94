"""A sheet is rows of cells, whether it comes from a workbook or from delimited text."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from stepgraph.errors import FormatError

MAX_ROWS = 500_000
"""In one file."""

FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
"""A spreadsheet runs a field of CSV that starts so."""


class Cell(NamedTuple):
    text: str
    """What it shows, without spaces around it."""
    value: float | datetime | None = None
    """What a workbook stores, if that is no text."""
    is_formatted: bool = False
    """Whether a number's format tells its digits, as 000 does."""
    fault: str = ""
    """Why it has no value."""


EMPTY = Cell("")


class Row(NamedTuple):
    number: int
    """From 1. In delimited text, the line on which it starts."""
    cells: list[Cell]

    def cell(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else EMPTY


@dataclass(frozen=True, slots=True)
class Sheet:
    name: str | None
    """None for delimited text."""
    rows: list[Row]
    """Those that are not empty."""
    has_decimal_comma: bool = False
    """Whether the file shows that, by a semicolon between its fields."""


def check_row_count(count: int, file: str) -> None:
    if count > MAX_ROWS:
        raise FormatError(f"the file has more than {MAX_ROWS:,} rows, the limit; split it", file=file)
