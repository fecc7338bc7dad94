"""Results that are slow to compile, kept in the user's cache folder as gzipped JSON, which cannot run code."""

import gzip
import hashlib
import json
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from stepgraph import files
from stepgraph.errors import FileError

_MISSING_OR_DAMAGED = (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, RecursionError)
"""The errors from reading, unpacking and decoding an entry."""


def folder() -> Path:
    """The folder that the entries are in."""
    import platformdirs

    return Path(os.environ.get("STEPGRAPH_CACHE") or platformdirs.user_cache_path("stepgraph"))


def remembered(kind: str, checksum: str, make: Callable[[], Any]) -> Any:
    """The JSON value that `make` gives for the content with this checksum. A damaged entry is made again."""
    key = hashlib.sha256(f"{kind} {checksum} {_code_checksum()}".encode()).hexdigest()
    path = folder() / f"{kind}-{key[:32]}.json.gz"
    with suppress(*_MISSING_OR_DAMAGED):
        entry = json.loads(gzip.decompress(path.read_bytes()))
        return entry[key]
    value = make()
    with suppress(OSError, FileError):  # a cache that cannot be written only costs time
        _write(path, {key: value})  # the key tells this entry from any other JSON under that file name
    return value


def _write(path: Path, entry: dict[str, object]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with files.writing(path) as stream:
        stream.buffer.write(gzip.compress(json.dumps(entry).encode(), compresslevel=1))


@cache
def _code_checksum() -> str:
    """The checksum of the package's own code, which tells releases apart and also the states of a checkout."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
