"""Finds the header of a sheet, which tells what table it is."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stepgraph.arm.table_kinds import Column, TableKind
from stepgraph.sheets.cells import Sheet

SEARCHED_ROWS = 20
"""A title may stand above the header."""


class Header(NamedTuple):
    kind: TableKind
    row_index: int
    """Its place among the rows of the sheet."""
    positions: dict[Column, int]
    others: list[str]
    """The headings that the table does not know."""
    repeated: list[str]


def header_of(sheet: Sheet, kinds: Sequence[TableKind]) -> Header | None:
    """The first row that fits a table, as the one of which it has the most columns."""
    for index, row in enumerate(sheet.rows[:SEARCHED_ROWS]):
        headers = (_header(kind, index, [cell.text for cell in row.cells]) for kind in kinds)
        if fitting := [header for header in headers if not _lacking(header)]:
            return max(fitting, key=lambda header: len(header.positions))
    return None


def rating(headings: list[str], kinds: Sequence[TableKind]) -> int:
    """The most columns that the headings have of any one table."""
    return max(len(_header(kind, 0, headings).positions) for kind in kinds)


def why_no_header(sheet: Sheet, kinds: Sequence[TableKind]) -> str:
    rows = ([cell.text for cell in row.cells] for row in sheet.rows[:SEARCHED_ROWS])
    headers = [_header(kind, 0, headings) for headings in rows for kind in kinds]
    nearest = max(headers, key=lambda header: (len(header.positions), -len(_lacking(header))), default=None)
    if nearest and len(nearest.positions) > 1:
        return f"no row is the header of a table; one of {nearest.kind.name} also needs {', '.join(_lacking(nearest))}"
    needs = (f"{kind.name} ({', '.join(_lacking(_header(kind, 0, [])))})" for kind in kinds)
    return f"no row is the header of a table; the tables are {', '.join(needs)}"


def _header(kind: TableKind, index: int, headings: list[str]) -> Header:
    columns = {name: column for column in kind.columns for name in (column.name, *column.aliases)}
    header = Header(kind, index, {}, [], [])
    for position, heading in enumerate(headings):
        column = columns.get(re.sub(r"[\s_-]+", "_", heading.strip().lower()))
        if column in header.positions:
            header.repeated.append(heading)
        elif column:
            header.positions[column] = position
        elif heading:
            header.others.append(heading)
    return header


def _lacking(header: Header) -> list[str]:
    absent = [column for column in header.kind.columns if column not in header.positions]
    lacking = [column.name for column in absent if column.is_in_every_header]
    telling = [column for column in header.kind.columns if "telling" in column.words]
    return lacking + [column.name for column in telling[:1] if header.positions.keys().isdisjoint(telling)]
