"""A draughting model, projected on a plane."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.mim.instances import Instances
from stepgraph.web.figures import Figure, Figures
from stepgraph.web.geometry import ORIGIN, Line, Point, X, Y, Z, cross, dot, moved, unit
from stepgraph.web.refusal import RefusalError
from stepgraph.web.visit import Visit

WIDTH, HEIGHT, _MARGIN = 1200, 760, 40
_VIEWS: dict[str, Point] = {
    "isometric": (1, -1, 1),
    "top": Z,
    "front": (0, -1, 0),
    "right": X,
    "bottom": (0, 0, -1),
    "back": Y,
    "left": (-1, 0, 0),
}


@dataclass(frozen=True, slots=True)
class Shape:
    owner: Any
    targets: list[Any]
    strokes: str
    fills: str
    texts: list[tuple[float, float, str]]


def page(visit: Visit) -> Response:
    model = visit.node()
    if model not in (row[0] for row in visit.ask("models").rows):
        raise RefusalError(404, "There is no such draughting model.")
    file = visit.data.file_of(model)
    records = visit.data.source(file).records if file else None
    view = visit.fields.get("view", "")
    view = view if view in _VIEWS else "facing"
    targets = defaultdict(list)
    for item, target in visit.ask("attachments").rows:
        targets[item.value].append(target)
    figures = _figures(records, model.value, frozenset(targets)) if records else None
    shapes = []
    if figures and figures.by_owner:
        canvas = _Canvas(
            list(figures.by_owner.values()), *((_VIEWS[view], None) if view in _VIEWS else _facing(figures))
        )
        for owner, figure in sorted(figures.by_owner.items(), key=lambda each: each[0] is not None):
            texts = [(*canvas.place(point), text) for point, text in figure.texts]
            node = ox.NamedNode(owner) if owner else None
            shapes.append(
                Shape(node, targets.get(owner, []), canvas.path(figure.lines), canvas.path(figure.fills, "Z"), texts)
            )
    return visit.render(
        "drawing",
        model=model,
        shapes=shapes,
        figures=figures,
        view=view,
        views=["facing", *_VIEWS],
        width=WIDTH,
        height=HEIGHT,
    )


@lru_cache(maxsize=4)
def _figures(records: Instances, model: str, attached: frozenset[str]) -> Figures:
    return Figures(records, model, attached)


def _facing(figures: Figures) -> tuple[Point, Point | None]:
    """The direction to the eye, from which most planes of annotations are seen from the front; and what is up."""
    normals = _most_common([each.z for each in figures.planes])
    direction = ORIGIN
    for normal in normals:
        if dot(direction, normal) > -0.1:
            direction = moved(direction, normal)
    if camera := figures.camera:  # exporters differ on whether its axis points at the model or at the eye
        return moved(ORIGIN, camera.z, -1 if sum(dot(camera.z, each.z) for each in figures.planes) < 0 else 1), camera.y
    if normals and math.hypot(*cross(direction, normals[0])) < 0.1:
        return normals[0], _most_common([each.y for each in figures.planes if dot(each.z, normals[0]) > 0.9])[0]
    if math.hypot(*direction) > 0.1:
        return direction, None
    heights = {round(point[2], 6) for figure in figures.by_owner.values() for point in _points(figure)}
    return Z if len(heights) < 2 else _VIEWS["isometric"], None


def _most_common(vectors: list[Point]) -> list[Point]:
    return [each for each, _ in Counter((round(x, 2), round(y, 2), round(z, 2)) for x, y, z in vectors).most_common()]


def _points(figure: Figure) -> list[Point]:
    return [
        *(point for line in (*figure.lines, *figure.fills) for point in line),
        *(point for point, _ in figure.texts),
    ]


class _Canvas:
    def __init__(self, figures: list[Figure], direction: Point, up: Point | None) -> None:
        towards = unit(direction)
        self._right = unit(cross(up or (Y if abs(towards[2]) > 0.99 else Z), towards))
        self._up = cross(towards, self._right)
        points = [point for figure in figures for point in _points(figure)] or [ORIGIN]
        across, along = ([dot(each, axis) for each in points] for axis in (self._right, self._up))
        self._centre = ((min(across) + max(across)) / 2, (min(along) + max(along)) / 2)
        margin = _MARGIN * (6 if any(figure.texts for figure in figures) else 1)  # a text has no extent here
        size = max(
            (max(across) - min(across)) / (WIDTH - 2 * margin), (max(along) - min(along)) / (HEIGHT - 2 * _MARGIN)
        )
        self._scale = 1 / size if size > 1e-300 else 1.0

    def place(self, point: Point) -> tuple[float, float]:
        x, y = dot(point, self._right) - self._centre[0], dot(point, self._up) - self._centre[1]
        return round(WIDTH / 2 + x * self._scale, 2), round(HEIGHT / 2 - y * self._scale, 2)

    def path(self, lines: list[Line], closing: str = "") -> str:
        return "".join(
            "M" + " ".join(f"{x:g},{y:g}" for x, y in self._outline(line, closing)) + closing for line in lines
        )

    def _outline(self, line: Line, closing: str) -> list[tuple[float, float]]:
        """Triangles all turn one way, or those that overlap would cancel out."""
        points = list(map(self.place, line))
        if closing and len(points) == 3:
            (ax, ay), (bx, by), (cx, cy) = points
            return points if (bx - ax) * (cy - ay) > (by - ay) * (cx - ax) else points[::-1]
        return points
