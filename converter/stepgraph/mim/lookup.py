"""The instances of a file by their IRIs, each read when it is asked for."""

from collections import defaultdict
from functools import cached_property

from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_iri, instance_number
from stepgraph.mim.layout import Layout
from stepgraph.part21.values import references_in
from stepgraph.rdf.terms import Node

_BULK_OF_A_FILE = frozenset({"geometric_representation_item", "topological_representation_item", "founded_item"})


def is_bulk(layout: Layout) -> bool:
    """Whether such records are geometry, topology or styles. Most are, and none refers to product data."""
    return not _BULK_OF_A_FILE.isdisjoint(layout.entities)


class InstanceLookup:
    def __init__(self, instances: Instances) -> None:
        self._instances = instances

    def instance(self, iri: str) -> Node | None:
        row = self._row_of(iri)
        return None if row is None else self._instances.node(row)

    def layout(self, iri: str) -> Layout | None:
        row = self._row_of(iri)
        return None if row is None else self._instances.layout(row)

    def referrers(self, iri: str) -> list[str]:
        base = self._instances.base
        return [instance_iri(base, number) for number in self._referring_numbers.get(instance_number(base, iri), ())]

    @cached_property
    def _referring_numbers(self) -> dict[int | None, list[int]]:
        file = self._instances.file
        referring: defaultdict[int | None, list[int]] = defaultdict(list)
        for row in self._instances.rows_where(lambda layout: not is_bulk(layout)):
            for target in {
                number for part in self._instances.parse(row).parts or () for number in references_in(part.values)
            }:
                referring[target].append(file.index.table.numbers[row])
        return referring

    def _row_of(self, iri: str) -> int | None:
        number = instance_number(self._instances.base, iri)
        return None if number is None else self._instances.file.index.table.row(number)
