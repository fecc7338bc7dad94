"""The command line: one file a command."""

import gc
import sys
from typing import Annotated

import typer

from stepgraph.cli import bar, export, interrupt, load, ontology, query, schemas, shapes, terminal, validate
from stepgraph.errors import StepgraphError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    export.export,
    validate.validate,
    query.query,
    load.load,
    ontology.ontology,
    shapes.shapes,
    schemas.schemas,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"stepgraph {version('stepgraph')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Turn STEP product data (ISO 10303) into a knowledge graph, check it and query it."""


def main(arguments: list[str] | None = None) -> None:
    """Without arguments it is the whole process, and takes them from the command line."""
    terminal.prepare_streams()
    if arguments is None:
        interrupt.end_on_signals()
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
