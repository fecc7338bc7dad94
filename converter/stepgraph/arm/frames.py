"""The functions by which queries work with positions. A vector or a frame passes between them as a text of numbers.

An empty text stands for a vector that the file leaves out.
"""

import math
from collections.abc import Callable
from functools import lru_cache, wraps

import pyoxigraph as ox

from stepgraph.rdf.namespaces import WORK
from stepgraph.rdf.oxigraph import Term
from stepgraph.rdf.terms import IRI
from stepgraph.space import Frame, Point, cross, dot, operator_frame, placement_frame, scale
from stepgraph.sparql.running import Function

_DIGITS = 13
"""How many digits of a position are shown. The others are the noise of turning it."""
_CACHED_CALLS = 4096


def frame_of(rotation: str, origin: Point) -> Frame:
    """The frame that has the text of an `sg:rotation`."""
    return Frame.of_rows(origin, [float(number) for number in rotation.split(",")])


def _on_texts(function: Callable[..., str | float]) -> Function:
    """A function of SPARQL from one of texts. Numbers that are missing, infinite or degenerate make an error."""

    @lru_cache(_CACHED_CALLS)
    @wraps(function)
    def apply(*terms: Term) -> ox.Literal | None:
        texts = [term.value for term in terms if isinstance(term, ox.Literal)]
        try:
            return ox.Literal(function(*texts)) if len(texts) == len(terms) else None
        except (ValueError, ArithmeticError):
            return None

    return apply


def _vector(text: str) -> Point:
    """A point or a direction in a plane lies in space with z = 0."""
    x, y, z = [*map(float, text.split()), 0.0][:3]
    return x, y, z


def _optional_vector(text: str) -> Point | None:
    return _vector(text) if text else None


def _read(text: str) -> Frame:
    x, y, z, *rows = map(float, text.split())
    return Frame.of_rows((x, y, z), rows)


def _written(frame: Frame) -> str:
    numbers = [*frame.origin, *(number for row in frame.rows() for number in row)]
    if not all(map(math.isfinite, numbers)):
        raise ValueError("the frame is not finite")
    return " ".join(map(repr, numbers))


def _axes_frame(location: str, axis: str, ref_direction: str) -> str:
    return _written(placement_frame(_vector(location), _optional_vector(axis), _optional_vector(ref_direction)))


def _operator_frame(origin: str, axis1: str, axis2: str, axis3: str, factor: str) -> str:
    return _written(operator_frame(_vector(origin), list(map(_optional_vector, (axis1, axis2, axis3))), float(factor)))


def _columns_frame(origin: str, axes: str, factor: str) -> str:
    """The frame whose x, y and z axes are listed one after the other."""
    numbers = axes.split()
    if len(numbers) != 9 or len(origin.split()) != 3:
        raise ValueError("a frame has three numbers for its origin, and nine for its axes")
    x, y, z = (scale(_vector(" ".join(numbers[start : start + 3])), float(factor)) for start in (0, 3, 6))
    if dot(x, cross(y, z)) == 0:
        raise ValueError("the axes lie in a plane")
    return _written(Frame(_vector(origin), x, y, z))


def _moving_frame(source: str, target: str, unit_ratio: str) -> str:
    """The frame that puts the source on the target. The ratio converts the source's lengths to the target's unit."""
    frame = _read(source)
    converted = Frame(scale(frame.origin, float(unit_ratio)), frame.x, frame.y, frame.z)
    return _written(_read(target).holding(converted.inverse()))


def _stated_frame(rotation: str, x: str, y: str, z: str, unit_ratio: str) -> str:
    return _written(frame_of(rotation, scale((float(x), float(y), float(z)), float(unit_ratio))))


def _nested_frame(outer: str, inner: str) -> str:
    return _written(_read(outer).holding(_read(inner)))


def _rotation(frame: str) -> str:
    numbers = [number for row in _read(frame).rows() for number in row]
    return ", ".join(f"{number:.{_DIGITS}g}" for number in _without_noise(numbers))


def _coordinate(frame: str, axis: str) -> float:
    return _without_noise(list(_read(frame).origin))["xyz".index(axis)]


def _without_noise(numbers: list[float]) -> list[float]:
    """Each number with as many decimals as the largest has, and no more than a number near 1 has."""
    decimals = _DIGITS - math.ceil(math.log10(max(1.0, *map(abs, numbers))))
    return [round(number, decimals) + 0.0 for number in numbers]  # adding 0 turns -0 into 0


FUNCTIONS: dict[IRI, Function] = {
    WORK.axes_frame: _on_texts(_axes_frame),
    WORK.operator_frame: _on_texts(_operator_frame),
    WORK.columns_frame: _on_texts(_columns_frame),
    WORK.moving_frame: _on_texts(_moving_frame),
    WORK.stated_frame: _on_texts(_stated_frame),
    WORK.nested_frame: _on_texts(_nested_frame),
    WORK.rotation: _on_texts(_rotation),
    WORK.coordinate: _on_texts(_coordinate),
}
