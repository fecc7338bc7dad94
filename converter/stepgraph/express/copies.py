"""The user's copies of EXPRESS files. The rules of a protocol are in those, and do not ship with the package."""

import csv
import os
from functools import cache
from pathlib import Path

from stepgraph import files
from stepgraph.errors import FileError, StepgraphError, UsageError
from stepgraph.express import loading
from stepgraph.express.dictionary import Dictionary

SOURCES = Path(__file__).with_name("dictionaries") / "sources.tsv"
_TIMEOUT_SECONDS = 60


def folder() -> Path:
    import platformdirs

    return Path(os.environ.get("STEPGRAPH_SCHEMAS") or platformdirs.user_data_path("stepgraph") / "schemas")


def at_hand() -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder().glob("*.exp"))}


@cache
def sources() -> dict[str, dict[str, str]]:
    """For each name, the `url` and the `sha256` of a public copy."""
    with SOURCES.open(newline="") as table:
        return {row["file"].removesuffix(".exp"): row for row in csv.DictReader(table, delimiter="\t")}


def with_rules(dictionary: Dictionary) -> Dictionary:
    """The user's copy of a bundled dictionary, if there is one."""
    path = None if dictionary.bodies is not None else at_hand().get(dictionary.name)
    return _loaded(path, path.stat().st_mtime_ns) if path else dictionary


def how_to_get(name: str) -> str:
    return f"the rules of {name} are not at hand; run: stepgraph schemas fetch {name}"


def add(path: Path, name: str) -> None:
    try:
        folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"cannot make the folder: {error.strerror}", file=str(folder())) from None
    content = files.read_packed(str(path))
    with files.writing(folder() / f"{name}.exp") as stream:
        stream.buffer.write(content)


def fetch(name: str) -> None:
    """From the public address, or from the folder that STEPGRAPH_SCHEMA_MIRROR gives the URL of."""
    import pooch

    if name not in sources():
        raise UsageError(f"there is no address for {name!r}; there is one for each of {', '.join(sources())}")
    source, mirror = sources()[name], os.environ.get("STEPGRAPH_SCHEMA_MIRROR")
    url = f"{mirror.rstrip('/')}/{source['file']}" if mirror else source["url"]
    pooch.get_logger().setLevel("WARNING")
    try:
        download = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        pooch.retrieve(url, f"sha256:{source['sha256']}", source["file"], folder(), downloader=download)
    except OSError as error:  # those of requests too
        message = f"cannot fetch the schema; `stepgraph schemas add FILE` takes a copy from elsewhere: {error}"
        raise StepgraphError(message, file=url) from None
    except ValueError:
        raise StepgraphError("what came does not have the known checksum, and was not kept", file=url) from None


@cache
def _loaded(path: Path, _modified: int) -> Dictionary:
    return loading.load(path)
