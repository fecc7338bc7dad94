"""stepgraph validate"""

import sys
from pathlib import Path
from typing import Any

import click

from stepgraph.cli import batches, options, terminal
from stepgraph.collection.tasks import Validate
from stepgraph.inputs import Level
from stepgraph.validation.formats import SUFFIXES, ReportFormat, render, text_lines


@click.command(epilog=options.ABOUT_INPUTS)
@options.inputs
@options.output
@options.choice("--format", ReportFormat, "By default the extension of -o tells it, else text.")
@options.level
@options.reading
def validate(output: Path | None, format: ReportFormat | None, level: Level, **reading: Any) -> None:
    """Check files against the rules of the modules. Exits with 1 if there is a violation."""
    format = format or SUFFIXES.get(output.suffix.lower() if output else "", ReportFormat.TEXT)
    batch = batches.batch_of(**reading)
    report = batch.validate(Validate(level))
    if len(report.files) == 1 and (error := report.files[0].error):
        raise error
    with terminal.output_to(output, (each.file for each in report.files)) as stream:
        if format is ReportFormat.TEXT:
            terminal.show(text_lines(report), stream)
        else:
            stream.write(render(report, format))
    for each in report.files if output or format is not ReportFormat.TEXT else ():
        if each.error:
            terminal.show_error(each.error)
    if batch.failed:
        sys.exit(terminal.UNUSABLE)
    if not report.conforms:
        sys.exit(terminal.VIOLATIONS)
