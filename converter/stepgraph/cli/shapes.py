"""stepgraph shapes"""

from pathlib import Path

import click

from stepgraph.cli import options, terminal
from stepgraph.rdf import formats, vocabulary


@click.command()
@options.output
@options.rdf_format
@click.option(
    "--advice", is_flag=True, help="Add the shapes of warnings and infos, which other engines count as failures."
)
def shapes(output: Path | None, format: formats.Format | None, advice: bool) -> None:
    """Write the SHACL shapes as one file, for any SHACL engine."""
    folders = [vocabulary.SHAPES, *([vocabulary.ADVICE] if advice else [])]
    text = formats.converted(vocabulary.as_one_file(*folders), formats.choose(format, output))
    with terminal.output_to(output) as stream:
        stream.write(text)
