"""What a draughting model shows, as figures in space: one for each annotation, and one for the edges of the shape."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace

from stepgraph.mim.instances import Instances
from stepgraph.mim.layout import Layout
from stepgraph.rdf.namespaces import MIM
from stepgraph.space import Frame, Line, Point, Transform
from stepgraph.web.curves import read_frame, read_lines, read_triangles
from stepgraph.web.instance_view import DATA_FAULTS, InstanceView

MAX_POINTS = 400_000
_MAX_ITEMS = 200_000
_MAX_DEPTH = 40
HOLDING_ATTRIBUTES = """contents elements children boundaries segments parent_curve collected_text item curve_3d
    outer sbsm_boundary cfs_faces bounds bound edge_list edge_element""".split()
"""The attributes by which an item holds others."""
_INVISIBLE_ENTITIES = ("placement", "camera_model", "coordinates_list", "vertex_loop")


@dataclass(slots=True)
class Figure:
    """Lines, filled outlines and texts, in the coordinates of the model."""

    lines: list[Line] = field(default_factory=list)
    fills: list[Line] = field(default_factory=list)
    texts: list[tuple[Point, str]] = field(default_factory=list)

    def points(self) -> Iterator[Point]:
        for line in (*self.lines, *self.fills):
            yield from line
        for point, _ in self.texts:
            yield point


@dataclass(frozen=True, slots=True)
class _Context:
    """Where the walk through a model has come to an item."""

    annotation: str | None = None
    """The IRI of the annotation whose figure the item belongs to."""
    transforms: tuple[Transform, ...] = ()
    """What takes the item's points to the coordinates of the model, in order."""
    depth: int = 0

    def inside(self, *transforms: Transform) -> "_Context":
        """The context of points that go through these transforms first."""
        return replace(self, transforms=(*transforms, *self.transforms))

    def to_model(self, point: Point) -> Point:
        for transform in self.transforms:
            point = transform(point)
        return point


class Figures:
    """Walks through the items of a draughting model, and collects their figures and what cannot be drawn.

    `attached_iris` are those of the annotations that are attached to something.
    """

    def __init__(self, instances: Instances, model_number: int, attached_iris: Container[str]) -> None:
        self.by_annotation: dict[str | None, Figure] = {}
        """The figures, by the IRI of the annotation that is attached to something, or else of the outermost one."""
        self.left_out: Counter[str] = Counter()
        """How many items were not drawn, by their entity and the reason."""
        self.camera: Frame | None = None
        self._attached_iris = attached_iris
        self._related_shapes = _related_shapes(instances)
        self._visited: set[tuple[str, tuple[Transform, ...], str | None]] = set()
        self._instances = instances
        self._point_count = 0
        model = InstanceView(instances, model_number)
        self._angle_unit = angle_unit_of(model)
        self._add_members(model, ["items"], _Context())
        self._transforms_by_item = defaultdict[str, list[tuple[Transform, ...]]](list)
        for iri, transforms, _ in self._visited:
            self._transforms_by_item[iri].append(transforms)
        self.annotation_planes = list(_annotation_planes(instances, set(self._transforms_by_item)))
        """The planes that the model's annotations lie in. They may be the items of another model."""

    def outline_of(self, numbers: Iterable[int]) -> Figure:
        """The edges of some faces or other items of the shape, wherever the model shows them."""
        tracer = copy(self)
        tracer.by_annotation, tracer.left_out, tracer._visited, tracer._point_count = {}, Counter(), set(), 0
        for number in numbers:
            with suppress(*DATA_FAULTS):
                item = InstanceView(self._instances, number)
                for transforms in self._transforms_by_item.get(item.iri, [()]):
                    tracer._add(item, _Context(transforms=transforms))
        return tracer.by_annotation.get(None, Figure())

    def _add_members(self, holder: InstanceView, attributes: list[str], context: _Context) -> None:
        try:
            members = [member for attribute in attributes for member in holder.members(attribute)]
        except LookupError:
            self.left_out[f"{holder.entity_name} (it refers to a missing record)"] += 1
            return
        items = [member for member in members if isinstance(member, InstanceView)]
        deeper = _Context(context.annotation, context.transforms, context.depth + 1)
        for item in sorted(items, key=self._claiming_order):
            try:
                self._add(item, deeper)
            except DATA_FAULTS:
                self.left_out[f"{item.entity_name} (its data is faulty)"] += 1

    def _claiming_order(self, item: InstanceView) -> tuple[bool, bool]:
        """A sort key that puts attached items first, and callouts before single annotations.

        An annotation may be an item of the model and also a part of a callout, which is what one clicks on.
        """
        is_single_annotation = item.is_a("annotation_occurrence") and not item.is_a("annotation_plane")
        return item.iri not in self._attached_iris, is_single_annotation

    def _add(self, item: InstanceView, context: _Context) -> None:
        """Add an item, unless it is invisible, is already drawn in this place, or is past a limit."""
        if item.is_a("camera_model_d3") and not context.transforms and self.camera is None:
            self.camera = read_frame(item.instance("view_reference_system"))
        is_annotation = item.is_a("annotation_occurrence", "draughting_callout") and not item.is_a("annotation_plane")
        # An annotation is drawn once in a place, and other items once for each annotation that holds them.
        key = (item.iri, context.transforms, None if is_annotation else context.annotation)
        if item.is_a(*_INVISIBLE_ENTITIES) or key in self._visited:
            return
        if context.depth > _MAX_DEPTH or self._point_count > MAX_POINTS or len(self._visited) > _MAX_ITEMS:
            self.left_out[f"{item.entity_name} (past the limit of size)"] += 1
            return
        self._visited.add(key)
        if is_annotation and self._starts_a_figure(item, context):
            context = replace(context, annotation=item.iri)
        if item.is_a("repositioned_tessellated_item"):
            context = context.inside(read_frame(item.instance("location")).to_outer)
        self._add_contents(item, context)

    def _starts_a_figure(self, annotation: InstanceView, context: _Context) -> bool:
        """Whether an annotation is the outermost one, or is attached while the one around it is not."""
        if context.annotation is None:
            return True
        return annotation.iri in self._attached_iris and context.annotation not in self._attached_iris

    def _add_contents(self, item: InstanceView, context: _Context) -> None:
        if item.is_a("annotation_plane"):
            self._add_members(item, ["elements"], context)
        elif item.is_a("mapped_item") and not item.is_a("camera_image"):
            self._add_mapped(item, context)
        elif attributes := [attribute for attribute in HOLDING_ATTRIBUTES if item.has(attribute)]:
            self._add_members(item, attributes, context)
        else:
            self._draw(item, context)

    def _add_mapped(self, item: InstanceView, context: _Context) -> None:
        mapping = item.instance("mapping_source")
        origin = mapping.instance("mapping_origin")
        if not origin.is_a("camera_model"):  # a saved view leaves the shape where it is
            context = context.inside(*_mapping_transforms(origin, item.instance("mapping_target")))
        mapped = mapping.instance("mapped_representation")
        for representation in (mapped, *self._related_shapes.get(mapped.iri, ())):
            self._add_members(representation, ["items"], context)

    def _draw(self, item: InstanceView, context: _Context) -> None:
        """Add the lines, triangles or text of an item that holds no others."""
        lines = read_lines(item, self._angle_unit)
        triangles = read_triangles(item)
        is_text = item.is_a("text_literal")
        if lines is None and triangles is None and not is_text:
            self.left_out[item.entity_name] += 1
            return
        figure = self.by_annotation.setdefault(context.annotation, Figure())
        if is_text:
            start = read_frame(item.instance("placement")).origin
            figure.texts.append((context.to_model(start), str(item.value("literal"))))
        figure.lines += self._place(lines or [], context)
        figure.fills += self._place(triangles or [], context)

    def _place(self, lines: list[Line], context: _Context) -> list[Line]:
        """Take lines to the coordinates of the model, and count their points against the limit."""
        self._point_count += sum(map(len, lines))
        return [[context.to_model(point) for point in line] for line in lines if line]


