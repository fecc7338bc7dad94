"""Data goes to standard output or to a file, messages to standard error, and colour only to a terminal."""

import io
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from stepgraph import files
from stepgraph.cli import bar
from stepgraph.errors import StepgraphError, TableError, UsageError, WritingError
from stepgraph.findings import Finding
from stepgraph.rdf.text import printable
from stepgraph.validation.formats import Line, finding_lines

_SHOWN_FAULTS = 10
_SHOWN_CONTEXT_CHARACTERS = 200

VIOLATIONS = 1
UNUSABLE = 2
CLOSED_PIPE = 141
"""What a shell reports for a program that SIGPIPE has ended."""

_STYLES = {
    "violation": "bold red",
    "warning": "bold yellow",
    "info": "bold blue",
    "unchecked": "bold magenta",
    "conforms": "bold green",
    "rule": "bold",
    "record": "dim",
}


def prepare_streams() -> None:
    """RDF, JSON and CSV are UTF-8 whatever the locale."""
    logging.getLogger("rdflib").setLevel(logging.ERROR)  # it logs a traceback for each ill-formed literal
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")


@contextmanager
def output_to(path: Path | None, inputs: Iterable[str] = ()) -> Iterator[TextIO]:
    """The stream for a command's data: standard output, or a file that is none of the inputs."""
    try:
        if path is None or str(path) == "-":
            if sys.stdout.isatty():
                bar.stop()
            yield sys.stdout
        else:
            files.refuse_overwriting(path, inputs)
            with files.writing(path) as stream:
                yield stream
    except BrokenPipeError:  # Click would exit with 1, which here is a verdict
        discard_output()
        sys.exit(CLOSED_PIPE)


def refuse_bytes_on_terminal(stream: TextIO) -> None:
    if stream.isatty():
        raise UsageError("a workbook is not for a terminal; name a file with -o")


def discard_output() -> None:
    """Send standard output nowhere. Python flushes it once more on its way out, and would complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show(lines: Iterable[Line], stream: TextIO) -> None:
    """Write lines for people to read, in colour if the stream is a terminal."""
    if not stream.isatty():
        stream.writelines("".join(text for text, _ in line) + "\n" for line in lines)
        return
    from rich.console import Console
    from rich.text import Text

    console = Console(file=stream, soft_wrap=True)
    if lines := list(lines):
        with bar.hidden():
            for line in lines:
                console.print(Text.assemble(*((text, _STYLES.get(part, "")) for text, part in line)))


def tell(message: str) -> None:
    show([[(printable(message), "")]], sys.stderr)


def tell_all(messages: Iterable[str]) -> None:
    for message in messages:
        tell(message)


def show_findings(file: str, findings: list[Finding], shown: int = 1) -> None:
    """What the reader met, in brief: the first findings of each rule, and a count."""
    show(finding_lines(file, findings, {}, shown=shown), sys.stderr)


def show_error(error: StepgraphError) -> None:
    lines: list[Line] = [[("error", "violation"), (": " + printable(str(error)), "")]]
    faults = error.faults if isinstance(error, WritingError | TableError) else []
    shown = len(faults) if isinstance(error, TableError) else _SHOWN_FAULTS  # each row is there to be mended
    lines += [[("    " + printable(fault), "")] for fault in faults[:shown]]
    if len(faults) > shown:
        lines.append([(f"    and {len(faults) - shown} more", "")])
    if error.context:
        lines.append([("    " + printable(error.context.expandtabs(1)[:_SHOWN_CONTEXT_CHARACTERS]), "record")])
    show(lines, sys.stderr)
