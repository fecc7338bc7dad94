"""How inputs are read, and which level of their graph is wanted."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

import pyoxigraph as ox

from stepgraph.arm.modules import ModuleSet, with_folders
from stepgraph.errors import UsageError
from stepgraph.express.dictionary import Dictionary
from stepgraph.mim.iris import instance_iri

if TYPE_CHECKING:
    from stepgraph.stpx.xsds import Xsd

_DEFAULT_BASE = "urn:stepgraph:"
_CHECKSUM_DIGITS = 16

ENDING_OF_GRAPHS = f"[0-9a-f]{{{_CHECKSUM_DIGITS}}}[:/]file$"
"""A pattern for the name of the graph of an input that is one of several, whatever the base."""


class Level(StrEnum):
    ARM = "arm"
    MIM = "mim"
    ALL = "all"

    @classmethod
    def named(cls, name: str, infer: bool = False) -> "Level":
        """The level of a name that a user gave. Raises unless it exists, and suits `infer`."""
        if name not in list(cls):
            raise UsageError(f"unknown level {name!r}; the levels are {', '.join(cls)}")
        if infer and name == cls.MIM:
            raise UsageError("inference works on the ARM; ask for the level arm or all")
        return cls(name)


@dataclass(frozen=True, slots=True)
class ReadOptions:
    base: str | None = None
    schema: Dictionary | None = None
    encoding: str | None = None
    is_one_of_several: bool = False
    modules: ModuleSet = field(default_factory=with_folders)
    measure: bool = False
    xsds: "tuple[Xsd, ...]" = ()
    """The XSD that is named as the schema, and then those that it imports."""

    def base_for(self, sha256: str) -> str:
        """The base of one input. Several under one base each add their checksum, so that instances never collide."""
        base = _DEFAULT_BASE if self.base is None else self.base
        if self.base is None or self.is_one_of_several:
            base += sha256[:_CHECKSUM_DIGITS] + (":" if base.startswith("urn:") else "/")
        try:
            ox.NamedNode(instance_iri(base, 1))
        except ValueError as error:
            raise UsageError(f"the base {self.base!r} is no absolute IRI: {error}") from None
        return base


def common_base_of(base: str) -> str:
    """The inverse of `base_for`, for an input that was one of several.

    >>> common_base_of(ReadOptions("https://example.org/", is_one_of_several=True).base_for("0123456789abcdef00"))
    'https://example.org/'
    """
    return base[: -_CHECKSUM_DIGITS - len("/")]
