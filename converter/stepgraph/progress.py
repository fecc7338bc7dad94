"""Long loops say how far they are, to whoever wants to show it."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

_Item = TypeVar("_Item")
_STEPS = 200

listeners: list[Callable[[str, int, int], None]] = []
"""Each is called with the kind of work, how much of it is done, and how much there is."""


def report(work: str, done: int, total: int) -> None:
    for listener in listeners:
        listener(work, done, total)


def tracked(items: Iterable[_Item], total: int, work: str) -> Iterable[_Item]:
    return chain.from_iterable(_steps(iter(items), total, work)) if listeners else items


def _steps(items: Iterator[_Item], total: int, work: str) -> Iterator[list[_Item]]:
    done = 0
    while step := list(islice(items, min(2000, total // _STEPS + 1))):
        yield step
        done += len(step)
        report(work, done, total)
