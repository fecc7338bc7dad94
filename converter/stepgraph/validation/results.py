"""Findings, each with the SHACL validation results that stand for it in the W3C's report."""

from typing import Any

import pyoxigraph as ox

from stepgraph.findings import Finding, Severity
from stepgraph.inputs import Source
from stepgraph.mim.iris import file_iri
from stepgraph.rdf.grouping import natural, value_of
from stepgraph.rdf.namespaces import RDF, RULE, SG, SH, local_name
from stepgraph.rdf.terms import IRI, Literal, Node
from stepgraph.validation import shacl
from stepgraph.validation.messages import Describer

Found = dict[Finding, list[shacl.Result]]
"""No result stands behind a finding of the reader or of the evaluator."""


def from_shapes(source: Source, store: ox.Store, results: list[shacl.Result]) -> Found:
    """A rule is reported once for an instance, however many objects and values of it break the rule."""
    groups: dict[tuple[str, Any], list[shacl.Result]] = {}
    for each in sorted(results, key=lambda each: (natural(each.focus.value), natural(str(each.value)), each.component)):
        groups.setdefault((each.rule, source.place_of(each.focus.value) or each.focus), []).append(each)
    describer, found = Describer(source, store), {}
    for group in groups.values():
        first = group[0]
        instance, line = source.place_of(first.focus.value) or (None, None)
        node = first.focus.value if isinstance(first.focus, ox.NamedNode) else str(first.focus)
        severity = Severity(local_name(first.severity).lower())
        found[
            Finding(first.rule, severity, describer.message(group), instance, line, None if node in RULE else node)
        ] = group
    return found


def nodes_for(finding: Finding, results: list[shacl.Result], base: str) -> list[Node]:
    if not results:
        record = file_iri(base) if finding.instance is None else f"{base}i{finding.instance}"
        is_readers = finding.rule.startswith(("part21.", "rdf.", "owl.", "File."))
        component = SG.ReaderConstraintComponent if is_readers else SG.ExpressConstraintComponent
        return [_node(finding, component).add(SH.focusNode, IRI(finding.node or record))]
    nodes = [_node(finding, IRI(each.component)).add(SH.focusNode, value_of(each.focus)) for each in results]
    for node, result in zip(nodes, results, strict=True):
        for predicate, term in ((SH.resultPath, result.path), (SH.value, result.value)):
            node.add(predicate, *([] if term is None else [value_of(term)]))
    return nodes


def _node(finding: Finding, component: IRI) -> Node:
    node = Node(None).add(RDF.type, SH.ValidationResult).add(SH.sourceShape, RULE[finding.rule])
    node.add(SH.resultSeverity, SH[finding.severity.capitalize()]).add(SH.sourceConstraintComponent, component)
    node.add(SH.resultMessage, Literal(finding.message, language="en"))
    return node if finding.line is None else node.add(SG.line, finding.line)
