"""stepgraph ontology"""

from pathlib import Path

import click

from stepgraph.cli import options, terminal
from stepgraph.rdf import formats, vocabulary


@click.command()
@options.output
@options.rdf_format
@click.option("--alignments", is_flag=True, help="Add the alignments to other vocabularies, which leave OWL 2 DL.")
def ontology(output: Path | None, format: formats.Format | None, alignments: bool) -> None:
    """Write the ARM ontology (OWL 2 DL) as one file."""
    folders = [vocabulary.ONTOLOGY, *([vocabulary.ALIGNMENTS] if alignments else [])]
    text = formats.converted(vocabulary.as_one_file(*folders), formats.choose(format, output))
    with terminal.output_to(output) as stream:
        stream.write(text)
