"""What a draughting model shows, as figures in space: one for each annotation, and one for the edges of the shape."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from stepgraph.mim.instances import Instances
from stepgraph.mim.layout import Layout
from stepgraph.rdf.namespaces import MIM
from stepgraph.web import geometry
from stepgraph.web.geometry import Frame, Item, Line, Point, Transform

MAX_POINTS = 400_000
_MAX_ITEMS = 200_000
_MAX_DEPTH = 40
_CONTENTS = """contents elements children boundaries segments parent_curve collected_text item curve_3d
    outer sbsm_boundary cfs_faces bounds bound edge_list edge_element""".split()
"""The attributes by which an item holds others."""
_FAULTS = (LookupError, TypeError, ValueError, ArithmeticError, AttributeError)
"""What a value that is missing, or of the wrong kind, leads to."""
_UNSEEN = {"placement", "camera_model", "coordinates_list", "vertex_loop"}


@dataclass(slots=True)
class Figure:
    lines: list[Line] = field(default_factory=list)
    fills: list[Line] = field(default_factory=list)
    texts: list[tuple[Point, str]] = field(default_factory=list)


class Figures:
    def __init__(self, records: Instances, model: str, attached: Container[str]) -> None:
        self._attached = attached
        self._related = _related_shapes(records)
        self._seen: set[tuple[str, object]] = set()
        self._points = 0
        self.by_owner: dict[str | None, Figure] = {}
        """By the annotation that they belong to: the one that is attached to something, else the outermost."""
        self.left_out: Counter[str] = Counter()
        self.camera: Frame | None = None
        item = Item(records, model)
        self._radians = _angle_unit(item)
        self._add_all(item, ["items"], None, (), 0)
        self.planes = list(_planes_of(records, {iri for iri, _ in self._seen}))
        """Those that its annotations lie in. They may be the items of another model."""

    def _add_all(
        self, whole: Item, names: list[str], owner: str | None, path: tuple[Transform, ...], depth: int
    ) -> None:
        try:
            parts = [each for name in names for each in whole.all(name) if isinstance(each, Item)]
        except LookupError:
            self.left_out[f"{whole.name} (it refers to a missing record)"] += 1
            return
        # An annotation may be an item of the model and also a part of a callout, which is what one clicks on.
        for part in sorted(
            parts,
            key=lambda each: (
                each.iri not in self._attached,
                "annotation_occurrence" in each.entities and "annotation_plane" not in each.entities,
            ),
        ):
            try:
                self._add(part, owner, path, depth + 1)
            except _FAULTS:
                self.left_out[f"{part.name} (its data is faulty)"] += 1

    def _add(self, item: Item, owner: str | None, path: tuple[Transform, ...], depth: int) -> None:
        is_a = item.entities.__contains__
        is_annotation = (is_a("annotation_occurrence") or is_a("draughting_callout")) and not is_a("annotation_plane")
        key = (item.iri, (path, None if is_annotation else owner))
        if is_a("camera_model_d3") and not path:
            self.camera = self.camera or geometry.frame(item["view_reference_system"])
        if item.entities & _UNSEEN or key in self._seen:
            return
        if depth > _MAX_DEPTH or self._points > MAX_POINTS or len(self._seen) > _MAX_ITEMS:
            self.left_out[f"{item.name} (past the limit of size)"] += 1
            return
        self._seen.add(key)
        if is_annotation and (owner is None or (item.iri in self._attached and owner not in self._attached)):
            owner = item.iri
        if is_a("repositioned_tessellated_item"):
            path = (geometry.frame(item["location"]).outward, *path)
        if is_a("annotation_plane"):
            self._add_all(item, ["elements"], owner, path, depth)
        elif is_a("mapped_item") and not is_a("camera_image"):
            source = item["mapping_source"]
            if "camera_model" not in source["mapping_origin"].entities:  # a saved view leaves the shape where it is
                path = (*_placing(source["mapping_origin"], item["mapping_target"]), *path)
            whole = source["mapped_representation"]
            for representation in (whole, *self._related.get(whole.iri, ())):
                self._add_all(representation, ["items"], owner, path, depth)
        elif names := [name for name in _CONTENTS if name in item]:
            self._add_all(item, names, owner, path, depth)
        else:
            self._draw(item, owner, path)

    def _draw(self, item: Item, owner: str | None, path: tuple[Transform, ...]) -> None:
        def placed(point: Point) -> Point:
            for transform in path:
                point = transform(point)
            return point

        lines, fills = geometry.lines(item, self._radians), geometry.triangles(item)
        if lines is None and fills is None and "text_literal" not in item.entities:
            self.left_out[item.name] += 1
            return
        figure = self.by_owner.setdefault(owner, Figure())
        if "text_literal" in item.entities:
            figure.texts.append((placed(geometry.frame(item["placement"]).origin), str(item["literal"])))
        for found, kept in ((lines, figure.lines), (fills, figure.fills)):
            kept += ([placed(point) for point in line] for line in found or () if line)
            self._points += sum(map(len, found or ()))


def _related_shapes(records: Instances) -> dict[str, list[Item]]:
    """A part's shape often holds only a placement, and is tied to the representation that has its solid."""
    related = defaultdict(list)
    for link in _items(records, lambda layout: layout.leaves == (MIM.shape_representation_relationship,)):
        with suppress(*_FAULTS):
            related[link["rep_1"].iri].append(link["rep_2"])
            related[link["rep_2"].iri].append(link["rep_1"])
    return related


def _planes_of(records: Instances, annotations: set[str]) -> Iterator[Frame]:
    for plane in _items(records, lambda layout: "annotation_plane" in layout.entities):
        with suppress(*_FAULTS):
            if any(each.iri in annotations for each in plane.all("elements")):
                yield geometry.frame(plane["item"].get("position", None) or plane["item"]["placement"])


def _items(records: Instances, is_wanted: Callable[[Layout], bool]) -> Iterator[Item]:
    numbers = records.file.index.table.numbers
    return (Item(records, records.values.instance(numbers[row])) for row in records.rows_where(is_wanted))


def _placing(origin: Item, target: Item) -> Iterator[Transform]:
    """ISO 10303-43: the origin of what is mapped goes to the target."""
    yield geometry.frame(origin).inward
    if "symbol_target" in target.entities:
        x, y = float(target["x_scale"]), float(target["y_scale"])
        yield lambda point: (point[0] * x, point[1] * y, point[2])
        target = target["placement"]
    yield geometry.frame(target).outward


def _angle_unit(model: Item) -> float:
    try:
        units = (each for each in model["context_of_items"].all("units") if "plane_angle_unit" in each.entities)
        factor = next(
            (float(each["conversion_factor"]["value_component"]) for each in units if "conversion_factor" in each), 1.0
        )
    except _FAULTS:
        return 1.0
    return factor if math.isfinite(factor) else 1.0
