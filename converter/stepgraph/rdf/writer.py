"""What the writers of all formats share. They stream, and the same nodes always give the same text."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

from stepgraph.rdf.terms import Node, Section


class Writer(ABC):
    separator = ""
    """Stands between two nodes."""

    def __init__(self) -> None:
        self._blank_stem = ""
        """Keeps the blank nodes of different sections apart."""

    def document(self, sections: Iterable[Section]) -> Iterator[str]:
        yield self.opening()
        separator = ""
        for position, section in enumerate(sections):
            self._blank_stem = f"s{position}"
            yield self.begin(section)
            for node in section.nodes:
                yield separator + self.node(node)
                separator = self.separator
            yield self.end(section)
        yield self.closing()

    def opening(self) -> str:
        return ""

    def begin(self, section: Section) -> str:
        return ""

    @abstractmethod
    def node(self, node: Node) -> str: ...

    def end(self, section: Section) -> str:
        return ""

    def closing(self) -> str:
        return ""
