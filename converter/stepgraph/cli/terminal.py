"""Data goes to standard output or to a file, messages to standard error, and colour only to a terminal."""

import io
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from stepgraph import files
from stepgraph.errors import StepgraphError
from stepgraph.findings import Finding
from stepgraph.inputs import Source
from stepgraph.rdf.text import printable
from stepgraph.validation.formats import Line, finding_lines

VIOLATIONS = 1
UNUSABLE = 2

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
    if path is None or str(path) == "-":
        yield sys.stdout
        return
    files.refuse_overwriting(path, inputs)
    with files.writing(path) as stream:
        yield stream


def show(lines: Iterable[Line], stream: TextIO) -> None:
    if not stream.isatty():
        stream.writelines("".join(text for text, _ in line) + "\n" for line in lines)
        return
    from rich.console import Console
    from rich.text import Text

    console = Console(file=stream, soft_wrap=True)
    for line in lines:
        console.print(Text.assemble(*((text, _STYLES.get(part, "")) for text, part in line)))


def tell(message: str) -> None:
    show([[(printable(message), "")]], sys.stderr)


def show_findings(source: Source, more: list[Finding]) -> None:
    """What the reader met, in brief: the first finding of each rule, and a count."""
    show(finding_lines(source.name, source.findings + more, {}, shown=1), sys.stderr)


def show_error(error: StepgraphError) -> None:
    lines: list[Line] = [[("error", "violation"), (": " + printable(str(error)), "")]]
    if error.context:
        lines.append([("    " + printable(error.context.expandtabs(1)[:200]), "record")])
    show(lines, sys.stderr)
