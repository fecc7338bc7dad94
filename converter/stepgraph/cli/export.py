"""stepgraph export"""

import sys
from collections import deque
from pathlib import Path

import click

from stepgraph import files
from stepgraph.cli import options, terminal
from stepgraph.cli.pipelines import ReadingArguments, exit_if_any_failed
from stepgraph.errors import UsageError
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
    type=click.Choice([*(format.value for format in formats.Format), "step", "xlsx"]),
    help="By default the extension of -o tells it, else turtle.",
)
@options.level
@options.infer
@click.option("--strict", is_flag=True, help="Write nothing, and exit with 1, if reading meets a fault.")
@click.option("--replace", is_flag=True, help="In writing STEP, let a fact change one that the file has.")
@options.reading
def export(
    output: Path | None,
    format: str | None,
    level: Level,
    infer: bool,
    strict: bool,
    replace: bool,
    arguments: ReadingArguments,
) -> None:
    """Convert STEP to RDF or a workbook, and back. To STEP, the facts of RDF and spreadsheets are added."""
    is_step, is_workbook = formats.is_step(format, output), formats.is_workbook(format, output)
    rdf_format = None if is_step or is_workbook else formats.choose(format, output)
    if replace and not is_step:
        raise UsageError("--replace is for writing STEP")
    level = Level.named(level, infer)
    pipeline = arguments.pipeline()
    if strict:
        _exit_at_any_fault(pipeline)
    with terminal.output_to(output, pipeline.names) as stream:
        if rdf_format:
            stream.writelines(pipeline.document(rdf_format, level, infer))
        elif is_workbook:
            from stepgraph.stores.workbook import workbook_of

            terminal.refuse_bytes_on_terminal(stream)
            data, findings = workbook_of(pipeline, level, infer)
            files.write_bytes(stream, data)
            terminal.show_findings(str(output or "-"), findings)
        else:
            data, findings = pipeline.step_file(level, infer, replace)
            files.write_bytes(stream, data)
            changes = [finding for finding in findings if finding.rule == "step.replaced"]
            terminal.tell_all([change.message for change in changes])
            terminal.show_findings(str(output or "-"), [each for each in findings if each.rule != "step.replaced"])
    exit_if_any_failed(pipeline)


def _exit_at_any_fault(pipeline: Pipeline) -> None:
    faulty = list(filter(_has_fault, pipeline.run(tasks.parse_whole)))
    if faulty:
        deque(pipeline.usable(faulty), maxlen=0)
        terminal.tell("nothing was written, because of --strict")
        sys.exit(terminal.UNUSABLE if pipeline.errors else terminal.VIOLATIONS)


def _has_fault(outcome: tasks.Outcome) -> bool:
    return bool(outcome.error) or any(finding.severity is not Severity.INFO for finding in outcome.findings)
