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


def folder() -> Path:
    import platformdirs

    return Path(os.environ.get("STEPGRAPH_CACHE") or platformdirs.user_cache_path("stepgraph"))


def remembered(kind: str, checksum: str, make: Callable[[], Any]) -> Any:
    """What `make` gives for the content that has this checksum. An entry that is damaged is made again."""
    key = hashlib.sha256(f"{kind} {checksum} {_version()}".encode()).hexdigest()
    path = folder() / f"{kind}-{key[:32]}.json.gz"
    with suppress(OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, RecursionError):
        return json.loads(gzip.decompress(path.read_bytes()))[key]
    value = make()
    with suppress(OSError, FileError):  # a cache that cannot be written only costs time
        path.parent.mkdir(parents=True, exist_ok=True)
        with files.writing(path) as stream:
            stream.buffer.write(gzip.compress(json.dumps({key: value}).encode(), 1))
    return value


@cache
def _version() -> str:
    """The checksum of the package's own code, which tells releases apart and also the states of a checkout."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
