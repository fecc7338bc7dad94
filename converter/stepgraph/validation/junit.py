"""A report as JUnit's XML, which build servers show."""

from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

from stepgraph.findings import Finding, Severity, by_rule
from stepgraph.rdf.text import printable
from stepgraph.validation.report import FileReport, Report

_COUNTS = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
"""The attributes of a suite, each with the tag of the elements that it counts."""


def document(report: Report) -> str:
    """The XML, with a suite for each file."""
    suites = ElementTree.Element("testsuites", name="stepgraph")
    for file_report in report.files:
        suite = ElementTree.SubElement(suites, "testsuite", name=printable(file_report.file))
        suite.extend(list(_cases(file_report)))
    for element in (suites, *suites):
        for attribute, tag in _COUNTS.items():
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(suites)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(suites, "unicode") + "\n"


def _cases(report: FileReport) -> Iterator[ElementTree.Element]:
    """A case for whether the file can be read, and one for each rule that has findings or was not checked."""

    def case(name: str, *outcome: ElementTree.Element) -> ElementTree.Element:
        element = ElementTree.Element("testcase", classname=printable(report.file), name=printable(name))
        element.extend(outcome)
        return element

    if report.error:
        yield case("readable", _outcome("error", report.error.message, [str(report.error)]))
    else:
        yield case("readable")
    for findings in by_rule(report.findings):
        first = findings[0]
        lines = [_line(report.file, finding) for finding in findings]
        if first.severity is Severity.VIOLATION:
            yield case(first.rule, _outcome("failure", first.message, lines))
        else:
            yield case(first.rule, _outcome("system-out", lines=lines))
    for unchecked in report.unchecked:
        yield case(unchecked.rule, _outcome("skipped", unchecked.reason))


def _outcome(tag: str, message: str = "", lines: Sequence[str] = ()) -> ElementTree.Element:
    element = ElementTree.Element(tag)
    if message:
        element.set("message", printable(message))
    element.text = "\n".join(map(printable, lines))
    return element


def _line(file: str, finding: Finding) -> str:
    place = f"{file}:{finding.line}" if finding.line else file
    return f"{place}: {finding.severity}: {finding.message}"
