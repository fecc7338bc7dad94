"""Reading inputs, packed or not, and writing outputs whole or not at all."""

import gzip
import io
import os
import shutil
import sys
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TextIO

from stepgraph.errors import FileError, FormatError

STANDARD_INPUT = "-"
STEP_SUFFIXES = (".stp", ".step", ".p21", ".stpz")

_MIB = 1 << 20
MAX_UNPACKED_BYTES = 4096 * _MIB
MAX_PACKING_RATIO = 200
"""STEP text packs to between a third and a twentieth of its size. The ratio is held only against large contents."""
_SMALL_CONTENT = 64 * _MIB

_partial_files: set[Path] = set()
_scratch_folders: list[str] = []
_starting = threading.Lock()


def read_bytes(name: str) -> bytes:
    """The content of a file or of standard input, unpacked if it is gzip or zip."""
    return unpack(read_packed(name), name)


def read_packed(name: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if name == STANDARD_INPUT else Path(name).read_bytes()
    except OSError as error:
        raise FileError(f"cannot read the file: {error.strerror}", file=name) from error


def unpack(data: bytes, name: str) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        try:
            return _read_within_limits(lambda: gzip.open(io.BytesIO(data)), len(data), name)
        except (OSError, EOFError, zlib.error) as error:
            raise FormatError(f"the gzip archive is damaged or cut short: {error}", file=name) from error
    return _unzip(data, name) if data.startswith((b"PK\x03\x04", b"PK\x05\x06")) else data


def _unzip(data: bytes, name: str) -> bytes:
    import zipfile

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        member = archive.getinfo(_only_member(archive.namelist(), name))
        # zipfile cannot bound the memory that one read of the other methods takes.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FormatError("the zip archive is packed by a method other than deflate; unpack it first", file=name)
        return _read_within_limits(lambda: archive.open(member), len(data), name)
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, RuntimeError, zlib.error) as error:
        raise FormatError(f"the zip archive is damaged, cut short or encrypted: {error}", file=name) from error


def _only_member(names: list[str], archive: str) -> str:
    files = [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX/")]
    candidates = files if len(files) == 1 else [name for name in files if name.lower().endswith(STEP_SUFFIXES)]
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        listed = ", ".join(candidates[:5])
        message = f"the zip archive holds {len(candidates)} STEP files ({listed}); unpack it and name the folder"
    else:
        message = "the zip archive holds no STEP file"
    raise FormatError(message, file=archive)


def _read_within_limits(open_content: Callable[[], IO[bytes] | gzip.GzipFile], packed_size: int, name: str) -> bytes:
    """Measure the content before keeping it, so that an archive past the limit costs no memory."""
    limit = min(MAX_UNPACKED_BYTES, max(_SMALL_CONTENT, MAX_PACKING_RATIO * packed_size))
    size = 0
    with open_content() as content:
        while chunk := content.read(_MIB):
            size += len(chunk)
            if size > limit:
                raise FormatError(
                    f"the archive unpacks to more than {limit // _MIB} MiB, the limit for one of its size", file=name
                )
    with open_content() as content:
        return content.read(size)


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """A text stream whose content takes the place of `path` only if the block succeeds."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            with path.open("w", encoding="utf-8", newline="") as stream:
                yield stream
            return
        target = path.resolve()
        partial = target.with_name(f".stepgraph-{os.urandom(6).hex()}.partial")
        try:
            with _starting:
                _partial_files.add(partial)
                stream = partial.open("x", encoding="utf-8", newline="")
            with stream:
                yield stream
            if target.exists():
                partial.chmod(target.stat().st_mode)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
            _partial_files.discard(partial)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(f"cannot write the file: {error.strerror}", file=str(path)) from error


@contextmanager
def scratch_folder() -> Iterator[Path]:
    import tempfile

    with tempfile.TemporaryDirectory(prefix="stepgraph-", ignore_cleanup_errors=True) as name:
        _scratch_folders.append(name)
        yield Path(name)


def abandon_writing() -> None:
    """Remove what is half written, and let no writing start. For a process that is about to end."""
    _starting.acquire()
    for path in list(_partial_files):
        path.unlink(missing_ok=True)
    for folder in _scratch_folders:
        shutil.rmtree(folder, ignore_errors=True)


def expand(names: Iterable[str], suffixes: tuple[str, ...]) -> list[str]:
    """The inputs that some names stand for. A folder stands for the files below it that have one of the suffixes."""
    found = []
    for name in names:
        if name == STANDARD_INPUT or not os.path.isdir(name):  # noqa: PTH112 (Path raises for a name that is too long)
            found.append(name)
        elif inside := sorted(_files_below(name, suffixes)):
            found += inside
        else:
            raise FileError(f"the folder holds no file whose name ends in {', '.join(suffixes)}", file=name)
    return list(dict.fromkeys(found))


def _files_below(folder: str, suffixes: tuple[str, ...]) -> Iterator[str]:
    def fail(error: OSError) -> None:
        raise FileError(f"cannot read the folder: {error.strerror}", file=error.filename)

    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for name in names:
            if not name.startswith(".") and name.lower().removesuffix(".gz").removesuffix(".zip").endswith(suffixes):
                yield str(Path(parent, name))


def refuse_overwriting(output: Path, inputs: Iterable[str]) -> None:
    with suppress(OSError):
        if output.is_file() and any(name != STANDARD_INPUT and output.samefile(name) for name in inputs):
            raise FileError("the output would overwrite an input", file=str(output))
