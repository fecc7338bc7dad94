"""What the writers of all formats share. They stream, and the same nodes always give the same text."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from stepgraph.rdf.terms import Node, Section, double_text

_NODES_AT_ONCE = 2000


class Writer(ABC):
    separator = ""
    """Stands between two nodes."""

    def __init__(self) -> None:
        self._blank_stem = ""
        """Keeps the blank nodes of different sections apart."""

    def document(self, sections: Iterable[Section]) -> Iterator[str]:
        return self.joined(self.section(section, position) for position, section in enumerate(sections))

    def joined(self, sections: Iterable[Iterable[str]]) -> Iterator[str]:
        """A document from the text of its sections. Nothing is written until the first of them has begun."""
        before, is_open = self.opening(), False
        for section in sections:
            for text in filter(None, section):
                yield before + text
                before, is_open = "", True
            before = self.separator if is_open else before
        yield ("" if is_open else before) + self.closing()

    def section(self, section: Section, position: int) -> Iterator[str]:
        """A section's text does not depend on those before it, so that different processes can write them."""
        self._blank_stem = f"s{position}"
        yield self.begin(section)
        texts = chain.from_iterable(
            [self.node(each)] if isinstance(each, Node) else each(self) for each in section.nodes
        )
        separator = ""
        while batch := list(islice(texts, _NODES_AT_ONCE)):
            yield separator + self.separator.join(batch)
            separator = self.separator
        yield self.end(section)

    def named_node(self, node: Node, name: str) -> str:
        """Like `node`, but the text depends on nothing else: any blank node in it is labelled after the name."""
        return self.node(node)

    def double(self, value: float) -> str:
        """The part of a finite double's text that depends on its value."""
        return double_text(value)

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
