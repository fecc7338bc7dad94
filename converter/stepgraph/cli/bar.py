"""The progress bar. It shows on a terminal only, once the work has taken a while, and leaves no trace."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from stepgraph import progress

if TYPE_CHECKING:
    from rich.progress import Progress

_DELAY_SECONDS = 0.7
_FILES = "files"
"""The kind of work that a batch reports."""


class _State(NamedTuple):
    """What the bar shows. Without a total, it pulses."""

    work: str
    done: int
    total: int | None


_UNKNOWN = _State("working", 0, None)

_lock = threading.RLock()
_state = _UNKNOWN
_bar: "Progress | None" = None
_timer: threading.Timer | None = None


def start() -> None:
    """Listen for reports of progress, if standard error is a terminal."""
    if sys.stderr.isatty():
        progress.listeners[:] = [_update]
        if sys.platform != "win32":
            # The bar imports its library under the lock. A copy would wait for ever for a half-imported module.
            os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release)
        _show_soon()


def stop() -> None:
    """Stop listening, and erase the bar."""
    progress.listeners.clear()
    _hide()


@contextmanager
def hidden() -> Iterator[None]:
    """Keep the bar off the terminal while something else is written to it."""
    _hide()
    yield
    if _update in progress.listeners:
        _show_soon()


def _update(work: str, done: int, total: int) -> None:
    """Take a report of progress. With several files, the bar counts files and not the steps within one."""
    global _state
    if _state.work == _FILES and work != _FILES:
        return
    _state = _State(work, done, total) if done < total else _UNKNOWN
    if bar := _bar:  # read once, since another thread may hide it
        _draw(bar)


def _draw(bar: "Progress") -> None:
    [task] = bar.tasks
    task.description, task.completed, task.total = _state


def _show_soon() -> None:
    global _timer
    _timer = threading.Timer(_DELAY_SECONDS, _show)
    _timer.daemon = True
    _timer.start()


def _show() -> None:
    """Put the bar on the terminal. Rich is imported only now, so that short work does not wait for it."""
    global _bar
    with _lock:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        if _timer is threading.current_thread():  # else this timer was cancelled after it had fired
            columns = ("{task.description}", BarColumn(), TaskProgressColumn())
            console = Console(stderr=True)
            bar = Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
            bar.add_task("")
            _draw(bar)
            bar.start()
            _bar = bar


def _hide() -> None:
    global _bar, _timer
    with _lock:
        if _timer:
            _timer.cancel()
        if _bar:
            _bar.stop()
        _bar = _timer = None
