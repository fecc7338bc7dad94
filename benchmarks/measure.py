"""Times whole processes, and prints what it finds as the rows of a Markdown table."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

Command = Sequence[str | os.PathLike[str]]


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float


def stepgraph(*arguments: str | os.PathLike[str]) -> Command:
    return [sys.executable, "-m", "stepgraph", *arguments]


def python(program: str, *arguments: str | os.PathLike[str]) -> Command:
    return [sys.executable, "-c", "import sys\n" + program, *arguments]


def cost_of(command: Command) -> Cost:
    with tempfile.TemporaryFile() as messages:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        messages.seek(0)
        said = messages.read().decode(errors="replace")
    if process.returncode not in (0, 1) or "Traceback" in said:  # 1 is a verdict
        sys.exit(f"{command} failed:\n{said}")
    return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def median_of(rounds: int, commands: Mapping[str, Command]) -> dict[str, Cost]:
    """The commands take turns, so that a slow spell of the machine hits them alike."""
    runs = [{name: cost_of(command) for name, command in commands.items()} for _ in range(rounds)]
    return {name: sorted(run[name] for run in runs)[(rounds - 1) // 2] for name in commands}


def heading(*columns: str) -> None:
    print()
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
