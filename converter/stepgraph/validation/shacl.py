"""Checks a store against a graph of shapes with pySHACL."""

import sys
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import pyoxigraph as ox

from stepgraph import progress
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import SG, SH, local_name
from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.rdf.store import objects, oxigraph_term, rdflib_graph, subjects
from stepgraph.sparql import footprint, running, shape_queries
from stepgraph.sparql.footprint import Requirement
from stepgraph.sparql.saved_trees import tree_of
from stepgraph.validation.report import Unchecked
from stepgraph.validation.screening import Screen

if TYPE_CHECKING:
    import rdflib

SCREENED_ABOVE = 30
"""A shape with more targets than this has them screened first. So has one with any, if it holds further shapes."""

_MAX_DEPTH = 60
_SLOW_COMPONENTS = (SH.sparql, SH.node, SH.property, SH["or"], SH["and"])
_SCREENED_TARGETS = (SH.targetClass, SH.targetSubjectsOf)
_CONDITIONS_OF_UNCHECKED = "SELECT ?rule ?if ?why { ?rule sg:unchecked [ sg:if ?if ; sg:reason ?why ] }"


class ShapesError(RuntimeError):
    """pySHACL could not evaluate the shapes."""


@dataclass(frozen=True, slots=True)
class Result:
    """A result of pySHACL's, in Oxigraph's terms."""

    shape: Resource
    """The shape of the rule: the nearest named one, from the shape that failed upwards."""
    rule: str
    severity: str
    component: str
    message: str
    focus: Value
    path: ox.NamedNode | None
    """None unless the path is a single property."""
    value: Value | None
    shown_properties: tuple[str, ...] = ()
    """The properties of the focus node whose values the message shows: the shape's `sg:shows`."""


class Shapes:
    """A graph of shapes."""

    def __init__(self, triples: Iterable[ox.Quad]) -> None:
        self.store = ox.Store()
        self.store.extend(triples)
        self.targeting = list(
            dict.fromkeys(shape for kind in _SCREENED_TARGETS for shape in subjects(self.store, kind))
        )
        """The shapes that target classes, or the subjects of properties."""
        declared = running.select(self.store, "SELECT ?name ?iri { [] sh:prefix ?name ; sh:namespace ?iri }")
        self.prologue = "".join(f"PREFIX {name.value}: <{iri.value}>\n" for name, iri in declared)

    def rule_name(self, shape: Resource) -> str:
        return local_name(shape.value)

    def requirements_of(self, query: str) -> list[Requirement]:
        """What the data must have for a query of the shapes to find anything, as far as that is known."""
        return []

    def owner_of(self, shape: Resource) -> Resource:
        """The shape itself if it has a name, else the nearest named one above it, else the topmost."""
        above = [shape]
        for node in above:
            if isinstance(node, ox.NamedNode):
                return node
            above += (holder for holder in subjects(self.store, None, node) if holder not in above)
        return above[-1]

    def triples_from(self, starts: Iterable[Resource], is_kept: Callable[[ox.Quad], bool]) -> list[ox.Quad]:
        """The triples of some shapes and of all that they refer to."""
        pending = list(starts)
        seen = set(pending)
        triples = []
        while pending:
            for triple in filter(is_kept, self.store.quads_for_pattern(pending.pop(), None, None)):
                triples.append(triple)
                if isinstance(triple.object, Resource) and triple.object not in seen:
                    seen.add(triple.object)
                    pending.append(triple.object)
        return triples


class _BundledShapes(Shapes):
    def __init__(self) -> None:
        triples = vocabulary.triples(vocabulary.SHAPES, vocabulary.ADVICE)
        super().__init__(triples)
        self._texts = {query.written: query.text for query in shape_queries.queries_in(triples)}

    def requirements_of(self, query: str) -> list[Requirement]:
        tree = tree_of(self._texts[query])
        return footprint.requirements_of(tree.solutions) if tree else []


@cache
def curated() -> Shapes:
    """The shapes of the bundled modules."""
    return _BundledShapes()


