"""stepgraph load"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from stepgraph.cli import batches, options, terminal
from stepgraph.collection.tasks import Convert
from stepgraph.errors import UsageError
from stepgraph.inputs import Level
from stepgraph.rdf.formats import Format


@click.command(epilog=options.ABOUT_INPUTS)
@options.inputs
@click.option("--store", type=options.PATH, metavar="DIR", help="The folder of the store. It is made if need be.")
@click.option("--endpoint", metavar="URL", help="Another store's address for the SPARQL Graph Store Protocol.")
@options.level
@options.infer
@options.reading
def load(store: Path | None, endpoint: str | None, level: Level, infer: bool, **reading: Any) -> None:
    """Add files to a persistent store, or send them to another, as one named graph each."""
    from stepgraph.collection import loading, persistent

    if (store is None) == (endpoint is None):
        raise UsageError("give either --store DIR or --endpoint URL")
    task = Convert(Format.TURTLE, Level.named(level, infer), infer, with_supertypes=True)
    batch = batches.batch_of(**reading)
    batch.options = replace(batch.options, is_one_of_several=True)  # other files may join it later
    if store:
        with persistent.opened(store) as opened:
            loaded = sum(1 for _ in batches.announced(loading.into_store(batch, task, opened), batch))
            batches.show_link_findings(opened.relink(), batch)
        terminal.tell(f"{loaded} loaded, {len(batch.names) - loaded - len(batch.failed)} unchanged")
    elif endpoint is not None:
        from stepgraph.collection.endpoint import Endpoint

        sent = sum(1 for _ in batches.announced(loading.to_endpoint(batch, task, Endpoint(endpoint)), batch))
        batches.show_link_findings(batch.linked(), batch)
        terminal.tell(f"{sent} sent")
    batches.conclude(batch)
