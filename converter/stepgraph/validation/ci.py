"""A report in the formats that build servers show: JUnit's XML, and SARIF 2.1.0."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import PurePath
from urllib.parse import quote
from xml.etree import ElementTree

from stepgraph.findings import Finding, Severity, by_rule
from stepgraph.rdf.text import json_text, printable
from stepgraph.validation.report import FileReport, Report

_JUNIT_COUNTS = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
"""The attributes of a suite, each with the tag of the elements that it counts."""
_SARIF_LEVELS = {Severity.VIOLATION: "error", Severity.WARNING: "warning", Severity.INFO: "note"}

_JsonObject = dict[str, object]


def junit(report: Report) -> str:
    """JUnit's XML, with a suite for each file."""
    suites = ElementTree.Element("testsuites", name="stepgraph")
    for file_report in report.files:
        suite = ElementTree.SubElement(suites, "testsuite", name=printable(file_report.file))
        suite.extend(list(_junit_cases(file_report)))
    for element in (suites, *suites):
        for attribute, tag in _JUNIT_COUNTS.items():
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(suites)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(suites, "unicode") + "\n"


def _junit_cases(report: FileReport) -> Iterator[ElementTree.Element]:
    """A case for whether the file can be read, and one for each rule that has findings or was not checked."""

    def case(name: str, *outcome: ElementTree.Element) -> ElementTree.Element:
        element = ElementTree.Element("testcase", classname=printable(report.file), name=printable(name))
        element.extend(outcome)
        return element

    if report.error:
        yield case("readable", _junit_outcome("error", report.error.message, [str(report.error)]))
    else:
        yield case("readable")
    for findings in by_rule(report.findings):
        first = findings[0]
        lines = [_junit_line(report.file, finding) for finding in findings]
        if first.severity is Severity.VIOLATION:
            yield case(first.rule, _junit_outcome("failure", first.message, lines))
        else:
            yield case(first.rule, _junit_outcome("system-out", lines=lines))
    for unchecked in report.unchecked:
        yield case(unchecked.rule, _junit_outcome("skipped", unchecked.reason))


def _junit_outcome(tag: str, message: str = "", lines: Sequence[str] = ()) -> ElementTree.Element:
    element = ElementTree.Element(tag)
    if message:
        element.set("message", printable(message))
    element.text = "\n".join(map(printable, lines))
    return element


def _junit_line(file: str, finding: Finding) -> str:
    place = f"{file}:{finding.line}" if finding.line else file
    return f"{place}: {finding.severity}: {finding.message}"


def sarif(report: Report) -> str:
    """A SARIF log with one run, which has a result for each finding."""
    rules = sorted({finding.rule for finding in report.findings})
    rule_indexes = {rule: index for index, rule in enumerate(rules)}
    results: list[_JsonObject] = []
    notifications: list[_JsonObject] = []
    for file_report in report.files:
        for finding in file_report.findings:
            results.append(_sarif_result(file_report.file, finding, rule_indexes[finding.rule]))
        notifications += _sarif_notifications(file_report)
    driver = {"name": "stepgraph", "version": version("stepgraph"), "rules": [{"id": rule} for rule in rules]}
    invocation = {
        "executionSuccessful": not any(file_report.error for file_report in report.files),
        "toolExecutionNotifications": notifications,
    }
    run = {"tool": {"driver": driver}, "invocations": [invocation], "results": results}
    return json_text({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})


def _sarif_result(file: str, finding: Finding, rule_index: int) -> _JsonObject:
    return {
        "ruleId": finding.rule,
        "ruleIndex": rule_index,
        **_sarif_message(_SARIF_LEVELS[finding.severity], finding.message, file, finding.line),
        "properties": {"instance": finding.instance, "node": finding.node},
    }


def _sarif_notifications(report: FileReport) -> Iterator[_JsonObject]:
    """A notification for a file that cannot be used, and for each rule that was not checked (3.20.21)."""
    if report.error:
        yield _sarif_message("error", report.error.message, report.file, report.error.line)
    for unchecked in report.unchecked:
        yield _sarif_message("warning", f"{unchecked.rule} was not checked: {unchecked.reason}", report.file, None)


def _sarif_message(level: str, text: str, file: str, line: int | None) -> _JsonObject:
    """The fields that a result and a notification have in common."""
    if "](" in text:  # the brackets would make a link of users' text (3.11.6)
        text = text.replace("[", "\\[").replace("]", "\\]")
    location: _JsonObject = {"artifactLocation": {"uri": _file_uri(file)}}
    if line:
        location["region"] = {"startLine": line}
    return {"level": level, "message": {"text": text}, "locations": [{"physicalLocation": location}]}


def _file_uri(file: str) -> str:
    """A relative path stays relative, so that a build server finds the file in its checkout."""
    path = PurePath(file)
    reference = quote(path.as_posix(), errors="surrogateescape")
    return f"file://{reference}" if path.is_absolute() else reference
