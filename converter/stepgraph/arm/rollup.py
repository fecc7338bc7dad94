"""The functions by which the steps of a query count through a tree of usages, in time that is linear in their number.

They read the triples of queries/steps/usages.rq. SPARQL would need a run of a query for each level.
"""

from collections import defaultdict
from functools import cached_property, lru_cache
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.hierarchies import bottom_up, members_of_cycles
from stepgraph.rdf.grouping import value_of
from stepgraph.rdf.namespaces import WORK, XSD
from stepgraph.rdf.oxigraph import Term, Value
from stepgraph.rdf.terms import IRI
from stepgraph.sparql import running

_USAGES = """
SELECT ?assembly ?component ?quantity (COUNT(?placement) AS ?placements) {
  ?usage work:assembly ?assembly ; work:component ?component ; work:quantity ?quantity .
  OPTIONAL { ?usage work:placement ?placement }
} GROUP BY ?usage ?assembly ?component ?quantity
"""
_LARGEST_INTEGER = 2**62
"""Oxigraph's integers have 64 bits."""
_CACHED_ROOTS = 64
_UNKNOWN = ox.Literal("unknown")


class _Usage(NamedTuple):
    component: Term
    quantity: float | None
    place_count: int


class Rollup:
    """The store is read when the first function is called."""

    def __init__(self, store: ox.Store) -> None:
        self._store = store
        self._totals_in = lru_cache(_CACHED_ROOTS)(self._count_totals)

    def functions(self) -> dict[IRI, running.Function]:
        return {
            WORK.total: self._total,
            WORK.contains_itself: lambda view: ox.Literal(view in self._cyclic),
            WORK.place_count: lambda view: ox.Literal(self._places_of(view, self._inner_places)),
        }

    def _total(self, root: Term, assembly: Term) -> ox.Literal | None:
        """How often an assembly occurs in a root. One in a cycle, or below one, has no total."""
        totals = self._totals_in(root)
        if assembly not in totals:
            return None
        total = totals[assembly]
        return _UNKNOWN if total is None else ox.Literal(total)

    @cached_property
    def _usages(self) -> dict[Term, list[_Usage]]:
        usages: defaultdict[Term, list[_Usage]] = defaultdict(list)
        for assembly, component, quantity, placements in running.select(self._store, _USAGES):
            usages[assembly].append(_Usage(component, _number_of(quantity), max(1, int(placements.value))))
        return dict(usages)

    def _components_of(self, view: Term) -> list[Term]:
        return [usage.component for usage in self._usages.get(view, ())]

    @cached_property
    def _cyclic(self) -> set[Term]:
        return members_of_cycles(self._usages, self._components_of)

    def _count_totals(self, root: Term) -> dict[Term, float | None]:
        totals: dict[Term, float | None] = {root: 1}
        uncounted = set()
        for view in reversed(bottom_up([root], self._components_of)):
            if view in self._cyclic and view != root:
                uncounted.add(view)
            for component, quantity, _ in self._usages.get(view, ()):
                if view in uncounted:
                    uncounted.add(component)
                elif component != root:
                    totals[component] = _added(totals.get(component, 0), totals[view], quantity)
        return {view: total for view, total in totals.items() if view == root or view not in uncounted}

    @cached_property
    def _inner_places(self) -> dict[Term, float]:
        """How many places there are inside each view, when a cycle is not entered."""
        counts: dict[Term, float] = {}
        for view in bottom_up(self._usages, self._components_of):
            counts[view] = 0 if view in self._cyclic else self._places_of(view, counts)
        return counts

    def _places_of(self, view: Term, inner_places: dict[Term, float]) -> float:
        usages = self._usages.get(view, ())
        return _bounded(sum(usage.place_count * (1 + inner_places.get(usage.component, 0)) for usage in usages))


def _number_of(term: Value) -> float | None:
    if isinstance(term, ox.Literal) and term.datatype.value == XSD.decimal:
        return float(term.value)
    value = value_of(term)
    return value if type(value) is int or type(value) is float else None


def _added(so_far: float | None, above: float | None, quantity: float | None) -> float | None:
    """None stands for a number that is not known."""
    if so_far is None or above is None or quantity is None:
        return None
    return _bounded(so_far + above * quantity)


def _bounded(number: float) -> float:
    return float(number) if abs(number) > _LARGEST_INTEGER else number
