"""The measures of parts and assemblies, from those of their bodies. A sum that would lack a piece is not given."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import pyoxigraph as ox

from stepgraph.arm.measures import Box, Measures, stated_measures
from stepgraph.arm.pieces import Piece, Pieces, number_of, pieces_in
from stepgraph.hierarchies import bottom_up, members_of_cycles
from stepgraph.rdf.namespaces import ARM, SG
from stepgraph.rdf.oxigraph import Term
from stepgraph.rdf.store import objects, subjects
from stepgraph.space import IDENTITY, ORIGIN, Frame, Point, add_scaled, scale
from stepgraph.sparql import running

MAX_TURNED_BOXES = 5000
"""A shape that is turned out of its axes needs a box of its own for each rotation, and rotations multiply."""

TurnedBox = Callable[[Term, Frame], Box | None]
"""The box around a body in a rotation."""

_MAX_TURNED_DEPTH = 100
_KINDS_BY_RANK = ("solid", "mesh", "surface")
"""A shape is measured by its bodies of the first of these kinds that it has. The others are copies or aids."""
_UNKNOWN = Measures()
_ALONG_AN_AXIS = 1e-9


class Sums:
    """Sums on a graph whose bodies have been measured. Without a kernel's `turned_box`, a turned shape has no box."""

    def __init__(self, store: ox.Store, scope: running.View, turned_box: TurnedBox | None = None) -> None:
        self._store = store
        self._scope = scope
        self._turned_box_of_body = turned_box
        self._measures: dict[Term, Measures] = {}
        self._empty: set[Term] = set()
        self._with_density: set[Term] = set()
        self._turned_boxes: dict[tuple[Term, Frame], Box | None] = {}

    def of(self, shape: Term) -> Measures:
        """The measures of a body or a view: those that the graph states, or else the sum of its pieces."""
        if shape not in self._measures:
            for node in bottom_up([shape], self._unmeasured_pieces):
                self._measures[node] = self._with_mass(node, self._sum_or_stated(node))
        return self._measures[shape]

    @cached_property
    def _pieces(self) -> Pieces:
        return {whole: self._without_aids(pieces) for whole, pieces in pieces_in(self._store, self._scope).items()}

    @cached_property
    def _cyclic(self) -> set[Term]:
        return members_of_cycles(self._pieces, lambda whole: [piece.node for piece in self._pieces.get(whole, ())])

    def _without_aids(self, pieces: list[Piece]) -> list[Piece]:
        kinds = [
            next((kind.value for kind in objects(self._store, piece.node, SG.body_kind)), None) for piece in pieces
        ]
        best = next((kind for kind in _KINDS_BY_RANK if kind in kinds), None)
        return [piece for piece, kind in zip(pieces, kinds, strict=True) if kind in (None, best)]

    def _unmeasured_pieces(self, whole: Term) -> list[Term]:
        return [piece.node for piece in self._pieces.get(whole, ()) if piece.node not in self._measures]

    def _sum_or_stated(self, node: Term) -> Measures:
        if stated := stated_measures(self._store, node):
            return stated
        if node in self._cyclic or objects(self._store, node, SG.body_kind):
            return _UNKNOWN
        pieces = [piece for piece in self._pieces.get(node, ()) if piece.node not in self._empty]
        if pieces:
            return self._sum(pieces)
        # A part with a density is made of something, so the file has left its body out.
        if (node in self._pieces or self._is_empty(node)) and not objects(self._store, node, SG.density):
            self._empty.add(node)
        return _UNKNOWN

    def _is_empty(self, node: Term) -> bool:
        """Whether a shape without pieces is known to have none. A view may have no model, or one in another file."""
        has_model = objects(self._store, node, ARM.primary_shape_representation) or objects(
            self._store, node, ARM.context_of_items
        )
        return bool(has_model) and not subjects(self._store, ARM.is_assigned_to, node)  # type: ignore[arg-type]

    def _sum(self, pieces: list[Piece]) -> Measures:
        parts = [_placed(self._measures[piece.node], piece) for piece in pieces]
        area = _total(part.area for part in parts)
        if area is None:
            return _UNKNOWN
        solids = [part for part in parts if part.volume is not None]
        weighted = [(part.volume, part.centre) for part in solids] or [(part.area, part.centre) for part in parts]
        return Measures(
            volume=_total(part.volume for part in solids) if solids else None,
            area=area,
            mass=_total(part.mass for part in parts),
            centre=_mean(weighted),
            box=self._box_around(pieces, IDENTITY, depth=0),
        )

    def _with_mass(self, node: Term, measures: Measures) -> Measures:
        """A body has the density of its part. A density that an assembly states serves only if its parts have none."""
        is_stated_below = any(piece.node in self._with_density for piece in self._pieces.get(node, ()))
        if is_stated_below or objects(self._store, node, SG.density):
            self._with_density.add(node)
        if is_stated_below or measures.mass is not None or measures.volume is None:
            return measures
        holders = [node, *subjects(self._store, SG.has_body, node)]  # type: ignore[arg-type]
        densities = {number_of(density) for holder in holders for density in objects(self._store, holder, SG.density)}
        density = densities.pop() if len(densities) == 1 else None
        return measures if density is None else replace(measures, mass=density * measures.volume)

    def _box_around(self, pieces: list[Piece], turn: Frame, depth: int) -> Box | None:
        corners: list[Point] = []
        for node, frame, count in pieces:
            if node in self._empty:
                continue
            box = self._box_of(node, turn.holding(frame), depth) if frame and count == 1 else None
            if box is None:
                return None
            corners += box
        return Box.around(corners)

    def _box_of(self, node: Term, frame: Frame, depth: int) -> Box | None:
        box = self._measures[node].box
        if box is None or _is_along_the_axes(frame):
            return box and box.placed(frame)
        turn = replace(frame, origin=ORIGIN)
        if (node, turn) not in self._turned_boxes:
            if not self._turned_box_of_body or len(self._turned_boxes) >= MAX_TURNED_BOXES or depth > _MAX_TURNED_DEPTH:
                return None
            if node in self._pieces:
                self._turned_boxes[node, turn] = self._box_around(self._pieces[node], turn, depth + 1)
            else:
                self._turned_boxes[node, turn] = self._turned_box_of_body(node, turn)
        turned = self._turned_boxes[node, turn]
        return turned and Box(*(add_scaled(corner, frame.origin) for corner in turned))


