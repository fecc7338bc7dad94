"""Curves and tessellated items as lines through points (ISO 10303-42). Nothing here is exact enough to measure."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

from stepgraph.rdf.terms import Term
from stepgraph.space import Frame, Line, Point, add_scaled, normalize, placement_frame, scale
from stepgraph.web.instance_view import InstanceView, as_integer, as_list, as_number

_Member = TypeVar("_Member")

_Trim = Point | float
"""Where a curve is cut: at a point, or at a value of its parameter."""

_TRIANGULATED_ENTITIES = (
    "triangulated_surface_set",
    "complex_triangulated_surface_set",
    "triangulated_face",
    "complex_triangulated_face",
)
_STEPS_PER_TURN = 48
_SMALLEST_SWEEP = 1e-9
"""An arc whose ends are closer than this angle is a whole turn."""
_MAX_SPLINE_DEGREE = 25
_MAX_SPLINE_STEPS = 200
_STEPS_PER_CONTROL_POINT = 3


def read_point(item: InstanceView) -> Point:
    """The coordinates of a cartesian_point, or the ratios of a direction."""
    return _listed_point(item.value("coordinates" if item.has("coordinates") else "direction_ratios"))


def read_frame(placement: InstanceView) -> Frame:
    """The frame of an axis2_placement, with the standard's defaults for the axes that it leaves out."""
    axis, ref_direction = (
        read_point(placement.instance(name)) if placement.has(name) else None for name in ("axis", "ref_direction")
    )
    return placement_frame(read_point(placement.instance("location")), axis, ref_direction)


def read_lines(item: InstanceView, angle_unit: float) -> list[Line] | None:
    """The lines of a curve, or None for an item that is no curve known here. `angle_unit` is in radians."""
    if item.is_a("polyline"):
        return [[read_point(point) for point in item.instances("points")]]
    if item.is_a("circle", "ellipse"):
        return [_arc(item, 0, math.tau)]
    if item.is_a("b_spline_curve_with_knots"):
        return [_Spline(item).line()]
    if item.is_a("trimmed_curve"):
        start, end = _read_trim(item, "trim_1"), _read_trim(item, "trim_2")
        is_forward = item.value("sense_agreement") is True
        return _trimmed_lines(item.instance("basis_curve"), start, end, is_forward, angle_unit)
    if item.is_a("edge_curve"):
        start = read_point(item.instance("edge_start").instance("vertex_geometry"))
        end = read_point(item.instance("edge_end").instance("vertex_geometry"))
        curve = item.instance("edge_geometry")
        if curve.has("curve_3d"):
            curve = curve.instance("curve_3d")
        return _trimmed_lines(curve, start, end, item.value("same_sense") is True, angle_unit)
    if item.is_a("tessellated_curve_set"):
        return _indexed_lines(item, [as_list(strip) for strip in as_list(item.value("line_strips"))])
    return None


def read_triangles(item: InstanceView) -> list[Line] | None:
    """The triangles of a tessellated surface, or None for an item that is none."""
    if not item.is_a(*_TRIANGULATED_ENTITIES):
        return None
    triangles = list(_corner_indices(item))
    if item.members("pnindex"):  # the corners then count in this list, which counts in the coordinates
        point_indices = as_list(item.value("pnindex"))
        triangles = [[_member_at(point_indices, index) for index in triangle] for triangle in triangles]
    return _indexed_lines(item, triangles)


def _corner_indices(surface: InstanceView) -> Iterator[list[Term]]:
    yield from map(as_list, surface.members("triangles"))
    for strip in map(as_list, surface.members("triangle_strips")):
        for first in range(len(strip) - 2):
            yield strip[first : first + 3]
    for fan in map(as_list, surface.members("triangle_fans")):
        for second, third in pairwise(fan[1:]):
            yield [fan[0], second, third]


def _indexed_lines(item: InstanceView, index_lists: list[list[Term]]) -> list[Line]:
    """A line for each list of indices into the coordinates of a tessellated item."""
    points = as_list(item.instance("coordinates").value("position_coords"))
    return [[_listed_point(_member_at(points, index)) for index in indices] for indices in index_lists]


def _member_at(members: Sequence[_Member], index: Term) -> _Member:
    """The member of a list at an index of EXPRESS, which counts from 1."""
    position = as_integer(index)
    if position < 1:
        raise IndexError(position)
    return members[position - 1]


def _listed_point(coordinates: Term | InstanceView) -> Point:
    return _finite_point(list(map(as_number, as_list(coordinates))))


def _finite_point(coordinates: list[float]) -> Point:
    """A point in space from one, two or three coordinates."""
    x, y, z = [*coordinates, 0.0, 0.0][:3]
    if not math.isfinite(x + y + z):
        raise ValueError(f"{coordinates} is no finite point")
    return x, y, z


def _read_trim(curve: InstanceView, attribute: str) -> _Trim:
    """One end of a trimmed curve. Where both a point and a parameter are given, the point is taken."""
    choices = curve.members(attribute)
    for choice in choices:
        if isinstance(choice, InstanceView):
            return read_point(choice)
    return as_number(choices[0])


