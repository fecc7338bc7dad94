"""What a validation is asked to check."""

import tomllib
from dataclasses import dataclass
from enum import StrEnum
from fnmatch import fnmatchcase
from pathlib import Path

from stepgraph import files
from stepgraph.errors import FormatError
from stepgraph.findings import SHOWN_PER_RULE
from stepgraph.inputs import Level


class Engine(StrEnum):
    EXPRESS = "express"
    SHACL = "shacl"


@dataclass(frozen=True, slots=True)
class Settings:
    level: Level = Level.ARM
    engine: Engine = Engine.EXPRESS
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    shown: int = SHOWN_PER_RULE
    """So many findings of a rule get the text of their record."""
    structure_only: bool = False
    """At the MIM level, even if the rules are at hand."""

    def wants(self, rule: str) -> bool:
        return (not self.select or _matches(rule, self.select)) and not _matches(rule, self.ignore)


def _matches(rule: str, patterns: tuple[str, ...]) -> bool:
    """
    >>> [_matches("direction.WR1", (each,)) for each in ("direction", "*.wr?", "direct")]
    [True, True, False]
    """
    names = (rule.lower(), rule.lower().partition(".")[0])
    return any(fnmatchcase(name, pattern.lower()) for pattern in patterns for name in names)


def configured(path: Path | None) -> tuple[Path | None, dict[str, tuple[str, ...]]]:
    """The file that is named, else the nearest that configures stepgraph; and its `select` and `ignore`."""
    folders = [Path.cwd(), *Path.cwd().parents]
    nearest = (
        each for folder in folders for name in ("stepgraph.toml", "pyproject.toml") if (each := folder / name).is_file()
    )
    for candidate in [path] if path else nearest:
        content = files.read_packed(str(candidate))
        is_shared = candidate.name == "pyproject.toml"
        if is_shared and b"tool.stepgraph" not in content:
            continue
        try:
            table = tomllib.loads(content.decode("utf-8-sig"))
        except ValueError as error:
            raise FormatError(f"not valid TOML: {error}", file=str(candidate)) from None
        table = table.get("tool", {}).get("stepgraph", {}) if is_shared else table
        for key, value in table.items():
            if key not in ("select", "ignore"):
                raise FormatError(f"there is no setting {key!r}, only select and ignore", file=str(candidate))
            if not isinstance(value, list) or not all(isinstance(each, str) for each in value):
                raise FormatError(f"{key} must be a list of strings", file=str(candidate))
        return candidate, {key: tuple(value) for key, value in table.items()}
    return None, {}
