"""stepgraph ontology"""

from pathlib import Path

import click

from stepgraph.cli import options, schemas, terminal
from stepgraph.cli.pipelines import ModuleArguments
from stepgraph.errors import UsageError
from stepgraph.rdf import formats, vocabulary


@click.command()
@options.output
@options.rdf_format
@click.option("--alignments", is_flag=True, help="Add the alignments to other vocabularies, which leave OWL 2 DL.")
@options.compiling
@options.modules
def ontology(
    output: Path | None,
    format: formats.Format | None,
    alignments: bool,
    schema: str | None,
    library: Path | None,
    arguments: ModuleArguments,
) -> None:
    """Write the ARM ontology, or that of a schema, as one file in OWL 2 DL."""
    chosen = formats.choose(format, output)
    if schema and alignments:
        raise UsageError("a compiled ontology has no alignments")
    if schema and arguments.module:
        raise UsageError("a compiled ontology has no modules")
    if schema:
        from stepgraph.compiler import owl

        turtle = owl.turtle_of(schemas.opened(schema, library))
    else:
        turtle = vocabulary.as_one_file(vocabulary.ONTOLOGY, *([vocabulary.ALIGNMENTS] if alignments else []))
        turtle += "".join(file.as_appendix() for file in arguments.modules.users_ontologies)
    with terminal.output_to(output, filter(None, [schema])) as stream:
        stream.write(formats.converted(turtle, chosen))
