"""stepgraph load"""

from pathlib import Path

import click

from stepgraph.cli import heartbeat, options, terminal
from stepgraph.cli.pipelines import ReadingArguments, exit_if_any_failed
from stepgraph.errors import UsageError
from stepgraph.inputs import Level
from stepgraph.stores.report import LoadReport

_NAMED_FILES = 3


@click.command(epilog=options.ABOUT_INPUTS)
@options.optional_inputs
@click.option("--store", type=options.PATH, metavar="DIR", help="The folder of the store. It is made if need be.")
@click.option("--endpoint", metavar="URL", help="Another store's address for the SPARQL Graph Store Protocol.")
@click.option("--replace", is_flag=True, help="With --endpoint, drop the graph that a changed file had before.")
@options.level
@options.infer
@options.reading
def load(
    store: Path | None, endpoint: str | None, replace: bool, level: Level, infer: bool, arguments: ReadingArguments
) -> None:
    """Add files to a persistent store, or send them to another, as one named graph each.

    If the mapping has changed, the other files of a persistent store are mapped again. That needs no INPUT.
    """
    from stepgraph.stores import persistent

    if (store is None) == (endpoint is None):
        raise UsageError("give either --store DIR or --endpoint URL")
    if replace and store:
        raise UsageError("--replace is for --endpoint; a store of your own always replaces the graph of a changed file")
    level = Level.named(level, infer)
    pipeline = arguments.pipeline(may_be_empty=store is not None and persistent.exists(store))
    if store:
        _tell(persistent.load(store, pipeline, level, infer))
    elif endpoint is not None:
        from stepgraph.remote import sending

        with heartbeat.beating():
            report = sending.send(pipeline, endpoint, level, infer, replace, terminal.tell)
        others = {"unchanged": report.unchanged, "dropped": report.dropped}
        terminal.tell(
            ", ".join([f"{len(report.sent)} sent", *(f"{len(some)} {how}" for how, some in others.items() if some)])
        )
    exit_if_any_failed(pipeline)


def _tell(report: LoadReport) -> None:
    for loss in report.losses:
        terminal.tell(loss)
    if report.mapped_again:
        terminal.tell(f"the mapping has changed; other files of the store mapped again: {len(report.mapped_again)}")
    if stale := report.stale:
        names = ", ".join(stale[:_NAMED_FILES]) + (
            f" and {len(stale) - _NAMED_FILES} more" if stale[_NAMED_FILES:] else ""
        )
        terminal.tell(f"not mapped again, because they or their schema are gone or have changed: {names}")
    terminal.tell(f"{len(report.loaded)} loaded, {len(report.unchanged)} unchanged")
