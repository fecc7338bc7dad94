"""Checks a store against the shapes with pySHACL."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import pyoxigraph as ox

from stepgraph import progress
from stepgraph.rdf import sparql, vocabulary
from stepgraph.rdf.namespaces import SH, local_name
from stepgraph.rdf.store import oxigraph_term, rdflib_graph
from stepgraph.validation.report import Unchecked
from stepgraph.validation.screening import Screen

if TYPE_CHECKING:
    import rdflib

SCREENED_ABOVE = 30
"""A shape with more targets than this has them screened first."""


@dataclass(frozen=True, slots=True)
class Result:
    """A result of pySHACL's, in Oxigraph's terms."""

    rule: str
    severity: str
    component: str
    message: str
    focus: Any
    path: Any
    """None unless the path is a single property."""
    value: Any


@cache
def shapes() -> ox.Store:
    store = ox.Store()
    store.extend(vocabulary.triples(vocabulary.SHAPES, vocabulary.ADVICE))
    return store


def check(store: ox.Store) -> list[Result]:
    if not (needed := _shapes_for(store)):
        return []
    import pyshacl
    import rdflib

    from stepgraph.validation.datagraph import ReadOnlyGraph

    _, report, _ = pyshacl.validate(ReadOnlyGraph(store), shacl_graph=rdflib_graph(needed), inplace=True)
    if not isinstance(report, rdflib.Graph):
        raise RuntimeError(f"the shapes could not be evaluated: {report}")
    return [_result(report, node) for node in report.objects(None, rdflib.URIRef(SH.result))]


def unchecked(store: ox.Store) -> list[Unchecked]:
    rows = sparql.select(shapes(), "SELECT ?rule ?if ?why { ?rule sg:unchecked [ sg:if ?if ; sg:reason ?why ] }")
    found = (Unchecked(local_name(rule.value), why.value) for rule, ask, why in rows if sparql.run(store, ask.value))
    return sorted(found, key=lambda each: each.rule)


def _shapes_for(store: ox.Store) -> list[ox.Quad]:
    """The shapes that have a target in the store, and all that they refer to. The others could only cost time."""
    screen = Screen(shapes(), store)
    targeted = {each.subject for each in shapes().quads_for_pattern(None, ox.NamedNode(SH.targetClass), None)}
    pending: list[Any] = []
    narrowed: dict[Any, set[Any]] = {}
    for shape in progress.tracked(targeted, len(targeted), "checking"):
        count = len(screen.targets(shape))
        if count > SCREENED_ABOVE and (suspects := screen.suspects(shape)) is not None:
            narrowed[shape], count = suspects, len(suspects)
        pending += [shape] if count else []
    seen: set[Any] = set(pending)
    triples = [ox.Quad(shape, ox.NamedNode(SH.targetNode), node) for shape, nodes in narrowed.items() for node in nodes]
    while pending:
        for triple in shapes().quads_for_pattern(pending.pop(), None, None):
            if triple.subject in narrowed and triple.predicate.value == SH.targetClass:
                continue
            triples.append(triple)
            if isinstance(triple.object, ox.NamedNode | ox.BlankNode) and triple.object not in seen:
                seen.add(triple.object)
                pending.append(triple.object)
    return triples


def _result(report: "rdflib.Graph", node: Any) -> Result:
    fields = {str(predicate): oxigraph_term(value) for predicate, value in report.predicate_objects(node)}
    shape = fields[SH.sourceShape]
    while isinstance(shape, ox.BlankNode):  # a shape without a name belongs to the rule that holds it
        shape = next(shapes().quads_for_pattern(None, None, shape)).subject
    path = fields.get(SH.resultPath)
    return Result(
        rule=local_name(shape.value),
        severity=fields[SH.resultSeverity].value,
        component=fields[SH.sourceConstraintComponent].value,
        message=fields[SH.resultMessage].value,
        focus=fields[SH.focusNode],
        path=path if isinstance(path, ox.NamedNode) else None,
        value=fields.get(SH.value),
    )
