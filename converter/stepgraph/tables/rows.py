"""The rows of a table as triples in `work:`, with each cell read as its column says."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.arm.languages import language_named
from stepgraph.arm.table_kinds import Column
from stepgraph.rdf.namespaces import RDF, WORK, XSD
from stepgraph.rdf.oxigraph import Value
from stepgraph.sheets.cells import Cell, Row, Sheet
from stepgraph.sheets.dates import Dates
from stepgraph.sheets.numbers import Numbers
from stepgraph.tables.directory import Directory
from stepgraph.tables.headers import Header

_Values = Iterator[tuple[str, Value]]
"""The values of a cell, each with what follows the column's name in its property."""


class Fault(NamedTuple):
    row: int
    message: str


class RowReader:
    def __init__(self, sheet: Sheet, header: Header, directory: Directory, is_alone: bool) -> None:
        """Where a table is read alone, what its rows name cannot be looked for."""
        self.faults: list[Fault] = []
        self.skipped: Counter[str] = Counter()
        """The number of rows, by the reason."""
        self.rows = sheet.rows[header.row_index + 1 :]
        self._header = header
        self._header_row = sheet.rows[header.row_index]
        self._directory = directory
        self._is_alone = is_alone
        self._is_delimited = sheet.name is None
        self._dates = Dates(self._texts_in("date"))
        self._numbers = Numbers(self._texts_in("number"), sheet.has_decimal_comma)

    def triples_of(self, row: Row, node: ox.NamedNode) -> list[ox.Quad]:
        """None for a row that is skipped or has a fault."""
        cells = {column: row.cell(position) for column, position in self._header.positions.items()}
        if reason := _reason_to_skip(cells):
            self.skipped[reason] += 1
            return []
        faults_before = len(self.faults)
        if self._is_delimited and any(cell.text for cell in row.cells[len(self._header_row.cells) :]):
            self.faults.append(
                Fault(row.number, "it has more fields than the header; quote one that has the delimiter")
            )
        hints = [cell.text for column, cell in cells.items() if "hint" in column.words and cell.text]
        triples = [ox.Quad(node, ox.NamedNode(RDF.type), ox.NamedNode(WORK.Row))]
        for column, cell in cells.items():
            try:
                for suffix, value in self._values_of(column, cell, hints):
                    triples.append(ox.Quad(node, ox.NamedNode(WORK[column.name + suffix]), value))
            except ValueError as error:
                shown = f"{cell.text!r} " if cell.text and not cell.fault else ""
                self.faults.append(Fault(row.number, f"column {column.name}: {shown}{error}"))
        return triples if len(self.faults) == faults_before else []

    def _texts_in(self, word: str) -> list[str]:
        positions = [position for column, position in self._header.positions.items() if word in column.words]
        cells = (row.cell(position) for position in positions for row in self.rows)
        return [cell.text for cell in cells if cell.value is None]

    def _values_of(self, column: Column, cell: Cell, hints: list[str]) -> _Values:
        if "ignored" in column.words:
            return
        if cell.fault:
            raise ValueError(cell.fault)
        is_needed = "needed" in column.words
        found = self._directory.find(column, cell, hints) if column.named_kinds and (cell.text or is_needed) else None
        if found:
            yield "_object", found
        if not cell.text:
            if is_needed and not found:
                raise ValueError("the cell is empty")
            return
        if "list" in column.words:
            yield from (("", ox.Literal(member.strip())) for member in cell.text.split(";") if member.strip())
            return
        yield "", ox.Literal(cell.text)
        if "date" in column.words and not found:
            yield "_when", self._date_of(cell)
        elif column.named_kinds and not (found or self._is_alone or "may be new" in column.words):
            raise ValueError(f"is no {' or '.join(column.named_kinds[:3])} of the inputs")
        if "language" in column.words:
            yield from _language_of(cell)
        if "number" in column.words:
            yield from self._number_of(cell)

    def _date_of(self, cell: Cell) -> ox.Literal:
        if (when := self._dates.read(cell.text)) is None:
            raise ValueError("is no date such as 2027-02-01, and no event of the inputs")
        datatype = XSD.dateTime if isinstance(when, datetime) else XSD.date
        return ox.Literal(when.isoformat(), datatype=ox.NamedNode(datatype))

    def _number_of(self, cell: Cell) -> _Values:
        """Only the query knows whether the cell must be a number, so a doubt is left to it."""
        try:
            number = cell.value if isinstance(cell.value, int | float) else self._numbers.read(cell.text)
        except ValueError as error:
            yield "_doubt", ox.Literal(str(error))
            return
        if number is not None:
            yield "_number", ox.Literal(float(number))


def _reason_to_skip(cells: dict[Column, Cell]) -> str | None:
    for column, cell in cells.items():
        if "awaited" in column.words and not (cell.text or cell.fault):
            return f"{column.name} is empty"
        if "skips" in column.words and cell.text:
            return f"{column.name} is set"
    return None


def _language_of(cell: Cell) -> _Values:
    if (language := language_named(cell.text)) is None:
        raise ValueError("is no language of ISO 639-2; write it as de, ger or German")
    yield "_code", ox.Literal(language.code)
    if language.country:
        yield "_country", ox.Literal(language.country)
