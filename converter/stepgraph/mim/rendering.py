"""Instances to RDF text: through a stencil where one fits the record, and otherwise through its node."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from re import Match
from typing import NamedTuple

from stepgraph.findings import Finding
from stepgraph.mim.instances import Instances, Link
from stepgraph.mim.iris import instance_local_name
from stepgraph.mim.stencils import MAX_COMMAS, Stencil, StencilMaker, View
from stepgraph.rdf.terms import Node
from stepgraph.rdf.writer import Writer

SIGHTINGS = 25
"""A stencil costs as much to make as so many records cost without one."""
_MAX_STENCILS_IN_GROUP = 12
_ROWS_IN_BLOCK = 1000


class RenderedBlock(NamedTuple):
    """The texts of some instances that follow one another, and what is wrong with their records."""

    texts: list[str]
    findings: list[Finding]


@dataclass(slots=True)
class _StencilGroup:
    """The stencils for the records of one kind and one number of commas."""

    stencils: list[Stencil] = field(default_factory=list)
    misses: int = 0
    """How many records have matched none of them."""


def unchanged(node: Node, row: int) -> Node:
    """The view that leaves a node as it is."""
    return node


class Renderer:
    """Writes instances, each as `view` reshapes its node."""

    def __init__(self, instances: Instances, writer: Writer, view: View = unchanged) -> None:
        self._instances = instances
        self._writer = writer
        self._view = view
        self._text = instances.file.text
        self._table = instances.file.index.table
        self._maker = StencilMaker(instances, writer, view)
        self._groups: defaultdict[tuple[int, int], _StencilGroup] = defaultdict(_StencilGroup)
        self._last_stencils: list[Stencil | None] = [None] * len(instances.layouts)
        """For each kind, the stencil that matched last. It is the likeliest to match the next record."""

    def render_all(self) -> Iterator[RenderedBlock]:
        """Write all instances, in the order of the file."""
        for first_row in range(0, len(self._table), _ROWS_IN_BLOCK):
            yield self._render_block(first_row, first_row + _ROWS_IN_BLOCK)

    def render(self, row: int) -> tuple[str, list[Link], Sequence[Finding]]:
        """The text of one instance, the links in that text, and what is wrong with its record."""
        start, end = self._table.span(row)
        stencil, match = self._find_stencil(self._text[start:end].decode("latin-1"), row)
        if stencil and match:
            values = match.groups()
            if text := stencil.fill(values):
                return text, [(attribute, int(values[place])) for attribute, place in stencil.link_places], ()
        node, findings = self._instances.read(row)
        node = self._view(node, row)
        return self._write(node, row), self._instances.links(node), findings

    def _render_block(self, first_row: int, end_row: int) -> RenderedBlock:
        # A MIM export spends most of its time in this loop, so it calls as little as it can.
        table, file_text, last_stencils = self._table, self._text, self._last_stencils
        rows = slice(first_row, end_row)
        columns = zip(table.kinds[rows], table.starts[rows], table.lengths[rows], strict=True)
        texts: list[str] = []
        findings: list[Finding] = []
        for row, (kind, start, length) in enumerate(columns, first_row):
            record = file_text[start : start + length].decode("latin-1")
            stencil = last_stencils[kind]
            match = stencil.match(record) if stencil else None
            if not match:
                stencil, match = self._find_stencil(record, row)
                if stencil:
                    last_stencils[kind] = stencil
            text = stencil.fill(match.groups()) if stencil and match else None
            if not text:
                node, record_findings = self._instances.read(row)
                text = self._write(self._view(node, row), row)
                findings += record_findings
            texts.append(text)
        return RenderedBlock(texts, findings)

    def _write(self, node: Node, row: int) -> str:
        return self._writer.named_node(node, instance_local_name(self._table.numbers[row]))

    def _find_stencil(self, record: str, row: int) -> tuple[Stencil, Match[str]] | tuple[None, None]:
        """The stencil that matches a record, and the match. Now and then a miss leads to a new stencil."""
        commas = record.count(",")
        group = self._groups[self._table.kinds[row], commas]
        for stencil in group.stencils:
            if match := stencil.match(record):
                return stencil, match
        group.misses += 1
        if group.misses % SIGHTINGS == 0 and len(group.stencils) < _MAX_STENCILS_IN_GROUP and commas < MAX_COMMAS:
            self._add_stencil(group, record, row)
        return None, None

    def _add_stencil(self, group: _StencilGroup, record: str, row: int) -> None:
        # A record with an unusual value matches no stencil, though the group may have the one that it gives.
        new_stencil = self._maker.make(record, row)
        if new_stencil and all(new_stencil.match != stencil.match for stencil in group.stencils):
            group.stencils.append(new_stencil)
