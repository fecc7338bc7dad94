"""Times whole processes, and prints what it finds as the rows of a Markdown table."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

Command = Sequence[str | os.PathLike[str]]

_FINISHED = (0, 1)
"""The exit statuses of a command that has done its work. 1 says that the data breaks a rule."""
_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True, order=True)
class Cost:
    """The wall-clock time of a process, and its peak memory."""

    seconds: float
    megabytes: float


def stepgraph(*arguments: str | os.PathLike[str]) -> Command:
    return [sys.executable, "-m", "stepgraph", *arguments]


def python(program: str, *arguments: str | os.PathLike[str]) -> Command:
    return [sys.executable, "-c", "import sys\n" + program, *arguments]


def cost_of(command: Command) -> Cost:
    """Run a command once. If it fails, the benchmark ends."""
    with tempfile.TemporaryFile() as error_file:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=error_file)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        error_file.seek(0)
        errors = error_file.read().decode(errors="replace")
    if process.returncode not in _FINISHED or "Traceback" in errors:
        sys.exit(f"{command} failed:\n{errors}")
    return Cost(seconds, usage.ru_maxrss * _BYTES_PER_RSS_UNIT / 1e6)


def median_costs(rounds: int, commands: Mapping[str, Command]) -> dict[str, Cost]:
    """Run each command so many times. They take turns, so that a slow spell of the machine hits them alike."""
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            costs[name].append(cost_of(command))
    middle = (rounds - 1) // 2
    return {name: sorted(costs[name])[middle] for name in commands}


def print_heading(*columns: str) -> None:
    print()
    print_row(*columns)
    print("|---" * len(columns) + "|")


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
