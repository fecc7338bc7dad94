"""stepgraph validate"""

from typing import Annotated

import typer

from stepgraph.cli import batches, options, terminal
from stepgraph.collection.tasks import Validate
from stepgraph.inputs import Level
from stepgraph.validation.formats import SUFFIXES, ReportFormat, render, text_lines


def validate(
    inputs: options.Inputs,
    output: options.Output = None,
    format: Annotated[
        ReportFormat | None, typer.Option(help="By default the extension of -o tells it, else text.")
    ] = None,
    level: options.LevelOption = Level.ARM,
    base: options.Base = None,
    schema: options.Schema = None,
    encoding: options.Encoding = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Check files against the rules of the modules. Exits with 1 if there is a violation."""
    format = format or SUFFIXES.get(output.suffix.lower() if output else "", ReportFormat.TEXT)
    batch = batches.batch_of(inputs, base, schema, encoding, jobs, scheduler)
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
        raise typer.Exit(terminal.UNUSABLE)
    if not report.conforms:
        raise typer.Exit(terminal.VIOLATIONS)
