"""Curves and tessellated items as lines through points (ISO 10303-42). Nothing here is exact enough to measure."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from stepgraph.mim.instances import Instances
from stepgraph.rdf.namespaces import SG, local_name
from stepgraph.rdf.terms import IRI, Node

Point = tuple[float, float, float]
Line = list[Point]

X, Y, Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
ORIGIN = (0.0, 0.0, 0.0)
_STEPS_PER_TURN = 48
_MAX_DEGREE = 25
_MAX_STEPS = 200


def dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def moved(start: Point, direction: Point, length: float = 1.0) -> Point:
    return start[0] + direction[0] * length, start[1] + direction[1] * length, start[2] + direction[2] * length


def unit(vector: Point) -> Point:
    return moved(ORIGIN, vector, 1 / math.hypot(*vector))


@dataclass(frozen=True, slots=True)
class Frame:
    origin: Point
    x: Point
    y: Point
    z: Point

    def outward(self, point: Point) -> Point:
        return moved(moved(moved(self.origin, self.x, point[0]), self.y, point[1]), self.z, point[2])

    def inward(self, point: Point) -> Point:
        offset = moved(point, self.origin, -1)
        return dot(offset, self.x), dot(offset, self.y), dot(offset, self.z)


class Item:
    """A record whose attributes go by their bare names. One that is missing raises a LookupError."""

    def __init__(self, records: Instances, iri: str) -> None:
        if (row := records.file.index.table.row(records.values.number(iri) or 0)) is None:
            raise LookupError(iri)
        self.iri, self._records, layout = iri, records, records.layout(row)
        self.entities, self.name = layout.entities, local_name(layout.leaves[0])
        self._values = {key.rpartition(".")[2]: values for key, values in records.node(row).properties.items()}

    def all(self, name: str) -> list[Any]:
        """The members of a SET or of a LIST."""
        values = self._values.get(name, [])
        return [self._of(each) for each in (values[0] if values and isinstance(values[0], list) else values)]

    def __getitem__(self, name: str) -> Any:
        return self._of(self._values[name][0])

    def get(self, name: str, otherwise: Any) -> Any:
        return self[name] if name in self._values else otherwise

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def _of(self, term: Any) -> Any:
        if isinstance(term, Node):
            return self._of(term.properties[SG.value][0])
        is_instance = isinstance(term, IRI) and self._records.values.number(term) is not None
        return Item(self._records, term) if is_instance else term


def point(item: Item) -> Point:
    return _padded(item["coordinates"] if "coordinates" in item else item["direction_ratios"])


def frame(placement: Item) -> Frame:
    z = unit(point(placement["axis"])) if "axis" in placement else Z
    hint = point(placement["ref_direction"]) if "ref_direction" in placement else Y if abs(z[0]) == 1 else X
    x = unit(moved(hint, z, -dot(hint, z)))
    return Frame(point(placement["location"]), x, cross(z, x), z)


def lines(item: Item, radians: float) -> list[Line] | None:
    """None for an item that is no curve known here. `radians` is the size of the context's unit of angles."""
    is_a = item.entities.__contains__
    if is_a("polyline"):
        return [list(map(point, item.all("points")))]
    if is_a("circle") or is_a("ellipse"):
        return [_arc(item, 0, math.tau)]
    if is_a("b_spline_curve_with_knots"):
        return [_spline(item)]
    if is_a("trimmed_curve"):
        first, last = _trim(item.all("trim_1")), _trim(item.all("trim_2"))
        return _part_of(item["basis_curve"], first, last, item["sense_agreement"] is True, radians)
    if is_a("edge_curve"):
        start, end = (point(item[each]["vertex_geometry"]) for each in ("edge_start", "edge_end"))
        curve = item["edge_geometry"]
        return _part_of(curve.get("curve_3d", curve), start, end, item["same_sense"] is True, radians)
    if is_a("tessellated_curve_set"):
        return _indexed(item, item["line_strips"])
    return None


