"""The arguments that several commands share."""

import dataclasses
from collections.abc import Callable
from enum import StrEnum
from functools import wraps
from pathlib import Path

import click

from stepgraph.cli.pipelines import ModuleArguments, ReadingArguments
from stepgraph.inputs import Level
from stepgraph.rdf.formats import Format

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

ABOUT_INPUTS = "An INPUT is a STEP file (Part 21 or XML, packed or not), RDF, a table, a folder, or - for stdin."
PATH = click.Path(path_type=Path, readable=False)


def choice(name: str, values: type[StrEnum], help: str, default: StrEnum | None = None) -> Decorator:
    """An option whose value is a member of an enumeration."""

    def convert(context: click.Context, option: click.Parameter, value: str | None) -> StrEnum | None:
        return None if value is None else values(value)

    names = click.Choice([member.value for member in values])
    return click.option(name, type=names, default=default and default.value, callback=convert, help=help)


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def gathered(kind: type[ModuleArguments]) -> Decorator:
    """Passes the values that are the fields of a class to the command as one object, named `arguments`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_arguments(**values: object) -> None:
            fields = {field.name: values.pop(field.name) for field in dataclasses.fields(kind)}
            command(arguments=kind(**fields), **values)  # type: ignore[arg-type]

        return with_arguments

    return decorate


inputs = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
optional_inputs = click.argument("inputs", metavar="[INPUT...]", nargs=-1)
output = click.option("--output", "-o", type=PATH, metavar="FILE", help="Write to this file, not to standard output.")
rdf_format = choice("--format", Format, "By default the extension of -o tells it, else turtle.")
level = choice("--level", Level, "arm, the default: the engineer's objects. mim: the file's records.", Level.ARM)
infer = click.option("--infer", is_flag=True, help="Add the OWL 2 RL consequences of the ontology.")
shapes = click.option("--shapes", multiple=True, metavar="FILE", help="Check these SHACL shapes of your own too.")

compiling = together(
    click.option("--schema", metavar="NAME|FILE", help="Compile this bundled schema, long form or short form."),
    click.option("--library", type=PATH, metavar="DIR", help="Where the schemas are that a short form names."),
)

_module_options = together(
    click.option("--module", multiple=True, metavar="DIR", help="Add the module of your own in this folder."),
    click.option(
        "--config", type=PATH, metavar="FILE", help="By default the nearest stepgraph.toml or pyproject.toml."
    ),
)
modules = together(_module_options, gathered(ModuleArguments))

reading = together(
    click.option("--base", metavar="IRI", help="#12 becomes <IRI>i12. By default made from the checksum."),
    click.option("--schema", metavar="NAME|FILE", help="Read by this bundled schema or EXPRESS file; or an XSD."),
    click.option("--encoding", metavar="NAME", help="The encoding of the strings, such as cp1251."),
    click.option("--measure", is_flag=True, help="Add volume, area, mass, centre and size, by Open CASCADE."),
    _module_options,
    click.option(
        "--jobs",
        "-j",
        type=click.IntRange(0),
        default=1,
        metavar="N",
        help="Files to work on at once; 0 is one a core.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Work on a Dask cluster, such as tcp://host:8786."),
    gathered(ReadingArguments),
)
