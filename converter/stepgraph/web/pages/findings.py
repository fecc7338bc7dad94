"""The page of findings, and what other pages need to show some."""

from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import wait
from dataclasses import dataclass
from typing import NamedTuple

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.findings import Finding, Severity
from stepgraph.mim.iris import base_of_file, instance_iri
from stepgraph.web.page_request import PageRequest
from stepgraph.web.served_store import File, ServedStore

_PATIENCE_SECONDS = 1.0
_SAMPLES_PER_RULE = 3


class FileFinding(NamedTuple):
    """A finding, with the file that it is about."""

    file: File
    finding: Finding


@dataclass(frozen=True, slots=True)
class FindingCard:
    """A finding as a page shows it: with the object to link to, and the text of its record."""

    finding: Finding
    file: File
    node: ox.NamedNode | None
    record: str | None


@dataclass(frozen=True, slots=True)
class _Group:
    """The findings of one rule and severity, of which the first few are shown."""

    severity: Severity
    rule: str
    finding_count: int
    samples: list[FindingCard]


def findings_page(request: PageRequest) -> Response:
    """The findings by severity and rule: of the file that `iri` names, or else of all."""
    served = request.served
    only_file = served.files.get(request.fields.get("iri", ""))
    files = [only_file] if only_file else list(served.files.values())
    pending_count = wait_for_reports(files)
    by_severity_and_rule = _group(findings_so_far(files))
    page = request.paginate(list(by_severity_and_rule.items()))
    groups = [
        _Group(severity, rule, len(findings), finding_cards(served, findings[:_SAMPLES_PER_RULE]))
        for (severity, rule), findings in page.entries
    ]
    reports = [file.report.result() for file in files if file.report.done()]
    return request.render(
        "findings-page",
        page=page.with_entries(groups),
        pending_count=pending_count,
        unchecked=list(dict.fromkeys(rule for report in reports for rule in report.unchecked)),
        errors=[str(report.error) for report in reports if report.error],
        only_file=only_file,
    )


def wait_for_reports(files: Iterable[File]) -> int:
    """Wait a moment for the files to be checked, and return how many still are not."""
    return len(wait([file.report for file in files], _PATIENCE_SECONDS).not_done)


def findings_so_far(files: Iterable[File]) -> list[FileFinding]:
    """The findings of those files that have been checked."""
    checked_files = [file for file in files if file.report.done()]
    return [FileFinding(file, finding) for file in checked_files for finding in file.report.result().findings]


def finding_cards(served: ServedStore, findings: Iterable[FileFinding]) -> list[FindingCard]:
    return [
        FindingCard(finding, file, _subject(file, finding), served.source(file).record_text(finding))
        for file, finding in findings
    ]


def _group(findings: list[FileFinding]) -> dict[tuple[Severity, str], list[FileFinding]]:
    """The findings by their severity and rule: the gravest first, and then by the rule's name."""
    severities = list(Severity)
    groups = defaultdict(list)
    for entry in sorted(findings, key=lambda entry: (severities.index(entry.finding.severity), entry.finding.rule)):
        groups[entry.finding.severity, entry.finding.rule].append(entry)
    return groups


def _subject(file: File, finding: Finding) -> ox.NamedNode | None:
    """The object or instance that a finding is about, if that has an IRI."""
    if finding.node:
        return None if finding.node.startswith("_:") else ox.NamedNode(finding.node)
    if finding.instance is None:
        return None
    return ox.NamedNode(instance_iri(base_of_file(file.graph), finding.instance))
