"""The elements of a file, by their numbers: 1 is the root, and the others follow in the order of their start tags."""

from array import array
from collections.abc import Iterator

from stepgraph.findings import Finding, Severity

UID = "uid"
UID_REF = "uidRef"
ROOT_NUMBER = 1
NO_ELEMENT = 0

Attributes = tuple[tuple[str, str], ...]


class Elements:
    """A column for each fact, since a million objects would take several times the memory."""

    def __init__(self) -> None:
        self.namespace = ""
        """That of the root."""
        self.tags = [""]
        self.types: list[str | None] = [None]
        """The `xsi:type` of each, without its prefix."""
        self.attributes: list[Attributes] = [()]
        """All its others, in the order of their names."""
        self.texts: list[str | None] = [None]
        self.parents = array("i", [NO_ELEMENT])
        self.ends = array("i", [NO_ELEMENT])
        """The number that follows its last descendant's."""
        self.lines = array("i", [0])
        """The line on which its start tag ends."""

    def __len__(self) -> int:
        return len(self.tags) - 1

    def numbers(self) -> range:
        return range(ROOT_NUMBER, len(self.tags))

    def add(self, tag: str, type: str | None, attributes: Attributes, parent: int, line: int) -> int:
        """Add an element that is still open, and give its number."""
        self.tags.append(tag)
        self.types.append(type)
        self.attributes.append(attributes)
        self.texts.append(None)
        self.parents.append(parent)
        self.ends.append(NO_ELEMENT)
        self.lines.append(line)
        return len(self.tags) - 1

    def children(self, number: int) -> Iterator[int]:
        child = number + 1
        while child < self.ends[number]:
            yield child
            child = self.ends[child]

    def attribute(self, number: int, name: str) -> str | None:
        for own_name, value in self.attributes[number]:
            if own_name == name:
                return value
        return None

    def kind(self, number: int) -> str:
        """What an element is: its `xsi:type`, else its tag."""
        return self.types[number] or self.tags[number]

    def name(self, number: int) -> str:
        """An element as people find it in the file: its tag, after those above it up to one with a uid.

        For example, `Project 'renewal' > Name`.
        """
        steps = []
        while number != NO_ELEMENT:
            uid = self.attribute(number, UID)
            steps.append(self.tags[number] if uid is None else f"{self.tags[number]} '{uid}'")
            number = self.parents[number] if uid is None else NO_ELEMENT
        return " > ".join(reversed(steps))

    def finding(self, rule: str, severity: Severity, message: str, number: int) -> Finding:
        return Finding(rule, severity, f"{self.name(number)}: {message}", number, self.lines[number])
