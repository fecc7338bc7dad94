"""The query editor. It works without JavaScript, and within the limits of the endpoint."""

import re

from starlette.responses import Response

from stepgraph.arm import questions
from stepgraph.rdf.sparql import Table
from stepgraph.web import media
from stepgraph.web.endpoint import parameters_in
from stepgraph.web.refusal import RefusalError
from stepgraph.web.runner import Job
from stepgraph.web.visit import Listing, Visit

_FIRST = "SELECT ?product ?id ?name WHERE {\n  ?product a arm:Product ; arm:id ?id ; arm:name ?name .\n}\nORDER BY ?id"
_MAX_GRAPH_TEXT = 200_000


def page(visit: Visit) -> Response:
    example = questions.stored().get(visit.fields.get("example", ""))
    text = visit.fields.get("query", example.text if example else _FIRST).replace("\r\n", "\n")
    names = dict.fromkeys(re.findall(r"""parameter\(\s*["'](\w+)["']""", text))
    parameters = {name: value for name, value in parameters_in(visit.fields).items() if name in names}
    runner, listing, plain, error = visit.request.app.state.runner, None, None, None
    try:
        if "csv" in visit.fields:
            table, _ = runner.render(Job(text, media.CSV, parameters, visit.lang))
            return Response(
                table, media_type=media.CSV, headers={"content-disposition": 'attachment; filename="answer.csv"'}
            )
        answer = runner.answer(Job(text, None, parameters, visit.lang))
    except RefusalError as refusal:
        error = "Only the answer of a SELECT can be had as CSV." if refusal.status == 406 else refusal.message
    else:
        if isinstance(answer, Table):
            listing = Listing(answer.columns, visit.page(answer.rows, "answer"), questions.with_comments(text).if_empty)
        else:
            plain = str(answer).lower() if isinstance(answer, bool) else media.graph_text(answer, media.TURTLE)
    return visit.render(
        "query",
        text=text,
        names=names,
        parameters=parameters,
        examples=questions.stored(),
        limits=runner.limits,
        listing=listing,
        plain=plain,
        longest=_MAX_GRAPH_TEXT,
        error=error,
    )
