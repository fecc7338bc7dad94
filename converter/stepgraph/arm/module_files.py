"""The files of a user's module, read once, so that they can be sent to a worker that has no access to the folder."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from stepgraph import files
from stepgraph.errors import FileError, FormatError

ONTOLOGY = "ontology.ttl"
SHAPES = "shapes.ttl"
MAPPING = "mapping"
QUERIES = "queries"
STEPS = "queries/steps"
TABLES = "tables"

_QUERY_FOLDERS = (MAPPING, QUERIES, STEPS, TABLES)


class ModuleFile(NamedTuple):
    part: str
    """ONTOLOGY, SHAPES, or the folder that a query is in."""
    name: str
    """Its path, for messages."""
    text: str

    @property
    def stem(self) -> str:
        return Path(self.name).stem

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()


@dataclass(frozen=True, slots=True)
class ModuleFolder:
    path: str
    """Absolute."""
    files: tuple[ModuleFile, ...]
    unread: tuple[str, ...]
    """The files of Turtle and SPARQL that look like parts, but have another name or place."""


def read_folder(name: str | os.PathLike[str]) -> ModuleFolder:
    """Every part is optional, but a folder with none is an error, and so is a query in a place where none is read."""
    folder = Path(name)
    if not os.path.isdir(folder):  # noqa: PTH112 (Path raises for a name that is too long)
        raise FileError("a module is a folder, and there is none of this name", file=str(folder))
    parts = [(part, folder / part) for part in (ONTOLOGY, SHAPES) if os.path.lexists(folder / part)]
    for path in _queries_among(folder, *((folder / part).rglob("*") for part in (MAPPING, QUERIES, TABLES))):
        part = path.parent.relative_to(folder).as_posix()
        if part not in _QUERY_FOLDERS:
            places = ", ".join(f"{place}/" for place in _QUERY_FOLDERS)
            raise FormatError(f"a module's queries are read from {places} and not from here", file=str(path))
        parts.append((part, path))
    if not parts:
        message = f"the folder has none of {ONTOLOGY}, {SHAPES}, {MAPPING}/*.rq and {QUERIES}/*.rq, so it is no module"
        raise FileError(message, file=str(folder))
    read = tuple(ModuleFile(part, str(path), _text_of(path)) for part, path in parts)
    candidates = [
        *_visible(folder, folder.glob("*.ttl")),
        *_queries_among(folder, folder.glob("*"), folder.glob("*/*")),
    ]
    unread = {str(path) for path in candidates} - {file.name for file in read}
    return ModuleFolder(str(folder.resolve()), read, tuple(sorted(unread)))


def _queries_among(folder: Path, *listings: Iterable[Path]) -> list[Path]:
    return [path for path in _visible(folder, chain(*listings)) if path.suffix.lower() in files.QUERY_SUFFIXES]


def _visible(folder: Path, paths: Iterable[Path]) -> list[Path]:
    return sorted(path for path in paths if not any(name.startswith(".") for name in path.relative_to(folder).parts))


def read_shapes(names: Iterable[str | os.PathLike[str]]) -> tuple[ModuleFile, ...]:
    """Files of shapes that belong to no module. One that is named twice counts once."""
    paths = {Path(name).absolute(): Path(name) for name in names}
    return tuple(ModuleFile(SHAPES, str(path), _text_of(path)) for path in paths.values())


def _text_of(path: Path) -> str:
    data = files.read_packed(str(path))
    try:
        return files.decode_text(data)
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise FormatError("the file must be in UTF-8", file=str(path), line=line) from None
