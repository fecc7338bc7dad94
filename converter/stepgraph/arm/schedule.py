"""The order in which constructions run: each after those whose triples it reads, and a cycle until nothing is new."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import filterfalse
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.arm import functions
from stepgraph.arm.blank_nodes import with_stable_blank_nodes
from stepgraph.arm.constructions import Construction, are_met
from stepgraph.errors import QueryError
from stepgraph.rdf import lines
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import ARM
from stepgraph.rdf.ontology import Ontology
from stepgraph.sparql import running
from stepgraph.sparql.footprint import Footprint, IriSet, Requirement, Use

MAX_RUNS = 1000
"""How often a user's query may run on one input. One that makes ever new values would never end."""

_Dependency = Callable[[Construction, Construction], bool]
"""Whether the first construction should run after the second."""


class Turn(NamedTuple):
    """What a run must know of a construction."""

    construction: Construction
    requirements: list[Requirement]
    may_state_subtype: bool
    reruns: list[int]
    """The places, in its stage, of the constructions that run again once it has made something new."""


class Schedule:
    """Constructions in stages. Those that depend on one another share a stage."""

    def __init__(self, turns: list[list[Turn]], ontology: Ontology) -> None:
        self.turns = turns
        self._ontology = ontology

    @classmethod
    def of(cls, constructions: Sequence[Construction], ontology: Ontology) -> "Schedule":
        return cls(_Ordering(constructions, ontology).turns(), ontology)

    @property
    def stages(self) -> list[list[Construction]]:
        return [[turn.construction for turn in stage] for stage in self.turns]

    def run(self, store: ox.Store, extensions: running.Extensions = functions.GENERAL) -> Lines:
        """Add what the constructions make to the store, and give it."""
        added: dict[str, None] = {}
        runs: Counter[Construction] = Counter()
        for stage in self.turns:
            pending = set(range(len(stage)))
            while pending:
                turn = stage[place := min(pending)]
                pending.remove(place)
                runs[turn.construction] += 1
                if runs[turn.construction] > MAX_RUNS and not turn.construction.is_bundled:
                    message = f"the query still makes new triples after {MAX_RUNS:,} runs on its own results"
                    raise QueryError(message, file=turn.construction.file)
                if new := list(filterfalse(added.__contains__, self._construct(turn, store, extensions))):
                    lines.add_to(store, new)
                    added |= dict.fromkeys(new)
                    pending.update(turn.reruns)
        return list(added)

    def _construct(self, turn: Turn, store: ox.Store, extensions: running.Extensions) -> Lines:
        if not are_met(turn.requirements, store):
            return []
        triples = running.construct(store, turn.construction.text, extensions)
        if not turn.construction.is_bundled:
            triples = with_stable_blank_nodes(triples, turn.construction.text, store)
        return self._ontology.with_supertypes(triples) if turn.may_state_subtype else triples


class _Ordering:
    """Works out a schedule from what each construction reads and writes."""

    def __init__(self, constructions: Sequence[Construction], ontology: Ontology) -> None:
        self._constructions = constructions
        self._ontology = ontology
        self._writes = {construction: self._with_supertypes(construction.writes) for construction in constructions}

    def turns(self) -> list[list[Turn]]:
        stages = map(self._ordered_within, _stages(self._constructions, self._reads_from))
        return [[self._turn(writer, stage) for writer in stage] for stage in stages]

    def _turn(self, writer: Construction, stage: list[Construction]) -> Turn:
        may_state_subtype = writer.writes.is_open or any(map(self._ontology.supertypes_of, writer.writes.classes.iris))
        reruns = [place for place, reader in enumerate(stage) if self._must_rerun(reader, writer)]
        return Turn(writer, writer.requirements, may_state_subtype, reruns)

    def _with_supertypes(self, writes: Footprint) -> Footprint:
        above = (supertype for name in writes.classes.iris for supertype in self._ontology.supertypes_of(name))
        return Footprint(writes.properties, writes.classes | IriSet(frozenset(above)))

    def _reads_from(self, reader: Construction, writer: Construction) -> bool:
        return reader.reads[Use.POSITIVE].overlaps(self._writes[writer])

    def _ordered_within(self, cycle: Sequence[Construction]) -> list[Construction]:
        """Orders a cycle by ever graver uses, so that a query which tests for absence runs as late as it can.

        One that asks whether a record has been mapped to anything, as `Unmapped.rq` does, comes after all others.
        """
        last = [member for member in cycle if member.is_bundled and member.reads[Use.NEGATIVE].is_open]
        stages = [[member for member in cycle if member not in last], last]
        for use in Use:
            stages = [part for stage in stages for part in _stages(stage, partial(self._evidently_reads_from, use))]
        return [construction for stage in stages for construction in stage]

    def _evidently_reads_from(self, use: Use, reader: Construction, writer: Construction) -> bool:
        """Leaves out the dependencies that are only assumed because a query may read or write anything."""
        if reader.is_bundled or writer.is_bundled:
            return not writer.writes.is_open and reader.reads[use].overlaps(self._writes[writer])
        writes = self._with_supertypes(writer.evident_writes)
        if writes.is_open:
            use = max(use, Use.OPTIONAL)  # a later run makes up for a missed match, but not for a false absence
        return reader.evident_reads[use].overlaps(writes)

    def _must_rerun(self, reader: Construction, writer: Construction) -> bool:
        writes = self._writes[writer]
        if reader is writer and reader.is_bundled:
            # A bundled query reads an ARM term of its own only to add to what others have mapped; a test holds that.
            writes = Footprint(_outside_the_arm(writes.properties), _outside_the_arm(writes.classes))
        return reader.reads[Use.POSITIVE].overlaps(writes)


def run_in_turn(
    constructions: Sequence[Construction],
    store: ox.Store,
    ontology: Ontology,
    extensions: running.Extensions = functions.GENERAL,
) -> Lines:
    """Run constructions in the order given, each until it makes nothing new."""
    schedules = (Schedule.of([construction], ontology) for construction in constructions)
    return list(dict.fromkeys(line for schedule in schedules for line in schedule.run(store, extensions)))


def _stages(constructions: Sequence[Construction], depends: _Dependency) -> list[list[Construction]]:
    """The strongly connected components of the dependencies, each after those that it depends on."""
    needs = {
        reader: [writer for writer in constructions if writer is not reader and depends(reader, writer)]
        for reader in constructions
    }
    stage_of: dict[Construction, tuple[Construction, ...]] = {member: (member,) for member in constructions}
    while True:
        graph = {
            stage: [stage_of[writer] for reader in stage for writer in needs[reader] if stage_of[writer] is not stage]
            for stage in dict.fromkeys(stage_of.values())
        }
        try:
            return [list(stage) for stage in TopologicalSorter(graph).static_order()]
        except CycleError as error:
            in_cycle = {member for stage in error.args[1] for member in stage}
            joined = tuple(member for member in constructions if member in in_cycle)
            stage_of |= dict.fromkeys(joined, joined)


def _outside_the_arm(terms: IriSet) -> IriSet:
    return IriSet(frozenset(iri for iri in terms.iris if iri not in ARM), terms.prefixes)
