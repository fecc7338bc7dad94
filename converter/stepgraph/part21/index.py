"""Where the sections and the records of a file are (ISO 10303-21, clauses 8 to 11). `scanning` finds them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from stepgraph.part21.table import NumberedSpan, RecordTable, Span


class Signature(NamedTuple):
    """The entity names of a record, in lower case. All records with one signature are laid out alike."""

    keywords: tuple[str, ...]
    is_complex: bool


class Link(NamedTuple):
    """An entry of the ANCHOR or the REFERENCE section."""

    name: bytes
    target: bytes


@dataclass
class Index:
    """The places of a file's statements, as offsets into its text without the line breaks."""

    table: RecordTable = field(default_factory=RecordTable)
    kinds: list[Signature] = field(default_factory=list)
    """The signature that each kind in the table stands for."""
    header: list[Span] = field(default_factory=list)
    """The statements of the HEADER section."""
    data_sections: list[Span] = field(default_factory=list)
    """The statement that opens each DATA section."""
    anchors: list[Link] = field(default_factory=list)
    references: list[Link] = field(default_factory=list)
    signatures: list[Span] = field(default_factory=list)
    """The content of each SIGNATURE section."""
    scopes: dict[int, Span] = field(default_factory=dict)
    """The text of each &SCOPE, up to its ENDSCOPE, by the number of the record that owns it."""
    duplicates: list[NumberedSpan] = field(default_factory=list)
    """The records whose number an earlier one has. They are not in the table."""
    malformed: dict[int, Span] = field(default_factory=dict)
    """The records whose end had to be found by looking for the next statement, by their numbers."""
    stray: list[Span] = field(default_factory=list)
    """Text that is no statement at all."""
