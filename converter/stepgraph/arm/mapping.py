"""From the records of a file to ARM triples: the queries in mapping/ for a MIM, and those in lifting/ for an ARM."""

from collections.abc import Iterable
from functools import cache, reduce
from operator import or_
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import reach, rules
from stepgraph.mim.slices import Reach
from stepgraph.rdf import lines, vocabulary
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import MIM, WORK

FOLDER = Path(__file__).with_name("mapping")
LIFTING = Path(__file__).with_name("lifting")


@cache
def queries() -> tuple[rules.Rule, ...]:
    return tuple(map(rules.read, sorted(FOLDER.glob("*/*.rq"))))


@cache
def whole_reach() -> Reach:
    shapes = reach.of_shapes(vocabulary.triples(vocabulary.SHAPES, vocabulary.ADVICE))
    return reduce(or_, (reach.of_query(query.text) for query in queries()), shapes)


def run(store: ox.Store, present: Iterable[str] | None = None) -> Lines:
    """Map the slice in the store. The ARM triples are added to it, and given."""
    return _exported(rules.run(_stages(with_mim=True), store, present=present))


def complete(store: ox.Store) -> Lines:
    """Add what follows from ARM triples alone: labels, dates, SI values."""
    return _exported(rules.run(_stages(with_mim=False), store))


def lift(store: ox.Store) -> Lines:
    """Map the records of an ARM-level schema, whose names are already the ontology's."""
    ontology = vocabulary.triples(vocabulary.ONTOLOGY)
    store.extend(ontology)
    lifted = rules.run([[rules.read(path)] for path in sorted(LIFTING.glob("*.rq"))], store)
    for triple in ontology:
        store.remove(triple)
    return lifted + complete(store)


@cache
def _stages(with_mim: bool) -> list[tuple[rules.Rule, ...]]:
    return rules.in_order(
        [each for each in queries() if with_mim or not any(term in MIM for term in each.reads | each.writes)]
    )


def _exported(triples: Lines) -> Lines:
    return lines.without(triples, WORK, MIM)
