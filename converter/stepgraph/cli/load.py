"""stepgraph load"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from stepgraph.cli import batches, options, terminal
from stepgraph.collection.tasks import Convert
from stepgraph.errors import UsageError
from stepgraph.inputs import Level
from stepgraph.rdf.formats import Format


def load(
    inputs: options.Inputs,
    store: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder of the store. It is made if need be.")
    ] = None,
    endpoint: Annotated[
        str | None, typer.Option(metavar="URL", help="Another store's address for the SPARQL Graph Store Protocol.")
    ] = None,
    level: options.LevelOption = Level.ARM,
    base: options.Base = None,
    infer: options.Infer = False,
    schema: options.Schema = None,
    encoding: options.Encoding = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Add files to a persistent store, or send them to another, as one named graph each."""
    from stepgraph.collection import loading, persistent

    if (store is None) == (endpoint is None):
        raise UsageError("give either --store DIR or --endpoint URL")
    task = Convert(Format.TURTLE, Level.named(level, infer), infer, with_supertypes=True)
    batch = batches.batch_of(inputs, base, schema, encoding, jobs, scheduler)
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
