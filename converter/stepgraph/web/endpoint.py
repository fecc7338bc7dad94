"""The query operation of the SPARQL 1.1 Protocol, and the service description."""

from urllib.parse import parse_qsl

import anyio
import pyoxigraph as ox
from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from stepgraph.web import media
from stepgraph.web.refusal import RefusalError
from stepgraph.web.runner import MAX_QUERY_BYTES, Job

MAX_REQUEST_BYTES = 4 * MAX_QUERY_BYTES
"""Percent-encoding makes a query up to three times as long."""

_DESCRIPTION = """
@prefix sd: <http://www.w3.org/ns/sparql-service-description#> .
@prefix formats: <http://www.w3.org/ns/formats/> .
<> a sd:Service ; sd:endpoint <> ; sd:supportedLanguage sd:SPARQL11Query ; sd:feature sd:UnionDefaultGraph ;
    sd:resultFormat formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML, formats:SPARQL_Results_CSV,
        formats:SPARQL_Results_TSV, formats:Turtle, formats:JSON-LD, formats:N-Triples, formats:RDF_XML .
"""


async def sparql(request: Request) -> Response:
    fields, accept = await fields_of(request), request.headers.get("accept", "")
    if "update" in fields:
        raise RefusalError(403, "updates are refused: the endpoint only reads")
    if request.method != "POST" and "query" not in fields:
        media_type = media.negotiate(accept, [*media.GRAPH_TYPES, media.HTML])
        if media_type == media.HTML:
            return RedirectResponse("/query", 303)
        triples = ox.parse(_DESCRIPTION, ox.RdfFormat.TURTLE, base_iri=str(request.url.replace(query="")))
        return Response(media.graph_text([each.triple for each in triples], media_type), media_type=media_type)
    if len(fields.getlist("query")) != 1:
        raise RefusalError(400, "a request must have one query")
    default, named = (tuple(fields.getlist(f"{kind}-graph-uri")) for kind in ("default", "named"))
    job = Job(fields["query"], accept, parameters_in(fields), fields.get("lang"), default, named)
    text, media_type = await anyio.to_thread.run_sync(
        request.app.state.runner.render, job, limiter=request.app.state.querying
    )
    return Response(text, media_type=media_type)


async def fields_of(request: Request) -> QueryParams:
    """Those of the address and of the body (2.1.1 to 2.1.3)."""
    try:
        fields = parse_qsl(request.url.query, keep_blank_values=True, errors="strict")
        if request.method != "POST":
            return QueryParams(fields)
        match request.headers.get("content-type", "").partition(";")[0].strip().lower():
            case "application/x-www-form-urlencoded":
                return QueryParams(fields + parse_qsl(await _body(request), keep_blank_values=True, errors="strict"))
            case "application/sparql-query":
                return QueryParams([*fields, ("query", await _body(request))])
            case "application/sparql-update":
                return QueryParams([("update", "")])
    except UnicodeDecodeError:
        raise RefusalError(400, "a request must be in UTF-8") from None
    raise RefusalError(415, "send application/sparql-query or application/x-www-form-urlencoded")


def parameters_in(fields: QueryParams) -> dict[str, str]:
    """`param.part=P-1` is the `--param part=P-1` of the command line."""
    return {key.removeprefix("param."): value for key, value in fields.items() if key.startswith("param.") and value}


async def _body(request: Request) -> str:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > MAX_REQUEST_BYTES:
            raise RefusalError(413, f"a query may have {MAX_QUERY_BYTES:,} bytes")
    return body.decode()
