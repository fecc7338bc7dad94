"""stepgraph export"""

import sys
from collections import deque
from pathlib import Path

import click

from stepgraph import files
from stepgraph.cli import options, terminal
from stepgraph.cli.pipelines import ReadingArguments, exit_if_any_failed
from stepgraph.findings import Severity
from stepgraph.inputs import Level
from stepgraph.pipeline import tasks
from stepgraph.pipeline.run import Pipeline
from stepgraph.rdf import formats


@click.command(epilog=options.ABOUT_INPUTS)
@options.inputs
@options.output
@click.option(
    "--format",
    type=click.Choice([*(format.value for format in formats.Format), "step"]),
    help="By default the extension of -o tells it, else turtle.",
)
@options.level
@options.infer
@click.option("--strict", is_flag=True, help="Write nothing, and exit with 1, if reading meets a fault.")
@options.reading
def export(
    output: Path | None, format: str | None, level: Level, infer: bool, strict: bool, arguments: ReadingArguments
) -> None:
    """Convert STEP to RDF, and back. To STEP, the facts of the RDF inputs are added to the STEP input."""
    rdf_format = None if formats.is_step(format, output) else formats.choose(format, output)
    level = Level.named(level, infer)
    pipeline = arguments.pipeline()
    if strict:
        _exit_at_any_fault(pipeline)
    with terminal.output_to(output, pipeline.names) as stream:
        if rdf_format:
            stream.writelines(pipeline.document(rdf_format, level, infer))
        else:
            data, findings = pipeline.step_file(level, infer)
            files.write_bytes(stream, data)
            terminal.show_findings(str(output or "-"), findings)
    exit_if_any_failed(pipeline)


def _exit_at_any_fault(pipeline: Pipeline) -> None:
    faulty = list(filter(_has_fault, pipeline.run(tasks.parse_whole)))
    if faulty:
        deque(pipeline.usable(faulty), maxlen=0)
        terminal.tell("nothing was written, because of --strict")
        sys.exit(terminal.UNUSABLE if pipeline.errors else terminal.VIOLATIONS)


def _has_fault(outcome: tasks.Outcome) -> bool:
    return bool(outcome.error) or any(finding.severity is not Severity.INFO for finding in outcome.findings)
