"""stepgraph shapes"""

from typing import Annotated

import typer

from stepgraph.cli import options, terminal
from stepgraph.rdf import formats, vocabulary


def shapes(
    output: options.Output = None,
    format: options.RdfFormat = None,
    advice: Annotated[
        bool,
        typer.Option("--advice", help="Add the shapes of warnings and infos, which other engines count as failures."),
    ] = False,
) -> None:
    """Write the SHACL shapes as one file, for any SHACL engine."""
    folders = [vocabulary.SHAPES, *([vocabulary.ADVICE] if advice else [])]
    text = formats.converted(vocabulary.as_one_file(*folders), formats.choose(format, output))
    with terminal.output_to(output) as stream:
        stream.write(text)
