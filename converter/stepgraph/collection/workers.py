"""Where tasks run: in this process, in a pool of processes, or on a Dask cluster. Outcomes come in the order given."""

import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

from stepgraph.collection.tasks import Item, Outcome
from stepgraph.errors import StepgraphError, UsageError

Work = Callable[[Item], Outcome]

_AHEAD_PER_WORKER = 3
"""So many files are handed out before the first is done. It bounds the outcomes that wait in memory."""
_CONNECTION_SECONDS = 10


@dataclass(frozen=True, slots=True)
class Workers:
    jobs: int = 1
    """0 stands for one for each core."""
    scheduler: str | None = None

    def map(self, work: Work, items: Iterable[Item], count: int) -> Iterator[Outcome]:
        if self.scheduler:
            return _on_cluster(work, iter(items), self.scheduler)
        jobs = min(self.jobs or os.cpu_count() or 1, count)
        return map(work, items) if jobs <= 1 else _in_pool(work, iter(items), jobs)


def _in_pool(work: Work, items: Iterator[Item], jobs: int) -> Iterator[Outcome]:
    waiting: deque[tuple[Item, Future[Outcome]]] = deque()
    while True:
        with _pool(jobs) as pool:
            try:
                for _, future in _in_turn(pool, work, items, waiting, jobs):
                    yield future.result()
                return
            except BrokenExecutor:
                pass
        # A worker was killed, most likely for want of memory. Only trying each file alone tells which is to blame.
        while waiting:
            item, _ = waiting.popleft()
            with _pool(1) as pool:
                try:
                    yield pool.submit(work, item).result()
                except BrokenExecutor:
                    yield _lost(item)


def _on_cluster(work: Work, items: Iterator[Item], address: str) -> Iterator[Outcome]:
    """The scheduler itself gives the files of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise UsageError("--scheduler needs Dask: pip install 'stepgraph[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StepgraphError(f"cannot reach the scheduler {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECTION_SECONDS)
        except TimeoutError:
            raise StepgraphError(f"the scheduler {address} has no workers") from None
        threads = sum(client.nthreads().values())
        for item, future in _in_turn(client.get_executor(pure=False), work, items, deque(), max(1, threads)):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield _lost(item)
            except Exception as error:
                raise StepgraphError(f"the cluster failed: {error!r}", file=item.name) from None


def _in_turn(
    executor: Executor, work: Work, items: Iterator[Item], waiting: deque[tuple[Item, Future[Outcome]]], workers: int
) -> Iterator[tuple[Item, Future[Outcome]]]:
    """An item stays in `waiting` until the caller is done with it."""
    while True:
        for item in islice(items, _AHEAD_PER_WORKER * workers - len(waiting)):
            waiting.append((item, Future()))  # held, in case the executor breaks on taking it
            waiting[-1] = item, executor.submit(work, item)
        if not waiting:
            return
        yield waiting[0]
        waiting.popleft()


def _lost(item: Item) -> Outcome:
    return Outcome(item.name, StepgraphError("the process that worked on this file was killed", file=item.name))


@contextmanager
def _pool(jobs: int) -> Iterator[Executor]:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    # A forked worker would inherit the lock of the store, and Oxigraph's threads in mid-step.
    pool = ProcessPoolExecutor(jobs, get_context("spawn"), initializer=_follow_parent)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """A worker ends with its parent, however that ends, and leaves Ctrl-C to it."""
    from multiprocessing import parent_process

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
