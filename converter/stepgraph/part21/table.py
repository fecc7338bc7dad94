"""Where each instance is, in arrays: a large file has millions, and a dictionary would take ten times the memory."""

from array import array
from bisect import bisect_left
from collections.abc import Iterator
from itertools import compress, count, islice
from operator import eq, lt
from typing import NamedTuple


class Span(NamedTuple):
    start: int
    end: int


class RecordTable:
    """One row an instance, in the order of the file. `kinds` tells rows with different entity names apart."""

    def __init__(self) -> None:
        self.numbers = array("q")
        self.starts = array("q")
        self.lengths = array("I")
        self.kinds = array("I")
        self._sorted_numbers = self.numbers
        self._sorted_rows: array[int] | range = range(0)

    def __len__(self) -> int:
        return len(self.numbers)

    def append(self, number: int, span: Span, kind: int) -> None:
        self.numbers.append(number)
        self.starts.append(span.start)
        self.lengths.append(span.end - span.start)
        self.kinds.append(kind)

    def close(self) -> list[tuple[int, Span]]:
        """Prepare for `row`. Each later definition of an id is taken out, and given."""
        if all(map(lt, self.numbers, islice(self.numbers, 1, None))):
            self._sorted_numbers, self._sorted_rows = self.numbers, range(len(self))
            return []
        rows = self._sorted_rows = array("I", sorted(range(len(self)), key=self.numbers.__getitem__))
        numbers = self._sorted_numbers = array("q", map(self.numbers.__getitem__, rows))
        repeats = set(compress(islice(rows, 1, None), map(eq, numbers, islice(numbers, 1, None))))
        taken = [(self.numbers[row], self.span(row)) for row in sorted(repeats)]
        if taken:
            keep = [row not in repeats for row in range(len(self))]
            for column in (self.numbers, self.starts, self.lengths, self.kinds):
                column[:] = array(column.typecode, compress(column, keep))
            self.close()
        return taken

    def row(self, number: int) -> int | None:
        place = bisect_left(self._sorted_numbers, number)
        found = place < len(self._sorted_numbers) and self._sorted_numbers[place] == number
        return self._sorted_rows[place] if found else None

    def span(self, row: int) -> Span:
        return Span(self.starts[row], self.starts[row] + self.lengths[row])

    def rows_of(self, kinds: set[int]) -> Iterator[int]:
        return compress(count(), map(kinds.__contains__, self.kinds))
