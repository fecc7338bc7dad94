"""Line breaks mean nothing in a file (ISO 10303-21, 5.6), so they are taken out, and remembered for messages."""

import io
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

_BLOCK_BYTES = 1 << 16
_SMALL_OFFSET_LIMIT = 1 << 32


@dataclass(frozen=True, slots=True)
class UnbrokenText:
    """A file without its line breaks, and the offset in that text at which each line ended."""

    text: bytes
    line_ends: Sequence[int]

    def line_at(self, offset: int) -> int:
        """The number of the line, from 1, on which a byte of the text stood."""
        return bisect_right(self.line_ends, offset) + 1


def remove_line_breaks(data: bytes) -> UnbrokenText:
    r"""Join the lines of a file, whichever of CR, LF and CR LF ends them.

    >>> unbroken = remove_line_breaks(b"ab\r\n\ncd")
    >>> unbroken.text, unbroken.line_at(2)
    (b'abcd', 3)
    """
    text = io.BytesIO()
    line_ends = array("I" if len(data) < _SMALL_OFFSET_LIMIT else "Q")
    for block in _blocks_of_lines(data):
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        lines = block.removesuffix(b"\n").split(b"\n")  # it is faster than splitlines
        line_ends.fromlist(list(accumulate(map(len, lines), initial=text.tell()))[1:])
        text.write(block.replace(b"\n", b""))
    return UnbrokenText(text.getvalue(), line_ends)


def offset_with_line_breaks(data: bytes, unbroken_offset: int) -> int:
    r"""Where in a file the byte stands that has this offset once the line breaks are removed.

    >>> offset_with_line_breaks(b"ab\r\n\ncd", 2)
    5
    """
    line_start, remaining = 0, unbroken_offset
    for line in data.splitlines(keepends=True):
        length_without_break = len(line.rstrip(b"\r\n"))
        if remaining < length_without_break:
            break
        line_start += len(line)
        remaining -= length_without_break
    return line_start + remaining


def _blocks_of_lines(data: bytes) -> Iterator[bytes]:
    """The file in blocks of whole lines. A list of all its lines would take several times its memory."""
    start = 0
    while start < len(data):
        line_feed = data.find(b"\n", start + _BLOCK_BYTES)
        end = len(data) if line_feed < 0 else line_feed + 1
        yield data[start:end]
        start = end
