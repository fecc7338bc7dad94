"""A key for what is kept in memory about a file, so that the file is read again once it has changed."""

from pathlib import Path
from typing import NamedTuple


class FileStamp(NamedTuple):
    modified_ns: int
    size: int


def stamp_of(path: Path) -> FileStamp | None:
    """The time and the size of a file. None if it cannot be looked at, which the attempt to read it then reports."""
    try:
        status = path.stat()
    except OSError:
        return None
    return FileStamp(status.st_mtime_ns, status.st_size)
