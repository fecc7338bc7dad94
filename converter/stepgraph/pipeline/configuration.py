"""The configuration file: a stepgraph.toml, or the table `tool.stepgraph` of a pyproject.toml."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from stepgraph import files
from stepgraph.arm.module_files import ModuleFile, read_shapes
from stepgraph.arm.modules import ModuleSet, with_folders
from stepgraph.errors import FormatError

_OWN_FILE = "stepgraph.toml"
_SHARED_FILE = "pyproject.toml"
_KEYS = ("select", "ignore", "modules", "shapes")


@dataclass(frozen=True, slots=True)
class Configuration:
    path: Path | None = None
    """None if there is no file."""
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    modules: tuple[Path, ...] = ()
    shapes: tuple[Path, ...] = ()

    def rule_patterns(self, select: Iterable[str], ignore: Iterable[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """A caller's `select` takes the place of the file's, and its `ignore` adds to the file's."""
        return tuple(select) or self.select, (*ignore, *self.ignore)

    def module_set(self, folders: Iterable[str | os.PathLike[str]]) -> ModuleSet:
        """The bundled modules, those of the file, and a caller's."""
        return with_folders([*self.modules, *folders])

    def shape_files(self, names: Iterable[str | os.PathLike[str]]) -> tuple[ModuleFile, ...]:
        """The files of shapes that this one names, and a caller's."""
        return read_shapes([*self.shapes, *names])


def read_configuration(config: str | os.PathLike[str] | bool | None) -> Configuration:
    """The configuration in a file. True stands for the nearest one, from the working directory up."""
    if config is None or config is False:
        return Configuration()
    candidates = _candidates() if config is True else [Path(config)]
    return next(filter(None, map(_read_if_ours, candidates)), Configuration())


def _candidates() -> Iterator[Path]:
    try:
        working_directory = Path.cwd()
    except OSError:  # it has been removed
        return
    for folder in (working_directory, *working_directory.parents):
        yield from (folder / name for name in (_OWN_FILE, _SHARED_FILE) if files.is_regular_file(str(folder / name)))


def _read_if_ours(path: Path) -> Configuration | None:
    content = files.read_packed(str(path))
    is_shared = path.name == _SHARED_FILE
    if is_shared and b"stepgraph" not in content:
        return None
    import tomllib

    try:
        table = tomllib.loads(content.decode("utf-8-sig"))
    except ValueError as error:
        if is_shared and b"tool.stepgraph" not in content:
            return None  # the fault is not known to concern us
        raise FormatError(f"not valid TOML: {error}", file=str(path)) from None
    if is_shared:
        tools = table.get("tool")
        if not (isinstance(tools, dict) and isinstance(tools.get("stepgraph"), dict)):
            return None
        table = tools["stepgraph"]
    for key, value in table.items():
        if key not in _KEYS:
            raise FormatError(f"there is no setting {key!r}, only {', '.join(_KEYS)}", file=str(path))
        if not isinstance(value, list) or not all(isinstance(member, str) for member in value):
            raise FormatError(f"{key} must be a list of strings", file=str(path))
    modules, shapes = (tuple(path.parent / name for name in table.get(key, ())) for key in ("modules", "shapes"))
    return Configuration(path, tuple(table.get("select", ())), tuple(table.get("ignore", ())), modules, shapes)
