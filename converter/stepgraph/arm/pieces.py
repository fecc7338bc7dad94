"""The shapes of an ARM graph as a hierarchy: what each is put together from, and where the pieces are, in metres."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.arm import constructions
from stepgraph.arm.frames import frame_of
from stepgraph.rdf.oxigraph import Term
from stepgraph.space import Frame
from stepgraph.sparql import running
from stepgraph.sparql.answers import Table

QUERY = Path(__file__).with_name("pieces.rq")


class Piece(NamedTuple):
    """A body, an inner model or a component, as a part of a whole."""

    node: Term
    frame: Frame | None
    """None if the file gives it no position."""
    quantity: float | None
    """How many pieces it stands for. None if it is an amount, such as a length of wire."""


Pieces = dict[Term, list[Piece]]
"""The pieces of each view and inner model that has any."""


def pieces_in(store: ox.Store, scope: running.View = running.AS_STORED) -> Pieces:
    table = running.answer(store, constructions.bundled(QUERY).text, view=scope)
    assert isinstance(table, Table)
    pieces: defaultdict[Term, list[Piece]] = defaultdict(list)
    for whole, node, rotation, *origin, count in table.rows:
        assert whole is not None
        assert node is not None
        pieces[whole].append(Piece(node, _frame(rotation, origin), number_of(count)))
    return dict(pieces)


def number_of(term: Term | None) -> float | None:
    try:
        return float(term.value) if isinstance(term, ox.Literal) else None
    except ValueError:
        return None


def _frame(rotation: Term | None, origin: list[Term | None]) -> Frame | None:
    x, y, z = (number_of(coordinate) or 0.0 for coordinate in origin)
    try:
        return frame_of(rotation.value, (x, y, z)) if isinstance(rotation, ox.Literal) else None
    except ValueError:
        return None
