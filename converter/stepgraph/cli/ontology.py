"""stepgraph ontology"""

from typing import Annotated

import typer

from stepgraph.cli import options, terminal
from stepgraph.rdf import formats, vocabulary


def ontology(
    output: options.Output = None,
    format: options.RdfFormat = None,
    alignments: Annotated[
        bool, typer.Option("--alignments", help="Add the alignments to other vocabularies, which leave OWL 2 DL.")
    ] = False,
) -> None:
    """Write the ARM ontology (OWL 2 DL) as one file."""
    folders = [vocabulary.ONTOLOGY, *([vocabulary.ALIGNMENTS] if alignments else [])]
    text = formats.converted(vocabulary.as_one_file(*folders), formats.choose(format, output))
    with terminal.output_to(output) as stream:
        stream.write(text)
