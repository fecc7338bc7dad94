"""Long lists and tables, shown a page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from stepgraph.rdf.oxigraph import Term
from stepgraph.sparql import results
from stepgraph.sparql.answers import Table

_Entry = TypeVar("_Entry", covariant=True)
_Other = TypeVar("_Other")

PAGE_SIZE = 50
_MAX_DIGITS = 9


@dataclass(frozen=True, slots=True)
class ListPage(Generic[_Entry]):
    """The part of a long list that is shown, with links to the parts before and after it."""

    entries: Sequence[_Entry]
    first_position: int
    """The place of the first entry in the whole list, from 1."""
    total: int
    previous_url: str | None
    next_url: str | None

    def with_entries(self, entries: Sequence[_Other]) -> "ListPage[_Other]":
        """The same page, with its entries in another form."""
        return ListPage(entries, self.first_position, self.total, self.previous_url, self.next_url)


@dataclass(frozen=True, slots=True)
class Listing:
    """One page of the answer to a query, to be shown as a table."""

    columns: list[str]
    page: ListPage[Sequence[Term | None]]
    if_empty: str
    """What is said in place of a table without rows."""


def page_number(field: str, page_count: int) -> int:
    """The page that is nearest to the one which a field asks for; the first, if the field holds no number.

    >>> [page_number(field, 3) for field in ("2", "0", "17", "two")]
    [2, 1, 3, 1]
    """
    if not field.isdecimal() or len(field) > _MAX_DIGITS:
        return 1
    return min(max(1, int(field)), page_count)


def filled_columns(table: Table) -> list[int]:
    """The positions of the columns that are not empty throughout."""
    positions = range(len(table.columns))
    return [position for position in positions if any(results.cell(row[position]).strip() for row in table.rows)]
