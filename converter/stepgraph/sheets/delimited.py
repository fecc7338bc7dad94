"""CSV and TSV."""

import csv
import io
from collections.abc import Callable, Iterator
from itertools import islice

from stepgraph.errors import FormatError
from stepgraph.sheets.cells import FORMULA_START, Cell, Row, Sheet, check_row_count

_DELIMITERS = ",;\t|"
_SAMPLE_CHARACTERS = 20_000
_SAMPLE_ROWS = 20


def sheet_of(text: str, file: str, rate_header: Callable[[list[str]], int]) -> Sheet:
    """Without a `sep=` line, the delimiter is the one by which some row is rated highest as a header."""
    first_line = text.partition("\n")[0].strip(' "\r')
    if first_line.lower().startswith("sep=") and len(first_line) > len("sep="):
        delimiter = first_line[len("sep=")]
        text = text[text.find("\n") :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _best_rating(text, candidate, rate_header))
    rows = []
    for number, fields in _records(text, delimiter, file):
        cells = [Cell(_without_guard(field).strip()) for field in fields]
        if any(cell.text for cell in cells):
            rows.append(Row(number, cells))
            check_row_count(len(rows), file)
    return Sheet(None, rows, has_decimal_comma=delimiter == ";")


def _best_rating(text: str, delimiter: str, rate_header: Callable[[list[str]], int]) -> int:
    records = csv.reader(io.StringIO(text[:_SAMPLE_CHARACTERS], newline=""), delimiter=delimiter)
    return max(map(rate_header, islice(filter(any, records), _SAMPLE_ROWS)), default=0)


def _records(text: str, delimiter: str, file: str) -> Iterator[tuple[int, list[str]]]:
    # A quote may have stray spaces around it. Only one that is never closed is an error: it would swallow rows.
    lines = io.StringIO(f"{text}\n\0", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for fields in reader:
            if fields == ["\0"]:
                return
            if fields and fields[-1].endswith("\n\0"):
                raise FormatError("a quote in this row is never closed", file=file, line=number)
            yield number, fields
            number = reader.line_num + 1
    except csv.Error as error:
        raise FormatError(f"the row cannot be read: {error}", file=file, line=number) from None


def _without_guard(field: str) -> str:
    """stepgraph's own CSV has an apostrophe before what a spreadsheet would run."""
    return field[1:] if field.startswith("'") and FORMULA_START.match(field, 1) else field
