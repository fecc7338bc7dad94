"""stepgraph shapes"""

from pathlib import Path

import click

from stepgraph.cli import options, schemas, terminal
from stepgraph.cli.pipelines import ModuleArguments
from stepgraph.errors import UsageError
from stepgraph.rdf import formats, vocabulary


@click.command()
@options.output
@options.rdf_format
@click.option(
    "--advice", is_flag=True, help="Add the shapes of warnings and infos, which other engines count as failures."
)
@options.compiling
@options.modules
def shapes(
    output: Path | None,
    format: formats.Format | None,
    advice: bool,
    schema: str | None,
    library: Path | None,
    arguments: ModuleArguments,
) -> None:
    """Write the shapes of the modules, or those of a schema, as one file for any SHACL engine."""
    chosen = formats.choose(format, output)
    if schema and advice:
        raise UsageError("compiled shapes have no advice")
    if schema and arguments.module:
        raise UsageError("compiled shapes have no modules")
    if schema:
        turtle = _compiled(schema, library)
    else:
        turtle = vocabulary.as_one_file(vocabulary.SHAPES, *([vocabulary.ADVICE] if advice else []))
        turtle += "".join(file.as_appendix() for file in arguments.modules.users_shapes)
    with terminal.output_to(output, filter(None, [schema])) as stream:
        stream.write(formats.converted(turtle, chosen))


def _compiled(schema: str, library: Path | None) -> str:
    from stepgraph.compiler.shapes import compiled
    from stepgraph.express import copies, loading

    dictionary = copies.with_rules(schemas.opened(schema, library))
    result = compiled(dictionary)
    for rule, reason in result.untranslated.items():
        if reason.startswith("defect: "):
            terminal.tell(f"warning: {loading.defect_in(dictionary, rule, reason.removeprefix('defect: '))}")
    if dictionary.bodies is None:
        terminal.tell("these are the shapes of the structure alone: " + copies.how_to_get(dictionary.name))
    else:
        done = result.rules - len(result.untranslated)
        terminal.tell(
            f"{done} of {result.rules} WHERE rules have a shape" + (f" ({done / result.rules:.1%})" if done else "")
        )
    if kinds := ", ".join(f"{kind} {count}" for kind, count in result.kinds()):
        terminal.tell(f"the others are listed with sg:unchecked, by these reasons: {kinds}")
    return result.turtle
