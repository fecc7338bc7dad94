"""stepgraph ontology"""

from stepgraph.cli import options, terminal
from stepgraph.rdf import formats, vocabulary


def ontology(output: options.Output = None, format: options.RdfFormat = None) -> None:
    """Write the ARM ontology (OWL 2 DL) as one file."""
    text = formats.converted(vocabulary.as_one_file(vocabulary.ONTOLOGY), formats.choose(format, output))
    with terminal.output_to(output) as stream:
        stream.write(text)
