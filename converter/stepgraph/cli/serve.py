"""stepgraph serve"""

from contextlib import ExitStack
from pathlib import Path

import click

from stepgraph import files, forking, progress
from stepgraph.cli import bar, options, terminal
from stepgraph.cli.pipelines import ReadingArguments
from stepgraph.inputs import Level
from stepgraph.validation.settings import Settings

ANNOUNCED_EARLY_ABOVE = 3_000_000
"""Inputs of more bytes take seconds to load, and the address is told before that."""


@click.command(epilog=options.ABOUT_INPUTS)
@options.optional_inputs
@click.option("--store", type=options.PATH, metavar="DIR", help="Serve a store that `load` has made.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes a free one.")
@click.option("--allow-host", multiple=True, metavar="NAME", help="Another name by which clients reach the server.")
@click.option("--cors", multiple=True, metavar="ORIGIN", help="Let the pages of this origin ask the endpoint.")
@click.option(
    "--timeout",
    type=click.FloatRange(0.1, 86400),
    default=30,
    show_default=True,
    metavar="SECONDS",
    help="For a query.",
)
@click.option(
    "--max-rows", type=click.IntRange(1), default=100_000, show_default=True, metavar="N", help="Of an answer."
)
@options.shapes
@options.level
@options.infer
@options.reading
def serve(
    store: Path | None,
    host: str,
    port: int,
    allow_host: tuple[str, ...],
    cors: tuple[str, ...],
    timeout: float,
    max_rows: int,
    shapes: tuple[str, ...],
    level: Level,
    infer: bool,
    arguments: ReadingArguments,
) -> None:
    """Serve an explorer at / and a SPARQL endpoint at /sparql. Both only read."""
    from stepgraph.stores import persistent
    from stepgraph.web import served_store, server
    from stepgraph.web.runner import Limits

    forking.forbid()  # the server has threads
    arguments.check_either_store_or_inputs(store, level, infer)
    settings = Settings(shapes=arguments.shape_files(shapes), shown=0)
    with ExitStack() as stack:
        listener = stack.enter_context(server.listening(host, port))
        scratch = stack.enter_context(files.scratch_folder())
        waiting_room, serving = server.start(listener, [host, *allow_host], cors)
        address = server.address_of(listener)
        announcement = f"the explorer is at {address}/ and the endpoint at {address}/sparql; Ctrl-C ends them"
        is_slow = False
        if store:
            reader = stack.enter_context(persistent.open_for_reading(store, arguments.modules))
            terminal.tell_all(reader.notices)
            served = served_store.of_persistent_store(reader, scratch)
        else:
            pipeline, level = arguments.pipeline(), Level.named(level, infer)
            if is_slow := pipeline.size() > ANNOUNCED_EARLY_ABOVE:
                terminal.tell(announcement)
            with progress.heard_by(waiting_room.hear):
                served = served_store.of_inputs(pipeline, level, infer, scratch)
        bar.stop()
        served.start_checking(settings, terminal.tell_all)
        waiting_room.app.set_result(server.application(served, Limits(timeout, max_rows)))
        if not is_slow:
            terminal.tell(announcement)
        serving.join()
