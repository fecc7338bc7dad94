"""Dates in the usual spellings."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime

_NUMBERS = re.compile(
    r"(?P<first>\d{1,2}) ?(?P<mark>[-./]) ?(?P<second>\d{1,2}) ?(?P=mark) ?(?P<year>\d\d(?:\d\d)?)\.?"
)
_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00)?|12:00(?::00)? AM)$")
_TIME_OF_DAY = re.compile(r"\d[ T]\d{1,2}:\d\d")
_UNMISTAKABLE = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_MONTHS = 12
_SHORT_YEAR = 2


class Dates:
    """Reads the dates of one sheet. Any of them may tell whether the day or the month comes first."""

    def __init__(self, texts: Iterable[str]) -> None:
        matches = (_NUMBERS.fullmatch(_MIDNIGHT.sub("", text)) for text in texts)
        pairs = [(int(match["first"]), int(match["second"])) for match in matches if match and match["mark"] != "."]
        self._may_be_day_first = all(second <= _MONTHS for _, second in pairs)
        self._may_be_month_first = all(first <= _MONTHS for first, _ in pairs)

    def read(self, text: str) -> date | datetime | None:
        """None if the text is no date. A ValueError tells why one cannot be read.

        >>> [str(Dates(["25/12/2027"]).read(text)) for text in ("03/04/2027", "3.4.27", "Apr 3, 2027", "soon")]
        ['2027-04-03', '2027-04-03', '2027-04-03', 'None']
        """
        text = _MIDNIGHT.sub("", text)
        if _TIME_OF_DAY.search(text):
            return _moment(text)
        if match := _NUMBERS.fullmatch(text):
            return self._of_numbers(match)
        words = " ".join(re.split(r"[-./, ]+", text)).strip()
        for spelling in _UNMISTAKABLE:
            with suppress(ValueError):
                return datetime.strptime(words, spelling).date()
        return None

    def _of_numbers(self, match: re.Match[str]) -> date:
        first, second, year = int(match["first"]), int(match["second"]), match["year"]
        if match["mark"] == "." or first > _MONTHS or first == second:
            is_day_first = True
        elif second > _MONTHS:
            is_day_first = False
        elif self._may_be_day_first == self._may_be_month_first:
            raise ValueError("could be two days, and no other date settles it; write it as year-month-day")
        else:
            is_day_first = self._may_be_day_first
        day, month = (first, second) if is_day_first else (second, first)
        try:
            return datetime.strptime(
                f"{day} {month} {year}", "%d %m %y" if len(year) == _SHORT_YEAR else "%d %m %Y"
            ).date()
        except ValueError:
            raise ValueError("is no day of the calendar") from None


def _moment(text: str) -> datetime:
    with suppress(ValueError):
        if (moment := datetime.fromisoformat(text)).tzinfo:
            return moment
    raise ValueError("is a time without a zone; give the day alone, or a text such as 2027-02-01T09:30:00+01:00")