def check(
    store: ox.Store, shapes: Shapes, screened_above: int = SCREENED_ABOVE, only: Iterable[Resource] | None = None
) -> list[Result]:
    """The results of the project's own shapes, which target classes, the subjects of properties and the whole file.

    With `sys.maxsize` for `screened_above`, nothing is screened. `only` picks some of `shapes.targeting`.
    """
    needed = _needed_triples(store, shapes, screened_above, list(shapes.targeting if only is None else only))
    return evaluate(store, needed, shapes) if needed else []


def evaluate(store: ox.Store, triples: Iterable[ox.Quad], shapes: Shapes) -> list[Result]:
    """What pySHACL finds with these triples of the shapes."""
    import pyshacl
    import rdflib

    from stepgraph.validation.datagraph import ReadOnlyGraph

    _, report, _ = pyshacl.validate(
        ReadOnlyGraph(store), shacl_graph=rdflib_graph(triples), inplace=True, max_validation_depth=_MAX_DEPTH
    )
    if not isinstance(report, rdflib.Graph):
        raise ShapesError(report.message)
    return [_result(report, node, shapes) for node in report.objects(None, rdflib.URIRef(SH.result))]


def unchecked(store: ox.Store, shapes: Shapes) -> list[Unchecked]:
    """The rules whose shape says, with `sg:unchecked`, that it cannot judge this data."""
    rules = [
        Unchecked(local_name(rule.value), reason.value)
        for rule, condition, reason in running.select(shapes.store, _CONDITIONS_OF_UNCHECKED)
        if running.answer(store, shapes.prologue + condition.value)
    ]
    return sorted(rules, key=lambda unchecked: unchecked.rule)


def _needed_triples(store: ox.Store, shapes: Shapes, screened_above: int, screened: list[Resource]) -> list[ox.Quad]:
    """The shapes that have a target in the store, and all that they refer to. The others could only cost time.

    A shape with many targets gets, in their place, those that the screen could not clear.
    """
    screen = Screen(shapes.store, shapes.prologue, store, shapes.requirements_of)
    needed = dict.fromkeys(subjects(shapes.store, SH.targetNode))
    suspects_of: dict[Resource, set[Value]] = {}
    for shape in progress.tracked(screened, len(screened), "checking"):
        targets: Collection[Value] = screen.targets(shape)
        if not targets:
            continue
        is_slow = screened_above < sys.maxsize and any(objects(shapes.store, shape, name) for name in _SLOW_COMPONENTS)
        if len(targets) > (0 if is_slow else screened_above) and (suspects := screen.suspects(shape)) is not None:
            targets = suspects_of[shape] = suspects
        if targets:
            needed[shape] = None

    def is_kept(triple: ox.Quad) -> bool:
        return triple.subject not in suspects_of or triple.predicate.value not in _SCREENED_TARGETS

    target_node = ox.NamedNode(SH.targetNode)
    narrowed = [ox.Quad(shape, target_node, node) for shape, suspects in suspects_of.items() for node in suspects]
    return narrowed + shapes.triples_from(needed, is_kept)


def _result(report: "rdflib.Graph", node: "rdflib.term.Node", shapes: Shapes) -> Result:
    fields: dict[str, Value] = {}
    messages = []
    for predicate, value in report.predicate_objects(node):
        term = fields[str(predicate)] = oxigraph_term(value)
        if str(predicate) == SH.resultMessage and isinstance(term, ox.Literal):
            messages.append(term)
    failed, path = fields[SH.sourceShape], fields.get(SH.resultPath)
    assert isinstance(failed, Resource)
    shape = shapes.owner_of(failed)
    written = [term for term in objects(shapes.store, shape, SH.message) if isinstance(term, ox.Literal)]
    return Result(
        shape=shape,
        rule=shapes.rule_name(shape),
        severity=fields[SH.resultSeverity].value,
        component=fields[SH.sourceConstraintComponent].value,
        message=_in_english(messages or written) or "the constraint is not met",
        focus=fields[SH.focusNode],
        path=path if isinstance(path, ox.NamedNode) else None,
        value=fields.get(SH.value),
        shown_properties=tuple(sorted(shown.value for shown in objects(shapes.store, shape, SG.shows))),
    )


def _in_english(messages: list[ox.Literal]) -> str | None:
    """The message in English or in no language, else any one."""
    ranked = sorted(messages, key=lambda message: (not (message.language or "en").startswith("en"), message.value))
    return ranked[0].value if ranked else None
