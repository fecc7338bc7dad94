"""What every kind of input can do."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeVar

import pyoxigraph as ox

from stepgraph.arm import links
from stepgraph.arm.demand import EVERYTHING, Demand
from stepgraph.arm.modules import ModuleSet
from stepgraph.express.dictionary import Dictionary
from stepgraph.findings import Finding, Severity
from stepgraph.inputs.options import Level
from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import file_iri
from stepgraph.mim.slices import Reach
from stepgraph.rdf import lines
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.oxigraph import Value
from stepgraph.rdf.store import load, triples_of
from stepgraph.rdf.terms import Node, Section
from stepgraph.rdf.writer import Writer

Nodes = Iterable[Node | Callable[[Writer], Iterable[str]]]
"""The content of a `Section`."""


class Place(NamedTuple):
    """Where a record is in its file."""

    number: int
    line: int


@dataclass(frozen=True, slots=True)
class MappedBatch:
    """A part of an input that no link joins to another, after the mapping."""

    arm: Lines
    store: ox.Store
    """The ARM triples, and the MIM triples that the shapes can reach."""
    position: int = 0
    is_whole: bool = True
    """Whether the input has no other batch."""


Result = TypeVar("Result")
Work = Callable[[MappedBatch], Result]


class Source(ABC):
    """One input, opened."""

    schema: str | None = None
    """The name of the schema that a STEP file is read by."""
    dictionary: Dictionary | None = None
    """The dictionary of its MIM level."""
    instances: Instances | None = None
    """Those of a STEP file."""
    sha256: str | None = None
    """The checksum of a STEP file, in either encoding."""
    has_records = True
    """False for XML, and for RDF that has only the ARM level."""
    has_elements = False
    """True for AP242 XML, and for an export of its MIM level."""
    has_named_attributes = True
    """False for a STEP file that no dictionary fits, whose attributes are only numbered."""
    keeps_arm = False
    """Set by a caller that will ask for `arm_lines` after other work, so that the input is mapped once."""

    def __init__(self, name: str, base: str, modules: ModuleSet) -> None:
        self.name = name
        self.base = base
        self.iri = file_iri(base)
        self.modules = modules
        self._contradictions: set[str] = set()
        self._summary_triples: Lines | None = None
        self._kept_arm: Lines | None = None

    @property
    def findings(self) -> list[Finding]:
        """What reading has met so far."""
        messages = sorted(self._contradictions)
        return [*self._reading_findings(), *(Finding("owl.inconsistent", Severity.WARNING, text) for text in messages)]

    def for_each_batch(
        self, work: Work[Result], further_reach: Reach | None = None, may_fork: bool = True, may_split: bool = True
    ) -> Iterator[Result]:
        """Map the input, and give what the work makes of each batch, which may be done in a copy of the process.

        No batch is kept, so that memory stays flat. What linking needs of them is noted on the way.
        """

        def work_and_note(batch: MappedBatch) -> tuple[Result, Lines, Lines]:
            return work(batch), links.summary_triples(batch.store), batch.arm if self.keeps_arm else []

        summary_triples, kept_arm = [], []
        for result, summary, arm in self._work_on_batches(work_and_note, further_reach or Reach(), may_fork, may_split):
            summary_triples += summary
            kept_arm += arm
            yield result
        self._summary_triples, self._kept_arm = summary_triples, kept_arm

    def store(self, further_reach: Reach | None = None) -> ox.Store:
        """The ARM triples, and the MIM triples that the bundled shapes can reach or that are in the further reach."""
        stores = self.for_each_batch(lambda batch: batch.store, further_reach, may_fork=False)
        store = next(stores)
        for other in stores:
            store.extend(other)
        load(store, self._file_nodes())
        return store

    def arm_lines(self) -> Lines:
        """The triples that an export of the ARM level has, and no others."""
        arm = self._kept_arm or chain.from_iterable(self.for_each_batch(lambda batch: batch.arm))
        return [*self._file_lines(), *arm]

    def arm_store(self) -> ox.Store:
        store = ox.Store()
        lines.add_to(store, self.arm_lines())
        return store

    def section(self, level: Level, infer: bool = False, demand: Demand | None = None) -> Section:
        """The nodes are made as they are written. An export has no `demand`, and its instances no supertypes."""
        return Section(self._nodes(level, infer, demand), self.iri, self._prefixes(level))

    def link_summary(self) -> links.LinkSummary:
        if self._summary_triples is None:
            deque(self.for_each_batch(lambda batch: None), maxlen=0)
        triples = self._summary_triples or []
        subjects = {subject[1:-1] for subject, _, _ in lines.split(triples)}
        places = {subject: place for subject in sorted(subjects) if (place := self.place_of(subject))}
        text = "".join(sorted(f"{line}\n" for line in triples))
        return links.LinkSummary(self.iri, links.path_of(self.name), text, places)

    def check_whole(self, parse: bool = False) -> None:
        """Look for faults in the whole input: those that show without parsing each record, or all."""
        return

    def context(self, level: Level) -> Context:
        """The JSON-LD terms that it needs besides the ontology's."""
        return {}

    def place_of(self, iri: str) -> Place | None:
        """The place of the record that an object was made from."""
        return None

    def name_of(self, place: Place) -> str:
        """What a message calls the record at a place."""
        return f"#{place.number}"

    def placed(self, finding: Finding) -> Finding | None:
        """The finding with what more the input knows of its place. None if it is about another input."""
        return finding

    def is_defined_elsewhere(self, term: Value) -> bool:
        """Whether a value is a reference of edition 3, which stands for something in another file."""
        return False

    def record_text(self, finding: Finding) -> str | None:
        """The text of the record that a finding is about."""
        return None

    def _nodes(self, level: Level, infer: bool, demand: Demand | None) -> Nodes:
        yield from self._file_nodes()
        if level is not Level.MIM:
            yield partial(self._arm_texts, infer, demand or EVERYTHING)
        if level is not Level.ARM:
            yield from self._mim_nodes(demand)

    def _prefixes(self, level: Level) -> dict[str, str]:
        return {"": self.base} | ({} if level is Level.MIM else self.modules.prefixes)

    def _arm_texts(self, infer: bool, demand: Demand, writer: Writer) -> Iterator[str]:
        def written(batch: MappedBatch) -> tuple[list[str], list[str]]:
            inferred, contradictions = self._consequences_of(batch.arm) if infer else ([], [])
            name = None if batch.is_whole else f"b{batch.position}"
            return list(writer.triples(demand.of_arm(batch.arm + inferred), name)), contradictions

        may_split = not (infer and self.modules.folders)  # a user's axioms may join objects by a name
        for texts, contradictions in self.for_each_batch(written, may_split=may_split):
            self._contradictions.update(contradictions)
            yield from texts

    def _consequences_of(self, arm: Lines) -> tuple[Lines, list[str]]:
        from stepgraph.rdf import inference

        return inference.reasoner_for(self.modules.ontology).consequences(arm)

    def _file_nodes(self) -> list[Node]:
        """What every level says of the input itself."""
        return []

    def _file_lines(self) -> Lines:
        return lines.of(triples_of([Section(self._file_nodes())]))

    @abstractmethod
    def _reading_findings(self) -> list[Finding]: ...

    @abstractmethod
    def _work_on_batches(
        self, work: Work[Result], further_reach: Reach, may_fork: bool, may_split: bool
    ) -> Iterator[Result]:
        """Do the work on the whole input, in one batch or more."""

    @abstractmethod
    def _mim_nodes(self, demand: Demand | None) -> Nodes: ...
