"""The formats of a report. Text and JSON are written here, and the others by the modules that `render` calls."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from enum import StrEnum

from stepgraph.findings import SHOWN_PER_RULE, Finding, Severity, by_rule
from stepgraph.rdf.namespaces import DOCUMENT_PREFIXES
from stepgraph.rdf.text import json_text, printable
from stepgraph.rdf.turtle import TurtleWriter
from stepgraph.validation.report import FileReport, Report

_MAX_RECORD_LENGTH = 200
_INDENT = "    "
_PLAIN = ""
"""The role of a piece of text that is never coloured."""

Line = list[tuple[str, str]]
"""A line of a text report, in pieces. Each has a role, such as "rule" or a severity, by which a terminal colours it."""


class ReportFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    TURTLE = "turtle"
    JUNIT = "junit"
    SARIF = "sarif"
    HTML = "html"


SUFFIXES = {
    ".json": ReportFormat.JSON,
    ".ttl": ReportFormat.TURTLE,
    ".xml": ReportFormat.JUNIT,
    ".sarif": ReportFormat.SARIF,
    ".html": ReportFormat.HTML,
}
"""The format that the suffix of an output file stands for."""

SHOWN_IN_HTML = 100
"""How many findings of one rule an HTML report shows. It counts the rest."""


def render(report: Report, format: ReportFormat) -> str:
    """The whole text of a report in a format."""
    match format:
        case ReportFormat.TEXT:
            return "".join(map(_without_colours, text_lines(report)))
        case ReportFormat.JSON:
            notices = {"notices": report.notices} if report.notices else {}
            return json_text({"conforms": report.conforms, "files": list(map(_file_json, report.files)), **notices})
        case ReportFormat.TURTLE:
            return "".join(TurtleWriter(DOCUMENT_PREFIXES).document([report.section()]))
        case ReportFormat.HTML:
            from stepgraph.validation import html

            return html.document(report, SHOWN_IN_HTML)
        case ReportFormat.JUNIT:
            from stepgraph.validation import junit

            return junit.document(report)
        case ReportFormat.SARIF:
            from stepgraph.validation import sarif

            return sarif.log_of(report)


def _file_json(report: FileReport) -> dict[str, object]:
    fields: dict[str, object] = {
        "file": report.file,
        "schema": report.schema,
        "conforms": report.conforms,
        "findings": [asdict(finding) for finding in report.findings],
        "unchecked": [asdict(unchecked) for unchecked in report.unchecked],
    }
    if report.error:
        fields["error"] = str(report.error)
    return fields


def text_lines(report: Report) -> Iterator[Line]:
    """The text report: each file's findings and verdict, and then the totals where they help."""
    for file_report in report.files:
        yield from _file_lines(file_report)
    if len(report.findings) > SHOWN_PER_RULE:
        yield from _totals_by_rule(report.findings)
    if len(report.files) > 1:
        yield _totals_of_files(report.files)


def finding_lines(
    file: str, findings: list[Finding], records: dict[Finding, str], shown: int = SHOWN_PER_RULE
) -> Iterator[Line]:
    """The first `shown` findings of each rule, each with its text from `records`, and a count of the rest."""
    for group in by_rule(findings):
        for finding in group[:shown]:
            place = file if finding.line is None else f"{file}:{finding.line}"
            yield _rule_line(place, finding.severity, finding.rule, finding.message)
            if culprit := _culprit(finding, records):
                yield [(_INDENT + printable(_shorten(culprit)), "record")]
        if len(group) > shown:
            yield [(f"{_INDENT}... and {len(group) - shown} more of {group[0].rule}, {len(group)} in all", "summary")]


def _file_lines(report: FileReport) -> Iterator[Line]:
    if report.error:
        yield [("error", "violation"), (": " + printable(str(report.error)), _PLAIN)]
        return
    yield from finding_lines(report.file, report.findings, report.records)
    for unchecked in report.unchecked:
        yield _rule_line(report.file, "unchecked", unchecked.rule, unchecked.reason)
    yield _verdict_line(report)


def _rule_line(place: str, severity: str, rule: str, message: str) -> Line:
    return [
        (f"{printable(place)}: ", _PLAIN),
        (severity, severity),
        (f" {rule}", "rule"),
        (f": {printable(message)}", _PLAIN),
    ]


def _culprit(finding: Finding, records: dict[Finding, str]) -> str | None:
    """What is at fault: the text of the record, or the IRI of an object that no line number leads to."""
    if record := records.get(finding):
        return record
    if finding.node and not finding.line:
        return f"at {finding.node}"
    return None


def _shorten(text: str) -> str:
    return text if len(text) <= _MAX_RECORD_LENGTH else text[:_MAX_RECORD_LENGTH] + " ..."


def _verdict_line(report: FileReport) -> Line:
    """Whether a file conforms, and how many findings of each severity it has."""
    name = f"{report.file} ({report.schema})" if report.schema else report.file
    verdict = ("conforms", "conforms") if report.conforms else ("does not conform", "violation")
    by_severity = Counter(finding.severity for finding in report.findings)
    counts = [_count_text(by_severity[severity], severity) for severity in Severity if by_severity[severity]]
    if report.unchecked:
        counts.append(f"{len(report.unchecked)} unchecked")
    summary = ": " + ", ".join(counts) if counts else ""
    return [(printable(name) + " ", _PLAIN), verdict, (summary, _PLAIN)]


def _totals_by_rule(findings: list[Finding]) -> Iterator[Line]:
    """A table of how often each rule was found, the most frequent first."""
    for group in sorted(by_rule(findings), key=len, reverse=True):
        severity, rule = group[0].severity, group[0].rule
        yield [(f"{len(group):>8}  ", _PLAIN), (f"{severity:9}", severity), (f"  {rule}", "rule")]


def _totals_of_files(reports: list[FileReport]) -> Line:
    conforming = sum(report.conforms for report in reports)
    unusable = sum(report.error is not None for report in reports)
    text = f"{len(reports)} files: {conforming} conform, {len(reports) - conforming - unusable} do not"
    if unusable:
        text += f", {unusable} could not be used"
    return [(text, "summary")]


def _count_text(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _without_colours(line: Line) -> str:
    return "".join(text for text, _ in line) + "\n"
