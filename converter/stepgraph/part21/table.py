"""Where each record is, in arrays: a large file has millions, and a dict would take ten times the memory."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import compress, count, islice
from operator import eq, lt
from typing import NamedTuple


class Span(NamedTuple):
    """A stretch of a file's text, from `start` up to but not including `end`."""

    start: int
    end: int


class NumberedSpan(NamedTuple):
    """The number of a record, and where its text is."""

    number: int
    span: Span


class RecordTable:
    """One row for each record, in the order of the file. It is filled, then closed, and only then asked for a `row`."""

    def __init__(self) -> None:
        self.numbers = array("q")
        """The 12 of each `#12=`."""
        self.starts = array("q")
        self.lengths = array("I")
        self.kinds = array("I")
        """A small integer for each record, which is the same for all that have the same entity names."""
        self._sorted_numbers = self.numbers
        self._rows_by_number: array[int] | range = range(0)
        """The row of each of the sorted numbers."""

    def __len__(self) -> int:
        return len(self.numbers)

    def append(self, number: int, span: Span, kind: int) -> None:
        self.numbers.append(number)
        self.starts.append(span.start)
        self.lengths.append(span.end - span.start)
        self.kinds.append(kind)

    def close(self) -> list[NumberedSpan]:
        """Make the table ready for `row`. Remove the records whose number an earlier one has, and return them."""
        if all(map(lt, self.numbers, _without_first(self.numbers))):  # most files number their records in order
            self._sorted_numbers, self._rows_by_number = self.numbers, range(len(self))
            return []
        self._sort_numbers()
        # The sort is stable, so that of the rows with one number the first in the file comes first.
        equals_previous = map(eq, self._sorted_numbers, _without_first(self._sorted_numbers))
        duplicate_rows = set(compress(_without_first(self._rows_by_number), equals_previous))
        duplicates = [NumberedSpan(self.numbers[row], self.span(row)) for row in sorted(duplicate_rows)]
        if duplicates:
            self._remove_rows(duplicate_rows)
            self._sort_numbers()
        return duplicates

    def row(self, number: int) -> int | None:
        """The row of the record that has this number, if there is one."""
        position = bisect_left(self._sorted_numbers, number)
        if position < len(self._sorted_numbers) and self._sorted_numbers[position] == number:
            return self._rows_by_number[position]
        return None

    def span(self, row: int) -> Span:
        return Span(self.starts[row], self.starts[row] + self.lengths[row])

    def rows_of(self, kinds: set[int]) -> Iterator[int]:
        """The rows of the records of these kinds, in the order of the file."""
        return compress(count(), map(kinds.__contains__, self.kinds))

    def first_rows(self) -> dict[int, int]:
        """The first row of each kind."""
        # Backwards, so that an earlier row replaces a later one, in a loop that runs in C.
        return dict(zip(reversed(self.kinds), reversed(range(len(self))), strict=True))

    def _sort_numbers(self) -> None:
        self._rows_by_number = array("I", sorted(range(len(self)), key=self.numbers.__getitem__))
        self._sorted_numbers = array("q", map(self.numbers.__getitem__, self._rows_by_number))

    def _remove_rows(self, rows: set[int]) -> None:
        is_kept = [row not in rows for row in range(len(self))]
        for column in (self.numbers, self.starts, self.lengths, self.kinds):
            column[:] = array(column.typecode, compress(column, is_kept))


def _without_first(column: Iterable[int]) -> Iterator[int]:
    """A column from its second value on, which a slice would copy."""
    return islice(column, 1, None)
