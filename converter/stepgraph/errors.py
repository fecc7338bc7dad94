"""The errors that stepgraph raises for input it cannot use."""

from collections.abc import Sequence


class StepgraphError(Exception):
    """An unusable input or call. `message` is the cause, and `file`, `line` and `column` are the place.

    `context` is the line of text in which the fault is, for showing below the message.

    >>> print(StepgraphError("expected ';'", file="a.exp", line=3, column=9))
    a.exp:3:9: expected ';'
    """

    def __init__(
        self,
        message: str,
        *,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        context: str | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.file = file
        self.line = line
        self.column = column
        self.context = context

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        return f"{place}: {self.message}" if place else self.message


class FileError(StepgraphError):
    """A file could not be opened, read or written."""


class FormatError(StepgraphError):
    """The content of a file is not STEP, EXPRESS or RDF that can be read."""


class TableError(FormatError):
    """A spreadsheet cannot be read. `faults` has a message for each row that is in the way."""

    def __init__(self, message: str, faults: Sequence[str] = (), file: str | None = None) -> None:
        super().__init__(message, file=file)
        self.faults = list(faults)


class QueryError(StepgraphError):
    """A SPARQL query is malformed, unknown or refused."""


class WritingError(StepgraphError):
    """A graph cannot be written as a sound STEP file. `faults` has a message for each fact that is in the way."""

    def __init__(self, message: str, faults: Sequence[str] = (), file: str | None = None) -> None:
        super().__init__(message, file=file)
        self.faults = list(faults)


class UsageError(StepgraphError):
    """An argument has a value that cannot be used."""


class UndeclaredError(FormatError):
    """A schema has a fault in the use of `name`: it is not declared, is declared twice, or is defined by itself.

    The line is that of the declaration which uses it.
    """

    def __init__(self, message: str, name: str = "", file: str | None = None, line: int | None = None) -> None:
        super().__init__(message, file=file, line=line)
        self.name = name
