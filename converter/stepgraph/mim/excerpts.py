"""The part of a file's MIM graph that a user's query can match. Each of its triples is one of the whole graph."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from stepgraph import forking, progress
from stepgraph.findings import Finding
from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_number
from stepgraph.mim.rendering import RenderedBlock, Renderer
from stepgraph.rdf.namespaces import RDF, local_name
from stepgraph.rdf.terms import Node
from stepgraph.rdf.writer import Writer

_ROWS_IN_BLOCK = 2000
_SHARED_ABOVE = 10
"""Fewer blocks are not worth another process."""


@dataclass(frozen=True, slots=True)
class Excerpt:
    """Some instances, and all that they lead to by the attributes among `terms`."""

    entities: frozenset[str]
    """Those of which every instance is wanted."""
    instances: frozenset[str]
    """Further ones, by their IRIs."""
    terms: frozenset[str]
    """The classes and the properties that are named."""
    is_whole_instances: bool
    """Whether an instance has all its classes and attributes, and not only those among `terms`."""

    def can_be_made_of(self, instances: Instances) -> bool:
        """False if one of the entities may be a defined type, whose values can stand in any attribute."""
        dictionary = instances.schema.dictionary
        if dictionary is None:
            return not self.entities.difference(*(layout.classes for layout in instances.layouts))
        return all(dictionary.has_entity(local_name(name)) for name in self.entities)

    def _view(self, instances: Instances, node: Node, row: int) -> Node:
        classes = instances.layout(row).classes
        if self.is_whole_instances:
            return Node(node.subject, node.properties | {RDF.type: list(classes)})
        shown = Node(node.subject).add(RDF.type, *filter(self.terms.__contains__, classes))
        for name in node.properties:
            if name in self.terms and name != RDF.type:
                shown.add(name, *node.properties[name])
        return shown

    def render(self, instances: Instances, writer: Writer) -> RenderedBlock:
        """The texts of its instances, with their supertypes, in the order of the file."""
        table = instances.file.index.table

        renderer = Renderer(instances, writer, partial(self._view, instances))

        def render_block(rows: list[int]) -> tuple[dict[int, str], set[int], list[Finding]]:
            texts, targets = {}, set()
            findings: list[Finding] = []
            for row in rows:
                texts[row], links, of_record = renderer.render(row)
                targets.update([number for attribute, number in links if attribute in self.terms])
                findings += of_record
            return texts, targets, findings

        def rows_of(numbers: Iterable[int | None]) -> set[int]:
            return {row for number in numbers if number is not None and (row := table.row(number)) is not None}

        texts: dict[int, str] = {}
        findings: list[Finding] = []
        pending = set(instances.rows_where(lambda layout: not self.entities.isdisjoint(layout.classes)))
        pending |= rows_of(instance_number(instances.base, iri) for iri in self.instances)
        while rows := sorted(row for row in pending if row not in texts):
            blocks = [rows[first : first + _ROWS_IN_BLOCK] for first in range(0, len(rows), _ROWS_IN_BLOCK)]
            pending = set()
            results = forking.map_shared(render_block, blocks, _SHARED_ABOVE)
            for block_texts, targets, block_findings in progress.tracked(results, len(blocks), "writing"):
                texts |= block_texts
                pending |= rows_of(targets)
                findings += block_findings
        return RenderedBlock([texts[row] for row in sorted(texts) if texts[row]], findings)
