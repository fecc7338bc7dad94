"""The progress bar. It shows on a terminal only, once the work has taken a while, and leaves no trace."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from stepgraph import progress

if TYPE_CHECKING:
    from rich.progress import Progress

_DELAY_SECONDS = 0.7

_lock = threading.RLock()
_state: tuple[str, int, int | None] = ("working", 0, None)
_bar: "Progress | None" = None
_timer: threading.Timer | None = None


def start() -> None:
    if sys.stderr.isatty():
        progress.listeners[:] = [_update]
        _show_soon()


def stop() -> None:
    progress.listeners.clear()
    _hide()


@contextmanager
def hidden() -> Iterator[None]:
    """For as long as something else is written to the terminal."""
    _hide()
    yield
    if progress.listeners:
        _show_soon()


def _update(work: str, done: int, total: int) -> None:
    """With several files, the bar counts files and not the steps within one."""
    global _state
    if _state[0] == "files" and work != "files":
        return
    _state = (work, done, total) if done < total else ("working", 0, None)
    if bar := _bar:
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
    global _bar
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn

    with _lock:
        if _timer is threading.current_thread():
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
