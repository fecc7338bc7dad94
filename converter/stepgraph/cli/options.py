"""The arguments that several commands share."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Any

import click

from stepgraph.inputs import Level
from stepgraph.rdf.formats import Format

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

ABOUT_INPUTS = "An INPUT is a STEP file (plain, gzip or zip), an RDF file, a folder, or - for standard input."
PATH = click.Path(path_type=Path, readable=False)


def choice(name: str, values: type[StrEnum], help: str, default: StrEnum | None = None) -> Decorator:
    def convert(context: click.Context, option: click.Parameter, value: str | None) -> StrEnum | None:
        return None if value is None else values(value)

    names = click.Choice([each.value for each in values])
    return click.option(name, type=names, default=default and default.value, callback=convert, help=help)


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


inputs = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
optional_inputs = click.argument("inputs", metavar="[INPUT...]", nargs=-1)
output = click.option("--output", "-o", type=PATH, metavar="FILE", help="Write to this file, not to standard output.")
rdf_format = choice("--format", Format, "By default the extension of -o tells it, else turtle.")
level = choice("--level", Level, "arm, the default: the engineer's objects. mim: the file's records.", Level.ARM)
infer = click.option("--infer", is_flag=True, help="Add the OWL 2 RL consequences of the ontology.")

compiling = together(
    click.option("--schema", metavar="NAME|FILE", help="Compile this bundled schema, long form or short form."),
    click.option("--library", type=PATH, metavar="DIR", help="Where the schemas are that a short form names."),
)

reading = together(
    click.option("--base", metavar="IRI", help="#12 becomes <IRI>i12. By default made from the checksum."),
    click.option("--schema", metavar="NAME|FILE", help="Read by this bundled schema or EXPRESS file."),
    click.option("--encoding", metavar="NAME", help="The encoding of the strings, such as cp1251."),
    click.option(
        "--jobs",
        "-j",
        type=click.IntRange(0),
        default=1,
        metavar="N",
        help="Files to work on at once; 0 is one a core.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Work on a Dask cluster, such as tcp://host:8786."),
)
"""The arguments of `batches.batch_of`."""
