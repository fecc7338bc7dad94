"""stepgraph query"""

from pathlib import Path
from typing import Annotated

import pyoxigraph as ox
import typer

from stepgraph.arm import questions
from stepgraph.cli import batches, options, terminal
from stepgraph.cli.answers import AnswerFormat, write_answer
from stepgraph.collection import folder
from stepgraph.collection.batch import Batch
from stepgraph.collection.tasks import Convert
from stepgraph.errors import UsageError
from stepgraph.inputs import Level
from stepgraph.rdf import sparql
from stepgraph.rdf.formats import Format
from stepgraph.rdf.store import load_text


def _list_stored(asked: bool) -> None:
    if asked:
        width = max(map(len, questions.stored()))
        for name, question in questions.stored().items():
            print(f"{name:{width}}  {question.summary}")
            for parameter, purpose in question.parameters.items():
                print(f"{'':{width}}    --param {parameter}=...  {purpose}")
        raise typer.Exit


def query(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="SPARQL, a .rq file, or the name of a stored query.")],
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="INPUT...", help=options.INPUTS_HELP, show_default=False)
    ] = None,
    store: Annotated[Path | None, typer.Option(metavar="DIR", help="Ask a store that `load` has made.")] = None,
    output: options.Output = None,
    format: Annotated[
        AnswerFormat | None, typer.Option(help="By default the extension of -o tells it, else table.")
    ] = None,
    level: options.LevelOption = Level.ARM,
    base: options.Base = None,
    infer: options.Infer = False,
    schema: options.Schema = None,
    encoding: options.Encoding = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    param: Annotated[
        list[str] | None, typer.Option("--param", "-p", metavar="NAME=VALUE", help="A parameter of the query.")
    ] = None,
    lang: Annotated[
        str | None, typer.Option(metavar="TAG", help="Show names in this language where they have it.")
    ] = None,
    list_stored: Annotated[
        bool, typer.Option("--list", callback=_list_stored, is_eager=True, help="List the stored queries.")
    ] = False,
) -> None:
    """Answer a SPARQL query. The prefixes arm:, mim:, sg: and the usual ones need no declaration."""
    question, parameters = questions.find(query), _parameters(param or [])
    question.check_parameters(parameters)
    if bool(inputs) == bool(store):
        raise UsageError("give either inputs or --store DIR")
    batch, own_base = None, None
    if store:
        if level is not Level.ARM or infer or base or schema or encoding:
            raise UsageError("--level, --infer, --base, --schema and --encoding are chosen when a store is loaded")
        with folder.reading(store) as graphs:
            answer = question.answer(graphs, parameters, lang)
    else:
        batch = batches.batch_of(inputs or [], base, schema, encoding, jobs, scheduler)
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
    return graphs, only[0].graph.removesuffix("file") if only else None


def _parameters(pairs: list[str]) -> dict[str, str]:
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise UsageError(f"--param takes NAME=VALUE, not {malformed[0]!r}")
    return {name: value for name, _, value in (pair.partition("=") for pair in pairs)}
