"""The overview of all files, and the page of one."""

from collections import defaultdict

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.rdf.namespaces import SG
from stepgraph.web import media
from stepgraph.web.page_request import PageRequest
from stepgraph.web.pages.findings import wait_for_reports
from stepgraph.web.refusal import RefusalError
from stepgraph.web.served_store import File


def overview_page(request: PageRequest) -> Response:
    """The list of files. If there is only one, its own page takes the place of the list."""
    files = list(request.served.files.values())
    if len(files) == 1 and not request.served.unusable:
        return _show_file(request, files[0])
    page = request.paginate(files)
    pending_count = wait_for_reports(page.entries)
    return request.render("overview", page=page, pending_count=pending_count, contents=request.contents())


def file_page(request: PageRequest) -> Response:
    file = request.served.files.get(request.fields.get("iri", ""))
    if file is None:
        raise RefusalError(404, "There is no such file.")
    return _show_file(request, file)


def _show_file(request: PageRequest, file: File) -> Response:
    """A file's verdict, contents and header; or, for a client that prefers RDF, the triples of its node."""
    quads = list(request.served.store.quads_for_pattern(ox.NamedNode(file.graph), None, None))
    media_type = media.negotiate(request.accept, [media.HTML, *media.GRAPH_TYPES])
    if media_type != media.HTML:
        return media.graph_response([quad.triple for quad in quads], media_type)
    classes = request.served.knowledge.classes
    contents = [row for row in request.contents(file=file.graph) if row.entity in classes]
    pending_count = wait_for_reports([file])
    return request.render("file", file=file, pending_count=pending_count, header=_header(quads), contents=contents)


def _header(quads: list[ox.Quad]) -> dict[ox.NamedNode, list[ox.Literal]]:
    """The literal values of a file's node by their attribute, with the checksum last."""
    header = defaultdict(list)
    for quad in sorted(quads, key=lambda quad: (quad.predicate.value == SG.sha256, str(quad))):
        if isinstance(quad.object, ox.Literal):
            header[quad.predicate].append(quad.object)
    return header
