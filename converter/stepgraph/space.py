"""Points, vectors and frames in space."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

Point = tuple[float, float, float]
"""A point or a vector."""
Line = list[Point]
"""The points that a line goes through."""
Transform = Callable[[Point], Point]

ORIGIN = (0.0, 0.0, 0.0)
X = (1.0, 0.0, 0.0)
Y = (0.0, 1.0, 0.0)
Z = (0.0, 0.0, 1.0)

_NO_LENGTH = 1e-12


def dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def add_scaled(start: Point, vector: Point, factor: float = 1.0) -> Point:
    """`start + vector * factor`."""
    return start[0] + vector[0] * factor, start[1] + vector[1] * factor, start[2] + vector[2] * factor


def scale(vector: Point, factor: float) -> Point:
    return add_scaled(ORIGIN, vector, factor)


def normalize(vector: Point) -> Point:
    """The vector of length 1 that has the same direction."""
    return scale(vector, 1 / math.hypot(*vector))


@dataclass(frozen=True, slots=True)
class Frame:
    """A local system of coordinates: its origin, and three axes at right angles, of length 1 unless it scales."""

    origin: Point
    x: Point
    y: Point
    z: Point

    def to_outer(self, point: Point) -> Point:
        """A point that is given in this frame, in the coordinates in which the frame is given."""
        x, y, z = point
        return add_scaled(add_scaled(add_scaled(self.origin, self.x, x), self.y, y), self.z, z)

    def to_local(self, point: Point) -> Point:
        """The inverse of `to_outer`, for a frame that does not scale."""
        offset = add_scaled(point, self.origin, -1)
        return dot(offset, self.x), dot(offset, self.y), dot(offset, self.z)

    def turn(self, vector: Point) -> Point:
        """Like `to_outer`, for a vector."""
        x, y, z = vector
        return add_scaled(add_scaled(scale(self.x, x), self.y, y), self.z, z)

    def holding(self, inner: "Frame") -> "Frame":
        """A frame that is given in this one, in the coordinates in which this one is given."""
        return Frame(self.to_outer(inner.origin), self.turn(inner.x), self.turn(inner.y), self.turn(inner.z))

    def inverse(self) -> "Frame":
        """The outer coordinates as a frame in this one, which must not scale."""
        return Frame(self.to_local(ORIGIN), *self.rows())

    def rows(self) -> tuple[Point, Point, Point]:
        """The rows of the matrix whose columns are the axes."""
        x, y, z = self.x, self.y, self.z
        return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2])

    @classmethod
    def of_rows(cls, origin: Point, rows: Sequence[float]) -> "Frame":
        """The inverse of `rows`, from the nine numbers of the matrix."""
        a, b, c, d, e, f, g, h, i = rows
        return cls(origin, (a, d, g), (b, e, h), (c, f, i))


IDENTITY = Frame(ORIGIN, X, Y, Z)


def placement_frame(origin: Point, axis: Point | None, ref_direction: Point | None) -> Frame:
    """The frame of an axis2_placement (ISO 10303-42, build_axes). Axes that span no plane raise a ValueError.

    >>> placement_frame(ORIGIN, (0, 0, 2), (0, 1, 1)).rows()
    ((0.0, -1.0, 0.0), (1.0, 0.0, 0.0), (0.0, 0.0, 1.0))
    """
    z = Z if axis is None else _direction(axis)
    if ref_direction is None:
        ref_direction = Y if math.hypot(*cross(z, X)) < _NO_LENGTH else X
    x = _across(_direction(ref_direction), z)
    return Frame(origin, x, cross(z, x), z)


def operator_frame(origin: Point, axes: Sequence[Point | None], factor: float) -> Frame:
    """The frame of a cartesian_transformation_operator (ISO 10303-42, base_axis), which may mirror and scale."""
    first, second, third = axes
    frame = placement_frame(origin, third, first)
    is_mirrored = second is not None and dot(second, frame.y) < 0
    y = scale(frame.y, -factor if is_mirrored else factor)
    return Frame(origin, scale(frame.x, factor), y, scale(frame.z, factor))


def _across(vector: Point, axis: Point) -> Point:
    """The direction of that part of a vector which is at a right angle to an axis."""
    rest = add_scaled(vector, axis, -dot(vector, axis))
    if math.hypot(*rest) < _NO_LENGTH:
        raise ValueError("the axes are parallel")
    return normalize(rest)


def _direction(vector: Point) -> Point:
    if not 0 < math.hypot(*vector) < math.inf:
        raise ValueError("a direction has no length")
    return normalize(vector)
