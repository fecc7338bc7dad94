"""What the writers of all formats share. They stream, and the same nodes always give the same text."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from stepgraph.rdf.grouping import nodes_of_lines
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.terms import Node, NodeTexts, Section, double_text

_NODES_AT_ONCE = 2000


class Writer(ABC):
    """Turns nodes into the text of one format.

    A document is the `opening`, the sections and the `closing`. A section is its `section_opening`, its nodes and its
    `section_closing`.
    """

    separator = ""
    """The text between two nodes."""

    def __init__(self) -> None:
        self._blank_stem = ""
        """The start of each blank node's label, which keeps those of different sections apart."""

    def document(self, sections: Iterable[Section]) -> Iterator[str]:
        """The text of a whole document, in pieces."""
        return self.joined(self.section(section, position) for position, section in enumerate(sections))

    def joined(self, sections: Iterable[Iterable[str]]) -> Iterator[str]:
        """A document from the texts of its sections.

        The opening is held back until a section has text, so that nothing is written if the first input fails.
        """
        held_back = self.opening()
        has_begun = False
        for section in sections:
            if has_begun:
                held_back = self.separator
            for text in filter(None, section):
                yield held_back + text
                held_back, has_begun = "", True
        yield self.closing() if has_begun else held_back + self.closing()

    def section(self, section: Section, position: int) -> Iterator[str]:
        """The text of a section, in pieces. It does not depend on the others, so any process can write it."""
        self._blank_stem = f"s{position}"
        yield self.section_opening(section)
        texts = chain.from_iterable(map(self._node_texts, section.nodes))
        separator = ""
        while batch := list(islice(texts, _NODES_AT_ONCE)):
            yield separator + self.separator.join(batch)
            separator = self.separator
        yield self.section_closing(section)

    @abstractmethod
    def node(self, node: Node) -> str:
        """The text of a node, with that of the blank nodes and collections inside it."""

    def named_node(self, node: Node, name: str) -> str:
        """The text of a node, made so that it depends on no earlier node: blank nodes are labelled after `name`."""
        return self.node(node)

    def triples(self, triples: Lines, name: str | None = None) -> Iterator[str]:
        """The text of each node of some triples. With a name, it depends on no earlier node, as in `named_node`."""
        for position, node in enumerate(nodes_of_lines(triples)):
            yield self.node(node) if name is None else self.named_node(node, f"{name}x{position}")

    def double(self, value: float) -> str:
        """The part of a finite double's text that depends on its value."""
        return double_text(value)

    def opening(self) -> str:
        """The text at the start of a document."""
        return ""

    def closing(self) -> str:
        """The text at the end of a document."""
        return ""

    def section_opening(self, section: Section) -> str:
        """Make ready for a section, and return the text before its nodes."""
        return ""

    def section_closing(self, section: Section) -> str:
        """The text after the nodes of a section."""
        return ""

    def _node_texts(self, nodes: Node | NodeTexts) -> Iterable[str]:
        return [self.node(nodes)] if isinstance(nodes, Node) else nodes(self)
