"""stepgraph query"""

from pathlib import Path
from typing import Any

import click
import pyoxigraph as ox

from stepgraph.arm import questions
from stepgraph.cli import batches, options, terminal
from stepgraph.cli.answers import AnswerFormat, write_answer
from stepgraph.collection import folder
from stepgraph.collection.batch import Batch
from stepgraph.collection.tasks import Convert
from stepgraph.errors import UsageError
from stepgraph.inputs import Level
from stepgraph.mim.iris import base_of_file
from stepgraph.rdf import sparql
from stepgraph.rdf.formats import Format
from stepgraph.rdf.store import load_text


def _list_stored(context: click.Context, option: click.Parameter, asked: bool) -> None:
    if asked:
        width = max(map(len, questions.stored()))
        for name, question in questions.stored().items():
            print(f"{name:{width}}  {question.summary}")
            for parameter, purpose in question.parameters.items():
                print(f"{'':{width}}    --param {parameter}=...  {purpose}")
        context.exit()


@click.command(epilog=options.ABOUT_INPUTS)
@click.argument("query")
@options.optional_inputs
@click.option("--store", type=options.PATH, metavar="DIR", help="Ask a store that `load` has made.")
@options.output
@options.choice("--format", AnswerFormat, "By default the extension of -o tells it, else table.")
@click.option("--param", "-p", multiple=True, metavar="NAME=VALUE", help="A parameter of the query.")
@click.option("--lang", metavar="TAG", help="Show names in this language where they have it.")
@click.option(
    "--list", is_flag=True, is_eager=True, expose_value=False, callback=_list_stored, help="List the stored queries."
)
@options.level
@options.infer
@options.reading
def query(
    query: str,
    store: Path | None,
    output: Path | None,
    format: AnswerFormat | None,
    param: tuple[str, ...],
    lang: str | None,
    level: Level,
    infer: bool,
    **reading: Any,
) -> None:
    """Answer SPARQL, the query in a .rq file, or a stored query.

    The prefixes arm:, mim:, sg: and the usual ones need no declaration.
    """
    question, parameters = questions.find(query), _parameters(param)
    question.check_parameters(parameters)
    batches.check_store_or_inputs(store, level, infer, reading)
    batch, own_base = None, None
    if store:
        with folder.reading(store) as graphs:
            answer = question.answer(graphs, parameters, lang)
    else:
        batch = batches.batch_of(**reading)
        graphs, own_base = _in_memory(batch, Convert(Format.TURTLE, Level.named(level, infer), infer, True))
        answer = question.answer(graphs, parameters, lang)
    with terminal.output_to(output, [*(batch.names if batch else ()), query]) as stream:
        write_answer(answer, format or AnswerFormat.for_file(output), stream, own_base)
    if isinstance(answer, sparql.Table) and not answer.rows:
        terminal.tell(f"Nothing to show. {question.if_empty}")
    if batch:
        batches.conclude(batch)


def _in_memory(batch: Batch, task: Convert) -> tuple[ox.Store, str | None]:
    """All files in one graph, and the base of their instances if there is just one."""
    graphs = ox.Store()
    outcomes = batches.announced(batch.run(task), batch)
    only = list(outcomes) if len(batch.names) == 1 else None
    for section in batch.sections(task, only or outcomes):
        load_text(graphs, task.writer().joined([section]))
    batches.show_link_findings(batch.linked(), batch)
    return graphs, base_of_file(only[0].graph) if only else None


def _parameters(pairs: tuple[str, ...]) -> dict[str, str]:
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise UsageError(f"--param takes NAME=VALUE, not {malformed[0]!r}")
    return {name: value for name, _, value in (pair.partition("=") for pair in pairs)}
