"""The query operation of the SPARQL 1.1 Protocol, and the service description."""

import anyio
import pyoxigraph as ox
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from stepgraph.sparql.outline import GraphChoice
from stepgraph.web import media
from stepgraph.web.fields import query_parameters, read_fields
from stepgraph.web.refusal import RefusalError
from stepgraph.web.runner import Job
from stepgraph.web.state import server_state

_DESCRIPTION = """
@prefix sd: <http://www.w3.org/ns/sparql-service-description#> .
@prefix formats: <http://www.w3.org/ns/formats/> .
<> a sd:Service ; sd:endpoint <> ; sd:supportedLanguage sd:SPARQL11Query ; sd:feature sd:UnionDefaultGraph ;
    sd:resultFormat formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML, formats:SPARQL_Results_CSV,
        formats:SPARQL_Results_TSV, formats:Turtle, formats:JSON-LD, formats:N-Triples, formats:RDF_XML .
"""


async def handle(request: Request) -> Response:
    """Answer the query of a request. A GET without one is given the service description."""
    fields = await read_fields(request)
    accept = request.headers.get("accept", "")
    if "update" in fields:
        raise RefusalError(403, "updates are refused: the endpoint only reads")
    if request.method != "POST" and "query" not in fields:
        return _describe_service(request, accept)
    if len(fields.getlist("query")) != 1:
        raise RefusalError(400, "a request must have one query")
    graphs = GraphChoice(tuple(fields.getlist("default-graph-uri")), tuple(fields.getlist("named-graph-uri")))
    has_chosen_graphs = graphs.default or graphs.named
    job = Job(
        fields["query"], accept, query_parameters(fields), fields.get("lang"), graphs if has_chosen_graphs else None
    )
    state = server_state(request)
    text, media_type = await anyio.to_thread.run_sync(state.runner.render, job, limiter=state.query_threads)
    return Response(text, media_type=media_type)


def _describe_service(request: Request, accept: str) -> Response:
    """The service description as RDF. A browser is sent to the editor instead."""
    media_type = media.negotiate(accept, [*media.GRAPH_TYPES, media.HTML])
    if media_type == media.HTML:
        return RedirectResponse("/query", 303)
    quads = ox.parse(_DESCRIPTION, ox.RdfFormat.TURTLE, base_iri=str(request.url.replace(query="")))
    return media.graph_response([quad.triple for quad in quads], media_type)
