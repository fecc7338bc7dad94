"""The report of a load into a remote store."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class SendReport:
    """What a load has done to a remote store."""

    sent: list[str]
    """The inputs that were new, or had changed."""
    unchanged: list[str]
    """Those that had arrived before."""
    dropped: list[str]
    """The IRIs of the graphs that `replace` has dropped."""
