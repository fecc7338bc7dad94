"""The part of a file that some queries can reach, as Turtle."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from stepgraph.findings import Finding
from stepgraph.forking import MAX_PROCESSES
from stepgraph.mim.hints import SchemaHints
from stepgraph.mim.instances import Instances, Link
from stepgraph.mim.iris import instance_iri
from stepgraph.mim.rendering import Renderer
from stepgraph.rdf.namespaces import DATA_PREFIXES, local_name
from stepgraph.rdf.terms import IRI, Node
from stepgraph.rdf.turtle import TurtleWriter


class Root(NamedTuple):
    """An entity of which every instance is wanted."""

    entity: str
    string: str = ""
    """A string that the query requires. In a file that lacks it, no instance is wanted."""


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


WHOLE_FILE = Reach(is_everything=True)


class Slice:
    """The instances of a file that are within a reach: its roots, and all that they lead to by its attributes."""

    def __init__(self, instances: Instances, reach: Reach) -> None:
        self._instances = instances
        self._reach = WHOLE_FILE if _has_defined_type_as_root(reach, instances) else reach
        self._hints = SchemaHints(self._reach, instances.schema.is_guess)
        self._writer = TurtleWriter({"": instances.base} | DATA_PREFIXES)
        self._texts: dict[int, str] = {}
        """The Turtle of each instance, by its row."""
        self._parents: dict[int, int] = {}
        """A union-find forest: rows that links join are in one tree, whose top row is its own parent."""
        self.findings = self._load(self._root_rows())
        """What is wrong with the records of the slice."""

    def __len__(self) -> int:
        return len(self._texts)

    def batches(self, size: int) -> list[list[int]]:
        """The rows, about `size` at a time. No link leads from one batch to another, so each can be mapped alone."""
        if len(self) > size * MAX_PROCESSES:
            return self._equal_batches(MAX_PROCESSES * round(len(self) / size / MAX_PROCESSES))
        batches: list[list[int]] = [[]]
        for rows in self._linked_groups():
            if len(batches[-1]) >= size:
                batches.append([])
            batches[-1] += rows
        return batches

    def turtle_of(self, rows: list[int]) -> str:
        of_classes = map(self._writer.node, self._hints.of_classes())
        return "".join([self._writer.opening(), *of_classes, *map(self._texts.__getitem__, rows)])

    def _equal_batches(self, count: int) -> list[list[int]]:
        """With those, no process is left to work alone at the end."""
        batches: dict[int, list[int]] = {}
        done = 0
        for rows in self._linked_groups():
            batches.setdefault((done + len(rows) // 2) * count // len(self), []).extend(rows)
            done += len(rows)
        return list(batches.values())

    def _linked_groups(self) -> Iterable[list[int]]:
        """The rows, in the smallest groups that no link leaves."""
        groups: dict[int, list[int]] = {}
        for row in sorted(self._texts):
            groups.setdefault(self._top_of(row), []).append(row)
        return groups.values()

    def _root_rows(self) -> list[int]:
        instances = self._instances
        if self._reach.is_everything:
            return list(range(len(instances)))
        present = {class_iri for layout in instances.layouts for class_iri in layout.classes}
        wanted = {
            root.entity for root in self._reach.roots if root.entity in present and instances.file.may_hold(root.string)
        }
        return list(instances.rows_where(lambda layout: not wanted.isdisjoint(layout.classes)))

    def _load(self, root_rows: list[int]) -> list[Finding]:
        """Write the Turtle of the roots and of all that they lead to, and return what is wrong with those records."""
        renderer = Renderer(self._instances, self._writer, self._within_reach)
        findings: list[Finding] = []
        self._parents.update(zip(root_rows, root_rows, strict=True))
        pending = list(root_rows)
        while pending:
            row = pending.pop()
            text, links, record_findings = renderer.render(row)
            findings += record_findings
            if links:
                text += self._follow(row, links, pending, findings)
            self._texts[row] = text
        return findings

    def _follow(self, row: int, links: list[Link], pending: list[int], findings: list[Finding]) -> str:
        """Join the targets of a row's links to its tree, and give the hints about them. New ones become pending."""
        layouts, table, parents = self._instances.layouts, self._instances.file.index.table, self._parents
        layout, top = layouts[table.kinds[row]], self._top_of(row)
        hints, numbers_without_row = "", []
        for attribute, number in links:
            target = table.row(number)
            if target is None:
                numbers_without_row.append(number)
                continue
            if target in parents:
                parents[self._top_of(target)] = top
            else:
                parents[target] = top
                pending.append(target)
            if entities := self._hints.rejecting_entities(layout, attribute, layouts[table.kinds[target]]):
                hints += self._rejection_text(table.numbers[row], attribute, number, entities)
        if numbers_without_row:
            findings += self._instances.file.check_targets(row, numbers_without_row)
        return hints

    def _rejection_text(self, number: int, attribute: IRI, target_number: int, entities: list[str]) -> str:
        """The hints that an instance refers to another against the declarations of some entities."""
        instance, target = (instance_iri(self._instances.base, end) for end in (number, target_number))
        return "".join(map(self._writer.node, self._hints.of_rejection(instance, attribute, target, entities)))

    def _within_reach(self, node: Node, row: int) -> Node:
        """The node with only the attributes that the reach names, and with its hints."""
        attributes = {predicate: values for predicate, values in node.properties.items() if predicate in self._reach}
        hints = self._hints.of_instance(node, self._instances.layout(row))
        return Node(node.subject, attributes | hints.properties)

    def _top_of(self, row: int) -> int:
        """The top row of a row's tree. The path to it is halved on the way."""
        parents = self._parents
        while (parent := parents[row]) != row:
            parents[row] = parents[parent]
            row = parents[row]
        return row


def _has_defined_type_as_root(reach: Reach, instances: Instances) -> bool:
    """Whether the values of some defined type are wanted. They can stand in any attribute of any instance."""
    dictionary = instances.schema.dictionary
    return dictionary is not None and any(dictionary.has_type(local_name(root.entity)) for root in reach.roots)
