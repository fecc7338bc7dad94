"""stepgraph validate"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from stepgraph.cli import batches, options, terminal
from stepgraph.collection.tasks import Validate
from stepgraph.inputs import Level
from stepgraph.validation.formats import SHOWN_IN_HTML, SUFFIXES, ReportFormat, render, text_lines
from stepgraph.validation.settings import Engine, Settings, configured


@click.command(epilog=options.ABOUT_INPUTS)
@options.inputs
@options.output
@options.choice("--format", ReportFormat, "By default the extension of -o tells it, else text.")
@options.level
@options.choice("--engine", Engine, "For the MIM level. express, the default, runs every rule.", Engine.EXPRESS)
@click.option("--select", multiple=True, metavar="RULES", help="Report only these: names or patterns, with commas.")
@click.option("--ignore", multiple=True, metavar="RULES", help="Do not report these.")
@click.option(
    "--config", type=options.PATH, metavar="FILE", help="By default the nearest stepgraph.toml or pyproject.toml."
)
@options.reading
def validate(
    output: Path | None,
    format: ReportFormat | None,
    level: Level,
    engine: Engine,
    select: tuple[str, ...],
    ignore: tuple[str, ...],
    config: Path | None,
    **reading: Any,
) -> None:
    """Check files, and exit with 1 if there is a violation.

    The level arm has the rules of the modules, and mim every rule of the file's schema.
    """
    path, kept = configured(config)
    if any(kept.values()) and not config:
        terminal.tell(f"rules are selected by {path}")
    settings = Settings(
        level, engine, _split(select) or kept.get("select", ()), _split(ignore) + kept.get("ignore", ())
    )
    format = format or SUFFIXES.get(output.suffix.lower() if output else "", ReportFormat.TEXT)
    if format is ReportFormat.HTML:
        settings = replace(settings, shown=SHOWN_IN_HTML)
    batch = batches.batch_of(**reading)
    report = batch.validate(Validate(settings))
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


def _split(values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(each for value in values for each in value.replace(",", " ").split())
