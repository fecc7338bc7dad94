"""The command line: one file a command."""

import gc
import os
import sys
from typing import Annotated

import typer

from stepgraph.cli import export, ontology, query, schemas, shapes, terminal, validate
from stepgraph.errors import StepgraphError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (export.export, validate.validate, query.query, ontology.ontology, shapes.shapes, schemas.schemas):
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
    terminal.prepare_streams()
    gc.set_threshold(1_000_000, 50)  # millions of short-lived objects, and hardly a cycle among them
    try:
        try:
            app(arguments, prog_name="stepgraph")
        finally:
            sys.stdout.flush()
    except StepgraphError as error:
        terminal.show_error(error)
        sys.exit(terminal.UNUSABLE)
    except OSError as error:
        # Python flushes once more on its way out, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            terminal.show_error(StepgraphError(f"cannot write the output: {error.strerror}"))
        sys.exit(terminal.UNUSABLE)
