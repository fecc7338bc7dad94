"""Adds records to a file, and leaves every byte of it as it is."""

import re
from collections.abc import Iterable

from stepgraph.errors import FormatError
from stepgraph.part21.encoding import to_narrow
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.part21.syntax import GAP

_UP_TO_ENDSEC = re.compile(GAP + rb"(?=ENDSEC\s*;)", re.IGNORECASE)
_SMALL_NUMBER = re.compile(rb"#0*([0-9]{1,9})(?![0-9])")
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def numbers_in_use(file: ExchangeFile) -> set[int]:
    """Those that are only referred to count too: a new record must not become the target of a dangling reference."""
    return {*file.index.table.numbers, *map(int, set(_SMALL_NUMBER.findall(file.text)))}


def appended(data: bytes, file: ExchangeFile, records: Iterable[str], encoding: str | None) -> bytes:
    """The records go at the end of the last DATA section, in the file's encoding and with its line ending."""
    if not file.index.data_sections:
        raise FormatError("the file has no DATA section to add to", file=file.name)
    narrow, _ = to_narrow(data, file.name, encoding)
    table = file.index.table
    end = max(file.index.data_sections[-1].end, table.span(len(table) - 1).end if len(table) else 0)
    gap = _UP_TO_ENDSEC.match(file.text, end)
    offset = _offset_with_breaks(narrow, gap.end() if gap else end)
    newline = found[0].decode() if (found := re.search(rb"\r\n?|\n", narrow)) else "\n"
    text = ("" if narrow[offset - 1] in b"\r\n" else newline) + "".join(each + newline for each in records)
    rest, codec = narrow[offset:], "ascii"
    if not data.endswith(narrow):
        codec = next(each for each in _WIDE if data.endswith(rest.decode().encode(each)))
        rest = rest.decode().encode(codec)
    return data[: len(data) - len(rest)] + text.encode(codec) + rest


def _offset_with_breaks(data: bytes, offset: int) -> int:
    position = 0
    for line in data.splitlines(keepends=True):
        if offset < (length := len(line.rstrip(b"\r\n"))):
            break
        position, offset = position + len(line), offset - length
    return position + offset
