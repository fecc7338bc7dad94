"""Validates one input: what its reader met, and what the shapes find."""

from dataclasses import replace
from typing import Any

import pyoxigraph as ox

from stepgraph.errors import UsageError
from stepgraph.findings import SHOWN_PER_RULE, Finding, Severity, by_rule, in_order
from stepgraph.inputs import Level, Source
from stepgraph.mim.header import file_iri
from stepgraph.rdf.grouping import natural, value_of
from stepgraph.rdf.namespaces import RDF, RULE, SG, SH, local_name
from stepgraph.rdf.terms import IRI, Literal, Node
from stepgraph.rdf.text import printable
from stepgraph.validation import shacl
from stepgraph.validation.messages import Describer
from stepgraph.validation.report import FileReport, Unchecked

_EVERY_RULE = Unchecked("*", "no rule can be evaluated on attributes that are only numbered")


def validate(source: Source, level: Level = Level.ARM) -> FileReport:
    if level is not Level.ARM:
        raise UsageError("the rules of a whole schema cannot be checked; only the level arm can")
    store = source.store()
    source.check_whole()
    results = {finding: [_own_result(finding, source.base)] for finding in source.findings}
    describer = Describer(source, store)
    for group in _by_rule_and_instance(source, shacl.check(store)):
        first = group[0]
        instance, line = source.place_of(first.focus.value) or (None, None)
        node = first.focus.value if isinstance(first.focus, ox.NamedNode) else str(first.focus)
        severity = Severity(local_name(first.severity).lower())
        finding = Finding(first.rule, severity, describer.message(group), instance, line, node)
        results[finding] = [_shape_result(each, finding) for each in group]
    findings = in_order(results)
    shown = (finding for group in by_rule(findings) for finding in group[:SHOWN_PER_RULE])
    records = {finding: text for finding in shown if (text := source.record_text(finding))}
    nodes = [node.add(SG.input, printable(source.name)) for finding in findings for node in results[finding]]
    unchecked = shacl.unchecked(store) if source.has_named_attributes else [_EVERY_RULE]
    return FileReport(source.name, source.schema, findings, unchecked, records, nodes)


def with_findings(report: FileReport, findings: list[Finding]) -> FileReport:
    """The report with the findings of linking, each of which names its node."""
    results = [_own_result(finding, "").add(SG.input, printable(report.file)) for finding in findings]
    return replace(report, findings=in_order(report.findings + findings), results=report.results + results)


def _by_rule_and_instance(source: Source, results: list[shacl.Result]) -> list[list[shacl.Result]]:
    """A rule is reported once for an instance, however many objects and values of it break the rule."""
    groups: dict[tuple[str, Any], list[shacl.Result]] = {}
    for result in sorted(
        results, key=lambda each: (natural(each.focus.value), natural(str(each.value)), each.component)
    ):
        groups.setdefault((result.rule, source.place_of(result.focus.value) or result.focus), []).append(result)
    return list(groups.values())


def _shape_result(result: shacl.Result, finding: Finding) -> Node:
    node = _result(finding, IRI(result.component)).add(SH.focusNode, value_of(result.focus))
    for predicate, term in ((SH.resultPath, result.path), (SH.value, result.value)):
        if term is not None:
            node.add(predicate, value_of(term))
    return node


def _own_result(finding: Finding, base: str) -> Node:
    """For a finding that no shape gave."""
    record = file_iri(base) if finding.instance is None else f"{base}i{finding.instance}"
    focus = IRI(finding.node or record)
    return _result(finding, SG.ReaderConstraintComponent).add(SH.focusNode, focus)


def _result(finding: Finding, component: IRI) -> Node:
    node = Node(None).add(RDF.type, SH.ValidationResult).add(SH.sourceShape, RULE[finding.rule])
    node.add(SH.resultSeverity, SH[finding.severity.capitalize()]).add(SH.sourceConstraintComponent, component)
    node.add(SH.resultMessage, Literal(finding.message, language="en"))
    return node if finding.line is None else node.add(SG.line, finding.line)
