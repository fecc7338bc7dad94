"""The user's copies of EXPRESS files and XSDs. They have the rules of a protocol, and do not ship with the package."""

import csv
import os
import zlib
from collections.abc import Collection
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from stepgraph import files
from stepgraph.errors import FileError, StepgraphError, UsageError
from stepgraph.express import loading
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.stamps import FileStamp, stamp_of

_PUBLIC_COPIES = Path(__file__).with_name("dictionaries") / "sources.tsv"
_EXPRESS_SUFFIX = ".exp"
_TIMEOUT_SECONDS = 60


PackedCopies = tuple[tuple[str, bytes], ...]
"""Some of the user's copies: the name of each, and its content compressed."""


class PublicCopy(NamedTuple):
    """Where a schema can be downloaded: a row of sources.tsv."""

    file: str
    sha256: str
    url: str


def folder() -> Path:
    """The folder that the user's copies are in."""
    import platformdirs

    return Path(os.environ.get("STEPGRAPH_SCHEMAS") or platformdirs.user_data_path("stepgraph") / "schemas")


def at_hand() -> dict[str, Path]:
    """The user's copies, by their names in lower case."""
    return {path.stem.lower(): path for path in sorted(folder().glob(f"*{_EXPRESS_SUFFIX}"))}


def public_copies() -> dict[str, PublicCopy]:
    """The long forms that can be fetched, by their names."""
    return _public_copies_with(_EXPRESS_SUFFIX)


def public_xsds() -> dict[str, PublicCopy]:
    return _public_copies_with(files.XSD_SUFFIX)


@cache
def _public_copies_with(suffix: str) -> dict[str, PublicCopy]:
    with _PUBLIC_COPIES.open(newline="") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["file"].endswith(suffix)]
    return {row["file"].removesuffix(suffix): PublicCopy(**row) for row in rows}


def with_rules(dictionary: Dictionary, sent: PackedCopies | None = None) -> Dictionary:
    """The dictionary of the user's copy in place of a bundled one, if there is a copy. Else the same dictionary.

    On another machine, the copies that the user has sent count, and not its own.
    """
    if dictionary.bodies is not None:
        return dictionary
    if sent is not None:
        content = dict(sent).get(dictionary.name)
        return _load_packed(dictionary.name, content)[0] if content else dictionary
    path = at_hand().get(dictionary.name)
    return _load_once(path, stamp_of(path)) if path else dictionary


def packed(names: Collection[str]) -> PackedCopies:
    """Those of the user's long forms that have these names, and all XSDs, to be sent."""
    paths = {name: path for name, path in at_hand().items() if name in names}
    paths |= {path.name: path for path in sorted(folder().glob(f"*{files.XSD_SUFFIX}"))}
    return tuple((name, zlib.compress(files.read_packed(str(path)))) for name, path in paths.items())


def sent_xsds(sent: PackedCopies) -> list[tuple[str, bytes]]:
    """The name and the content of each."""
    return [(name, zlib.decompress(content)) for name, content in sent if name.endswith(files.XSD_SUFFIX)]


def how_to_get(name: str) -> str:
    """The message for rules that are missing, with the command that gets them."""
    return f"the rules of {name} are not at hand; run: stepgraph schemas fetch {name}"


def add(path: Path, name: str, suffix: str = _EXPRESS_SUFFIX) -> None:
    """Keep a copy of a schema under a name."""
    try:
        folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"cannot make the folder: {error.strerror}", file=str(folder())) from None
    content = files.read_packed(str(path))
    with files.writing(folder() / f"{name}{suffix}") as stream:
        stream.buffer.write(content)


def fetch(name: str) -> None:
    """Download a schema from its public address, or from the folder whose URL is in STEPGRAPH_SCHEMA_MIRROR."""
    import pooch

    known = public_copies() | public_xsds()
    if name not in known:
        raise UsageError(f"there is no address for {name!r}; there is one for each of {', '.join(known)}")
    copy = known[name]
    mirror = os.environ.get("STEPGRAPH_SCHEMA_MIRROR")
    url = f"{mirror.rstrip('/')}/{copy.file}" if mirror else copy.url
    pooch.get_logger().setLevel("WARNING")
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        with files.scratch_folder() as scratch:  # pooch leaves its files readable only by their owner
            path = Path(pooch.retrieve(url, f"sha256:{copy.sha256}", copy.file, scratch, downloader=downloader))
            add(path, name, path.suffix)
    except OSError as error:  # the errors of requests are among these
        message = f"cannot fetch the schema; `stepgraph schemas add FILE` takes a copy from elsewhere: {error}"
        raise StepgraphError(message, file=url) from None
    except ValueError:
        raise StepgraphError("what came does not have the known checksum, and was not kept", file=url) from None


@cache
def _load_once(path: Path, _stamp: FileStamp | None) -> Dictionary:
    return loading.load(path)


@cache
def _load_packed(name: str, content: bytes) -> tuple[Dictionary, TemporaryDirectory[str]]:
    """The folder lasts as long as the dictionary, whose errors quote its file."""
    scratch = TemporaryDirectory(prefix="stepgraph-")
    path = Path(scratch.name, f"{name}.exp")
    path.write_bytes(zlib.decompress(content))
    return loading.load(path), scratch
