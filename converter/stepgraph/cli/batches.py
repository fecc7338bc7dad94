"""What the commands that take many files share."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from stepgraph.arm.links import Links
from stepgraph.cli import terminal
from stepgraph.collection.batch import Batch
from stepgraph.collection.tasks import Outcome
from stepgraph.collection.workers import Workers
from stepgraph.errors import UsageError
from stepgraph.inputs import Level, prepare


def batch_of(
    inputs: Iterable[str], base: str | None, schema: str | None, encoding: str | None, jobs: int, scheduler: str | None
) -> Batch:
    return Batch(*prepare(inputs, base, schema, encoding), Workers(jobs, scheduler))


def check_store_or_inputs(store: Path | None, level: Level, infer: bool, reading: Mapping[str, Any]) -> None:
    if bool(reading["inputs"]) == bool(store):
        raise UsageError("give either inputs or --store DIR")
    if store and (level is not Level.ARM or infer or any(reading[each] for each in ("base", "schema", "encoding"))):
        raise UsageError("--level, --infer, --base, --schema and --encoding are chosen when a store is loaded")


def is_single(batch: Batch) -> bool:
    """One file needs no worker, and its graph can stream."""
    return len(batch.names) == 1 and not batch.workers.scheduler


def announced(outcomes: Iterable[Outcome], batch: Batch) -> Iterator[Outcome]:
    """Says what each file met. If no file can be used, the command ends before it writes anything."""
    for outcome in outcomes:
        if outcome.error:
            terminal.show_error(outcome.error)
            if len(batch.failed) == len(batch.names):
                conclude(batch)
        else:
            terminal.show_findings(outcome.name, outcome.findings)
            yield outcome


def show_link_findings(links: Links, batch: Batch) -> None:
    for graph, name in batch.names_by_graph().items():
        terminal.show_findings(name, links.findings.get(graph, []))


def conclude(batch: Batch) -> None:
    if batch.failed:
        if len(batch.names) > 1:
            terminal.tell(f"{len(batch.failed)} of {len(batch.names)} files could not be used")
        sys.exit(terminal.UNUSABLE)
