"""Shares the work on one large file among copies of this process, which have the file already.

Only a process that knows all its threads may fork, so the commands allow it, and a user's program never does.
"""

import os
import pickle
import signal
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO, NoReturn, TypeVar

from stepgraph import progress

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

MAX_PROCESSES = 4
_PR_SET_PDEATHSIG = 1
_PIPE_BYTES = 1 << 20
"""Room for a result, so that a copy can go on before that is read."""

process_count = 1
"""How many processes share the work, this one included."""


def allow() -> None:
    """Use the cores that this process may run on. On other systems than Linux, a fork is unsafe or impossible."""
    global process_count
    if sys.platform == "linux":
        process_count = min(len(os.sched_getaffinity(0)), MAX_PROCESSES)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it were ignored, the id of an ended copy could be reused


def forbid() -> None:
    global process_count
    process_count = 1


def map_shared(
    work: Callable[[_Item], _Result], items: Sequence[_Item], above: int = 1
) -> Generator[_Result, None, None]:
    """Like `map`, but the processes take turns if there are more items than `above`.

    Nothing comes back from a copy but its results. Where one fails or dies, this process does the work itself, and so
    raises the error.
    """
    count = min(process_count, len(items)) if len(items) > above else 1
    if count <= 1:
        yield from map(work, items)
        return
    with ExitStack() as stack:
        pipes: list[BinaryIO] = []
        for turn in range(1, count):
            pipes.append(stack.enter_context(_copy(work, items[turn::count], pipes)))
        yield work(items[0])
        for first in range(1, len(items), count):
            # This process does its next item before it waits for those that come earlier.
            own = list(map(work, items[first + count - 1 : first + count]))
            for pipe, item in zip(pipes, items[first : first + count - 1], strict=False):
                try:
                    result = pickle.load(pipe)
                except (EOFError, pickle.UnpicklingError):
                    result = work(item)
                yield result
            yield from own


@contextmanager
def _copy(work: Callable[[_Item], object], items: Sequence[_Item], other_pipes: list[BinaryIO]) -> Iterator[BinaryIO]:
    """Start a copy, and give the pipe by which it sends its results. If it cannot be started, the pipe is empty."""
    import fcntl

    reading, writing = os.pipe()
    process = None
    with os.fdopen(reading, "rb") as pipe:
        with os.fdopen(writing, "wb") as results:
            with suppress(OSError):
                fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
            with suppress(OSError):
                process = os.fork()
            if process == 0:
                _run_as_copy(work, items, results, [pipe, *other_pipes])
        try:
            yield pipe
        finally:
            if process:
                os.kill(process, signal.SIGKILL)
                os.waitpid(process, 0)


def _run_as_copy(
    work: Callable[[_Item], object], items: Sequence[_Item], results: BinaryIO, parents_pipes: list[BinaryIO]
) -> NoReturn:
    """The copy ends with its parent, whose locks it holds too."""
    try:
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        for pipe in parents_pipes:
            pipe.close()
        signal.set_wakeup_fd(-1)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        progress.listeners.clear()
        forbid()
        for item in items:
            results.write(pickle.dumps(work(item), pickle.HIGHEST_PROTOCOL))
            results.flush()
    finally:
        os._exit(0)