def _related_shapes(instances: Instances) -> dict[str, list[InstanceView]]:
    """The representations that are tied to each one, by its IRI.

    A part's shape often holds only a placement, and is tied to the representation that has its solid.
    """
    related = defaultdict(list)
    for link in _views_where(instances, lambda layout: layout.leaves == (MIM.shape_representation_relationship,)):
        with suppress(*DATA_FAULTS):
            first, second = link.instance("rep_1"), link.instance("rep_2")
            related[first.iri].append(second)
            related[second.iri].append(first)
    return related


def _annotation_planes(instances: Instances, item_iris: set[str]) -> Iterator[Frame]:
    """The frame of each annotation plane that has one of these items among its elements."""
    for plane in _views_where(instances, lambda layout: "annotation_plane" in layout.entities):
        with suppress(*DATA_FAULTS):
            if any(element.iri in item_iris for element in plane.instances("elements")):
                plane_or_box = plane.instance("item")
                yield read_frame(plane_or_box.instance("position" if plane_or_box.has("position") else "placement"))


def _views_where(instances: Instances, is_wanted: Callable[[Layout], bool]) -> Iterator[InstanceView]:
    numbers = instances.file.index.table.numbers
    for row in instances.rows_where(is_wanted):
        yield InstanceView(instances, numbers[row])


def _mapping_transforms(origin: InstanceView, target: InstanceView) -> Iterator[Transform]:
    """The transforms that take the origin of what is mapped to the target (ISO 10303-43)."""
    yield read_frame(origin).to_local
    if target.is_a("symbol_target"):
        x_scale, y_scale = target.number("x_scale"), target.number("y_scale")

        def stretch(point: Point) -> Point:
            x, y, z = point
            return x * x_scale, y * y_scale, z

        yield stretch
        target = target.instance("placement")
    yield read_frame(target).to_outer


def angle_unit_of(model: InstanceView) -> float:
    """The size of the model's unit of angles, in radians. Without a sound unit of another size, it is 1."""
    with suppress(*DATA_FAULTS):
        for unit in model.instance("context_of_items").instances("units"):
            if unit.is_a("plane_angle_unit") and unit.has("conversion_factor"):
                factor = unit.instance("conversion_factor").number("value_component")
                return factor if math.isfinite(factor) else 1.0
    return 1.0
