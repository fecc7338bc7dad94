"""stepgraph query"""

from pathlib import Path

import click

from stepgraph.arm.modules import ModuleSet
from stepgraph.arm.questions import Question
from stepgraph.cli import heartbeat, options, terminal
from stepgraph.cli.answers import AnswerFormat, write_answer, write_graph
from stepgraph.cli.pipelines import ReadingArguments, exit_if_any_failed
from stepgraph.errors import UsageError
from stepgraph.inputs import Level
from stepgraph.mim.iris import base_of_file
from stepgraph.rdf import formats
from stepgraph.rdf.text import printable
from stepgraph.sparql.answers import Answer, Table


@click.command(epilog=options.ABOUT_INPUTS)
@click.argument("query", metavar="QUERY", required=False)
@options.optional_inputs
@click.option("--store", type=options.PATH, metavar="DIR", help="Ask a store that `load` has made.")
@click.option("--endpoint", metavar="URL", help="Ask another store, at its address for SPARQL queries.")
@options.output
@options.choice("--format", AnswerFormat, "By default the extension of -o tells it, else table.")
@click.option("--no-formula-guard", is_flag=True, help="In CSV, put no apostrophe before what a spreadsheet would run.")
@click.option("--param", "-p", multiple=True, metavar="NAME=VALUE", help="A parameter of the query.")
@click.option("--lang", metavar="TAG", help="Show names in this language where they have it.")
@click.option("--list", "is_listing", is_flag=True, help="List the stored queries.")
@click.option("--show", "is_showing", is_flag=True, help="Print the query as plain SPARQL 1.1, and do not run it.")
@options.level
@options.infer
@options.reading
def query(
    query: str | None,
    store: Path | None,
    endpoint: str | None,
    output: Path | None,
    format: AnswerFormat | None,
    no_formula_guard: bool,
    param: tuple[str, ...],
    lang: str | None,
    is_listing: bool,
    is_showing: bool,
    level: Level,
    infer: bool,
    arguments: ReadingArguments,
) -> None:
    """Answer SPARQL, the query in a .rq file, or a stored query.

    The prefixes arm:, mim:, sg: and the usual ones need no declaration.
    """
    from stepgraph.stores import loading, persistent
    from stepgraph.stores.slips import warnings_about

    if is_listing:
        _list_stored_queries(store, arguments)
        return
    if query is None:
        raise click.UsageError("Missing argument 'QUERY'.")
    parameters = _parameters(param)

    if is_showing:
        from stepgraph.arm.standard import standard_text

        text = standard_text(_modules_of(store, arguments).questions.find(query), parameters, lang)
        with terminal.output_to(output, [query]) as stream:
            stream.write(text)
        return

    def show(question: Question, answer: Answer, inputs: list[str], base: str | None) -> None:
        with terminal.output_to(output, [*inputs, query]) as stream:
            if isinstance(answer, list) and output and not format and output.suffix.lower() in formats.SUFFIXES:
                write_graph(answer, formats.choose(None, output), stream)
            else:
                write_answer(answer, format or AnswerFormat.for_file(output), stream, base, query, not no_formula_guard)
        if isinstance(answer, Table) and not answer.rows:
            terminal.tell(f"Nothing to show. {question.if_empty}")

    if endpoint is not None:
        from stepgraph.remote import asking

        if store or arguments.inputs:
            raise UsageError("give either inputs, --store DIR or --endpoint URL")
        arguments.check_none_is_for_loading(level, infer)
        question = arguments.modules.questions.find(query)
        with heartbeat.beating():
            answer = asking.answer(question, endpoint, parameters, lang, terminal.tell)
        show(question, answer, [], None)
        return
    arguments.check_either_store_or_inputs(store, level, infer)
    if store:
        with persistent.open_for_reading(store, arguments.modules) as reader:
            terminal.tell_all(reader.notices)
            question = reader.modules.questions.find(query)
            dataset, _ = reader.dataset()
            terminal.tell_all(f"warning: {slip}" for slip in warnings_about(question, dataset, reader.levels))
            answer = question.answer(dataset, parameters, lang)
        show(question, answer, [], None)
        return
    question = arguments.modules.questions.find(query)
    question.check_parameters(parameters)
    pipeline = arguments.pipeline()
    level = Level.named(level, infer)
    loaded = loading.into_temporary_store(pipeline, level, infer, demand=loading.demand_for(question, pipeline, level))
    terminal.tell_all(f"warning: {slip}" for slip in warnings_about(question, loaded.dataset, [level]))
    base = base_of_file(loaded.graphs[pipeline.names[0]]) if len(pipeline.names) == 1 else None
    show(question, question.answer(loaded.dataset, parameters, lang), pipeline.names, base)
    exit_if_any_failed(pipeline)


def _modules_of(store: Path | None, arguments: ReadingArguments) -> ModuleSet:
    from stepgraph.stores import persistent

    if store is None:
        return arguments.modules
    with persistent.open_for_reading(store, arguments.modules) as reader:
        return reader.modules


def _list_stored_queries(store: Path | None, arguments: ReadingArguments) -> None:
    stored = _modules_of(store, arguments).questions.stored
    width = max(map(len, stored))
    for name, question in stored.items():
        print(printable(f"{name:{width}}  {question.summary}".rstrip()))
        for parameter, purpose in question.parameters.items():
            print(printable(f"{'':{width}}    --param {parameter}=...  {purpose}".rstrip()))


def _parameters(pairs: tuple[str, ...]) -> dict[str, str]:
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise UsageError(f"--param takes NAME=VALUE, not {malformed[0]!r}")
    return {name: value for name, _, value in (pair.partition("=") for pair in pairs)}
