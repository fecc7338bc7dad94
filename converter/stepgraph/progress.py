"""Reports how far long work has got, to whoever wants to show it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import TypeVar

_Item = TypeVar("_Item")
_REPORTS_PER_LOOP = 200
_MAX_BATCH = 2000

listeners: list[Callable[[str, int, int], None]] = []
"""The functions that show progress. Each is called with the kind of work, how much is done, and the total."""


def report(work: str, done: int, total: int) -> None:
    """Tell the listeners how much of some work is done."""
    for listener in listeners:
        listener(work, done, total)


@contextmanager
def heard_by(listener: Callable[[str, int, int], None]) -> Iterator[None]:
    listeners.append(listener)
    try:
        yield
    finally:
        listeners[:] = [other for other in listeners if other != listener]


def tracked(items: Iterable[_Item], total: int, work: str) -> Iterable[_Item]:
    """The same items, with progress reported as they are used. `total` is their number."""
    if not listeners:
        return items
    return chain.from_iterable(_report_by_batch(iter(items), total, work))


def _report_by_batch(items: Iterator[_Item], total: int, work: str) -> Iterator[list[_Item]]:
    """Give the items in batches and report after each, so that a single item costs no call."""
    batch_size = min(_MAX_BATCH, total // _REPORTS_PER_LOOP + 1)
    done = 0
    while batch := list(islice(items, batch_size)):
        yield batch
        done += len(batch)
        report(work, done, total)
