"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from stepgraph.inputs import Level
from stepgraph.rdf.formats import Format

INPUTS_HELP = "STEP files (plain, gzip or zip), RDF files, folders, or - for standard input."

Inputs = Annotated[list[str], typer.Argument(metavar="INPUT...", help=INPUTS_HELP, show_default=False)]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file, not to standard output.")]
RdfFormat = Annotated[
    Format | None, typer.Option("--format", help="By default the extension of -o tells it, else turtle.")
]
LevelOption = Annotated[Level, typer.Option("--level", help="arm: the engineer's objects. mim: the file's records.")]
Base = Annotated[
    str | None, typer.Option(metavar="IRI", help="#12 becomes <IRI>i12. By default made from the checksum.")
]
Infer = Annotated[bool, typer.Option("--infer", help="Add the OWL 2 RL consequences of the ontology.")]
Schema = Annotated[
    str | None, typer.Option(metavar="NAME|FILE", help="Read by this bundled schema or EXPRESS long form.")
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The encoding of the strings, such as cp1251.")]
Jobs = Annotated[
    int, typer.Option("--jobs", "-j", min=0, metavar="N", help="Work on so many files at once; 0 for one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on a Dask cluster, such as tcp://host:8786.")
]
