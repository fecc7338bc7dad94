"""Adds records to a file, and leaves every byte of it as it is."""

import re
from collections.abc import Iterable

from stepgraph.errors import FormatError
from stepgraph.part21.encoding import to_narrow
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.part21.lines import offset_with_line_breaks
from stepgraph.part21.syntax import GAP

_GAP_BEFORE_ENDSEC = re.compile(GAP + rb"(?=ENDSEC\s*;)", re.IGNORECASE)
_SMALL_REFERENCE = re.compile(rb"#0*([0-9]{1,9})(?![0-9])")
_LINE_BREAK = re.compile(rb"\r\n?|\n")
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def numbers_in_use(file: ExchangeFile) -> set[int]:
    """The numbers that a new record must not take.

    Those that are only referred to count too, or the new record would become the target of a dangling reference.
    """
    mentioned = set(_SMALL_REFERENCE.findall(file.text))
    return {*file.index.table.numbers, *map(int, mentioned)}


def appended(data: bytes, file: ExchangeFile, records: Iterable[str], encoding: str | None) -> bytes:
    """The bytes of a file with more records at the end of its last DATA section, in its encoding and line ending.

    `file` is what was read from `data`, and `encoding` the one that the user named for it, if any.
    """
    if not file.index.data_sections:
        raise FormatError("the file has no DATA section to add to", file=file.name)
    narrow = to_narrow(data, file.name, encoding).data
    offset = offset_with_line_breaks(narrow, _end_of_data(file))

    line_break = _first_line_break(narrow)
    addition = "".join(record + line_break for record in records)
    if narrow[offset - 1] not in b"\r\n":
        addition = line_break + addition

    # The place is counted from the end, since the start of `data` may have a byte-order mark that `narrow` lacks.
    tail, codec = narrow[offset:], "ascii"
    if not data.endswith(narrow):
        tail_text = tail.decode()
        codec = next(name for name in _WIDE_ENCODINGS if data.endswith(tail_text.encode(name)))
        tail = tail_text.encode(codec)
    head = data[: len(data) - len(tail)]
    return head + addition.encode(codec) + tail


def _end_of_data(file: ExchangeFile) -> int:
    """The offset of the last DATA section's ENDSEC, or of the end of its last statement if no ENDSEC follows that."""
    table = file.index.table
    end = file.index.data_sections[-1].end
    if len(table):
        end = max(end, table.span(len(table) - 1).end)
    gap = _GAP_BEFORE_ENDSEC.match(file.text, end)
    return gap.end() if gap else end


def _first_line_break(data: bytes) -> str:
    line_break = _LINE_BREAK.search(data)
    return line_break[0].decode() if line_break else "\n"
