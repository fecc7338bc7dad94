"""The schemas that a short form can name: those in its own file, and those in a folder of EXPRESS files."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from stepgraph.errors import FileError
from stepgraph.express.nodes.declarations import Schema
from stepgraph.express.parser import parse_file

_SCHEMA = re.compile(rb"(?:^|[;)])[ \t]*SCHEMA\s+(\w+)", re.IGNORECASE | re.MULTILINE)
_NEARBY = ("*.exp", "../*/arm.exp", "../*/mim.exp", "../../modules/*/*.exp", "../../resources/*/*.exp")
"""Beside the schema, and where ISO's library of modules has its files."""


class Found(NamedTuple):
    schema: Schema
    path: Path


class Library:
    def __init__(self, path: Path, folder: Path | None = None) -> None:
        if folder and not folder.is_dir():
            raise FileError("the library is no folder", file=str(folder))
        self._path = path
        self._folder = folder
        self._index: dict[str, list[Path]] | None = None

    def find(self, name: str) -> Found | None:
        return next(_named(name, [self._path]), None) or next(_named(name, self._files_with(name)), None)

    def _files_with(self, name: str) -> list[Path]:
        if self._index is None:
            nearby = (path for pattern in _NEARBY for path in sorted(self._path.resolve().parent.glob(pattern)))
            self._index = {}
            for path in sorted(self._folder.rglob("*.exp")) if self._folder else nearby:
                for each in _names_in(path.resolve(), _stamp(path)):
                    self._index.setdefault(each, []).append(path.resolve())
        return self._index.get(name, [])


def schemas_in(path: Path) -> tuple[Schema, ...]:
    return _parsed(path, _stamp(path))


def _named(name: str, paths: Iterable[Path]) -> Iterator[Found]:
    return (Found(each, path) for path in paths for each in schemas_in(path) if each.name == name)


def _stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None


@cache
def _parsed(path: Path, _stamp: object) -> tuple[Schema, ...]:
    return parse_file(path)


@cache
def _names_in(path: Path, _stamp: object) -> list[str]:
    try:
        return [name.decode().lower() for name in _SCHEMA.findall(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))]
    except OSError:
        return []  # if it was the one, the schema is reported as missing
