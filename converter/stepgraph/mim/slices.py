"""The part of a file that some queries can reach, as Turtle."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from stepgraph import progress
from stepgraph.mim.facts import SchemaFacts
from stepgraph.mim.instances import Instances
from stepgraph.mim.stencils import Renderer
from stepgraph.rdf.namespaces import DATA_PREFIXES, SG, local_name
from stepgraph.rdf.terms import Node
from stepgraph.rdf.turtle import TurtleWriter


class Root(NamedTuple):
    """An entity of which every instance is wanted."""

    entity: str
    string: str = ""
    """If the file has no such string, they are not wanted after all."""


@dataclass(frozen=True, slots=True)
class Reach:
    """The part of a file that some queries can match."""

    roots: frozenset[Root] = frozenset()
    terms: frozenset[str] = frozenset()
    """The classes and attributes that are named. Each attribute is followed from every instance of the slice."""
    is_everything: bool = False
    """Every instance is wanted, with all its classes and attributes."""

    def __or__(self, other: "Reach") -> "Reach":
        return Reach(self.roots | other.roots, self.terms | other.terms, self.is_everything or other.is_everything)

    def __contains__(self, term: object) -> bool:
        return self.is_everything or term in self.terms


EVERYTHING = Reach(is_everything=True)


class Slice:
    def __init__(self, instances: Instances, reach: Reach) -> None:
        self._instances = instances
        self._reach = reach
        self._facts = SchemaFacts(reach, instances.schema.is_guess)
        self._writer = TurtleWriter({"": instances.base} | DATA_PREFIXES)
        self._texts: dict[int, str] = {}
        self._leaders: dict[int, int] = {}
        """A union-find forest over the rows that refer to one another."""
        self._collect(self._root_rows())

    def __len__(self) -> int:
        return len(self._texts)

    def batches(self, size: int) -> Iterator[str]:
        """Documents of about `size` instances. No link leads from one to another, so each can be mapped alone."""
        components: dict[int, list[int]] = {}
        for row in sorted(self._texts):
            components.setdefault(self._leader(row), []).append(row)
        opening = self._writer.opening() + "".join(map(self._writer.node, self._facts.of_classes()))
        batch: list[int] = []
        done = 0
        for rows in components.values():
            if len(batch) >= size:
                progress.report("mapping", done := done + len(batch), len(self))
                yield opening + "".join(map(self._texts.__getitem__, batch))
                batch = []
            batch += rows
        yield opening + "".join(map(self._texts.__getitem__, batch))

    def _root_rows(self) -> list[int]:
        instances, dictionary = self._instances, self._instances.schema.dictionary
        # A value of a defined type can stand in an instance of any entity.
        names = (local_name(root.entity) for root in self._reach.roots)
        if self._reach.is_everything or (dictionary and any(map(dictionary.has_type, names))):
            return list(range(len(instances)))
        present = {name for layout in instances.layouts for name in layout.classes}
        roots = (root for root in self._reach.roots if root.entity in present)
        entities = {root.entity for root in roots if instances.file.may_hold(root.string)}
        return list(instances.rows_where(lambda layout: not entities.isdisjoint(layout.classes)))

    def _collect(self, pending: list[int]) -> None:
        instances, table, leaders = self._instances, self._instances.file.index.table, self._leaders
        renderer = Renderer(instances, self._writer, self._view)
        leaders.update(zip(pending, pending, strict=True))
        while pending:
            row = pending.pop()
            text, links = renderer.with_links(row)
            layout, leader, dangling = instances.layout(row), self._leader(row), []
            for attribute, number in links:
                if (target := table.row(number)) is None:
                    dangling.append(number)
                    continue
                if target in leaders:
                    leaders[self._leader(target)] = leader
                else:
                    leaders[target] = leader
                    pending.append(target)
                if self._facts.rejects(layout, attribute, instances.layout(target)):
                    subject, value = map(instances.values.instance, (table.numbers[row], number))
                    text += self._writer.node(Node(subject).add(SG.schema_rejects, value))
            if dangling:
                instances.file.report_dangling(row, dangling)
            self._texts[row] = text

    def _view(self, whole: Node, row: int) -> Node:
        named = {key: values for key, values in whole.properties.items() if key in self._reach}
        return Node(whole.subject, named | self._facts.of_instance(whole, self._instances.layout(row)).properties)

    def _leader(self, row: int) -> int:
        leaders = self._leaders
        while (above := leaders[row]) != row:
            leaders[row] = leaders[above]
            row = leaders[row]
        return row
