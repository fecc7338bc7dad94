"""stepgraph validate"""

from typing import Annotated

import typer

from stepgraph.cli import options, terminal
from stepgraph.inputs import Level, open_all
from stepgraph.model import Model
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
) -> None:
    """Check files against the rules of the modules. Exits with 1 if there is a violation."""
    format = format or SUFFIXES.get(output.suffix.lower() if output else "", ReportFormat.TEXT)
    report = Model(open_all(inputs, base, schema, encoding)).validate(level=level)
    with terminal.output_to(output, (each.file for each in report.files)) as stream:
        if format is ReportFormat.TEXT:
            terminal.show(text_lines(report), stream)
        else:
            stream.write(render(report, format))
    if not report.conforms:
        raise typer.Exit(terminal.VIOLATIONS)
