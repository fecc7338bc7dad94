"""Long loops say how far they are, to whoever wants to show it."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

_Item = TypeVar("_Item")
_STEPS = 200

listeners: list[Callable[[int, int], None]] = []
"""Each is called with how many items are done, and how many there are."""


def tracked(items: Iterable[_Item], total: int) -> Iterable[_Item]:
    return chain.from_iterable(_steps(iter(items), total)) if listeners else items


def _steps(items: Iterator[_Item], total: int) -> Iterator[list[_Item]]:
    done = 0
    while step := list(islice(items, min(2000, total // _STEPS + 1))):
        yield step
        done += len(step)
        for listener in listeners:
            listener(done, total)
