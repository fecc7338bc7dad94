"""stepgraph export"""

import sys
from collections import deque
from pathlib import Path
from typing import Any, TextIO

import click

from stepgraph.cli import batches, options, terminal
from stepgraph.collection.batch import Batch
from stepgraph.collection.tasks import Convert, parse_whole
from stepgraph.findings import Severity
from stepgraph.inputs import Level, Source
from stepgraph.model import Model, is_step
from stepgraph.rdf import formats


@click.command(epilog=options.ABOUT_INPUTS)
@options.inputs
@options.output
@click.option(
    "--format",
    type=click.Choice([*(each.value for each in formats.Format), "step"]),
    help="By default the extension of -o tells it, else turtle.",
)
@options.level
@options.infer
@click.option("--strict", is_flag=True, help="Write nothing, and exit with 1, if reading meets a fault.")
@options.reading
def export(output: Path | None, format: str | None, level: Level, infer: bool, strict: bool, **reading: Any) -> None:
    """Convert STEP to RDF, and back. To STEP, the facts of the RDF inputs are added to the STEP input."""
    task = (
        None if is_step(format, output) else Convert(formats.choose(format, output), Level.named(level, infer), infer)
    )
    batch = batches.batch_of(**reading)
    if strict:
        _refuse_faults(batch)
    if task is None:
        _export_step(batch, output, level, infer)
        return
    with terminal.output_to(output, batch.names) as stream:
        if batches.is_single(batch):
            _export_one(batch.open(batch.names[0]), task, stream)
        else:
            stream.writelines(task.writer().joined(batch.sections(task, batches.announced(batch.run(task), batch))))
            batches.show_link_findings(batch.linked(), batch)
    batches.conclude(batch)


def _export_step(batch: Batch, output: Path | None, level: Level, infer: bool) -> None:
    sources = [batch.open(name) for name in batch.names]
    model = Model(sources, batch.options)
    for source in sources:
        terminal.show_findings(source.name, source.findings)
    told = set(model.findings)
    with terminal.output_to(output, batch.names) as stream:
        model.export(stream, "step", level=level, infer=infer)
    terminal.show_findings(str(output or "-"), [each for each in model.findings if each not in told])


def _export_one(source: Source, task: Convert, stream: TextIO) -> None:
    model = Model([source])
    model.export(stream, task.format, level=task.level, infer=task.infer)
    linking = [] if task.level is Level.MIM else model.links.findings.get(source.iri, [])
    terminal.show_findings(source.name, source.findings + linking)


def _refuse_faults(batch: Batch) -> None:
    outcomes = batch.run(parse_whole)
    faulty = [each for each in outcomes if each.error or any(f.severity is not Severity.INFO for f in each.findings)]
    if faulty:
        deque(batches.announced(faulty, batch), maxlen=0)
        terminal.tell("nothing was written, because of --strict")
        sys.exit(terminal.UNUSABLE if batch.failed else terminal.VIOLATIONS)
