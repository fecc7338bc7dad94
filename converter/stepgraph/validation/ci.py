"""A report in the formats that build servers show: JUnit's XML, and SARIF 2.1.0."""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import PurePath
from typing import Any
from urllib.parse import quote
from xml.etree import ElementTree

from stepgraph.findings import Finding, Severity, by_rule
from stepgraph.rdf.text import json_text, printable
from stepgraph.validation.report import FileReport, Report

_LEVELS = {Severity.VIOLATION: "error", Severity.WARNING: "warning", Severity.INFO: "note"}
_COUNTED = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def junit(report: Report) -> str:
    """A suite for each file, and a case for each rule that has something to say about it."""
    suites = ElementTree.Element("testsuites", name="stepgraph")
    for each in report.files:
        suite = ElementTree.SubElement(suites, "testsuite", name=printable(each.file))
        for name, kind, message, lines in _cases(each):
            case = ElementTree.SubElement(suite, "testcase", classname=printable(each.file), name=printable(name))
            if kind:
                detail = ElementTree.SubElement(case, kind, {"message": printable(message)} if message else {})
                detail.text = "\n".join(map(printable, lines))
    for element in (suites, *suites):
        element.attrib |= {name: str(len(element.findall(f".//{tag}"))) for name, tag in _COUNTED.items()}
    ElementTree.indent(suites)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(suites, "unicode") + "\n"


def _cases(report: FileReport) -> Iterator[tuple[str, str, str, list[str]]]:
    yield ("readable", "error", report.error.message, [str(report.error)]) if report.error else ("readable", "", "", [])
    for group in by_rule(report.findings):
        first = group[0]
        lines = [
            f"{report.file}{f':{each.line}' if each.line else ''}: {each.severity}: {each.message}" for each in group
        ]
        is_failure = first.severity is Severity.VIOLATION
        yield (first.rule, "failure", first.message, lines) if is_failure else (first.rule, "system-out", "", lines)
    for rule in report.unchecked:
        yield rule.rule, "skipped", rule.reason, []


def sarif(report: Report) -> str:
    """A file that cannot be used, and a rule that was not evaluated, are notifications (SARIF 2.1.0, 3.20.21)."""
    rules = {rule: place for place, rule in enumerate(sorted({each.rule for each in report.findings}))}
    driver = {"name": "stepgraph", "version": version("stepgraph"), "rules": [{"id": rule} for rule in rules]}
    invocation = {
        "executionSuccessful": not any(each.error for each in report.files),
        "toolExecutionNotifications": [note for each in report.files for note in _notifications(each)],
    }
    results = [_result(each.file, finding, rules[finding.rule]) for each in report.files for finding in each.findings]
    run = {"tool": {"driver": driver}, "invocations": [invocation], "results": results}
    return json_text({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})


def _result(file: str, finding: Finding, rule_index: int) -> dict[str, Any]:
    result = {"ruleId": finding.rule, "ruleIndex": rule_index}
    result |= _statement(_LEVELS[finding.severity], finding.message, file, finding.line)
    return result | {"properties": {"instance": finding.instance, "node": finding.node}}


def _notifications(report: FileReport) -> Iterator[dict[str, Any]]:
    if report.error:
        yield _statement("error", report.error.message, report.file, report.error.line)
    for rule in report.unchecked:
        yield _statement("warning", f"{rule.rule} was not checked: {rule.reason}", report.file, None)


def _statement(level: str, message: str, file: str, line: int | None) -> dict[str, Any]:
    path = PurePath(file)
    uri = ("file://" if path.is_absolute() else "") + quote(path.as_posix(), errors="surrogateescape")
    place: dict[str, Any] = {"artifactLocation": {"uri": uri}} | ({"region": {"startLine": line}} if line else {})
    # Brackets would make a link of users' text (3.11.6).
    text = message.replace("[", "\\[").replace("]", "\\]") if "](" in message else message
    return {"level": level, "message": {"text": text}, "locations": [{"physicalLocation": place}]}
