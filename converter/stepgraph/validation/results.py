"""Findings, each with the SHACL validation results that stand for it in the W3C's report."""

from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.findings import Finding, Severity
from stepgraph.inputs import Source
from stepgraph.inputs.source import Place
from stepgraph.mim.iris import file_iri, instance_iri
from stepgraph.rdf.grouping import natural, value_of
from stepgraph.rdf.namespaces import RDF, RULE, SG, SH
from stepgraph.rdf.oxigraph import Value
from stepgraph.rdf.terms import IRI, Literal, Node
from stepgraph.validation import shacl
from stepgraph.validation.messages import Describer
from stepgraph.validation.report import Unchecked

Findings = dict[Finding, list[shacl.Result]]
"""Each finding with the results behind it. A finding of the reader or of the evaluator has none."""

_SEVERITIES: dict[str, Severity] = {SH.Warning: Severity.WARNING, SH.Info: Severity.INFO}
"""Any other severity, a user's own too, is a violation."""
_RULES_OF_READING = ("part21.", "xml.", "rdf.", "owl.", "File.", "measure.")


class Verdict(NamedTuple):
    """What checking some rules has found, and which of them it could not check."""

    findings: Findings
    unchecked: list[Unchecked]


def from_shapes(source: Source, store: ox.Store, results: list[shacl.Result]) -> Findings:
    """A rule is reported once for an instance, however many objects and values of it break the rule."""
    groups: dict[tuple[Value, str, Place | Value], list[shacl.Result]] = {}
    for result in sorted(results, key=_order_of):
        instance = source.place_of(result.focus.value) or result.focus
        groups.setdefault((result.shape, result.severity, instance), []).append(result)
    describer = Describer(source, store)
    return {_finding_of(group, source, describer): group for group in groups.values()}


def nodes_for(finding: Finding, results: list[shacl.Result], base: str) -> list[Node]:
    """The validation results of the W3C's report for one finding."""
    if results:
        return [_node_of_result(finding, result) for result in results]
    focus = file_iri(base) if finding.instance is None else instance_iri(base, finding.instance)
    is_of_reading = finding.rule.startswith(_RULES_OF_READING)
    component = SG.ReaderConstraintComponent if is_of_reading else SG.ExpressConstraintComponent
    return [_node(finding, RULE[finding.rule], component).add(SH.focusNode, IRI(finding.node or focus))]


def _order_of(result: shacl.Result) -> tuple[str, ...]:
    return natural(result.focus.value), natural(str(result.value)), result.component, result.message


def _finding_of(group: list[shacl.Result], source: Source, describer: Describer) -> Finding:
    first = group[0]
    number, line = source.place_of(first.focus.value) or (None, None)
    node = first.focus.value if isinstance(first.focus, ox.NamedNode) else str(first.focus)
    is_about_the_file = node in RULE  # a global rule has itself for a target
    severity = _SEVERITIES.get(first.severity, Severity.VIOLATION)
    return Finding(first.rule, severity, describer.message(group), number, line, None if is_about_the_file else node)


def _node_of_result(finding: Finding, result: shacl.Result) -> Node:
    shape = IRI(result.shape.value) if isinstance(result.shape, ox.NamedNode) else RULE[finding.rule]
    node = _node(finding, shape, IRI(result.component)).add(SH.focusNode, value_of(result.focus))
    if result.path is not None:
        node.add(SH.resultPath, value_of(result.path))
    if result.value is not None:
        node.add(SH.value, value_of(result.value))
    return node


def _node(finding: Finding, shape: IRI, component: IRI) -> Node:
    node = Node(None).add(RDF.type, SH.ValidationResult).add(SH.sourceShape, shape)
    node.add(SH.resultSeverity, SH[finding.severity.capitalize()]).add(SH.sourceConstraintComponent, component)
    node.add(SH.resultMessage, Literal(finding.message, language="en"))
    return node if finding.line is None else node.add(SG.line, finding.line)
