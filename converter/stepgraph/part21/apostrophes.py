"""The ways to read a record in which an apostrophe inside a string is not doubled, as in `'6' cable'`."""

import re
from collections.abc import Iterator

_OPENING = re.compile(rb"[^']*+(?<=[(,\s])'")
_CLOSING = re.compile(rb"'(?=\s*+[,)])")
_ONE_OR_TWO = re.compile(rb"''?")
_SOUND_STRINGS = re.compile(rb"(?:[^']*+(?<=[(,\s])'(?:[^']|'')*+'(?=\s*+[,)]))*+[^']*+")
_LOST_CLOSING = re.compile(rb",'(?!')")
"""In `'a,'b'` it is as likely that an apostrophe is missing."""
_MAX_APOSTROPHES = 60
_MAX_STEPS = 5000


class TooManyReadingsError(Exception):
    """They cannot all be tried, so that none is known to be the only one."""


def respellings(body: bytes) -> Iterator[bytes]:
    """The body with its apostrophes doubled, for each choice of those that end its strings.

    There is none if its strings are sound as they stand: then its fault is another.

    >>> list(respellings(b"A('6' cable',$)"))
    [b"A('6'' cable',$)"]
    """
    if _SOUND_STRINGS.fullmatch(body):
        return
    if body.count(b"'") > _MAX_APOSTROPHES:
        raise TooManyReadingsError
    pending = [(b"", 0)]
    for _ in range(_MAX_STEPS):
        if not pending:
            return
        spelled, position = pending.pop()
        if b"'" not in body[position:]:
            yield spelled + body[position:]
        elif opening := _OPENING.match(body, position):
            for closing in reversed(list(_CLOSING.finditer(body, opening.end()))):
                inside = body[opening.end() : closing.start()]
                if not _LOST_CLOSING.search(inside):
                    pending.append((spelled + opening[0] + _ONE_OR_TWO.sub(b"''", inside) + b"'", closing.end()))
    raise TooManyReadingsError