def _placed(measures: Measures, piece: Piece) -> Measures:
    """The share of a piece in its whole, without the box. Several pieces in one position have no known centre."""
    if piece.quantity is None:
        return _UNKNOWN
    size = math.hypot(*piece.frame.x) if piece.frame else 1

    def times(value: float | None, power: int) -> float | None:
        return None if value is None or piece.quantity is None else value * piece.quantity * size**power

    centre = piece.frame.to_outer(measures.centre) if piece.frame and measures.centre and piece.quantity == 1 else None
    return Measures(times(measures.volume, 3), times(measures.area, 2), times(measures.mass, 3), centre)


def _total(values: Iterable[float | None]) -> float | None:
    total = 0.0
    for value in values:
        if value is None:
            return None
        total += value
    return total if math.isfinite(total) else None


def _mean(weighted: list[tuple[float | None, Point | None]]) -> Point | None:
    moment, total = ORIGIN, 0.0
    for weight, point in weighted:
        if weight is None or point is None:
            return None
        moment, total = add_scaled(moment, point, weight), total + weight
    return scale(moment, 1 / total) if 0 < total < math.inf else None


def _is_along_the_axes(frame: Frame) -> bool:
    return all(sum(abs(number) > _ALONG_AN_AXIS for number in row) == 1 for row in frame.rows())
