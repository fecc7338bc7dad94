"""stepgraph query"""

from typing import Annotated

import pyoxigraph as ox
import typer

from stepgraph.arm import links, questions
from stepgraph.cli import options, terminal
from stepgraph.cli.answers import AnswerFormat, write_answer
from stepgraph.errors import UsageError
from stepgraph.inputs import Level, open_all
from stepgraph.rdf import sparql
from stepgraph.rdf.store import load_sections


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
    level = Level.named(level, infer)
    store = ox.Store()
    sources = open_all(inputs, base, schema, encoding)
    load_sections(store, (source.section(level, infer, with_supertypes=True) for source in sources))
    linked = links.resolve([] if level is Level.MIM else (source.offer() for source in sources))
    load_sections(store, linked.sections())
    for source in sources:
        terminal.show_findings(source, linked.findings.get(source.iri, []))
    answer = question.answer(store, parameters, lang)
    with terminal.output_to(output, [*(source.name for source in sources), query]) as stream:
        write_answer(
            answer, format or AnswerFormat.for_file(output), stream, sources[0].base if len(sources) == 1 else None
        )
    if isinstance(answer, sparql.Table) and not answer.rows:
        terminal.tell(f"Nothing to show. {question.if_empty}")


def _parameters(pairs: list[str]) -> dict[str, str]:
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise UsageError(f"--param takes NAME=VALUE, not {malformed[0]!r}")
    return {name: value for name, _, value in (pair.partition("=") for pair in pairs)}
