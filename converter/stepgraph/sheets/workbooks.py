"""Reads XLSX."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from itertools import zip_longest
from typing import Any

import openpyxl

from stepgraph.errors import FormatError, StepgraphError
from stepgraph.sheets.cells import EMPTY, Cell, Row, Sheet, check_row_count

MAX_UNPACKED_MIB = 256
MAX_COLUMNS = 200
"""Those further right are not read."""

_DIGITS_FORMAT = re.compile(r"(?P<whole>0+)(?:\.(?P<fraction>0+))?")
_ESCAPED_CHARACTER = re.compile(r"_x(00[01][0-9A-F]|005F)_")
"""XML has no control characters (ECMA-376, ST_Xstring)."""
_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"


def sheets_of(data: bytes, file: str) -> list[Sheet]:
    if data.startswith(_OLD_OR_ENCRYPTED):
        raise FormatError("the workbook has a password or the old format; save it as .xlsx without one", file=file)
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_MIB << 20:
            raise FormatError(f"the workbook unpacks to more than {MAX_UNPACKED_MIB} MiB, the limit", file=file)
        with warnings.catch_warnings(action="ignore"):  # they tell of styles and extensions, and of no value
            return list(_sheets(data, file))
    except StepgraphError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise FormatError(f"the workbook is damaged, or is no XLSX: {error}", file=file) from error


def _sheets(data: bytes, file: str) -> Iterator[Sheet]:
    """A formula whose result was never saved looks empty, so the formulas are read beside the values."""
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only_values) for only_values in (True, False)
    )
    row_count = 0
    for of_values, of_formulas in zip(values.worksheets, formulas.worksheets, strict=True):
        rows = []
        for number, (stored, written) in enumerate(zip(_rows_of(of_values), _rows_of(of_formulas), strict=True), 1):
            cells = [_cell(*pair) for pair in zip_longest(stored[:MAX_COLUMNS], written[:MAX_COLUMNS])]
            if any(cell.text or cell.fault for cell in cells):
                rows.append(Row(number, cells))
                check_row_count(row_count + len(rows), file)
        row_count += len(rows)
        yield Sheet(of_values.title, rows)


def _rows_of(worksheet: Any) -> Any:
    worksheet.reset_dimensions()  # some programs state them wrongly
    return worksheet.iter_rows()


def _cell(stored: Any, written: Any) -> Cell:
    match stored.value:
        case None if written.data_type == "f" and stored.data_type == "n":
            return Cell("", fault="its formula has no saved result; open the workbook and save it")
        case None:
            return EMPTY
        case error if stored.data_type == "e":
            return Cell(error, fault=f"its formula gives {error}")
        case bool(truth):
            return Cell(str(truth).lower())
        case int(number) | float(number):
            return _number_cell(number, stored.number_format)
        case datetime() as moment:
            return Cell(moment.date().isoformat() if moment.time() == time() else moment.isoformat(), moment)
        case date() as day:
            return Cell(day.isoformat(), datetime.combine(day, time()))
        case other:
            return Cell(_ESCAPED_CHARACTER.sub(lambda code: chr(int(code[1], 16)), str(other)).strip())


def _number_cell(number: float, number_format: str) -> Cell:
    """
    >>> [_number_cell(*cell).text for cell in [(7, "000"), (7.1, "0.00"), (7.0, "General"), (7.125, "0.0")]]
    ['007', '7.10', '7', '7.125']
    """
    if digits := _DIGITS_FORMAT.fullmatch(number_format):
        places = len(digits["fraction"] or "")
        text = f"{number:0{len(digits[0]) + (number < 0)}.{places}f}"
        if float(text) == number:
            return Cell(text, number, is_formatted=True)
    return Cell(f"{Decimal(f'{number:.15g}'):f}", number)
