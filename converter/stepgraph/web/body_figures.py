"""The edges and the triangles of the bodies of one file, in metres. Only the kernel can triangulate a curved face."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph import kernel
from stepgraph.inputs import Source
from stepgraph.kernel import Kernel, KernelError
from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_number
from stepgraph.rdf.oxigraph import Term, Value
from stepgraph.space import Line, Point, scale
from stepgraph.sparql import running
from stepgraph.web.curves import read_lines, read_point, read_triangles
from stepgraph.web.figures import HOLDING_ATTRIBUTES, angle_unit_of
from stepgraph.web.instance_view import DATA_FAULTS, InstanceView

_NO_COLOUR = "#b4b9c0"
_HOLDING_ATTRIBUTES = (*HOLDING_ATTRIBUTES, "items", "voids", "closed_shell_element", "open_shell_element")
_ASSUMED_UNIT = 0.001
"""The kernel takes a model without a unit to be in millimetres."""
_BODIES = """
SELECT ?body ?kind (MIN(?any_model) AS ?model) (COALESCE(MIN(?factor), 0) AS ?unit_size) {
  ?body sg:body_kind ?kind . ?any_model arm:items ?body ; a arm:Geometric_model .
  OPTIONAL { ?any_model arm:context_of_items/sg:length_unit/sg:si_factor ?factor }
} GROUP BY ?body ?kind
"""


class Patch(NamedTuple):
    """A face, or some curves, of one colour."""

    colour: str
    points: list[Point]
    triangles: list[list[int]]
    lines: list[list[int]]
    """Each is indices into the points, as each triangle is."""


class BodyFigures:
    """It maps the file when it is made, for the colours of the faces, and keeps each body that it has drawn."""

    def __init__(self, source: Source, instances: Instances, colour_query: str) -> None:
        self._instances = instances
        store = source.store()
        self._bodies: dict[Term, tuple[str, Value, Value]] = {
            body: (kind.value, model, size) for body, kind, model, size in running.select(store, _BODIES)
        }
        self._colours: defaultdict[Term, dict[int | None, str]] = defaultdict(dict)
        for body, item, rgb in running.select(store, colour_query):
            self._colours[body][None if item == body else self._number_of(item)] = rgb.value
        self._patches: dict[Term, list[Patch]] = {}

    def of(self, bodies: Iterable[Term]) -> dict[Term, list[Patch]]:
        """The patches of each body; none for one that cannot be drawn."""
        with Kernel(self._instances.file.text) as shaper:
            for body in bodies:
                if body not in self._patches:
                    self._patches[body] = self._draw(body, shaper)
        return self._patches

    def _draw(self, body: Term, shaper: Kernel) -> list[Patch]:
        number = self._number_of(body)
        if body not in self._bodies or number is None:
            return []
        kind, model, unit_size = self._bodies[body]
        colours = {None: _NO_COLOUR} | self._colours[body]
        if kind in ("solid", "surface") and kernel.is_installed() and (patches := _meshed(shaper, number, colours)):
            return patches
        try:
            angle_unit = angle_unit_of(InstanceView(self._instances, self._number_of(model) or number))
            items = self._leaves(InstanceView(self._instances, number), colours)
            size = float(unit_size.value) or _ASSUMED_UNIT
            return [patch for item, colour in items if (patch := _patch_of(item, colour, angle_unit, size))]
        except DATA_FAULTS:
            return []

    def _leaves(self, body: InstanceView, colours: dict[int | None, str]) -> Iterator[tuple[InstanceView, str]]:
        """The edges, curves and triangulated faces of a body, each once, with the colour of the face that has it."""
        pending, seen = [(body, colours[None])], {body.iri}
        while pending:
            item, inherited = pending.pop()
            colour = colours.get(instance_number(self._instances.base, item.iri), inherited)
            members = [member for name in _HOLDING_ATTRIBUTES for member in item.members(name)]
            if not members:
                yield item, colour
            for member in members:
                if isinstance(member, InstanceView) and member.iri not in seen:
                    seen.add(member.iri)
                    pending.append((member, colour))

    def _number_of(self, node: Term) -> int | None:
        return instance_number(self._instances.base, node.value) if isinstance(node, ox.NamedNode) else None


def _meshed(shaper: Kernel, body: int, colours: dict[int | None, str]) -> list[Patch]:
    try:
        meshes = shaper.meshes(body, sorted(face for face in colours if face is not None))
    except KernelError:
        return []
    return [
        Patch(
            colours.get(mesh["face"], colours[None]),
            [(x, y, z) for x, y, z in mesh["points"]],
            mesh["triangles"],
            mesh["edges"],
        )
        for mesh in meshes
    ]


def _patch_of(item: InstanceView, colour: str, angle_unit: float, unit_size: float) -> Patch | None:
    points: dict[Point, int] = {}

    def indexed(lines: list[Line] | None) -> list[list[int]]:
        return [[points.setdefault(point, len(points)) for point in line] for line in lines or ()]

    try:
        outline = [_corners_of(item)] if item.is_a("poly_loop") else read_lines(item, angle_unit)
        triangles, lines = indexed(read_triangles(item)), indexed(outline)
    except DATA_FAULTS:
        return None
    return Patch(colour, [scale(point, unit_size) for point in points], triangles, lines) if points else None


def _corners_of(loop: InstanceView) -> Line:
    corners = [read_point(corner) for corner in loop.instances("polygon")]
    return corners + corners[:1]
