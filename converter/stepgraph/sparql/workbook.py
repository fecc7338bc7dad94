"""Answers as an XLSX workbook. Text is always written as text, and so never becomes a formula."""

import io
import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import pyoxigraph as ox

from stepgraph.errors import UsageError
from stepgraph.rdf.datatypes import NUMBER_TYPES
from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.oxigraph import Term
from stepgraph.sparql.answers import Table
from stepgraph.sparql.results import cell

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_MAX_ROWS = 1_048_575
_MAX_CHARACTERS = 32_767
_MAX_NAME = 31
_MAX_EXACT_INTEGER = 10**15
_FIRST_DAY = date(1900, 3, 1)
"""Spreadsheets disagree on the days before it."""
_WIDTHS = range(10, 61)
_CREATED = datetime(2000, 1, 1)
"""Fixed, so that the same answers give the same bytes."""

_Typed = str | float | bool | date


def as_workbook(tables: Mapping[str, Table]) -> bytes:
    """A sheet for each table, by its name."""
    import xlsxwriter  # type: ignore[import-untyped]

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        styles = {
            "header": book.add_format({"bold": True}),
            "text": book.add_format({"num_format": "@"}),
            "day": book.add_format({"num_format": "yyyy-mm-dd"}),
            "other": book.add_format(),
        }
        for position, (name, table) in enumerate(tables.items(), 1):
            is_fit = len(name) <= _MAX_NAME and name.replace("-", "").replace("_", "").isalnum()
            _fill(book.add_worksheet(name if is_fit else f"answer {position}"), name, table, styles)
    return output.getvalue()


def _fill(sheet: Any, name: str, table: Table, styles: dict[str, Any]) -> None:
    if len(table.rows) > _MAX_ROWS:
        raise UsageError(f"{name} has {len(table.rows):,} rows, and a sheet holds {_MAX_ROWS:,}; ask for CSV")
    for column, heading in enumerate(table.columns):
        values = [_typed(row[column]) for row in table.rows]
        width = max(len(str(value)) for value in (heading, *values)) + 3
        # What is typed into a column of texts stays text, such as the id 007.
        style = styles["text" if all(isinstance(value, str) for value in values) else "other"]
        sheet.set_column(column, column, min(max(width, _WIDTHS[0]), _WIDTHS[-1]), style)
        sheet.write_string(0, column, heading, styles["header"])
        for row, value in enumerate(values, 1):
            if isinstance(value, date):
                sheet.write_datetime(row, column, value, styles["day"])
            elif not isinstance(value, str):
                sheet.write(row, column, value)
            elif len(value) > _MAX_CHARACTERS:
                raise UsageError(f"row {row} of {name} has more in {heading} than a cell holds; ask for CSV")
            elif value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would take it for its own markup
                sheet.write_rich_string(row, column, value[0], value[1], value[2:], styles["text"])
            elif value:
                sheet.write_string(row, column, value, styles["text"])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table.rows), max(len(table.columns) - 1, 0))


def _typed(term: Term | None) -> _Typed:
    """What a cell cannot hold whole stays text, as does a time, since a cell has no zone."""
    if isinstance(term, ox.Literal):
        datatype = term.datatype.value
        with suppress(ValueError):
            if datatype in NUMBER_TYPES and math.isfinite(number := float(term.value)):
                return number if datatype == XSD.double or abs(number) < _MAX_EXACT_INTEGER else term.value
            if datatype == XSD.date and (day := date.fromisoformat(term.value)) >= _FIRST_DAY:
                return day
        if datatype == XSD.boolean:
            return term.value in ("true", "1")
    return cell(term)
