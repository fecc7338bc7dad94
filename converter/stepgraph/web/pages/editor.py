"""The query editor. It works without JavaScript, and within the limits of the endpoint."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from starlette.responses import Response

from stepgraph.arm import questions
from stepgraph.errors import UsageError
from stepgraph.sparql import workbook
from stepgraph.sparql.answers import Table
from stepgraph.stores.slips import warnings_about
from stepgraph.web import media
from stepgraph.web.fields import query_parameters
from stepgraph.web.page_request import PageRequest
from stepgraph.web.paging import Listing
from stepgraph.web.refusal import RefusalError
from stepgraph.web.runner import Job

_FIRST_QUERY = """SELECT ?product ?id ?name WHERE {
  ?product a arm:Product ; arm:id ?id ; arm:name ?name .
}
ORDER BY ?id"""
_MAX_GRAPH_CHARACTERS = 200_000
_NOT_ACCEPTABLE = 406
_TOO_LARGE = 413


@dataclass(frozen=True, slots=True)
class _Result:
    """What is shown below the editor: a table, the text of a graph or a boolean, or an error."""

    listing: Listing | None = None
    text: str | None = None
    error: str | None = None
    slips: Sequence[str] = ()


def editor_page(request: PageRequest) -> Response:
    """The editor with the answer to its query; or, with the field `csv` or `xlsx`, that answer as a download."""
    served = request.served
    examples = served.knowledge.stored_queries
    example = examples.get(request.fields.get("example", ""))
    text = request.fields.get("query", example.text if example else _FIRST_QUERY).replace("\r\n", "\n")
    names = questions.parameter_names(text)
    parameters = {name: value for name, value in query_parameters(request.fields).items() if name in names}
    job = Job(text, parameters=parameters, lang=request.lang)
    try:
        if "csv" in request.fields:
            return _download_csv(request, job)
        if "xlsx" in request.fields:
            return _download_workbook(request, job)
        result = _run(request, job)
        if text not in (stored.text for stored in examples.values()):
            question = served.modules.questions.of_checked_text(text)
            result = replace(result, slips=list(warnings_about(question, served.dataset, served.levels)))
    except RefusalError as refusal:
        is_no_table = refusal.status == _NOT_ACCEPTABLE
        result = _Result(
            error="Only the answer of a SELECT can be had as CSV or XLSX." if is_no_table else refusal.message
        )
    return request.render(
        "query",
        text=text,
        names=names,
        parameters=parameters,
        examples=examples,
        limits=request.runner.limits,
        result=result,
        max_graph_characters=_MAX_GRAPH_CHARACTERS,
    )


def _download_csv(request: PageRequest, job: Job) -> Response:
    text, media_type = request.runner.render(replace(job, accept=media.CSV))
    return Response(text, media_type=media_type, headers={"content-disposition": 'attachment; filename="answer.csv"'})


def _download_workbook(request: PageRequest, job: Job) -> Response:
    answer = request.runner.answer(job)
    if not isinstance(answer, Table):
        raise RefusalError(_NOT_ACCEPTABLE, "The answer is no table.")
    try:
        data = workbook.as_workbook({"answer": answer})
    except UsageError as error:
        raise RefusalError(_TOO_LARGE, error.message) from None
    disposition = {"content-disposition": 'attachment; filename="answer.xlsx"'}
    return Response(data, media_type=workbook.MEDIA_TYPE, headers=disposition)


def _run(request: PageRequest, job: Job) -> _Result:
    answer = request.runner.answer(job)
    if isinstance(answer, Table):
        if_empty = request.served.modules.questions.of_checked_text(job.text).if_empty
        return _Result(listing=Listing(answer.columns, request.paginate(answer.rows, "answer"), if_empty))
    if isinstance(answer, bool):
        return _Result(text="true" if answer else "false")
    return _Result(text=media.graph_text(answer, media.TURTLE))
