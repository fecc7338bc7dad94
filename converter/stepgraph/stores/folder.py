"""The folder of a persistent store: its format version, and who may open it."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyoxigraph as ox

from stepgraph import files
from stepgraph.errors import FileError, FormatError

FORMAT_VERSION = 1
MARKER = "stepgraph-store.json"


@contextmanager
def reading(folder: Path) -> Iterator[ox.Store]:
    """Opens the Oxigraph store of the folder, and keeps writers out meanwhile."""
    if not files.is_regular_file(str(folder / MARKER)):
        raise FileError("there is no store here; `stepgraph load INPUT... --store DIR` makes one", file=str(folder))
    with _locked(folder, exclusive=False):
        _check_version(folder)
        try:
            store = ox.Store.read_only(str(folder))
        except (OSError, RuntimeError) as error:
            message = f"cannot open the store; if a load was cut short, run it again: {error}"
            raise FileError(message, file=str(folder)) from None
        yield store


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Holds the folder for one writer, and makes it a store if it is new or empty."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"cannot make the folder of the store: {error.strerror}", file=str(folder)) from None
    with _locked(folder, exclusive=True):
        if not (folder / MARKER).exists():
            if any(not path.name.startswith(".") for path in folder.iterdir()):
                raise FileError("the folder is not empty, and is no store of stepgraph's", file=str(folder))
            with files.writing(folder / MARKER) as stream:
                stream.write(json.dumps({"format": FORMAT_VERSION}) + "\n")
        _check_version(folder)
        yield


def _check_version(folder: Path) -> None:
    try:
        version = json.loads((folder / MARKER).read_bytes())["format"]
        is_newer = version > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        raise FormatError("the store's format version cannot be read", file=str(folder / MARKER)) from None
    if is_newer:
        message = f"the store has format {version}, and this release reads up to {FORMAT_VERSION}; upgrade stepgraph"
        raise FormatError(message, file=str(folder))


@contextmanager
def _locked(folder: Path, exclusive: bool) -> Iterator[None]:
    """Oxigraph leaves reading beside a writer undefined. The system frees the lock when its holder is killed."""
    if sys.platform == "win32":  # there, Oxigraph's own lock is all that keeps a second writer out
        yield
        return
    import fcntl

    try:
        handle = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise FileError(f"cannot open the store: {error.strerror}", file=str(folder)) from None
    try:
        try:
            fcntl.flock(handle, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except BlockingIOError:
            other = "reading or writing" if exclusive else "writing"
            raise FileError(f"another process is {other} the store; wait for it to end", file=str(folder)) from None
        yield
    finally:
        os.close(handle)
