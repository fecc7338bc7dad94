"""stepgraph export"""

from typing import Annotated

import typer

from stepgraph.cli import options, terminal
from stepgraph.findings import Severity
from stepgraph.inputs import Level, open_all
from stepgraph.model import Model
from stepgraph.rdf import formats


def export(
    inputs: options.Inputs,
    output: options.Output = None,
    format: options.RdfFormat = None,
    level: options.LevelOption = Level.ARM,
    base: options.Base = None,
    infer: options.Infer = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Write nothing, and exit with 1, if reading meets a fault.")
    ] = False,
    schema: options.Schema = None,
    encoding: options.Encoding = None,
) -> None:
    """Convert STEP to RDF."""
    chosen = formats.choose(format, output)
    level = Level.named(level, infer)
    sources = open_all(inputs, base, schema, encoding)
    for source in sources if strict else ():
        source.check_whole(parse=True)
    if strict and any(each.severity is not Severity.INFO for source in sources for each in source.findings):
        for source in sources:
            terminal.show_findings(source, [])
        terminal.tell("nothing was written, because of --strict")
        raise typer.Exit(terminal.VIOLATIONS)
    model = Model(sources)
    with terminal.output_to(output, (source.name for source in sources)) as stream:
        model.export(stream, chosen, level=level, infer=infer)
    for source in sources:
        terminal.show_findings(source, [] if level is Level.MIM else model.links.findings.get(source.iri, []))
