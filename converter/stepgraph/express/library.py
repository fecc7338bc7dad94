"""The schemas that a short form can name: those in its own file, and those in a folder of EXPRESS files."""

import re
from collections.abc import Iterable
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from stepgraph.errors import FileError
from stepgraph.express.nodes.declarations import Schema
from stepgraph.express.parser import parse_file, read_text
from stepgraph.express.stamps import FileStamp, stamp_of

_SCHEMA_HEAD = re.compile(r"(?:^|[;)])[ \t]*SCHEMA\s+(\w+)", re.ASCII | re.IGNORECASE | re.MULTILINE)

_NEARBY = ("*.exp", "../*/arm.exp", "../*/mim.exp", "../../modules/*/*.exp", "../../resources/*/*.exp")
"""Where to look if no folder is given: beside the short form, and where ISO's library of modules has its files."""


class SchemaInFile(NamedTuple):
    """A schema, with the file that it was parsed from."""

    schema: Schema
    path: Path


class Library:
    """Finds by name the schemas that the short form in one file interfaces."""

    def __init__(self, short_form: Path, folder: Path | None = None) -> None:
        if folder and not folder.is_dir():
            raise FileError("the library is no folder", file=str(folder))
        self._short_form = short_form
        self._folder = folder

    def find(self, name: str) -> SchemaInFile | None:
        """The schema of that name. One in the short form's own file comes first."""
        return _find_in([self._short_form], name) or _find_in(self._files_by_schema.get(name, ()), name)

    @cached_property
    def _files_by_schema(self) -> dict[str, list[Path]]:
        files: dict[str, list[Path]] = {}
        for path in self._files():
            real_path = path.resolve()
            for name in _scan_names(real_path, stamp_of(real_path)):
                files.setdefault(name, []).append(real_path)
        return files

    def _files(self) -> list[Path]:
        if self._folder:
            return sorted(self._folder.rglob("*.exp"))
        parent = self._short_form.resolve().parent
        return [path for pattern in _NEARBY for path in sorted(parent.glob(pattern))]


def schemas_in(path: Path) -> tuple[Schema, ...]:
    """The schemas in a file, which is parsed again only if it has changed."""
    return _parse_once(path, stamp_of(path))


def _find_in(paths: Iterable[Path], name: str) -> SchemaInFile | None:
    for path in paths:
        for schema in schemas_in(path):
            if schema.name == name:
                return SchemaInFile(schema, path)
    return None


@cache
def _parse_once(path: Path, _stamp: FileStamp | None) -> tuple[Schema, ...]:
    return parse_file(path)


@cache
def _scan_names(path: Path, _stamp: FileStamp | None) -> list[str]:
    """The names of the schemas that a file seems to have. To parse a whole library would take far longer."""
    try:
        text = read_text(path)
    except FileError:
        return []  # a schema that is needed from this file is reported as missing
    return [name.lower() for name in _SCHEMA_HEAD.findall(text)]
