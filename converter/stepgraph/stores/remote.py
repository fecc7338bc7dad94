"""A store on a server, written to by the SPARQL 1.1 Graph Store HTTP Protocol."""

import os
from collections.abc import Iterable
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from urllib.parse import urlencode

import urllib3

from stepgraph.arm.demand import EVERYTHING
from stepgraph.errors import StepgraphError, UsageError
from stepgraph.inputs import Level
from stepgraph.pipeline.run import Pipeline
from stepgraph.pipeline.tasks import Convert
from stepgraph.rdf.formats import Format

TIMEOUT = urllib3.Timeout(connect=10, read=300)
RETRIES = urllib3.Retry(
    total=3,
    backoff_factor=0.5,
    status_forcelist=(429, 502, 503, 504),
    allowed_methods=("PUT", "POST"),  # what is posted has no blank nodes, so that twice is the same as once
    raise_on_status=False,
    respect_retry_after_header=False,  # a server could ask for any delay
)
_MAX_BYTES_IN_MEMORY = 32 << 20
_STATUSES_ABOUT_THE_GRAPH = (400, 413, 422, 500)
_QUOTED_BYTES = 300


class RefusedGraphError(StepgraphError):
    """The server works, and will not have this one graph."""


class RemoteStore:
    """The address that `--endpoint` names, with the credentials of the environment."""

    def __init__(self, url: str) -> None:
        try:
            parts = urllib3.util.parse_url(url)
        except ValueError:
            raise UsageError("the endpoint is no URL") from None
        if parts.auth:
            raise UsageError("put the credentials in STEPGRAPH_USER and STEPGRAPH_PASSWORD, not in the URL")
        if parts.scheme not in ("http", "https") or not parts.host:
            raise UsageError(f"the endpoint {url!r} is no http or https URL")
        self._url = parts._replace(fragment=None).url
        self._pool = urllib3.PoolManager(timeout=TIMEOUT, retries=RETRIES)
        self._headers = {"Content-Type": "text/turtle; charset=utf-8"} | _credentials()

    def replace(self, graph: str, turtle: Iterable[str]) -> None:
        self._send("PUT", graph, turtle)  # clause 5.3

    def add(self, graph: str, turtle: Iterable[str]) -> None:
        self._send("POST", graph, turtle)  # clause 5.5

    def _send(self, method: str, graph: str, turtle: Iterable[str]) -> None:
        url = self._url + ("&" if "?" in self._url else "?") + urlencode({"graph": graph})
        with SpooledTemporaryFile(_MAX_BYTES_IN_MEMORY) as body:  # a retry reads it again
            for piece in turtle:
                body.write(piece.encode())
            headers = self._headers | {"Content-Length": str(body.tell())}
            body.seek(0)
            try:
                # No redirect is followed: the data and the credentials go to the server that was named, and no other.
                response = self._pool.request(method, url, body=body, headers=headers, redirect=False)
            except urllib3.exceptions.HTTPError as error:
                cause = getattr(error, "reason", None) or error
                raise StepgraphError(f"the endpoint does not answer: {cause}", file=self._url) from None
        if response.status // 100 != 2:
            raise self._error_for(response)

    def _error_for(self, response: urllib3.BaseHTTPResponse) -> StepgraphError:
        message = f"the endpoint answered {response.status} {response.reason}"
        if explanation := " ".join(response.data[:_QUOTED_BYTES].decode(errors="replace").split()):
            message += f": {explanation}"
        if response.status in (401, 403):
            message += " (set STEPGRAPH_TOKEN, or STEPGRAPH_USER and STEPGRAPH_PASSWORD)"
        kind = RefusedGraphError if response.status in _STATUSES_ABOUT_THE_GRAPH else StepgraphError
        return kind(message, file=self._url)


def send(pipeline: Pipeline, remote: RemoteStore, level: Level, infer: bool) -> list[str]:
    """Send the graph of each input, and then the links between them. Gives the inputs that have arrived."""
    pipeline.options = replace(pipeline.options, is_one_of_several=True)  # other files may join them later
    task = Convert(Format.TURTLE, level, infer, EVERYTHING)
    graphs = {}
    for outcome in pipeline.usable(pipeline.run(task)):
        try:
            remote.replace(outcome.graph, task.document_of(outcome))
            graphs[outcome.name] = outcome.graph
        except RefusedGraphError as error:
            pipeline.fail(outcome.name, StepgraphError(error.message, file=outcome.name))
    arrived = set(graphs.values())
    for section in pipeline.links().sections():
        if section.graph and section.graph in arrived:
            remote.add(section.graph, task.writer().document([section]))
    pipeline.announce(pipeline.links())
    return list(graphs)


def _credentials() -> dict[str, str]:
    if token := os.environ.get("STEPGRAPH_TOKEN", "").strip():
        if not (token.isascii() and token.isprintable()):
            raise UsageError("STEPGRAPH_TOKEN has characters that a token cannot have")
        return {"Authorization": f"Bearer {token}"}
    if user := os.environ.get("STEPGRAPH_USER"):
        pair = f"{user}:{os.environ.get('STEPGRAPH_PASSWORD', '')}"
        return urllib3.make_headers(basic_auth=pair, basic_auth_encoding="utf-8")
    return {}
