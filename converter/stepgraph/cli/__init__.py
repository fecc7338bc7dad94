"""The command line: one file a command."""

import gc
import sys

import click

from stepgraph import forking
from stepgraph.cli import bar, export, interrupt, load, ontology, query, schemas, serve, shapes, terminal, validate
from stepgraph.errors import StepgraphError

_COMMANDS = [
    export.export,
    validate.validate,
    query.query,
    load.load,
    serve.serve,
    ontology.ontology,
    shapes.shapes,
    schemas.schemas,
]


@click.group(commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="stepgraph", message="stepgraph %(version)s")
def app() -> None:
    """Turn STEP product data (ISO 10303) into a knowledge graph, check it and query it."""


def run_as_process() -> None:
    interrupt.end_on_signals()
    forking.allow()
    try:
        main(sys.argv[1:])
    finally:
        gc.freeze()  # else Python would walk through all that it is about to give up


def main(arguments: list[str]) -> None:
    terminal.prepare_streams()
    bar.start()
    gc.set_threshold(1_000_000, 50)  # millions of short-lived objects, and hardly a cycle among them
    try:
        try:
            app(arguments, prog_name="stepgraph")
        finally:
            bar.stop()
            sys.stdout.flush()
    except StepgraphError as error:
        terminal.show_error(error)
        sys.exit(terminal.UNUSABLE)
    except OSError as error:
        terminal.discard_output()
        if isinstance(error, BrokenPipeError):
            sys.exit(terminal.CLOSED_PIPE)
        terminal.show_error(StepgraphError(f"cannot write the output: {error.strerror}"))
        sys.exit(terminal.UNUSABLE)
