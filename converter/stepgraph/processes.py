"""Worker processes, for work that may crash, exhaust the memory or never end.

Pebble starts the processes, carries calls and results, notices a death and enforces the time limit. A worker ends with
its parent and leaves Ctrl-C to it. Import this module only where workers are needed, since Pebble takes long to import.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, wait
from typing import Self, TypeVar

import pebble

_Result = TypeVar("_Result")

_POLL_SECONDS = 0.1


class WorkerDiedError(Exception):
    """The process ended before it had given its result."""


class ProcessPool:
    """Gives each call a process to itself, and keeps the process for a later call. Many threads may call at once.

    Each process is a Pebble pool of one. Those of a larger pool all start at once, and share a pipe and its lock, so
    that one which is killed while it sends a result takes the others with it.
    """

    def __init__(self, prepare: Callable[[], None] | None = None) -> None:
        """`prepare` runs in each new process, before its first call."""
        self._prepare = prepare
        self._lock = threading.Lock()
        self._idle: list[pebble.ProcessPool] = []
        self._busy: set[pebble.ProcessPool] = set()
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._is_closed = True
        self.kill_workers()

    def call(self, function: Callable[[], _Result], seconds: float | None = None) -> _Result:
        """Run a function in a worker, and return or raise what it does.

        After `seconds` the worker is killed and TimeoutError is raised. The start of a new process does not count.
        """
        worker = self._take_worker()
        is_alive = True
        try:
            return _call_in(worker, function, seconds)
        except WorkerDiedError:
            is_alive = False
            raise
        finally:
            self._give_back(worker, is_alive)

    def warm_up(self) -> None:
        """Start a process now, so that the first call need not wait for one."""
        self._give_back(self._take_worker(), is_alive=True)

    def kill_workers(self) -> None:
        """End every process. Calls in progress raise WorkerDiedError, and later ones start new processes."""
        with self._lock:
            workers = [*self._idle, *self._busy]
            self._idle.clear()
            self._busy.clear()
        _kill(*workers)

    def _take_worker(self) -> pebble.ProcessPool:
        with self._lock:
            if self._is_closed:
                raise WorkerDiedError("the pool is closed")
            worker = self._idle.pop() if self._idle else self._new_worker()
            if not worker.active:  # it was killed while it was idle
                _kill(worker)
                worker = self._new_worker()
            self._busy.add(worker)
        return worker

    def _new_worker(self) -> pebble.ProcessPool:
        # A forked worker would inherit the lock of the store, and Oxigraph's threads in mid-step.
        context = multiprocessing.get_context("spawn")
        worker = pebble.ProcessPool(1, initializer=_start_worker, initargs=[self._prepare], context=context)
        if not worker.active:  # asking is what starts it
            raise WorkerDiedError("the process could not be started")
        return worker

    def _give_back(self, worker: pebble.ProcessPool, is_alive: bool) -> None:
        with self._lock:
            if worker not in self._busy:  # kill_workers has taken it
                return
            self._busy.remove(worker)
            if is_alive:
                self._idle.append(worker)
                return
        _kill(worker)  # Pebble would start another process, on a pipe that the dead one may have left locked


def _call_in(worker: pebble.ProcessPool, function: Callable[[], _Result], seconds: float | None) -> _Result:
    try:
        future = worker.schedule(function, timeout=seconds)
    except RuntimeError as error:
        raise WorkerDiedError(str(error)) from None
    while wait([future], _POLL_SECONDS).not_done:
        if not worker.active:  # a pool that is stopped leaves its futures pending
            raise WorkerDiedError("the process was stopped")
    try:
        return future.result()
    except (pebble.ProcessExpired, BrokenExecutor) as error:
        raise WorkerDiedError(str(error)) from None


def _kill(*workers: pebble.ProcessPool) -> None:
    for worker in workers:
        worker.stop()  # type: ignore[no-untyped-call]
    for worker in workers:
        worker.join()


def _start_worker(prepare: Callable[[], None] | None) -> None:
    # Pebble has set SIGINT to be ignored. Its handler of SIGTERM would not run during a long call into Oxigraph.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if prepare:
        prepare()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
