"""Line breaks mean nothing in a file (ISO 10303-21, 5.6), so they are taken out, and remembered for messages."""

import io
from array import array
from bisect import bisect_right
from itertools import accumulate, islice

_BLOCK_BYTES = 1 << 20


class Unbroken:
    r"""
    >>> unbroken = Unbroken(b"ab\r\n\ncd")
    >>> unbroken.text, unbroken.line_at(2)
    (b'abcd', 3)
    """

    def __init__(self, data: bytes) -> None:
        text, start = io.BytesIO(), 0
        self._ends = array("I" if len(data) < 1 << 32 else "Q")
        while start < len(data):
            end = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
            lines = data[start:end].splitlines()
            self._ends.extend(islice(accumulate(map(len, lines), initial=text.tell()), 1, None))
            text.write(b"".join(lines))
            start = end
        self.text = text.getvalue()

    def line_at(self, offset: int) -> int:
        return bisect_right(self._ends, offset) + 1
