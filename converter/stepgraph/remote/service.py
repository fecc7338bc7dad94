"""Whole answers from a SPARQL 1.1 query service, which may cut one off or round its numbers and still answer 200."""

import math
import sys
from collections.abc import Sequence
from urllib.parse import urlencode

import pyoxigraph as ox

from stepgraph import progress
from stepgraph.errors import QueryError, StepgraphError
from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.oxigraph import Term
from stepgraph.remote.connection import Connection, Request
from stepgraph.remote.results import parsed
from stepgraph.sparql.answers import Row, Table
from stepgraph.sparql.wrapping import WrappedSelect

_HEADERS = {"Accept": "application/sparql-results+json", "Content-Type": "application/x-www-form-urlencoded"}
_DOUBLE = ox.NamedNode(XSD.double)
_INTERRUPTED = "S1TAT"
"""Virtuoso's X-SQL-State for an answer that it has cut off at a time limit."""


class Service:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._most_rows = 0
        """The most that an answer has had. One with fewer has not met a limit of rows."""

    def ask(self, text: str) -> bool:
        answer = self._answer(text)
        if not isinstance(answer, bool):
            raise self._connection.error("the endpoint answered an ASK with rows")
        return answer

    def select(self, text: str) -> Table:
        """All rows of a query in standard SPARQL, with all digits."""
        first = self._table(text)
        size = len(first.rows)
        if not size or not first.columns:
            return first
        wrapped = WrappedSelect(text)
        total = size if size < self._most_rows else self._count(wrapped)
        self._most_rows = max(self._most_rows, size)
        if total != size:
            return Table(first.columns, self._rows_in_pages(wrapped, first.columns, size, total))
        if exact := _columns_with_doubles(first):
            return Table(first.columns, self._exact_rows(wrapped, first.columns, exact))
        return first

    def _count(self, wrapped: WrappedSelect) -> int:
        match self._table(wrapped.counted()).rows:
            case [(ox.Literal() as count,)] if count.value.isdecimal():
                return int(count.value)
        raise self._connection.error("the endpoint gives no count of the rows, so its answer may have been cut off")

    def _rows_in_pages(self, wrapped: WrappedSelect, columns: list[str], size: int, total: int) -> list[Row]:
        """Each page starts with the last row of the one before, which shows that the server keeps one order."""
        overlap = 1 if size > 1 else 0
        rows: list[Row] = []
        exact: list[str] = []
        while True:
            progress.report("fetching", len(rows), total)
            start = max(len(rows) - overlap, 0)
            page = self._exact_rows(wrapped, columns, exact, start, size)
            if more := [name for name in _columns_with_doubles(Table(columns, page)) if name not in exact]:
                exact += more
                continue
            if page[: len(rows) - start] != rows[start:]:
                raise self._cut_off(size, "its pages come in no fixed order")
            rows[start:] = page
            if len(page) < size:
                break
        if (found := len(set(rows) if wrapped.is_distinct else rows)) < total:
            raise self._cut_off(size, f"its pages have only {found:,} of the {total:,} rows")
        return rows

    def _exact_rows(
        self, wrapped: WrappedSelect, columns: list[str], exact: list[str], offset: int = 0, limit: int | None = None
    ) -> list[Row]:
        try:
            rows = self._table(wrapped.page(columns, exact, offset, limit)).rows
        except QueryError as error:
            raise self._cut_off(limit, error.message) if limit else error from None
        places = [columns.index(name) for name in exact]
        return [_with_all_digits(row[: len(columns)], places, row[len(columns) :]) for row in rows]

    def _cut_off(self, size: int, cause: str) -> StepgraphError:
        limit = f"the endpoint cuts an answer off at {size:,} rows (in Virtuoso, ResultSetMaxRows)"
        return self._connection.error(f"{limit}, and the rest cannot be had: {cause}", QueryError)

    def _table(self, text: str) -> Table:
        answer = self._answer(text)
        if isinstance(answer, bool):
            raise self._connection.error("the endpoint answered a SELECT with no table")
        return answer

    def _answer(self, text: str) -> Table | bool:
        response = self._connection.response_to(Request("POST", _HEADERS, body=urlencode({"query": text}).encode()))
        if response.status_code != 200:
            kind = QueryError if response.status_code in (400, 500) else StepgraphError
            raise self._connection.error(self._connection.complaint(response), kind)
        if response.headers.get("X-SQL-State") == _INTERRUPTED:
            message = (
                "the endpoint cut its answer off at its time limit (in Virtuoso, MaxQueryExecutionTime or timeout)"
            )
            raise self._connection.error(message, QueryError)
        try:
            return parsed(response.content)
        except ValueError as error:
            hint = "is this the address for queries, and has it a time limit?"
            raise self._connection.error(f"the answer is no whole SPARQL result in JSON ({error}); {hint}") from None


def _is_double(term: Term | None) -> bool:
    return isinstance(term, ox.Literal) and term.datatype == _DOUBLE


def _columns_with_doubles(table: Table) -> list[str]:
    return [name for place, name in enumerate(table.columns) if any(_is_double(row[place]) for row in table.rows)]


def _with_all_digits(row: Row, places: Sequence[int], added: Row) -> Row:
    """Virtuoso gives six digits of a double, and sixteen for its STR. The rest makes up the seventeenth."""
    cells = list(row)
    for place, digits, rest in zip(places, added[::2], added[1::2], strict=True):
        cell = cells[place]
        if isinstance(cell, ox.Literal) and _is_double(cell) and math.isfinite(float(cell.value)):
            assert isinstance(digits, ox.Literal)
            assert isinstance(rest, ox.Literal)
            cells[place] = ox.Literal(_sum_of(float(digits.value), float(rest.value)))
    return tuple(cells)


def _sum_of(digits: float, rest: float) -> float:
    """The very largest doubles are rounded up to infinity. Adding 0 would turn -0 into 0."""
    if math.isinf(digits):
        return math.copysign(sys.float_info.max, digits)
    return digits + rest if rest else digits
