"""Where tasks run: in this process, in a pool of processes, or on a Dask cluster. Outcomes come in the order given."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial

from stepgraph.debugging import raise_if_debugging
from stepgraph.errors import StepgraphError, UsageError
from stepgraph.pipeline.tasks import Input, Outcome

Work = Callable[[Input], Outcome]

_AHEAD_PER_WORKER = 3
"""How many files may be handed out for each worker. It bounds the outcomes that wait in memory for their turn."""
_AHEAD_BYTES_PER_WORKER = 20_000_000
_MOST_AHEAD_PER_WORKER = 100
"""More may be while they are small, so that the other workers go on while one is busy with a slow file."""
_MAX_PROCESSES_ON_WINDOWS = 61
"""It waits for at most 64 handles at once, and Python needs three of them."""
_CONNECTION_SECONDS = 10
_FIRST_WORKER_SECONDS = 60


@dataclass(frozen=True, slots=True)
class Workers:
    """The processes or the cluster that the user has asked for."""

    jobs: int = 1
    """The number of processes; 0 stands for one for each core."""
    scheduler: str | None = None
    """The address of a Dask scheduler, which takes the place of the processes."""

    def __post_init__(self) -> None:
        if self.jobs < 0:
            raise UsageError(f"jobs must be 0, for one on each core, or more, and not {self.jobs}")

    def process_count(self, item_count: int) -> int:
        wanted = min(self.jobs or os.cpu_count() or 1, item_count)
        return min(wanted, _MAX_PROCESSES_ON_WINDOWS) if sys.platform == "win32" else wanted

    def map(self, work: Work, items: Iterable[Input], count: int) -> Iterator[Outcome]:
        """Do the work on each item. `count` is the number of items, so that no more processes start than are needed."""
        if self.scheduler:
            return _map_on_cluster(work, items, self.scheduler)
        jobs = self.process_count(count)
        return map(work, items) if jobs <= 1 else _map_in_processes(work, items, jobs)


class _LookAhead:
    """Submits items a bounded way ahead of the caller, and gives each with its future, in their order."""

    def __init__(self, executor: Executor, work: Work, items: Iterable[Input], worker_count: int) -> None:
        self._executor = executor
        self._work = work
        self._items = iter(items)
        self._worker_count = worker_count
        self._submitted: deque[tuple[Input, Future[Outcome]]] = deque()
        self._sizes: deque[int] = deque()

    def __iter__(self) -> Iterator[tuple[Input, Future[Outcome]]]:
        while True:
            while self._has_room() and (item := next(self._items, None)):
                self._submitted.append((item, self._executor.submit(self._work, item)))
                self._sizes.append(item.size())
            if not self._submitted:
                return
            self._sizes.popleft()
            yield self._submitted.popleft()

    def _has_room(self) -> bool:
        count, size = len(self._sizes) / self._worker_count, sum(self._sizes) / self._worker_count
        return count < _AHEAD_PER_WORKER or (count < _MOST_AHEAD_PER_WORKER and size < _AHEAD_BYTES_PER_WORKER)

    def wait_until_idle(self) -> None:
        wait([future for _, future in self._submitted])


def _map_in_processes(work: Work, items: Iterable[Input], jobs: int) -> Iterator[Outcome]:
    """A file whose process dies is tried once more, alone: the other files may have taken the memory that it lacked."""
    from stepgraph.processes import ProcessPool, WorkerDiedError

    def work_in_process(item: Input) -> Outcome:
        return pool.call(partial(work, item))

    def work_alone(item: Input) -> Outcome:
        look_ahead.wait_until_idle()
        pool.kill_workers()  # idle ones hold memory too
        try:
            return work_in_process(item)
        except WorkerDiedError:
            return _killed_outcome(item)

    # The pool is closed first, which ends the calls that the threads wait for.
    with ThreadPoolExecutor(jobs) as threads, ProcessPool() as pool:
        look_ahead = _LookAhead(threads, work_in_process, items, jobs)
        for item, future in look_ahead:
            yield work_alone(item) if isinstance(future.exception(), WorkerDiedError) else future.result()


def _map_on_cluster(work: Work, items: Iterable[Input], address: str) -> Iterator[Outcome]:
    """The files of a lost worker need no second try here: the scheduler gives them to another."""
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
            client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise StepgraphError(f"the scheduler {address} has no workers") from None
        thread_count = max(1, sum(client.nthreads().values()))
        for item, future in _LookAhead(client.get_executor(pure=False), work, items, thread_count):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield _killed_outcome(item)
            except Exception as error:
                raise_if_debugging(error)
                raise StepgraphError(f"the cluster failed: {error!r}", file=item.name) from None


def _killed_outcome(item: Input) -> Outcome:
    return Outcome(item.name, StepgraphError("the process that worked on this file was killed", file=item.name))
