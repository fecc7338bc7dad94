"""A draughting model as SVG, in which an annotation is a link to what it is attached to."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_number
from stepgraph.rdf.oxigraph import Value
from stepgraph.web import projection
from stepgraph.web.figures import Figure, Figures
from stepgraph.web.page_request import PageRequest
from stepgraph.web.projection import NAMED_VIEWS, Canvas, View
from stepgraph.web.records import find_record
from stepgraph.web.refusal import RefusalError
from stepgraph.web.rows import AttachmentRow, SavedViewRow, rows_as

_FACING = "facing"
"""The name of the view that is chosen to suit the model."""


class _Text(NamedTuple):
    x: float
    y: float
    content: str


@dataclass(frozen=True, slots=True)
class _Shape:
    """A figure on the canvas: that of an annotation, or else the edges of the part."""

    annotation: ox.NamedNode | None
    targets: list[Value]
    """What the annotation is attached to."""
    strokes: str
    """The data of an SVG path, as is `fills`."""
    fills: str
    texts: list[_Text]
    faces: str
    """The path around what the annotation is about."""


def drawing_page(request: PageRequest) -> Response:
    """The draughting model that `iri` names, seen as `view` says, with the faces of the annotation `chosen` lit."""
    model = request.node()
    if not request.is_draughting_model(model):
        raise RefusalError(404, "There is no such draughting model.")
    view_name = request.fields.get("view", "")
    if view_name not in NAMED_VIEWS:
        view_name = _FACING
    targets_by_annotation = _by_annotation(request, "attachments")
    file = request.served.file_of(model)
    record = find_record(request.served.source(file), model.value) if file else None
    figures = _cached_figures(record.instances, record.number, frozenset(targets_by_annotation)) if record else None
    shapes = []
    if record and figures and figures.by_annotation:
        outlines = {
            iri: figures.outline_of(_numbers_of(items, record.instances))
            for iri, items in _by_annotation(request, "annotated-geometry").items()
            if iri in figures.by_annotation
        }
        view = NAMED_VIEWS.get(view_name) or projection.facing_view(figures)
        shapes = _project(figures, view, targets_by_annotation, outlines)
    saved_views = rows_as(SavedViewRow, request.ask("views").rows)
    return request.render(
        "drawing",
        model=model,
        shapes=shapes,
        figures=figures,
        saved_views=[row for row in saved_views if request.served.file_of(row.model) == file],
        chosen=request.fields.get("chosen"),
        view=view_name,
        views=[_FACING, *NAMED_VIEWS],
        width=projection.WIDTH,
        height=projection.HEIGHT,
    )


def _by_annotation(request: PageRequest, query: str) -> dict[str, list[Value]]:
    targets = defaultdict[str, list[Value]](list)
    for annotation, target in rows_as(AttachmentRow, request.ask(query).rows):
        targets[annotation.value].append(target)
    return targets


def _numbers_of(items: list[Value], instances: Instances) -> list[int]:
    numbers = (instance_number(instances.base, item.value) for item in items)
    return [number for number in numbers if number is not None]


@lru_cache(maxsize=4)
def _cached_figures(instances: Instances, model_number: int, attached_iris: frozenset[str]) -> Figures:
    return Figures(instances, model_number, attached_iris)


def _project(
    figures: Figures, view: View, targets_by_annotation: dict[str, list[Value]], outlines: dict[str, Figure]
) -> list[_Shape]:
    """The shapes in the order of painting: the part's edges first, so that the annotations lie on top."""
    canvas = Canvas([*figures.by_annotation.values(), *outlines.values()], view)
    shapes = [
        _Shape(
            annotation=ox.NamedNode(iri) if iri else None,
            targets=targets_by_annotation.get(iri, []) if iri else [],
            strokes=canvas.open_path(figure.lines),
            fills=canvas.closed_path(figure.fills),
            texts=[_Text(*canvas.place(point), content) for point, content in figure.texts],
            faces=canvas.open_path([*outlines[iri].lines, *outlines[iri].fills]) if iri in outlines else "",
        )
        for iri, figure in figures.by_annotation.items()
    ]
    return sorted(shapes, key=lambda shape: shape.annotation is not None)
