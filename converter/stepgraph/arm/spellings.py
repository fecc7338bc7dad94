"""Rewrites the natural spellings of RDF into the ARM's own terms, by the updates in mapping/*/spellings/.

The updates run in the order of their numbers, on a store with the stated triples and, if those are written into a STEP
file, with that file's ARM graph. They also see:

    ?object a work:New           no STEP file has the object
    ?object work:gains ?property the stated triples have a value that no STEP file has
    work:input a work:Alone      the triples are read by themselves, and not written into a STEP file
    GRAPH work:ontology          which properties each class restricts

An update tells of a value that it cannot read by `?object work:unread "why"`, and of a guess by `work:guessed`.
"""

from collections.abc import Iterator
from functools import cache
from itertools import groupby

import pyoxigraph as ox

from stepgraph.arm import functions, mapping
from stepgraph.arm.implied import Completed
from stepgraph.findings import Finding, Severity
from stepgraph.rdf.namespaces import OWL, RDF, RDFS, WORK, prefixed
from stepgraph.rdf.ontology import Ontology
from stepgraph.rdf.oxigraph import Term
from stepgraph.sparql import running

_MADE_OBJECTS = "urn:stepgraph:"
"""What the IRI of an object that an update makes starts with. The rest is its value, which any input may share."""

_ONTOLOGY_GRAPH = ox.NamedNode(WORK.ontology)
_BLANK_NODES = WORK["blank-"]
_MARK_AS_NEW = """
INSERT { ?object work:gains ?property } WHERE { ?object ?property [] } ;
INSERT { ?object a work:New }
WHERE {
  { SELECT DISTINCT ?object { ?object work:gains [] } }
  BIND(COALESCE(work:file_of(?object), work:input) AS ?file)
  FILTER NOT EXISTS { ?file a sg:Exchange_file }
} ;
INSERT DATA { work:input a work:Alone }
"""
_RULES_BY_MARKER = {WORK.unread: "rdf.unread-value", WORK.guessed: "rdf.no-class"}
_ABOUT_CLASSES = (RDFS.subClassOf, OWL.onProperty)
_MARKER_CLASSES = (ox.NamedNode(WORK.New), ox.NamedNode(WORK.Alone))
_ANNOTATIONS = (RDFS.label, RDFS.comment)


@cache
def stages() -> list[list[str]]:
    """The updates, in groups with the same number."""
    paths = sorted(mapping.FOLDER.glob("*/spellings/*.ru"), key=lambda path: (path.name, path))
    by_number = groupby(paths, key=lambda path: path.name.partition("-")[0])
    return [[path.read_text("utf-8") for path in stage] for _, stage in by_number]


def respell(store: ox.Store, updates: list[str], ontology: Ontology) -> None:
    about_classes = (triple for triple in ontology.triples if triple.predicate.value in _ABOUT_CLASSES)
    store.extend(ox.Quad(subject, predicate, value, _ONTOLOGY_GRAPH) for subject, predicate, value, _ in about_classes)
    for update in updates:
        running.update(store, update, functions.GENERAL)
    store.remove_graph(_ONTOLOGY_GRAPH)


def name_of_blank_node(node: ox.BlankNode) -> ox.NamedNode:
    """An update makes the IRI of a new object from that of another, and so needs one for each."""
    return ox.NamedNode(_BLANK_NODES + node.value)


def in_own_terms(triples: list[ox.Quad], ontology: Ontology) -> Completed:
    """The triples of an input that is read by itself, respelled. Its labels and comments stay as well."""
    store = ox.Store()
    store.extend(ox.Quad(*map(_named, triple.triple)) for triple in triples)  # type: ignore[arg-type]
    running.update(store, _MARK_AS_NEW, functions.GENERAL)
    respell(store, [update for stage in stages() for update in stage], ontology)
    annotations = (triple for triple in triples if triple.predicate.value in _ANNOTATIONS)
    return Completed([*_without_markers(store), *annotations], sorted(_findings(store), key=str))


def _findings(store: ox.Store) -> Iterator[Finding]:
    for marker, rule in _RULES_BY_MARKER.items():
        for subject, _, cause, _ in store.quads_for_pattern(None, ox.NamedNode(marker), None):
            node = _published(subject)
            name = node.value if isinstance(node, ox.NamedNode) else str(node)
            assert isinstance(cause, ox.Literal)
            yield Finding(rule, Severity.WARNING, f"{prefixed(name)}: {cause.value}", node=name)


def _without_markers(store: ox.Store) -> Iterator[ox.Quad]:
    for subject, predicate, value, _ in store:
        is_marker_class = predicate.value == RDF.type and value in _MARKER_CLASSES
        if predicate.value not in WORK and not is_marker_class:
            yield ox.Quad(_published(subject), predicate, _published(value))  # type: ignore[arg-type]


def _named(term: Term) -> Term:
    return name_of_blank_node(term) if isinstance(term, ox.BlankNode) else term


def _published(term: Term) -> Term:
    if not isinstance(term, ox.NamedNode) or term.value not in WORK:
        return term
    if term.value.startswith(_BLANK_NODES):
        return ox.BlankNode(term.value.removeprefix(_BLANK_NODES))
    return ox.NamedNode(_MADE_OBJECTS + term.value.removeprefix(str(WORK)))
