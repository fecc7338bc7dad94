"""Adds records to a file or replaces some, and leaves every other byte of it as it is."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from itertools import accumulate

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


def with_records_replaced(
    data: bytes, file: ExchangeFile, texts: Mapping[int, str | None], encoding: str | None
) -> bytes:
    """The bytes of a file with other texts for some rows. None removes a record, and its line if it was alone there."""
    narrow = to_narrow(data, file.name, encoding).data
    lines = narrow.splitlines(keepends=True)
    starts = list(accumulate(map(len, lines), initial=0))
    unbroken_starts = list(accumulate((len(line.rstrip(b"\r\n")) for line in lines), initial=0))

    def offset_of(unbroken_offset: int) -> int:
        line = bisect_right(unbroken_starts, unbroken_offset) - 1
        return starts[line] + unbroken_offset - unbroken_starts[line]

    pieces, position = [], 0
    for row, text in sorted(texts.items()):
        span = file.index.table.span(row)
        start, end = offset_of(span.start), offset_of(span.end - 1) + 1
        if text is None and narrow[start - 1] in b"\r\n" and (line_break := _LINE_BREAK.match(narrow, end)):
            end = line_break.end()
        pieces += [narrow[position:start], (text or "").encode()]
        position = end
    edited = b"".join([*pieces, narrow[position:]])
    if data.endswith(narrow):
        return data.removesuffix(narrow) + edited
    old_text = narrow.decode()
    codec = next(name for name in _WIDE_ENCODINGS if data.endswith(old_text.encode(name)))
    return data.removesuffix(old_text.encode(codec)) + edited.decode().encode(codec)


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
