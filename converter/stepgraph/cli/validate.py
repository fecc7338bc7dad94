"""stepgraph validate"""

import sys
from dataclasses import replace
from pathlib import Path

import click

from stepgraph.cli import options, terminal
from stepgraph.cli.pipelines import ReadingArguments
from stepgraph.inputs import Level
from stepgraph.validation.formats import SHOWN_IN_HTML, SUFFIXES, ReportFormat, render, text_lines
from stepgraph.validation.settings import Engine, Settings


@click.command(epilog=options.ABOUT_INPUTS)
@options.inputs
@options.output
@options.choice("--format", ReportFormat, "By default the extension of -o tells it, else text.")
@options.level
@options.choice("--engine", Engine, "For the MIM level. express, the default, runs every rule.", Engine.EXPRESS)
@click.option("--select", multiple=True, metavar="RULES", help="Report only these: names or patterns, with commas.")
@click.option("--ignore", multiple=True, metavar="RULES", help="Do not report these.")
@options.shapes
@options.reading
def validate(
    output: Path | None,
    format: ReportFormat | None,
    level: Level,
    engine: Engine,
    select: tuple[str, ...],
    ignore: tuple[str, ...],
    shapes: tuple[str, ...],
    arguments: ReadingArguments,
) -> None:
    """Check files, and exit with 1 if there is a violation.

    The level arm has the rules of the modules, and mim every rule of the file's schema.
    """
    configuration = arguments.configuration
    if (configuration.select or configuration.ignore) and not arguments.config:
        terminal.tell(f"rules are selected by {configuration.path}")
    select, ignore = configuration.rule_patterns(_patterns_in(select), _patterns_in(ignore))
    settings = Settings(level, engine, select, ignore, arguments.shape_files(shapes))
    format = format or SUFFIXES.get(output.suffix.lower() if output else "", ReportFormat.TEXT)
    if format is ReportFormat.HTML:
        settings = replace(settings, shown=SHOWN_IN_HTML)
    pipeline = arguments.pipeline(is_quiet=True)
    report = pipeline.validate(settings)
    errors = list(pipeline.errors.values())
    if errors and len(pipeline.names) == 1 and str(output or "-") == "-":  # a file would keep the last run's report
        raise errors[0]
    with terminal.output_to(output, [*pipeline.names, *(file.name for file in settings.shapes)]) as stream:
        if format is ReportFormat.TEXT:
            terminal.show(text_lines(report), stream)
        else:
            stream.write(render(report, format))
    terminal.tell_all(report.notices)
    if output or format is not ReportFormat.TEXT:  # else the report on the terminal has them
        for error in errors:
            terminal.show_error(error)
    if errors:
        sys.exit(terminal.UNUSABLE)
    if not report.conforms:
        sys.exit(terminal.VIOLATIONS)


def _patterns_in(values: tuple[str, ...]) -> list[str]:
    return [pattern for value in values for pattern in value.replace(",", " ").split()]
