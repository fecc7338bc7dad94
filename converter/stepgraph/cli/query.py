"""stepgraph query"""

from typing import Annotated

import pyoxigraph as ox
import typer

from stepgraph.arm.stored import query_text, stored_queries
from stepgraph.cli import options, terminal
from stepgraph.cli.answers import AnswerFormat, write_answer
from stepgraph.inputs import Level, open_all
from stepgraph.rdf import sparql


def _list_stored(asked: bool) -> None:
    if asked:
        width = max(map(len, stored_queries()))
        for each in stored_queries().values():
            print(f"{each.name:{width}}  {each.summary}")
        raise typer.Exit


def query(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="SPARQL, a .rq file, or the name of a stored query.")],
    inputs: options.Inputs,
    output: options.Output = None,
    format: Annotated[
        AnswerFormat | None, typer.Option(help="By default the extension of -o tells it, else table.")
    ] = None,
    level: options.LevelOption = Level.ARM,
    base: options.Base = None,
    infer: options.Infer = False,
    schema: options.Schema = None,
    encoding: options.Encoding = None,
    list_stored: Annotated[
        bool, typer.Option("--list", callback=_list_stored, is_eager=True, help="List the stored queries.")
    ] = False,
) -> None:
    """Answer a SPARQL query. The prefixes arm:, mim:, sg: and the usual ones need no declaration."""
    text = sparql.check(*query_text(query))
    level = Level.named(level, infer)
    store = ox.Store()
    sources = open_all(inputs, base, schema, encoding)
    for source in sources:
        source.load_into(store, level, infer)
        source.check_whole()
        terminal.show_findings(source)
    answer = sparql.run(store, text)
    with terminal.output_to(output, [*(source.name for source in sources), query]) as stream:
        write_answer(
            answer, format or AnswerFormat.for_file(output), stream, sources[0].base if len(sources) == 1 else None
        )
