"""The store as pySHACL sees it."""

from collections.abc import Iterator

import pyoxigraph as ox
import rdflib
from pyshacl.graph_abstraction import OxigraphDataGraph
from rdflib.term import Node


class ReadOnlyGraph(OxigraphDataGraph):
    """pySHACL's own view of a store, with two changes to how it looks up the values of a property.

    A path may reach a literal where a node is due, which Oxigraph refuses as a subject. And the shapes ask for the
    same values again and again, above all for types, while the store does not change.
    """

    def __init__(self, store: ox.Store) -> None:
        super().__init__(store)
        self._values: dict[tuple[Node, Node], list[Node]] = {}

    def objects(self, subject: Node, predicate: Node, unique: bool = False) -> Iterator[Node]:  # type: ignore[override]
        if isinstance(subject, rdflib.Literal):
            return iter(())
        if (values := self._values.get((subject, predicate))) is None:
            values = self._values[subject, predicate] = list(super().objects(subject, predicate))  # type: ignore[arg-type]
        return iter(values)
