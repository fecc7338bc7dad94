"""Reading inputs, packed or not, and writing outputs whole or not at all."""

import codecs
import glob
import gzip
import io
import os
import shutil
import sys
import threading
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, filterfalse
from pathlib import Path
from typing import IO, TextIO

from stepgraph.errors import FileError, FormatError

STANDARD_INPUT = "-"
STEP_SUFFIXES = (".stp", ".step", ".p21", ".stpz", ".stpx", ".stpxz")
XSD_SUFFIX = ".xsd"
QUERY_SUFFIXES = (".rq", ".sparql")
WORKBOOK_SUFFIX = ".xlsx"
OTHER_WORKBOOK_SUFFIXES = (".xls", ".xlsb", ".xlsm", ".ods")
_TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", WORKBOOK_SUFFIX, *OTHER_WORKBOOK_SUFFIXES)

_MIB = 1 << 20
MAX_UNPACKED_BYTES = 4096 * _MIB
MAX_PACKING_RATIO = 200
"""The most that an archive may unpack to, as a multiple of its size. STEP text packs to between 1/3 and 1/20."""
_ALWAYS_UNPACKED_BYTES = 64 * _MIB
"""Content up to this size is not held to the ratio."""

_GZIP_START = b"\x1f\x8b"
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")  # the second is that of an empty archive
_MAX_LISTED_MEMBERS = 5

# What `abandon_writing` removes, and the lock by which it keeps other threads from starting another file.
_partial_files: dict[Path, TextIO] = {}
_scratch_folders: list[str] = []
_start_of_writing = threading.Lock()


def read_bytes(name: str) -> bytes:
    """The content of a file or of standard input, unpacked if it is gzip or zip."""
    return unpack(read_packed(name), name)


def read_packed(name: str) -> bytes:
    """The bytes of a file or of standard input, as they are stored."""
    try:
        return sys.stdin.buffer.read() if name == STANDARD_INPUT else Path(name).read_bytes()
    except OSError as error:
        raise FileError(f"cannot read the file: {error.strerror}", file=name) from error


def is_regular_file(name: str) -> bool:
    """False for standard input and for a pipe, which cannot be read twice, and for a name that is no file's."""
    return name != STANDARD_INPUT and os.path.isfile(name)  # noqa: PTH113 (Path raises for a name that is too long)


def has_suffix(name: str, suffixes: tuple[str, ...]) -> bool:
    """Whether a file has one of the suffixes, packed or not."""
    return name.lower().removesuffix(".gz").removesuffix(".zip").endswith(suffixes)


def is_table(name: str) -> bool:
    return name.lower().endswith(_TABLE_SUFFIXES)


def decode_text(data: bytes) -> str:
    """Text in UTF-8, or in UTF-16 with a byte order mark, as editors on Windows save it."""
    return data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")


def unpack(data: bytes, name: str) -> bytes:
    """The content of a gzip or zip archive. Any other data is returned as it is."""
    if data.startswith(_GZIP_START):
        return _unpack_gzip(data, name)
    if data.startswith(_ZIP_STARTS) and not is_table(name):
        return _unpack_zip(data, name)
    return data


def _unpack_gzip(data: bytes, name: str) -> bytes:
    try:
        return _read_within_limits(lambda: gzip.open(io.BytesIO(data)), len(data), name)
    except (OSError, EOFError, zlib.error) as error:
        raise FormatError(f"the gzip archive is damaged or cut short: {error}", file=name) from error


def _unpack_zip(data: bytes, name: str) -> bytes:
    import zipfile

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        member = archive.getinfo(_choose_member(archive.namelist(), name))
        # zipfile cannot bound the memory that one read of the other methods takes.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FormatError("the zip archive is packed by a method other than deflate; unpack it first", file=name)
        return _read_within_limits(lambda: archive.open(member), len(data), name)
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, RuntimeError, zlib.error) as error:
        raise FormatError(f"the zip archive is damaged, cut short or encrypted: {error}", file=name) from error


