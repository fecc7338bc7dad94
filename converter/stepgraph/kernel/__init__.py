"""Open CASCADE, in a process of its own: a crash or an endless computation there costs one answer.

The two talk in lines of JSON. multiprocessing would run the user's script again, and cannot start from a Dask worker.
"""

import json
import queue
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Self, cast

from stepgraph.errors import UsageError
from stepgraph.kernel.messages import BodyMeasures, Corners, FaceMesh, Reply, Request

SECONDS_FOR_A_BODY = 60.0
SECONDS_FOR_A_MEGABYTE = 10.0
"""The time for reading the file, on top of that for one body."""
COMMAND = [sys.executable, "-m", "stepgraph.kernel.worker"]


class KernelError(Exception):
    """The kernel has no answer. The message says why."""


def is_installed() -> bool:
    return find_spec("OCP") is not None


def check_installed() -> None:
    if not is_installed():
        raise UsageError("measuring needs Open CASCADE; install it with: pip install 'stepgraph[measure]'")


class Kernel:
    """Answers questions on the bodies of one Part 21 file, by their numbers, in metres. It starts at the first one."""

    def __init__(self, text: bytes) -> None:
        self._text = text
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._process: subprocess.Popen[str] | None = None
        self._replies: queue.Queue[str] = queue.Queue()
        self._reading_fault: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop()
        if self._folder:
            self._folder.cleanup()

    def measures(self, body: int) -> BodyMeasures:
        return cast("BodyMeasures", self._ask({"task": "measures", "body": body}))

    def turned_box(self, body: int, rotation: list[float]) -> Corners:
        """The box around a body that is turned by a matrix, which is given row by row."""
        return cast("Corners", self._ask({"task": "turned_box", "body": body, "rotation": rotation}))

    def meshes(self, body: int, faces: list[int]) -> list[FaceMesh]:
        """The triangles of each face of a body. Those of the faces that are named have their numbers."""
        return cast("list[FaceMesh]", self._ask({"task": "meshes", "body": body, "faces": faces}))

    def _ask(self, request: Request) -> object:
        process = self._process or self._start()
        assert process.stdin is not None
        with suppress(OSError):  # if it has died, the reply tells
            print(json.dumps(request), file=process.stdin, flush=True)
        return self._reply(SECONDS_FOR_A_BODY)

    def _start(self) -> "subprocess.Popen[str]":
        """A file that could not be read is not tried again for each body."""
        if self._reading_fault:
            raise KernelError(self._reading_fault)
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="stepgraph-")
        path = Path(self._folder.name, "shape.stp")
        path.write_bytes(self._text)
        pipe = subprocess.PIPE
        process = subprocess.Popen([*COMMAND, path], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True)
        self._process, self._replies = process, queue.Queue()
        threading.Thread(target=_pass_lines, args=[process.stdout, self._replies], daemon=True).start()
        try:
            self._reply(SECONDS_FOR_A_BODY + SECONDS_FOR_A_MEGABYTE * len(self._text) / 1e6)
        except KernelError as error:
            self._stop()
            self._reading_fault = f"the file could not be read: {error}"
            raise KernelError(self._reading_fault) from None
        return process

    def _reply(self, seconds: float) -> object:
        try:
            line = self._replies.get(timeout=seconds)
        except queue.Empty:
            self._stop()
            raise KernelError(f"the kernel took more than {seconds:.0f} s") from None
        if not line.endswith("\n"):
            self._stop()
            raise KernelError("the kernel crashed")
        reply: Reply = json.loads(line)
        if "fault" in reply:
            raise KernelError(reply["fault"])
        return reply["answer"]

    def _stop(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()
            with suppress(OSError):
                assert process.stdin is not None
                process.stdin.close()


def _pass_lines(stream: IO[str], replies: queue.Queue[str]) -> None:
    """An empty text follows the last line."""
    with stream:
        for line in stream:
            replies.put(line)
    replies.put("")
