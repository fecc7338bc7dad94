"""Numbers with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f'](?=\d{3}\b)")
_SPELLINGS = {
    mark: re.compile(rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
"""By the decimal mark. The other one may part the thousands."""


class Numbers:
    """Reads the numbers of one sheet. Any of them may tell which mark is the decimal one."""

    def __init__(self, texts: Iterable[str], has_decimal_comma: bool) -> None:
        marks = {next(iter(readings)) for readings in map(_readings, texts) if len(readings) == 1}
        self._marks = marks or ({","} if has_decimal_comma else set())

    def read(self, text: str) -> float | None:
        """None if the text is no number. A ValueError tells that it could be two.

        >>> [Numbers(["0,5"], False).read(text) for text in ("1,500", "1.234,5", "1 234.5", "A4")]
        [1.5, 1234.5, 1234.5, None]
        """
        readings = _readings(text)
        if len(set(readings.values())) <= 1:
            return next(iter(readings.values()), None)
        if "." in text and "," not in self._marks:
            return readings["."]
        if "," in text and len(self._marks) == 1:
            return readings[next(iter(self._marks))]
        raise ValueError(f"could be {readings['.']:g} or {readings[',']:g}; write it with another number of decimals")


def _readings(text: str) -> dict[str, float]:
    """The value of a text by each decimal mark with which it is a number."""
    text = _SPACES.sub("", text.replace("\u2212", "-"))
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        if spelling.fullmatch(text):
            try:
                number = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
            except ValueError:
                continue
            if math.isfinite(number):
                readings[mark] = number
    return readings
