"""The parallel projection of figures on the canvas of a drawing, and the choice of a view for it."""

import math
from collections import Counter
from typing import NamedTuple

from stepgraph.space import ORIGIN, Line, Point, X, Y, Z, add_scaled, cross, dot, normalize, scale
from stepgraph.web.figures import Figure, Figures

WIDTH = 1200
HEIGHT = 760
_MARGIN = 40
_SIDE_MARGIN_FOR_TEXTS = 240
"""The margin at the sides of a drawing that has texts, of which only the starting points are known."""

_NEARLY_ZERO = 0.1
"""The length or the cosine below which a direction counts as none, or as at a right angle."""
_NEARLY_PARALLEL = 0.9
_NEARLY_VERTICAL = 0.99
_SMALLEST_SIZE = 1e-300

_Position = tuple[float, float]


class View(NamedTuple):
    """From where a model is seen."""

    towards_eye: Point
    up: Point | None = None
    """None stands for Z, or for Y in a view from above or below."""


NAMED_VIEWS = {
    "isometric": View((1, -1, 1)),
    "top": View(Z),
    "front": View((0, -1, 0)),
    "right": View(X),
    "bottom": View((0, 0, -1)),
    "back": View(Y),
    "left": View((-1, 0, 0)),
}


def facing_view(figures: Figures) -> View:
    """The view of the model's camera, or else one from which most planes of annotations are seen from the front."""
    planes = figures.annotation_planes
    if camera := figures.camera:
        # Exporters differ on whether its axis points at the model or at the eye.
        points_at_model = sum(dot(camera.z, plane.z) for plane in planes) < 0
        return View(scale(camera.z, -1) if points_at_model else camera.z, camera.y)
    normals = _by_frequency([plane.z for plane in planes])
    direction = ORIGIN
    for normal in normals:
        if dot(direction, normal) > -_NEARLY_ZERO:
            direction = add_scaled(direction, normal)
    if normals and math.hypot(*cross(direction, normals[0])) < _NEARLY_ZERO:
        ups = [plane.y for plane in planes if dot(plane.z, normals[0]) > _NEARLY_PARALLEL]
        return View(normals[0], _by_frequency(ups)[0])
    if math.hypot(*direction) > _NEARLY_ZERO:
        return View(direction)
    heights = {round(z, 6) for figure in figures.by_annotation.values() for _, _, z in figure.points()}
    is_flat = len(heights) < 2
    return NAMED_VIEWS["top" if is_flat else "isometric"]


def _by_frequency(directions: list[Point]) -> list[Point]:
    """The distinct directions, to two decimals, the most common first."""
    counts = Counter((round(x, 2), round(y, 2), round(z, 2)) for x, y, z in directions)
    return [direction for direction, _ in counts.most_common()]


class Canvas:
    """Projects points so that the given figures are centred on the canvas, and fill it."""

    def __init__(self, figures: list[Figure], view: View) -> None:
        towards_eye = normalize(view.towards_eye)
        is_vertical = abs(dot(towards_eye, Z)) > _NEARLY_VERTICAL
        up = view.up or (Y if is_vertical else Z)
        self._right = normalize(cross(up, towards_eye))
        self._up = cross(towards_eye, self._right)

        points = [point for figure in figures for point in figure.points()] or [ORIGIN]
        xs = [dot(point, self._right) for point in points]
        ys = [dot(point, self._up) for point in points]
        self._centre_x = (min(xs) + max(xs)) / 2
        self._centre_y = (min(ys) + max(ys)) / 2
        side_margin = _SIDE_MARGIN_FOR_TEXTS if any(figure.texts for figure in figures) else _MARGIN
        size = max((max(xs) - min(xs)) / (WIDTH - 2 * side_margin), (max(ys) - min(ys)) / (HEIGHT - 2 * _MARGIN))
        self._scale = 1 / size if size > _SMALLEST_SIZE else 1.0

    def place(self, point: Point) -> _Position:
        """The coordinates of a point in the SVG, where y grows downward."""
        x = dot(point, self._right) - self._centre_x
        y = dot(point, self._up) - self._centre_y
        return round(WIDTH / 2 + x * self._scale, 2), round(HEIGHT / 2 - y * self._scale, 2)

    def open_path(self, lines: list[Line]) -> str:
        """The data of an SVG path that follows the lines."""
        return "".join(_subpath(list(map(self.place, line))) for line in lines)

    def closed_path(self, outlines: list[Line]) -> str:
        """The data of an SVG path that fills the outlines."""
        return "".join(_subpath(_turn_one_way(list(map(self.place, outline)))) + "Z" for outline in outlines)


def _subpath(positions: list[_Position]) -> str:
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in positions)


def _turn_one_way(corners: list[_Position]) -> list[_Position]:
    """Order the corners of a triangle clockwise. Triangles that overlap and turn different ways would cancel out."""
    if len(corners) != 3:
        return corners
    (ax, ay), (bx, by), (cx, cy) = corners
    is_clockwise = (bx - ax) * (cy - ay) > (by - ay) * (cx - ax)
    return corners if is_clockwise else corners[::-1]
