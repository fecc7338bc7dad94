"""From the generic graph of AP242 XML to ARM triples, by the queries in xml/."""

from functools import cache
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import constructions, functions
from stepgraph.arm.constructions import Construction
from stepgraph.arm.mapping import Mapping
from stepgraph.arm.schedule import Schedule
from stepgraph.rdf import lines, vocabulary
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import RDF, STPX, WORK, local_name
from stepgraph.rdf.store import subjects
from stepgraph.sparql.outline import outline_of
from stepgraph.stpx.batches import Cuts

FOLDER = Path(__file__).with_name("xml")


@cache
def bundled_constructions() -> tuple[Construction, ...]:
    return tuple(map(constructions.bundled, sorted(FOLDER.glob("*/*.rq"))))


def map_elements(store: ox.Store) -> Lines:
    """Add the ARM triples to a store of elements, and give them. `Mapping.complete` adds what follows from them."""
    return lines.without(_schedule().run(store, functions.for_mapping(None)), WORK)


def names_read_by(mapping: Mapping) -> set[str]:
    """The tags, types and attributes that some query names."""
    queries = (*bundled_constructions(), *mapping.users_queries)
    iris = (iri for query in queries for iri in (query.tree.iris if query.tree else outline_of(query.text).iris()))
    return {local_name(iri) for iri in iris if iri in STPX}


def unread_values(store: ox.Store) -> list[tuple[str, str]]:
    """The IRI of each element that a query has marked `work:unread`, with the cause."""
    marks = store.quads_for_pattern(None, ox.NamedNode(WORK.unread), None)
    return [(mark.subject.value, mark.object.value) for mark in marks]  # type: ignore[union-attr]


@cache
def cuts() -> Cuts:
    store = ox.Store()
    store.load(path=FOLDER / "cuts.ttl")
    kinds = (WORK.Block, WORK.Container, WORK.Common_element, WORK.Common_value)
    terms = (subjects(store, RDF.type, ox.NamedNode(kind)) for kind in kinds)
    return Cuts(*(frozenset(local_name(term.value) for term in of_kind) for of_kind in terms))


@cache
def _schedule() -> Schedule:
    return Schedule.of(bundled_constructions(), vocabulary.bundled_ontology())