def _trimmed_lines(
    curve: InstanceView, start: _Trim, end: _Trim, is_forward: bool, angle_unit: float
) -> list[Line] | None:
    """The part of a curve between two trims. A spline that is trimmed by points, and a polyline, are drawn whole."""
    if curve.is_a("line"):
        return [_segment(curve, start, end)]
    if curve.is_a("circle", "ellipse"):
        if not is_forward:
            start, end = end, start
        start_angle = _angle_at(curve, start, angle_unit)
        sweep = (_angle_at(curve, end, angle_unit) - start_angle) % math.tau
        return [_arc(curve, start_angle, sweep if sweep > _SMALLEST_SWEEP else math.tau)]
    if curve.is_a("b_spline_curve_with_knots") and not isinstance(start, tuple) and not isinstance(end, tuple):
        return [_Spline(curve).line((start, end))]
    if curve.is_a("trimmed_curve"):  # it might be its own basis
        return None
    return read_lines(curve, angle_unit)


def _segment(line: InstanceView, start: _Trim, end: _Trim) -> Line:
    origin = read_point(line.instance("pnt"))
    vector = line.instance("dir")
    direction = normalize(read_point(vector.instance("orientation")))

    def point_at(trim: _Trim) -> Point:
        return trim if isinstance(trim, tuple) else add_scaled(origin, direction, trim * vector.number("magnitude"))

    return [point_at(start), point_at(end)]


def _semi_axes(conic: InstanceView) -> tuple[float, float]:
    if conic.has("radius"):
        return conic.number("radius"), conic.number("radius")
    return conic.number("semi_axis_1"), conic.number("semi_axis_2")


def _angle_at(conic: InstanceView, trim: _Trim, angle_unit: float) -> float:
    """The parameter of a circle or an ellipse at a trim, in radians."""
    if not isinstance(trim, tuple):
        return trim * angle_unit
    x, y, _ = read_frame(conic.instance("position")).to_local(trim)
    semi_x, semi_y = _semi_axes(conic)
    return math.atan2(y / semi_y, x / semi_x)


def _arc(conic: InstanceView, start_angle: float, sweep: float) -> Line:
    frame = read_frame(conic.instance("position"))
    semi_x, semi_y = _semi_axes(conic)
    steps = math.ceil(_STEPS_PER_TURN * sweep / math.tau)
    angles = (start_angle + sweep * step / steps for step in range(steps + 1))
    return [frame.to_outer(_finite_point([semi_x * math.cos(angle), semi_y * math.sin(angle)])) for angle in angles]


class _Spline:
    """A B-spline curve with knots, rational or not."""

    def __init__(self, curve: InstanceView) -> None:
        self._degree = as_integer(curve.value("degree"))
        if not 0 < self._degree <= _MAX_SPLINE_DEGREE:
            raise ValueError(f"a spline of degree {self._degree} is not drawn")
        points = [read_point(point) for point in curve.instances("control_points_list")]
        weights = [as_number(weight) for weight in curve.members("weights_data")] or [1.0] * len(points)
        # In homogeneous coordinates, a rational spline is evaluated as a plain one is.
        self._controls: list[tuple[float, ...]] = [
            (*scale(point, weight), weight) for point, weight in zip(points, weights, strict=True)
        ]
        self._knots: list[float] = []
        for knot, count in zip(curve.members("knots"), curve.members("knot_multiplicities"), strict=True):
            self._knots += [as_number(knot)] * min(as_integer(count), self._degree + 1)

    def line(self, parameter_range: tuple[float, float] | None = None) -> Line:
        """Points at even steps of the parameter: within a range, or along the whole curve."""
        start, end = parameter_range or (self._knots[self._degree], self._knots[len(self._controls)])
        steps = min(_MAX_SPLINE_STEPS, _STEPS_PER_CONTROL_POINT * len(self._controls))
        return [self._point_at(start + (end - start) * step / steps) for step in range(steps + 1)]

    def _point_at(self, parameter: float) -> Point:
        """The point at a value of the parameter, by de Boor's algorithm."""
        degree, knots = self._degree, self._knots
        span = self._span_of(parameter)
        points = self._controls[span - degree : span + 1]
        for level in range(1, degree + 1):
            for index in range(degree, level - 1, -1):
                left, right = knots[index + span - degree], knots[index + 1 + span - level]
                share = (parameter - left) / (right - left)
                pairs = zip(points[index - 1], points[index], strict=True)
                points[index] = tuple(before + share * (after - before) for before, after in pairs)
        *weighted, weight = points[degree]
        return _finite_point([coordinate / weight for coordinate in weighted])

    def _span_of(self, parameter: float) -> int:
        """The index of the last knot that is not past the parameter and begins an interval of some length."""
        knots = self._knots
        indices = range(self._degree, len(self._controls))
        return max(
            (index for index in indices if knots[index] <= parameter and knots[index] < knots[index + 1]),
            default=self._degree,
        )
