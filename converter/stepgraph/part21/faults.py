"""The faults that leave a file readable, each with its rule, its severity and its message."""

from collections.abc import Sequence
from typing import NamedTuple

from stepgraph.findings import Severity

_SYNTAX = "part21.syntax"
_MAX_LISTED_REFERENCES = 5
_MAX_QUOTED_STRING = 200
_MAX_QUOTED_TEXT = 60


class Fault(NamedTuple):
    """Something that is wrong with a file. With its place, it becomes a finding."""

    rule: str
    severity: Severity
    message: str


class Place(NamedTuple):
    """Where a fault is: the number of its record if it has one, and its offset in the text."""

    number: int | None
    offset: int


def guessed_encoding(encoding: str) -> Fault:
    message = f"text that is not UTF-8 was read as {encoding}, a guess; --encoding overrides it"
    return Fault("part21.encoding", Severity.WARNING, message)


def unparsable_record(cause: str) -> Fault:
    return Fault(_SYNTAX, Severity.VIOLATION, f"the record cannot be parsed: {cause}")


def unterminated_record() -> Fault:
    return Fault(_SYNTAX, Severity.VIOLATION, "the record does not end with ';'")


def stray_text(text: str) -> Fault:
    return Fault(_SYNTAX, Severity.VIOLATION, f"this cannot be parsed: {text[:_MAX_QUOTED_TEXT]}")


def trailing_text(text: str) -> Fault:
    message = f"text after 'END-ISO-10303-21;' was not read: {text[:_MAX_QUOTED_TEXT]}"
    return Fault("part21.trailing-text", Severity.WARNING, message)


def bad_escape(string: str) -> Fault:
    message = f"a backslash that starts no valid escape was kept in '{string[:_MAX_QUOTED_STRING]}'"
    return Fault("part21.string", Severity.WARNING, message)


def malformed_real(text: str) -> Fault:
    return Fault(
        "part21.real", Severity.WARNING, f"a real must have a digit and then a point; {text} was read all the same"
    )


def wrong_kinds_in_header(entity: str, causes: Sequence[str]) -> Fault:
    return Fault("part21.header", Severity.WARNING, f"in {entity.upper()}, {'; '.join(causes)}")


def lone_apostrophe() -> Fault:
    return Fault(_SYNTAX, Severity.VIOLATION, "an apostrophe inside a string is not doubled")


def duplicate_number(number: int, first_line: int) -> Fault:
    message = f"#{number} is already defined at line {first_line}; the first definition is used"
    return Fault("part21.duplicate-id", Severity.VIOLATION, message)


def dangling_references(numbers: Sequence[int]) -> Fault:
    listed = ", ".join(f"#{int(number)}" for number in numbers[:_MAX_LISTED_REFERENCES])
    if len(numbers) > _MAX_LISTED_REFERENCES:
        listed += f" and {len(numbers) - _MAX_LISTED_REFERENCES} more"
    return Fault("part21.dangling-reference", Severity.VIOLATION, f"refers to {listed}, which the file does not define")
