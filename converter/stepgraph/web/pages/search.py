"""The search for objects by name or id, and for instances by number."""

from itertools import islice

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.mim.iris import instance_iri
from stepgraph.web.page_request import PageRequest
from stepgraph.web.records import INSTANCE_NAME
from stepgraph.web.rows import SearchRow, rows_as
from stepgraph.web.served_store import ServedStore

_MAX_FILES = 20
"""How many files are opened in the search for an instance."""


def search_page(request: PageRequest) -> Response:
    text = request.fields.get("q", "").strip()
    nodes = [row.node for row in rows_as(SearchRow, request.ask("search", text=text).rows)] if text else []
    if match := INSTANCE_NAME.fullmatch(text):
        nodes += _instances_numbered(request.served, int(match["number"]))
    return request.render("search", text=text, page=request.paginate(nodes))


def _instances_numbered(served: ServedStore, number: int) -> list[ox.NamedNode]:
    nodes = []
    for file in islice(served.files.values(), _MAX_FILES):
        source = served.source(file)
        iri = instance_iri(source.base, number)
        if source.place_of(iri):
            nodes.append(ox.NamedNode(iri))
    return nodes
