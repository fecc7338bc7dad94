"""A report as text, and in the format that is asked for."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from enum import StrEnum
from typing import Any

from stepgraph.findings import SHOWN_PER_RULE, Finding, Severity, by_rule
from stepgraph.rdf.namespaces import DOCUMENT_PREFIXES
from stepgraph.rdf.text import json_text, printable
from stepgraph.rdf.turtle import TurtleWriter
from stepgraph.validation.report import FileReport, Report

_MAX_RECORD = 200

Line = list[tuple[str, str]]
"""Pieces of text, each with the part that it plays, for a terminal to colour."""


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
SHOWN_IN_HTML = 100


def render(report: Report, format: ReportFormat) -> str:
    match format:
        case ReportFormat.JSON:
            return json_text({"conforms": report.conforms, "files": [_file_json(each) for each in report.files]})
        case ReportFormat.TURTLE:
            return "".join(TurtleWriter(DOCUMENT_PREFIXES).document([report.section()]))
        case ReportFormat.HTML:
            from stepgraph.validation import html

            return html.document(report, SHOWN_IN_HTML)
        case ReportFormat.JUNIT | ReportFormat.SARIF:
            from stepgraph.validation import ci

            return ci.junit(report) if format is ReportFormat.JUNIT else ci.sarif(report)
    return "".join("".join(text for text, _ in line) + "\n" for line in text_lines(report))


def _file_json(report: FileReport) -> dict[str, Any]:
    return {
        "file": report.file,
        "schema": report.schema,
        "conforms": report.conforms,
        "findings": [asdict(finding) for finding in report.findings],
        "unchecked": [asdict(rule) for rule in report.unchecked],
    } | ({"error": str(report.error)} if report.error else {})


def text_lines(report: Report) -> Iterator[Line]:
    for each in report.files:
        if each.error:
            yield [("error", "violation"), (": " + printable(str(each.error)), "")]
            continue
        yield from finding_lines(each.file, each.findings, each.records)
        for rule in each.unchecked:
            yield _line(f"{each.file}: ", "unchecked", rule.rule, rule.reason)
        yield _verdict(each)
    yield from _counts(report.findings)
    if len(report.files) > 1:
        passed, unusable = sum(each.conforms for each in report.files), sum(bool(each.error) for each in report.files)
        counts = f"{len(report.files)} files: {passed} conform, {len(report.files) - passed - unusable} do not"
        yield [(counts + (f", {unusable} could not be used" if unusable else ""), "summary")]


def finding_lines(
    file: str, findings: list[Finding], records: dict[Finding, str], shown: int = SHOWN_PER_RULE
) -> Iterator[Line]:
    for group in by_rule(findings):
        for finding in group[:shown]:
            place = f"{file}: " if finding.line is None else f"{file}:{finding.line}: "
            yield _line(place, finding.severity, finding.rule, finding.message)
            if detail := records.get(finding) or (f"at {finding.node}" if finding.node and not finding.line else None):
                cut = detail if len(detail) <= _MAX_RECORD else detail[:_MAX_RECORD] + " ..."
                yield [("    " + printable(cut), "record")]
        if len(group) > shown:
            yield [(f"    ... and {len(group) - shown} more of {group[0].rule}, {len(group)} in all", "summary")]


def _line(place: str, severity: str, rule: str, message: str) -> Line:
    return [(printable(place), ""), (severity, severity), (f" {rule}", "rule"), (f": {printable(message)}", "")]


def _counts(findings: list[Finding]) -> Iterator[Line]:
    """By rule, once there are too many findings to take in at a glance."""
    if len(findings) > SHOWN_PER_RULE:
        for group in sorted(by_rule(findings), key=len, reverse=True):
            severity = group[0].severity
            yield [(f"{len(group):>8}  ", ""), (f"{severity:9}", severity), (f"  {group[0].rule}", "rule")]


def _verdict(report: FileReport) -> Line:
    counts = Counter(finding.severity for finding in report.findings)
    parts = [_counted(counts[severity], severity) for severity in Severity if counts[severity]]
    parts += [f"{len(report.unchecked)} unchecked"] if report.unchecked else []
    name = report.file + (f" ({report.schema})" if report.schema else "")
    verdict = ("conforms", "conforms") if report.conforms else ("does not conform", "violation")
    return [(printable(name) + " ", ""), verdict, (": " + ", ".join(parts) if parts else "", "")]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")
