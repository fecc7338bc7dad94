"""Findings: what reading a file or checking a rule shows to be wrong with the data, or worth knowing."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

SHOWN_PER_RULE = 5
"""The number of a rule's findings that a report for people shows. It only counts the rest."""


class Severity(StrEnum):
    """How grave a finding is. The gravest comes first."""

    VIOLATION = "violation"
    WARNING = "warning"
    INFO = "info"


@dataclass(frozen=True, slots=True)
class Finding:
    """One thing that a rule shows about a file, and where."""

    rule: str
    """The name of the rule, such as `part21.syntax`."""
    severity: Severity
    """Only a violation keeps a file from conforming."""
    message: str
    """What is wrong, and what was found."""
    instance: int | None = None
    """The number of the record at fault; None for the file as a whole and for RDF input."""
    line: int | None = None
    """The line of the file, from 1, where there is one to point at."""
    node: str | None = None
    """The IRI of the object at fault, where a shape found it."""


_RANKS = {severity: rank for rank, severity in enumerate(Severity)}


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """The findings sorted with the gravest first, then by rule and by place."""

    def sort_key(finding: Finding) -> tuple[int, str, int, int, str]:
        return _RANKS[finding.severity], finding.rule, finding.line or 0, finding.instance or 0, finding.node or ""

    return sorted(findings, key=sort_key)


def by_rule(findings: Iterable[Finding]) -> list[list[Finding]]:
    """The findings in order, in one group for each rule and severity."""
    groups: dict[tuple[str, Severity], list[Finding]] = {}
    for finding in in_order(findings):
        groups.setdefault((finding.rule, finding.severity), []).append(finding)
    return list(groups.values())
