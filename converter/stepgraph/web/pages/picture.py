"""A part, an assembly or a body as an SVG picture."""

import threading
from collections import Counter, defaultdict
from functools import lru_cache

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.arm.pieces import Piece, Pieces, pieces_in
from stepgraph.hierarchies import members_of_cycles
from stepgraph.inputs import Source
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.oxigraph import Resource, Term
from stepgraph.rdf.store import objects
from stepgraph.space import IDENTITY, Frame
from stepgraph.web import painting
from stepgraph.web.body_figures import BodyFigures, Patch
from stepgraph.web.page_request import PageRequest
from stepgraph.web.projection import NAMED_VIEWS
from stepgraph.web.refusal import RefusalError
from stepgraph.web.served_store import File, ServedStore

MAX_PIECES = 20_000
MAX_POINTS = 400_000
DEFAULT_VIEW = "isometric"

_CACHED_PICTURES = 32
_CACHED_FILES = 8
_ONE_AT_A_TIME = threading.Lock()
"""A picture takes a core and much memory."""

_Placed = list[tuple[Frame, Patch]]


def picture_page(request: PageRequest) -> Response:
    """The shape that `iri` names, seen as `view` says."""
    shape = request.node()
    if not has_picture(request.served, shape):
        raise RefusalError(404, "There is no such shape.")
    view_name = request.fields.get("view", "")
    with _ONE_AT_A_TIME:
        painted, left_out = _picture(request.served, shape, view_name if view_name in NAMED_VIEWS else DEFAULT_VIEW)
    size = {"width": painting.WIDTH, "height": painting.HEIGHT}
    page = request.render("picture", painted=painted, left_out=left_out, **size)
    return Response(page.body, media_type="image/svg+xml")


def has_picture(served: ServedStore, shape: Term) -> bool:
    return shape in _pieces(served) or bool(objects(served.store, shape, SG.body_kind))


@lru_cache(maxsize=1)
def _pieces(served: ServedStore) -> Pieces:
    return pieces_in(served.store, served.dataset.view())


@lru_cache(_CACHED_FILES)
def _figures(source: Source, colour_query: str) -> BodyFigures | None:
    return BodyFigures(source, source.instances, colour_query) if source.instances else None


@lru_cache(_CACHED_PICTURES)
def _picture(served: ServedStore, shape: Resource, view_name: str) -> tuple[painting.Painting, Counter[str]]:
    """The picture, and how many pieces it leaves out, by the reason."""
    left_out: Counter[str] = Counter()
    frames_by_file: defaultdict[File | None, defaultdict[Term, list[Frame]]] = defaultdict(lambda: defaultdict(list))
    for node, frame in _placed_bodies(served, shape, left_out):
        frames_by_file[served.file_of(node)][node].append(frame)

    placed: _Placed = []
    point_count = 0
    for file, frames_by_body in frames_by_file.items():
        figures = _figures(served.source(file), served.knowledge.query("item-colours").text) if file else None
        patches_by_body = figures.of(frames_by_body) if figures else {}
        for body, frames in frames_by_body.items():
            patches = patches_by_body.get(body, [])
            for frame in frames:
                point_count += sum(len(patch.points) for patch in patches)
                if not patches:
                    left_out["cannot be drawn" if figures else "need the STEP file itself"] += 1
                elif point_count > MAX_POINTS and placed:
                    left_out["are past the limit of size"] += 1
                else:
                    placed += ((frame, patch) for patch in patches)
    return painting.paint(placed, NAMED_VIEWS[view_name]), left_out


def _placed_bodies(served: ServedStore, shape: Resource, left_out: Counter[str]) -> list[tuple[Resource, Frame]]:
    """Each visible body of a shape, in each of its positions."""
    pieces = _pieces(served)
    starts: list[Term] = [shape]
    cyclic = members_of_cycles(starts, lambda whole: [piece.node for piece in pieces.get(whole, ())])
    bodies = []
    places: list[tuple[Term, Frame]] = [(shape, IDENTITY)]
    place_count = 1
    while places:  # depth first, so that the limit is spent on bodies
        node, frame = places.pop()
        is_hidden = node != shape and ox.Literal(True) in objects(served.store, node, SG.hidden)
        if isinstance(node, Resource) and objects(served.store, node, SG.body_kind) and not is_hidden:
            bodies.append((node, frame))
        for piece in _without_aids(served, pieces.get(node, [])):
            if piece.frame is None:
                left_out["have no position"] += 1
            elif piece.node in cyclic:
                left_out["contain themselves"] += 1
            elif place_count >= MAX_PIECES:
                left_out["are past the limit of size"] += 1
            else:
                place_count += 1
                places.append((piece.node, frame.holding(piece.frame)))
    return bodies


def _without_aids(served: ServedStore, pieces: list[Piece]) -> list[Piece]:
    """Beside a solid, a mesh is a copy of it, and a wireframe mostly its construction lines or annotations."""
    kinds = [{kind.value for kind in objects(served.store, piece.node, SG.body_kind)} for piece in pieces]
    aids = {"mesh", "wireframe"} if {"solid"} in kinds else set()
    return [piece for piece, kind in zip(pieces, kinds, strict=True) if kind.isdisjoint(aids)]
