"""Lines that tell how far work on a server has got, for a log: only a terminal has the progress bar."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from stepgraph import progress
from stepgraph.cli import terminal

SECONDS_BETWEEN_LINES = 10


@contextmanager
def beating() -> Iterator[None]:
    if sys.stderr.isatty():
        yield
        return
    state = "waiting for the endpoint"
    has_ended = threading.Event()

    def note(work: str, done: int, total: int) -> None:
        nonlocal state
        state = f"{work}, {done:,} of {total:,}"

    def beat() -> None:
        while not has_ended.wait(SECONDS_BETWEEN_LINES):
            terminal.tell(f"still at work: {state}")

    threading.Thread(target=beat, daemon=True).start()
    try:
        with progress.heard_by(note):
            yield
    finally:
        has_ended.set()
