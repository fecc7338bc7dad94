"""What a reader or a rule has to say about a file."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

SHOWN_PER_RULE = 5
"""A report for people shows so many findings of a rule, and counts the rest."""


class Severity(StrEnum):
    VIOLATION = "violation"
    WARNING = "warning"
    INFO = "info"


@dataclass(frozen=True, slots=True)
class Finding:
    rule: str
    severity: Severity
    message: str
    instance: int | None = None
    """The number of the record at fault; None for the file as a whole and for RDF input."""
    line: int | None = None
    node: str | None = None
    """The IRI of the object at fault, where a shape found it."""


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """The gravest first, then by rule and by place."""
    rank = list(Severity).index
    return sorted(findings, key=lambda f: (rank(f.severity), f.rule, f.line or 0, f.instance or 0, f.node or ""))


def by_rule(findings: Iterable[Finding]) -> list[list[Finding]]:
    groups: dict[tuple[str, Severity], list[Finding]] = {}
    for finding in in_order(findings):
        groups.setdefault((finding.rule, finding.severity), []).append(finding)
    return list(groups.values())
