"""stepgraph export"""

from collections import deque
from typing import Annotated, TextIO

import typer

from stepgraph.cli import batches, options, terminal
from stepgraph.collection.batch import Batch
from stepgraph.collection.tasks import Convert, parse_whole
from stepgraph.findings import Severity
from stepgraph.inputs import Level, Source
from stepgraph.model import Model
from stepgraph.rdf import formats


def export(
    inputs: options.Inputs,
    output: options.Output = None,
    format: options.RdfFormat = None,
    level: options.LevelOption = Level.ARM,
    base: options.Base = None,
    infer: options.Infer = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Write nothing, and exit with 1, if reading meets a fault.")
    ] = False,
    schema: options.Schema = None,
    encoding: options.Encoding = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Convert STEP to RDF."""
    task = Convert(formats.choose(format, output), Level.named(level, infer), infer)
    batch = batches.batch_of(inputs, base, schema, encoding, jobs, scheduler)
    if strict:
        _refuse_faults(batch)
    with terminal.output_to(output, batch.names) as stream:
        if batches.is_single(batch):
            _export_one(batch.open(batch.names[0]), task, stream)
        else:
            stream.writelines(task.writer().joined(batch.sections(task, batches.announced(batch.run(task), batch))))
            batches.show_link_findings(batch.linked(), batch)
    batches.conclude(batch)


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
        raise typer.Exit(terminal.UNUSABLE if batch.failed else terminal.VIOLATIONS)