def triangles(item: Item) -> list[Line] | None:
    if not item.entities & {"triangulated_surface_set", "complex_triangulated_surface_set"}:
        return None

    def corners() -> Iterator[list[int]]:
        yield from item.all("triangles")
        yield from (strip[k : k + 3] for strip in item.all("triangle_strips") for k in range(len(strip) - 2))
        yield from ([fan[0], *pair] for fan in item.all("triangle_fans") for pair in pairwise(fan[1:]))

    numbers = item.all("pnindex")
    return _indexed(item, [[numbers[k - 1] for k in each] if numbers else each for each in corners()])


def _padded(numbers: list[float]) -> Point:
    x, y, z = map(float, [*numbers, 0, 0][:3])
    if not math.isfinite(x + y + z):
        raise ValueError(numbers)
    return x, y, z


def _indexed(item: Item, strips: list[list[int]]) -> list[Line]:
    points = item["coordinates"]["position_coords"]
    return [[_padded(points[k - 1]) for k in strip] for strip in strips]


def _trim(choices: list[Any]) -> Point | float:
    return next((point(each) for each in choices if isinstance(each, Item)), None) or float(choices[0])


def _part_of(
    curve: Item, start: Point | float, end: Point | float, is_forward: bool, radians: float
) -> list[Line] | None:
    if "line" in curve.entities:
        origin, direction = point(curve["pnt"]), unit(point(curve["dir"]["orientation"]))
        size = curve["dir"]["magnitude"]
        return [[each if isinstance(each, tuple) else moved(origin, direction, each * size) for each in (start, end)]]
    if curve.entities & {"circle", "ellipse"}:
        place, (a, b) = frame(curve["position"]), _radii(curve)

        def angle(trim: Point | float) -> float:
            return (
                math.atan2(place.inward(trim)[1] / b, place.inward(trim)[0] / a)
                if isinstance(trim, tuple)
                else trim * radians
            )

        first, last = map(angle, (start, end) if is_forward else (end, start))
        return [_arc(curve, first, sweep if (sweep := (last - first) % math.tau) > 1e-9 else math.tau)]
    if "b_spline_curve_with_knots" in curve.entities and not isinstance(start, tuple) and not isinstance(end, tuple):
        return [_spline(curve, (start, end))]
    return None if "trimmed_curve" in curve.entities else lines(curve, radians)  # trimmed by points, it is drawn whole


def _radii(conic: Item) -> tuple[float, float]:
    return (conic["radius"],) * 2 if "radius" in conic else (conic["semi_axis_1"], conic["semi_axis_2"])


def _arc(conic: Item, start: float, sweep: float) -> Line:
    place, (a, b), steps = frame(conic["position"]), _radii(conic), math.ceil(_STEPS_PER_TURN * sweep / math.tau)
    angles = (start + sweep * k / steps for k in range(steps + 1))
    return [place.outward(_padded([a * math.cos(each), b * math.sin(each)])) for each in angles]


def _spline(curve: Item, span: tuple[float, float] | None = None) -> Line:
    """By de Boor's algorithm, on points with their weights."""
    degree, controls = curve["degree"], list(map(point, curve.all("control_points_list")))
    if not 0 < degree <= _MAX_DEGREE:
        raise ValueError(degree)
    weights = curve.all("weights_data") or [1.0] * len(controls)
    weighted = [(*moved(ORIGIN, each, weight), weight) for each, weight in zip(controls, weights, strict=True)]
    counts = zip(curve["knots"], curve["knot_multiplicities"], strict=True)
    knots = [knot for knot, count in counts for _ in range(min(count, degree + 1))]
    start, end = span or (knots[degree], knots[len(controls)])

    def at(t: float) -> Point:
        k = max(
            (each for each in range(degree, len(controls)) if knots[each] <= t and knots[each] < knots[each + 1]),
            default=degree,
        )
        near: list[tuple[float, ...]] = list(weighted[k - degree : k + 1])
        for r in range(1, degree + 1):
            for j in range(degree, r - 1, -1):
                share = (t - knots[j + k - degree]) / (knots[j + 1 + k - r] - knots[j + k - degree])
                near[j] = tuple(one + share * (other - one) for one, other in zip(near[j - 1], near[j], strict=True))
        return _padded([each / near[degree][3] for each in near[degree][:3]])

    steps = min(_MAX_STEPS, 3 * len(controls))
    return [at(start + (end - start) * k / steps) for k in range(steps + 1)]


Transform = Callable[[Point], Point]
