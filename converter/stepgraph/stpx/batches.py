"""Cuts a large file into batches that can be mapped one at a time.

A block is an element with all inside it, but for the blocks inside it. It needs the block that it is in, and those
that it refers to. A batch has all that its blocks need, so a block may be in several.
"""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from stepgraph.stpx.elements import NO_ELEMENT, ROOT_NUMBER, UID_REF, Elements


class Cuts(NamedTuple):
    """Where the mapping allows a file to be cut."""

    tags: frozenset[str]
    """An element with one of these starts a block."""
    containers: frozenset[str]
    """So does each child of one of these."""
    common_tags: frozenset[str]
    """But not one of these: it bears on all the file, and stays in the root's block."""
    common_values: frozenset[str]
    """Each batch has the first element with each value of these attributes, and with each text under these tags."""


class Batches:
    def __init__(self, elements: Elements, targets: dict[int, int], cuts: Cuts, size: int) -> None:
        self._elements = elements
        self._members: defaultdict[int, array[int]] = defaultdict(partial(array, "i"))
        self._block_of = [NO_ELEMENT]
        self._needs: defaultdict[int, set[int]] = defaultdict(set)
        self._find_blocks(cuts)
        for reference, target in targets.items():
            self._needs[self._block_of[reference]].add(self._block_of[target])
        self._needs[ROOT_NUMBER].update(self._block_of[number] for number in self._first_with(cuts.common_values))
        self._batches = list(self._grouped(size))
        self._needs.clear()
        self._uses = Counter(block for batch in self._batches for block in batch)

    def __len__(self) -> int:
        return len(self._batches)

    def elements_of(self, position: int) -> list[int]:
        return [number for block in self._batches[position] for number in self._members[block]]

    def is_in_several(self, number: int) -> bool:
        return self._uses[self._block_of[number]] > 1

    def _find_blocks(self, cuts: Cuts) -> None:
        elements = self._elements
        for number in elements.numbers():
            tag, parent = elements.tags[number], elements.parents[number]
            may_start = (tag in cuts.tags or elements.tags[parent] in cuts.containers) and tag not in cuts.common_tags
            block = self._block_of[parent] or ROOT_NUMBER
            if may_start and elements.attribute(number, UID_REF) is None:
                self._needs[number].add(block)
                block = number
            self._block_of.append(block)
            self._members[block].append(number)

    def _first_with(self, names: frozenset[str]) -> Iterable[int]:
        elements = self._elements
        first: dict[tuple[str, str | None], int] = {}
        for number in elements.numbers():
            for name, value in (*elements.attributes[number], (elements.tags[number], elements.texts[number])):
                if name in names:
                    first.setdefault((name, value), number)
        return first.values()

    def _grouped(self, size: int) -> Iterator[list[int]]:
        """The blocks that no other needs go first, and bring most of the rest along."""
        needed = set().union(*self._needs.values())
        done: set[int] = set()
        batch: set[int] = set()
        new_size = repeated_size = 0
        for start in sorted(self._members, key=needed.__contains__):
            pending = [] if start in done else [start]
            while pending:
                if (block := pending.pop()) in batch:
                    continue
                batch.add(block)
                pending += self._needs.get(block, ())
                if block in done:
                    repeated_size += len(self._members[block])
                else:
                    new_size += len(self._members[block])
                    done.add(block)
            if new_size >= max(size, repeated_size):  # so that no more than half of the work is done again
                yield sorted(batch)
                batch, new_size, repeated_size = set(), 0, 0
        if batch:
            yield sorted(batch)
