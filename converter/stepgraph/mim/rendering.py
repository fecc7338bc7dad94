"""Instances to RDF text: through a stencil where one fits the record, and otherwise through its node."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stepgraph import forking
from stepgraph.findings import Finding
from stepgraph.mim.instances import Instances, Link
from stepgraph.mim.iris import instance_local_name
from stepgraph.mim.likeness import Stencils
from stepgraph.mim.stencils import StencilMaker, View
from stepgraph.rdf.terms import Node
from stepgraph.rdf.writer import Writer

_ROWS_IN_BLOCK = 1000
_SHARED_ABOVE = 20
"""Fewer blocks are not worth another process."""


class RenderedBlock(NamedTuple):
    """The texts of some instances that follow one another, and what is wrong with their records."""

    texts: list[str]
    findings: list[Finding]


def unchanged(node: Node, row: int) -> Node:
    """The view that leaves a node as it is."""
    return node


class Renderer:
    """Writes instances, each as `view` reshapes its node."""

    def __init__(self, instances: Instances, writer: Writer, view: View = unchanged) -> None:
        self._instances = instances
        self._writer = writer
        self._view = view
        self._stencils = Stencils(instances.file, StencilMaker(instances, writer, view).make)

    def render_all(self) -> Iterator[RenderedBlock]:
        """Write all instances, in the order of the file."""
        rows = range(len(self._instances))
        blocks = [rows[first : first + _ROWS_IN_BLOCK] for first in rows[::_ROWS_IN_BLOCK]]
        return forking.map_shared(self._render_block, blocks, _SHARED_ABOVE)

    def render(self, row: int) -> tuple[str, list[Link], Sequence[Finding]]:
        """The text of one instance, the links in that text, and what is wrong with its record."""
        stencil, values = self._stencils.find(row)
        if stencil and (text := stencil.fill(values)) is not None:
            return text, [(attribute, int(values[place])) for attribute, place in stencil.link_places], ()
        node, findings = self._instances.read(row)
        node = self._view(node, row)
        return self._write(node, row), self._instances.links(node), findings

    def _render_block(self, rows: range) -> RenderedBlock:
        texts: list[str] = []
        findings: list[Finding] = []
        for row, (stencil, values) in zip(rows, map(self._stencils.find, rows), strict=True):
            text = stencil.fill(values) if stencil else None
            if not text:
                node, record_findings = self._instances.read(row)
                text = self._write(self._view(node, row), row)
                findings += record_findings
            texts.append(text)
        return RenderedBlock(texts, findings)

    def _write(self, node: Node, row: int) -> str:
        return self._writer.named_node(node, instance_local_name(self._instances.file.index.table.numbers[row]))