def _choose_member(names: list[str], archive: str) -> str:
    """The member of a zip archive that is read: its only file, or else its only STEP file."""
    files = [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX/")]
    if len(files) == 1:
        return files[0]
    step_files = [name for name in files if name.lower().endswith(STEP_SUFFIXES)]
    if not step_files:
        raise FormatError("the zip archive holds no STEP file", file=archive)
    if len(step_files) > 1:
        listed = ", ".join(step_files[:_MAX_LISTED_MEMBERS])
        message = f"the zip archive holds {len(step_files)} STEP files ({listed}); unpack it and name the folder"
        raise FormatError(message, file=archive)
    return step_files[0]


def _read_within_limits(open_content: Callable[[], IO[bytes] | gzip.GzipFile], packed_size: int, name: str) -> bytes:
    """Read an archive's content. It is measured first, so that one past the limit costs no memory."""
    limit = min(MAX_UNPACKED_BYTES, max(_ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * packed_size))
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
        is_replaceable = path.is_file() or not path.exists()  # a device or a pipe is not
        output = _open_replacement(path) if is_replaceable else path.open("w", encoding="utf-8", newline="")
        with output as stream:
            yield stream
    except BrokenPipeError:  # the reader has left, which is no fault of the file's
        raise
    except OSError as error:
        raise FileError(f"cannot write the file: {error.strerror}", file=str(path)) from error


@contextmanager
def _open_replacement(path: Path) -> Iterator[TextIO]:
    """Open a hidden file beside `path`, which gets its name and permissions if the block succeeds."""
    target = path.resolve()  # a symbolic link is followed, not replaced
    partial = target.with_name(f".stepgraph-{os.urandom(6).hex()}.partial")
    try:
        with _start_of_writing:
            stream = _partial_files[partial] = partial.open("x", encoding="utf-8", newline="")
        with stream:
            yield stream
        if target.exists():
            partial.chmod(target.stat().st_mode)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
        _partial_files.pop(partial, None)


def write_bytes(stream: TextIO, data: bytes) -> None:
    """Write bytes to a text stream: unchanged if it has a binary buffer, else decoded without loss."""
    if hasattr(stream, "buffer"):
        stream.flush()
        stream.buffer.write(data)
    else:
        stream.write(data.decode(errors="surrogateescape"))


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder that is removed after the block, or by `abandon_writing`."""
    import tempfile

    with tempfile.TemporaryDirectory(prefix="stepgraph-", ignore_cleanup_errors=True) as name:
        _scratch_folders.append(name)
        yield Path(name)


def abandon_writing() -> None:
    """Remove what is half written, and let no writing start. For a process that is about to end."""
    _start_of_writing.acquire()  # never released
    for path, stream in list(_partial_files.items()):
        try:
            path.unlink(missing_ok=True)
        except PermissionError:
            # Windows removes no open file. Closing the stream would wait for the thread that writes.
            with suppress(OSError, ValueError):
                os.close(stream.fileno())
            path.unlink(missing_ok=True)
    for folder in _scratch_folders:
        shutil.rmtree(folder, ignore_errors=True)


def expand(
    names: Iterable[str],
    suffixes: tuple[str, ...],
    skipped: Collection[str] = (),
    is_passed_over: Callable[[str], bool] = lambda name: False,
) -> list[str]:
    """The inputs that some names stand for. A folder stands for the files below it that have one of the suffixes.

    `skipped` are the real paths of folders that hold no inputs, and that are passed over where they lie in another.
    """
    inputs = []
    for name in chain.from_iterable(map(_matches_of, names)):
        if name == STANDARD_INPUT or not os.path.isdir(name):  # noqa: PTH112 (Path raises for a name that is too long)
            inputs.append(name)
        elif files_in_folder := sorted(filterfalse(is_passed_over, _files_below(name, suffixes, skipped))):
            inputs += files_in_folder
        else:
            raise FileError(f"the folder holds no input whose name ends in {', '.join(suffixes)}", file=name)
    return list(dict.fromkeys(inputs))


def _matches_of(name: str) -> list[str]:
    """The names that `*` and `?` stand for, which the shells of Windows leave to the program. Else the name itself."""
    if os.path.lexists(name) or ("*" not in name and "?" not in name):
        return [name]
    pattern = name.replace("[", "[[]")  # brackets are common in the names of files
    return sorted(glob.glob(pattern, recursive=True)) or [name]  # noqa: PTH207 (`Path.glob` takes no absolute pattern)


def _files_below(folder: str, suffixes: tuple[str, ...], skipped: Collection[str]) -> Iterator[str]:
    """The files at any depth that have one of the suffixes, packed or not. Hidden ones are left out."""

    def fail(error: OSError) -> None:
        raise FileError(f"cannot read the folder: {error.strerror}", file=error.filename)

    for parent, folders, names in os.walk(folder, onerror=fail):
        visible = (name for name in folders if not name.startswith("."))
        folders[:] = [name for name in visible if not skipped or str(Path(parent, name).resolve()) not in skipped]
        for name in names:
            if not name.startswith(".") and has_suffix(name, suffixes):
                yield str(Path(parent, name))


def refuse_overwriting(output: Path, inputs: Iterable[str]) -> None:
    """Raise an error if the output is one of the inputs, under whatever name."""
    for name in inputs:
        with suppress(OSError):  # a file that cannot be looked at is reported when it is opened
            if name != STANDARD_INPUT and output.is_file() and output.samefile(name):
                raise FileError("the output would overwrite an input", file=str(output))
