"""What a CAD kernel has computed of a shape, in SI units, and how a graph holds it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.arm.pieces import number_of
from stepgraph.rdf.namespaces import PREFIXES, RDF, RDFS, SG
from stepgraph.rdf.oxigraph import Term
from stepgraph.rdf.store import objects
from stepgraph.space import Frame, Point, add_scaled

_QUDT, _UNIT, _PROV = (PREFIXES[name] for name in ("qudt", "unit", "prov"))
_UNITS = {"volume": "M3", "area": "M2", "mass": "KiloGM"}
"""The QUDT unit of each quantity that is no length."""
_SYMBOLS = {"volume": "m³", "area": "m²", "mass": "kg"}
_DIGITS = 8
"""A kernel's integrals are good for fewer."""


class Box(NamedTuple):
    """The smallest box around a shape that has its edges along the axes."""

    low: Point
    high: Point

    @classmethod
    def around(cls, points: list[Point]) -> "Box":
        xs, ys, zs = zip(*points, strict=True)
        return cls((min(xs), min(ys), min(zs)), (max(xs), max(ys), max(zs)))

    def placed(self, frame: Frame) -> "Box":
        """The box around this one in a position. It is tight only if the frame's axes lie along the outer ones."""
        return Box.around([frame.to_outer((x, y, z)) for x, y, z in product(*zip(*self, strict=True))])


@dataclass(frozen=True, slots=True)
class Measures:
    """Each is None where it is not known."""

    volume: float | None = None
    area: float | None = None
    mass: float | None = None
    centre: Point | None = None
    """The centre of the volume; without one, that of the area."""
    box: Box | None = None

    def by_name(self) -> dict[str, float]:
        """The known values, by the names of `sg:measured_as`."""
        amounts = {"volume": self.volume, "area": self.area, "mass": self.mass}
        values = {name: float(f"{amount:.{_DIGITS}g}") for name, amount in amounts.items() if amount is not None}
        size = add_scaled(self.box.high, self.box.low, -1) if self.box else None
        for name, point in (("centre", self.centre), ("low", self.box and self.box.low), ("size", size)):
            if point:
                coordinates = _rounded(point, max(size or point))
                values.update(zip((f"{name}_{axis}" for axis in "xyz"), coordinates, strict=True))
        return values


def _rounded(point: Point, extent: float) -> list[float]:
    """The coordinates with as many decimals as the extent of the shape has."""
    decimals = _DIGITS - math.ceil(math.log10(extent)) if extent > 0 else _DIGITS
    return [round(value, decimals) + 0.0 for value in point]  # adding 0 turns -0 into 0


def triples_of(shape: ox.NamedNode, measures: Measures, activity: ox.NamedNode) -> Iterator[ox.Quad]:
    for name, value in measures.by_name().items():
        quantity = ox.NamedNode(f"{shape.value}-{name}")
        yield ox.Quad(shape, ox.NamedNode(SG.measured_value), quantity)
        description: list[tuple[str, Term]] = [
            (RDF.type, ox.NamedNode(f"{_QUDT}QuantityValue")),
            (RDFS.label, ox.Literal(f"{name} {value:.6g} {_SYMBOLS.get(name, 'm')}")),
            (SG.measured_as, ox.Literal(name)),
            (f"{_QUDT}numericValue", ox.Literal(value)),
            (f"{_QUDT}unit", ox.NamedNode(_UNIT + _UNITS.get(name, "M"))),
            (f"{_PROV}wasGeneratedBy", activity),
        ]
        yield from (ox.Quad(quantity, ox.NamedNode(predicate), term) for predicate, term in description)


def stated_measures(store: ox.Store, shape: Term) -> Measures | None:
    """The inverse of `triples_of`; None if the shape has no measured value."""
    values: dict[str, float] = {}
    for quantity in objects(store, shape, SG.measured_value):
        names, numbers = (objects(store, quantity, term) for term in (SG.measured_as, f"{_QUDT}numericValue"))
        if names and numbers and (number := number_of(numbers[0])) is not None:
            values[names[0].value] = number
    if not values:
        return None

    def point(name: str) -> Point | None:
        x, y, z = (values.get(f"{name}_{axis}") for axis in "xyz")
        return None if x is None or y is None or z is None else (x, y, z)

    low, size = point("low"), point("size")
    box = Box(low, add_scaled(low, size)) if low and size else None
    return Measures(values.get("volume"), values.get("area"), values.get("mass"), point("centre"), box)
