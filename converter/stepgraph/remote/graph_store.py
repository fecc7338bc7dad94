"""The graphs of a server, by the SPARQL 1.1 Graph Store HTTP Protocol."""

from collections.abc import Iterable
from contextlib import suppress
from tempfile import TemporaryFile

import pyoxigraph as ox
import requests

from stepgraph.errors import StepgraphError
from stepgraph.remote.connection import Connection, Request, is_page

_TURTLE = "text/turtle"
_STATUSES_ABOUT_THE_GRAPH = (400, 413, 422, 500)
_ABSENT = (404, 410)


class RefusedGraphError(StepgraphError):
    """The server works, and will not have this one graph."""


class GraphStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def has(self, graph: str) -> bool:
        """Clause 5.2, without reading the answer: Virtuoso has no HEAD. Without the right to read, the answer is no."""
        request = Request("GET", {"Accept": _TURTLE}, {"graph": graph}, wants_only_status=True)
        with self._connection.response_to(request) as response:
            return _is_success(response) and not is_page(response)

    def has_all(self, graph: str, triples: str) -> bool:
        """Whether a graph has these N-Triples. A server that cuts the graph off makes the answer no."""
        response = self._connection.response_to(Request("GET", {"Accept": _TURTLE}, {"graph": graph}))
        missing = set(ox.parse(triples, ox.RdfFormat.N_TRIPLES))
        with suppress(SyntaxError):
            missing.difference_update(ox.parse(response.content, ox.RdfFormat.TURTLE, lenient=True))
        return not missing

    def replace(self, graph: str, turtle: Iterable[str]) -> None:
        self._send("PUT", graph, turtle)  # clause 5.3

    def drop(self, graph: str) -> None:
        response = self._connection.response_to(Request("DELETE", {}, {"graph": graph}))  # clause 5.4
        if not _is_success(response) and response.status_code not in _ABSENT:
            raise self._connection.error(self._connection.complaint(response))

    def add(self, graph: str, turtle: Iterable[str]) -> None:
        """The triples must have no blank nodes, so that twice is the same as once."""
        self._send("POST", graph, turtle)  # clause 5.5

    def _send(self, method: str, graph: str, turtle: Iterable[str]) -> None:
        with TemporaryFile() as body:  # a retry reads it again
            body.writelines(piece.encode() for piece in turtle)
            headers = {"Content-Type": f"{_TURTLE}; charset=utf-8"}
            response = self._connection.response_to(Request(method, headers, {"graph": graph}, body))
        if not _is_success(response):
            kind = RefusedGraphError if response.status_code in _STATUSES_ABOUT_THE_GRAPH else StepgraphError
            raise self._connection.error(self._connection.complaint(response), kind)
        if response.status_code == 200 and is_page(response) and not self.has(graph):
            raise self._connection.error("the endpoint answered with a web page, and does not have the graph")


def _is_success(response: requests.Response) -> bool:
    return response.status_code // 100 == 2
