"""What stepgraph and the kernel's process say to each other. Lengths are in metres."""

from typing import Literal, NotRequired, TypedDict

Corners = list[list[float]]
"""The lowest and the highest corner of a box."""


class Request(TypedDict):
    task: Literal["measures", "turned_box", "meshes"]
    body: int
    rotation: NotRequired[list[float]]
    faces: NotRequired[list[int]]


class Reply(TypedDict, total=False):
    answer: object
    fault: str


class BodyMeasures(TypedDict):
    volume: float | None
    """None unless the body is closed."""
    area: float
    centre: list[float]
    box: Corners


class FaceMesh(TypedDict):
    face: int | None
    points: list[list[float]]
    triangles: list[list[int]]
    """Each is three indices into the points."""
    edges: list[list[int]]
    """Each is the indices of the points along it."""
