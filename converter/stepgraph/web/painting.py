"""Patches in space as an SVG picture. A depth buffer tells what is seen, since sorted triangles would show through."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from stepgraph.space import Frame, Point, Y, Z, add_scaled, cross, dot, normalize
from stepgraph.web.body_figures import Patch
from stepgraph.web.projection import View

WIDTH = 1200
HEIGHT = 760

_MARGIN = 40
_SHADES = 24
_LIGHT = normalize((-0.35, -0.55, 0.76))
"""In the coordinates of the picture: from the upper left, behind the eye."""
_AMBIENT = 0.42
_SHEEN = 28
"""What full light adds to each component of a colour, so that black has shades too."""
_EDGE_DARKNESS = 0.35
_PALEST_LINE = 170
_DEPTH_TOLERANCE = 2.5
"""How far, in pixels, an edge may lie behind its own faces."""
_PIXELS_PER_STEP = 3
_NEARLY_VERTICAL = 0.99

_Rgb = tuple[float, ...]


class Layer(NamedTuple):
    """An SVG path of one colour."""

    colour: str
    path: str


class Painting(NamedTuple):
    surfaces: list[Layer]
    """Each path is the rows of pixels that have its colour."""
    edges: list[Layer]


def paint(placed: list[tuple[Frame, Patch]], view: View) -> Painting:
    projected = _projected(placed, view)
    buffer = _DepthBuffer()
    for patch, points in projected:
        for first, second, third in patch.triangles:
            buffer.fill((points[first], points[second], points[third]), patch.colour)
    paths: defaultdict[str, list[str]] = defaultdict(list)
    for patch, points in projected:
        colour = _edge_colour(patch)
        for line in patch.lines:
            paths[colour] += buffer.visible_stretches([points[index] for index in line])
    return Painting(buffer.layers(), [Layer(colour, "".join(dict.fromkeys(path))) for colour, path in paths.items()])


def _projected(placed: list[tuple[Frame, Patch]], view: View) -> list[tuple[Patch, list[Point]]]:
    """Each patch with its points in pixels: x to the right, y down and z towards the eye."""
    eye = normalize(view.towards_eye)
    right = normalize(cross(view.up or (Y if abs(dot(eye, Z)) > _NEARLY_VERTICAL else Z), eye))
    camera = Frame((0, 0, 0), right, cross(right, eye), eye).inverse()
    seen = [(patch, list(map(camera.holding(frame).to_outer, patch.points))) for frame, patch in placed]
    xs, ys = ([point[axis] for _, points in seen for point in points] or [0.0] for axis in (0, 1))
    extent = max((max(xs) - min(xs)) / (WIDTH - 2 * _MARGIN), (max(ys) - min(ys)) / (HEIGHT - 2 * _MARGIN))
    if not 0 < extent < math.inf:
        return []
    left, top = (min(xs) + max(xs) - WIDTH * extent) / 2, (min(ys) + max(ys) - HEIGHT * extent) / 2
    return [
        (patch, [((x - left) / extent, (y - top) / extent, z / extent) for x, y, z in points]) for patch, points in seen
    ]


class _DepthBuffer:
    """For each pixel, the nearest surface so far: its depth and its paint, which is a colour and a shade."""

    def __init__(self) -> None:
        self._depths = [[-math.inf] * WIDTH for _ in range(HEIGHT)]
        self._paints: list[list[tuple[str, int] | None]] = [[None] * WIDTH for _ in range(HEIGHT)]

    def fill(self, corners: tuple[Point, Point, Point], colour: str) -> None:
        top, middle, bottom = sorted(corners, key=lambda corner: corner[1])
        normal = cross(add_scaled(middle, top, -1), add_scaled(bottom, top, -1))
        if not normal[2]:
            return
        light = dot(normal, _LIGHT) / math.copysign(math.hypot(*normal), normal[2])
        paint = colour, round(max(light, 0) * _SHADES)
        per_x, per_y = -normal[0] / normal[2], -normal[1] / normal[2]
        for row in range(math.ceil(top[1] - 0.5), math.ceil(bottom[1] - 0.5)):
            y = row + 0.5
            short_side = (top, middle) if y < middle[1] else (middle, bottom)
            start, end = sorted((_x_at(top, bottom, y), _x_at(*short_side, y)))
            depths, paints = self._depths[row], self._paints[row]
            offset = top[2] + (y - top[1]) * per_y + (0.5 - top[0]) * per_x
            for column in range(math.ceil(start - 0.5), math.ceil(end - 0.5)):
                depth = offset + column * per_x
                if depth > depths[column]:
                    depths[column], paints[column] = depth, paint

    def layers(self) -> list[Layer]:
        runs: defaultdict[tuple[str, int], list[str]] = defaultdict(list)
        for row, paints in enumerate(self._paints):
            column = 0
            for paint, pixels in groupby(paints):
                length = len(list(pixels))
                if paint:
                    runs[paint].append(f"M{column} {row}h{length}v1H{column}")
                column += length
        return [Layer(_shaded(colour, shade / _SHADES), "".join(path)) for (colour, shade), path in runs.items()]

    def visible_stretches(self, line: list[Point]) -> Iterator[str]:
        """The SVG path of each part of a line that no surface hides."""
        for is_visible, group in groupby(_in_steps(line), key=lambda step: self._is_visible(step[0])):
            steps = list(group)
            if is_visible and len(steps) > 1:
                corners = [steps[0][0], *(point for point, is_corner in steps[1:-1] if is_corner), steps[-1][0]]
                yield "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y, _ in corners)

    def _is_visible(self, point: Point) -> bool:
        """An edge lies between pixels, so the farthest of those around it counts."""
        column, row = int(point[0]), int(point[1])
        farthest = min(min(depths[column - 1 : column + 2]) for depths in self._depths[row - 1 : row + 2])
        return point[2] + _DEPTH_TOLERANCE >= farthest


def _x_at(start: Point, end: Point, y: float) -> float:
    return start[0] + (end[0] - start[0]) * (y - start[1]) / (end[1] - start[1])


def _in_steps(line: list[Point]) -> Iterator[tuple[Point, bool]]:
    """Points close together along a line, each with whether it is one of the line's own."""
    for start, end in pairwise(line):
        way = add_scaled(end, start, -1)
        count = max(1, round(math.hypot(way[0], way[1]) / _PIXELS_PER_STEP))
        yield from ((add_scaled(start, way, step / count), step == 0) for step in range(count))
    yield from ((last, True) for last in line[-1:])


def _shaded(colour: str, light: float) -> str:
    share = _AMBIENT + (1 - _AMBIENT) * light
    return _hex(tuple(component * share + _SHEEN * light for component in _components(colour)))


def _edge_colour(patch: Patch) -> str:
    """An edge is darker than its shaded face. A bare one has its own colour, but not so pale that it is lost."""
    components = _components(patch.colour)
    share = _EDGE_DARKNESS if patch.triangles else min(1, _PALEST_LINE * 3 / max(sum(components), 1))
    return _hex(tuple(component * share for component in components))


def _components(colour: str) -> _Rgb:
    return tuple(bytes.fromhex(colour.removeprefix("#")))


def _hex(components: _Rgb) -> str:
    return "#" + bytes(min(round(component), 255) for component in components).hex()
