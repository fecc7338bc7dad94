"""Checks a store against the shapes with pySHACL."""

from collections.abc import Iterable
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


class Shapes:
    def __init__(self, triples: Iterable[ox.Quad]) -> None:
        self.store = ox.Store()
        self.store.extend(triples)
        declared = sparql.select(self.store, "SELECT ?name ?iri { [] sh:prefix ?name ; sh:namespace ?iri }")
        self.prologue = "".join(f"PREFIX {name.value}: <{iri.value}>\n" for name, iri in declared)


@cache
def curated() -> Shapes:
    return Shapes(vocabulary.triples(vocabulary.SHAPES, vocabulary.ADVICE))


def check(store: ox.Store, shapes: Shapes, screened_above: int = SCREENED_ABOVE) -> list[Result]:
    if not (needed := _shapes_for(store, shapes, screened_above)):
        return []
    import pyshacl
    import rdflib

    from stepgraph.validation.datagraph import ReadOnlyGraph

    _, report, _ = pyshacl.validate(
        ReadOnlyGraph(store), shacl_graph=rdflib_graph(needed), inplace=True, max_validation_depth=60
    )
    if not isinstance(report, rdflib.Graph):
        raise RuntimeError(f"the shapes could not be evaluated: {report}")
    return [_result(report, node, shapes) for node in report.objects(None, rdflib.URIRef(SH.result))]


def unchecked(store: ox.Store, shapes: Shapes) -> list[Unchecked]:
    rows = sparql.select(shapes.store, "SELECT ?rule ?if ?why { ?rule sg:unchecked [ sg:if ?if ; sg:reason ?why ] }")
    found = (
        Unchecked(local_name(rule.value), why.value)
        for rule, ask, why in rows
        if sparql.run(store, shapes.prologue + ask.value)
    )
    return sorted(found, key=lambda each: each.rule)


def _shapes_for(store: ox.Store, shapes: Shapes, screened_above: int) -> list[ox.Quad]:
    """The shapes that have a target in the store, and all that they refer to. The others could only cost time."""
    screen = Screen(shapes.store, shapes.prologue, store)
    targeted, whole_file = (
        {each.subject for each in shapes.store.quads_for_pattern(None, ox.NamedNode(target), None)}
        for target in (SH.targetClass, SH.targetNode)
    )
    pending: list[Any] = list(whole_file)
    narrowed: dict[Any, set[Any]] = {}
    for shape in progress.tracked(targeted, len(targeted), "checking"):
        count = len(screen.targets(shape))
        if count > screened_above and (suspects := screen.suspects(shape)) is not None:
            narrowed[shape], count = suspects, len(suspects)
        pending += [shape] if count and shape not in whole_file else []
    seen: set[Any] = set(pending)
    triples = [ox.Quad(shape, ox.NamedNode(SH.targetNode), node) for shape, nodes in narrowed.items() for node in nodes]
    while pending:
        for triple in shapes.store.quads_for_pattern(pending.pop(), None, None):
            if triple.subject in narrowed and triple.predicate.value == SH.targetClass:
                continue
            triples.append(triple)
            if isinstance(triple.object, ox.NamedNode | ox.BlankNode) and triple.object not in seen:
                seen.add(triple.object)
                pending.append(triple.object)
    return triples


def _result(report: "rdflib.Graph", node: Any, shapes: Shapes) -> Result:
    fields = {str(predicate): oxigraph_term(value) for predicate, value in report.predicate_objects(node)}
    shape = fields[SH.sourceShape]
    while isinstance(shape, ox.BlankNode):  # a shape without a name belongs to the rule that holds it
        shape = next(shapes.store.quads_for_pattern(None, None, shape)).subject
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
