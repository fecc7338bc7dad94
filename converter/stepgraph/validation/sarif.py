"""A report as a SARIF 2.1.0 log, with what GitHub's code scanning requires of one."""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import PurePath
from urllib.parse import quote

from stepgraph.findings import Finding, Severity
from stepgraph.rdf.text import json_text
from stepgraph.validation.descriptions import description_of
from stepgraph.validation.report import FileReport, Report

MAX_RESULTS = 25_000
"""Code scanning refuses a run with more."""
_MAX_DESCRIPTION = 1000
_LEVELS = {Severity.VIOLATION: "error", Severity.WARNING: "warning", Severity.INFO: "note"}

_JsonObject = dict[str, object]


def log_of(report: Report) -> str:
    """One run, which has a result for each finding. Of too many, it has the gravest."""
    found = [(file.file, finding) for file in report.files for finding in file.findings]
    notifications = [notification for file in report.files for notification in _notifications(file)]
    if len(found) > MAX_RESULTS:
        text = f"of {len(found):,} findings only the {MAX_RESULTS:,} gravest are listed; a JSON report has all"
        notifications.append({"level": "warning", "message": {"text": text}})
        found = sorted(found, key=lambda entry: list(Severity).index(entry[1].severity))[:MAX_RESULTS]
    first_of_rule = {finding.rule: finding for _, finding in reversed(found)}
    rule_indexes = {rule: index for index, rule in enumerate(sorted(first_of_rule))}
    rules = [_rule(first_of_rule[rule]) for rule in rule_indexes]
    invocation = {
        "executionSuccessful": not any(file.error for file in report.files),
        "toolExecutionNotifications": notifications,
    }
    run = {
        "tool": {"driver": {"name": "stepgraph", "version": version("stepgraph"), "rules": rules}},
        "invocations": [invocation],
        "results": [_result(file, finding, rule_indexes[finding.rule]) for file, finding in found],
    }
    return json_text({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})


def _rule(finding: Finding) -> _JsonObject:
    description = description_of(finding)
    return {
        "id": finding.rule,
        "shortDescription": _message(description.summary[:_MAX_DESCRIPTION]),
        "fullDescription": _message(description.with_source[:_MAX_DESCRIPTION]),
        "help": _message(f"{description.with_source} {description.advice}"),
        "defaultConfiguration": {"level": _LEVELS[finding.severity]},
    }


def _result(file: str, finding: Finding, rule_index: int) -> _JsonObject:
    return {
        "ruleId": finding.rule,
        "ruleIndex": rule_index,
        **_placed_message(_LEVELS[finding.severity], finding.message, file, finding.line),
        "properties": {"instance": finding.instance, "node": finding.node},
    }


def _notifications(report: FileReport) -> Iterator[_JsonObject]:
    """A notification for a file that cannot be used, and for each rule that was not checked (3.20.21)."""
    if report.error:
        yield _placed_message("error", report.error.message, report.file, report.error.line)
    for unchecked in report.unchecked:
        yield _placed_message("warning", f"{unchecked.rule} was not checked: {unchecked.reason}", report.file, None)


def _placed_message(level: str, text: str, file: str, line: int | None) -> _JsonObject:
    """The fields that a result and a notification have in common. What has no line is put on the first."""
    location = {"artifactLocation": {"uri": uri_of(PurePath(file))}, "region": {"startLine": line or 1}}
    return {"level": level, "message": _message(text), "locations": [{"physicalLocation": location}]}


def _message(text: str) -> _JsonObject:
    """Braces would make a placeholder of users' text (3.11.5), and brackets a link (3.11.6)."""
    if "](" in text:
        text = text.replace("[", "\\[").replace("]", "\\]")
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def uri_of(path: PurePath) -> str:
    """A relative path stays relative, so that a build server finds the file in its checkout."""
    reference = quote(path.as_posix(), errors="surrogateescape")
    if not path.is_absolute():
        return reference
    if path.drive.endswith(":"):
        return f"file:///{reference.replace('%3A', ':', 1)}"
    return f"file:{reference}" if path.drive else f"file://{reference}"  # a share starts with its host
