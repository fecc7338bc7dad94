"""Points, vectors and frames in space."""

import math
from collections.abc import Callable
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
    """A local system of coordinates: its origin, and three axes of length 1 at right angles."""

    origin: Point
    x: Point
    y: Point
    z: Point

    def to_outer(self, point: Point) -> Point:
        """A point that is given in this frame, in the coordinates in which the frame is given."""
        x, y, z = point
        return add_scaled(add_scaled(add_scaled(self.origin, self.x, x), self.y, y), self.z, z)

    def to_local(self, point: Point) -> Point:
        """The inverse of `to_outer`."""
        offset = add_scaled(point, self.origin, -1)
        return dot(offset, self.x), dot(offset, self.y), dot(offset, self.z)
