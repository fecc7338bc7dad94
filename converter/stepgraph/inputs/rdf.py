"""RDF in the project's vocabulary as an input: ARM data that someone wrote, or an export of either level."""

from collections.abc import Iterator
from itertools import filterfalse

import pyoxigraph as ox

from stepgraph.arm import functions, implied, spellings, xml_mapping
from stepgraph.arm.demand import Demand
from stepgraph.errors import UsageError
from stepgraph.findings import Finding, Severity
from stepgraph.inputs.options import Level, ReadOptions
from stepgraph.inputs.source import MappedBatch, Result, Source, Work
from stepgraph.mim.graphs import MimGraph
from stepgraph.mim.slices import Reach
from stepgraph.rdf import lines, reading
from stepgraph.rdf.grouping import nodes_of
from stepgraph.rdf.namespaces import ARM, MIM, PROJECT, RDF, SG, STPX, WORK, local_name
from stepgraph.rdf.ontology import Ontology
from stepgraph.rdf.store import load
from stepgraph.rdf.terms import Node, Section

_SIGNS_OF_A_BODY = (SG.body_kind, MIM["connected_face_set.cfs_faces"])


class RdfSource(Source):
    def __init__(self, stated: list[ox.Quad], name: str, base: str, options: ReadOptions) -> None:
        super().__init__(name, base, options.modules)
        self.triples, of_completing = implied.complete(stated, self.modules.ontology)
        self._mim = MimGraph(self.triples, options.schema)
        self.dictionary = self._mim.dictionary if self._mim.has_attributes else None
        self.has_records = self._mim.has_attributes
        self.has_elements = any(triple.predicate.value in STPX for triple in self.triples)
        self._has_mim_level = self._mim.has_attributes or self.has_elements
        has_header = any(triple.predicate.value == SG.header for triple in self.triples)
        self.is_whole_file = self._mim.has_attributes or has_header
        """Whether it is a STEP file in the form of a graph, and not only facts."""
        self._findings = [*_check_terms(self.triples, self.modules.ontology), *of_completing]
        self._findings_of_respelling: list[Finding] = []
        predicates = {triple.predicate.value for triple in self.triples} if options.measure else set()
        if SG.measured_value not in predicates and not predicates.isdisjoint(_SIGNS_OF_A_BODY):
            message = "only a STEP file can be measured, so the bodies of this graph are not"
            self._findings.append(Finding("measure.failed", Severity.WARNING, message))

    def section(self, level: Level, infer: bool = False, demand: Demand | None = None) -> Section:
        if level is Level.MIM and not self._has_mim_level:
            raise UsageError("this graph has no MIM level", file=self.name)
        return super().section(level, infer, demand)

    def _stated_triples(self) -> list[ox.Quad]:
        return self.triples

    def _reading_findings(self) -> list[Finding]:
        return self._findings + self._findings_of_respelling

    def _work_on_batches(
        self, work: Work[Result], further_reach: Reach, may_fork: bool, may_split: bool
    ) -> Iterator[Result]:
        yield work(self._mapped(further_reach))

    def _mapped(self, further_reach: Reach) -> MappedBatch:
        mapping, ontology = self.modules.mapping, self.modules.ontology
        stated = lines.parsed(ontology.with_supertypes(lines.of(self._stated_triples())))
        records = list(filter(_is_mim, stated)) if self._has_mim_level else []
        objects = list(filterfalse(_is_mim, stated)) if self._has_mim_level else stated
        store = ox.Store()
        respelled, self._findings_of_respelling = spellings.in_own_terms(objects, ontology)
        lines.add_to(store, ontology.with_supertypes(lines.of(respelled)))
        stated_arm = lines.of(store)  # as the store has them, with its spelling of numbers
        store.add(ox.Quad(ox.NamedNode(WORK.input), ox.NamedNode(WORK.file), ox.NamedNode(self.iri)))
        store.extend(records)
        if self.has_elements:
            stated_arm += xml_mapping.map_elements(store)
        if self._mim.has_attributes:
            load(store, self._mim.hints(mapping.reach | further_reach))
            return MappedBatch(stated_arm + mapping.map(store, functions.for_mapping(self._mim)), store)
        return MappedBatch(stated_arm + mapping.complete(store), store)

    def _mim_nodes(self, demand: Demand | None) -> Iterator[Node]:
        if self._has_mim_level:
            yield from nodes_of(triple for triple in self.triples if not _is_arm(triple))
            if demand:
                yield from self._mim.supertypes()


def _term_of(triple: ox.Quad) -> str:
    """The class of a triple that states one, else the predicate."""
    if triple.predicate.value == RDF.type and not isinstance(triple.object, ox.Triple):
        return triple.object.value
    return triple.predicate.value


def _is_arm(triple: ox.Quad) -> bool:
    return _term_of(triple) in ARM


def _is_mim(triple: ox.Quad) -> bool:
    """A triple with a blank node counts as one: in a graph with a MIM level, those are its lists and typed values."""
    has_blank_node = isinstance(triple.subject, ox.BlankNode) or isinstance(triple.object, ox.BlankNode)
    is_about_an_attribute = isinstance(triple.object, ox.NamedNode) and triple.object.value in MIM
    is_of_a_record = _term_of(triple) in MIM or has_blank_node or is_about_an_attribute or _is_of_element(triple)
    return not _is_arm(triple) and is_of_a_record


def _is_of_element(triple: ox.Quad) -> bool:
    return _term_of(triple) in STPX or triple.predicate.value in (SG.refers_to, SG.value)


def _check_terms(triples: list[ox.Quad], ontology: Ontology) -> Iterator[Finding]:
    """Warn of terms that no rule knows: a misspelt class has no shape, and would pass every check."""
    for term in sorted(set(map(_term_of, triples))):
        if term.startswith(reading.UNDEFINED):
            message = f"the context does not define '{local_name(term)}', so no rule sees it"
            yield Finding("rdf.unknown-term", Severity.WARNING, message)
        elif (term in ARM or term in SG) and term not in ontology.terms:
            yield Finding("rdf.unknown-term", Severity.WARNING, ontology.unknown_term_message(term))
    classes = {_term_of(triple) for triple in triples if triple.predicate.value == RDF.type}
    if not any(name.startswith(PROJECT) or name in ontology.terms for name in classes):
        yield Finding("rdf.no-objects", Severity.WARNING, "nothing here has an ARM or a MIM class, so no rule applies")
