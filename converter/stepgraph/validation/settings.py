"""What a validation is asked to check."""

from dataclasses import dataclass
from enum import StrEnum
from fnmatch import fnmatchcase

from stepgraph.arm.module_files import ModuleFile
from stepgraph.findings import SHOWN_PER_RULE
from stepgraph.inputs import Level


class Engine(StrEnum):
    """What checks the MIM level: the evaluator of EXPRESS, or pySHACL with compiled shapes."""

    EXPRESS = "express"
    SHACL = "shacl"


@dataclass(frozen=True, slots=True)
class Settings:
    level: Level = Level.ARM
    engine: Engine = Engine.EXPRESS
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    shapes: tuple[ModuleFile, ...] = ()
    """Files of a user's own shapes."""
    shown: int = SHOWN_PER_RULE
    """How many findings of a rule get the text of their record."""
    structure_only: bool = False
    """Whether the MIM level checks only the structure, even if the schema's rules are at hand."""

    sent_copies: tuple[tuple[str, bytes], ...] | None = None
    """For a worker on another machine, the user's copies of the schemas, as `copies.packed` gives them."""

    def wants(self, rule: str) -> bool:
        return (not self.select or _matches(rule, self.select)) and not _matches(rule, self.ignore)


def _matches(rule: str, patterns: tuple[str, ...]) -> bool:
    """Whether a pattern matches the rule's name or its entity, in any letter case.

    >>> [_matches("direction.WR1", (pattern,)) for pattern in ("direction", "*.wr?", "direct")]
    [True, True, False]
    """
    names = (rule.lower(), rule.lower().partition(".")[0])
    return any(fnmatchcase(name, pattern.lower()) for pattern in patterns for name in names)
