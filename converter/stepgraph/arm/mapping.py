"""From the instances of a file to ARM triples: by the queries in mapping/ for a MIM, and in lifting/ for an ARM."""

from collections.abc import Sequence
from functools import cache, cached_property, reduce
from operator import or_
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import constructions, functions, reach, saved_plan
from stepgraph.arm.constructions import Construction
from stepgraph.arm.schedule import Schedule, run_in_turn
from stepgraph.mim.slices import WHOLE_FILE, Reach
from stepgraph.rdf import lines, vocabulary
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import MIM, RDF, SCHEMAS, WORK
from stepgraph.rdf.ontology import Ontology
from stepgraph.sparql.outline import outline_of
from stepgraph.sparql.running import Extensions

FOLDER = Path(__file__).with_name("mapping")
LIFTING = Path(__file__).with_name("lifting")

_STATES_WORK_CLASS = f" <{RDF.type}> <{WORK}"


@cache
def bundled_constructions() -> tuple[Construction, ...]:
    return tuple(map(constructions.bundled, sorted(FOLDER.glob("*/*.rq"))))


class Mapping:
    """Each of `map`, `lift` and `complete` adds triples to a store, and gives those that belong in an export."""

    def __init__(self, queries: Sequence[Construction], ontology: Ontology, may_use_saved_plan: bool = True) -> None:
        self.queries = tuple(queries)
        self._ontology = ontology
        self.users_queries = [query for query in queries if not query.is_bundled]
        is_bundled = not self.users_queries and ontology is vocabulary.bundled_ontology()
        self._saved = saved_plan.plan_for(self.queries) if is_bundled and may_use_saved_plan else None

    def plan(self) -> saved_plan.Plan:
        return saved_plan.Plan(self.reach, self._full_schedule.turns)

    @cached_property
    def reach(self) -> Reach:
        """The part of a file that the queries and the bundled shapes can reach."""
        if self._saved:
            return self._saved.reach
        if any(query.writes.properties.overlaps(reach.SCHEMA_TERMS) for query in self.users_queries):
            return WHOLE_FILE  # the analysis takes an attribute's values to be those in the file
        of_shapes = reach.of_shapes(vocabulary.triples(vocabulary.SHAPES, vocabulary.ADVICE))
        return reduce(or_, (reach.of_query(query.tree) for query in self.queries), of_shapes)

    @property
    def works_in_batches(self) -> bool:
        """Whether parts of a file that no link joins can be mapped apart. A user's query may join them by a name."""
        return not self.users_queries

    def map(self, store: ox.Store, extensions: Extensions = functions.GENERAL) -> Lines:
        """Map the slice of a MIM file."""
        return self._exported(self._full_schedule.run(store, extensions))

    def complete(self, store: ox.Store) -> Lines:
        """Add what follows from ARM triples alone, such as labels, dates and SI values."""
        return self._exported(self._schedule_without_mim.run(store))

    def lift(self, store: ox.Store) -> Lines:
        """Map the instances of an ARM-level schema, whose names are already the ontology's."""
        store.extend(self._ontology.triples)
        lifting = list(map(constructions.bundled, sorted(LIFTING.glob("*.rq"))))
        lifted = run_in_turn(lifting, store, self._ontology)
        for triple in self._ontology.triples:
            store.remove(triple)
        return lifted + self.complete(store)

    @cached_property
    def _full_schedule(self) -> Schedule:
        if self._saved:
            return Schedule(self._saved.turns, self._ontology)
        return Schedule.of(self.queries, self._ontology)

    @cached_property
    def _schedule_without_mim(self) -> Schedule:
        return Schedule.of([query for query in self.queries if not _names_mim_term(query)], self._ontology)

    def _exported(self, triples: Lines) -> Lines:
        """Triples in `work:`, and attributes of instances, are only for other queries."""
        triples = lines.without(triples, WORK, MIM, SCHEMAS)
        if self.users_queries:
            return [line for line in triples if not line.startswith(_STATES_WORK_CLASS, line.index(" "))]
        return triples


def _names_mim_term(query: Construction) -> bool:
    iris = query.tree.iris if query.tree else outline_of(query.text).iris()
    return any(iri in MIM for iri in iris)
