"""An AP242 XML file as an input."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph import forking, progress
from stepgraph.arm import links, xml_mapping
from stepgraph.arm.demand import Demand
from stepgraph.findings import Finding, Severity
from stepgraph.inputs.options import Level, ReadOptions
from stepgraph.inputs.source import MappedBatch, Nodes, Place, Result, Source, Work
from stepgraph.mim.iris import origin_number
from stepgraph.mim.slices import Reach
from stepgraph.part21.encoding import NarrowFile
from stepgraph.rdf import lines
from stepgraph.rdf.grouping import in_fixed_order
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import RDF, SG, STPX, WORK
from stepgraph.rdf.store import load, subjects
from stepgraph.rdf.terms import Node
from stepgraph.rdf.writer import Writer
from stepgraph.stpx import graph, reading, unmapped
from stepgraph.stpx.batches import Batches
from stepgraph.stpx.elements import NO_ELEMENT
from stepgraph.stpx.recognition import schema_name
from stepgraph.stpx.references import References

BATCH_SIZE = 10_000
"""How many elements are mapped at a time, besides those that they need."""

_IS_UNMAPPED = f"<{RDF.type}> <{SG.Unmapped}> ."


class _Mapped(NamedTuple):
    """What the mapping has made of some elements."""

    arm: Lines
    used: set[int]
    """The elements that an object was made from, or that a query has marked `work:is_used`."""
    findings: list[Finding]


class XmlSource(Source):
    sha256: str
    has_records = False
    has_elements = True

    def __init__(self, file: NarrowFile, name: str, base: str, sha256: str, options: ReadOptions) -> None:
        super().__init__(name, base, options.modules)
        self.file = file
        self.sha256 = sha256
        self.xsds = options.xsds
        self.elements = reading.read(file.data, name, file.encoding)
        self.schema = schema_name(self.elements.namespace)
        self.references = References(self.elements)
        self.graph = graph.ElementGraph(self.elements, self.references.targets, base)
        self._findings_of_mapping: list[Finding] = []

    def context(self, level: Level) -> Context:
        return {} if level is Level.ARM else graph.CONTEXT

    def place_of(self, iri: str) -> Place | None:
        number = origin_number(self.base, iri) or NO_ELEMENT
        return Place(number, self.elements.lines[number]) if number in self.elements.numbers() else None

    def name_of(self, place: Place) -> str:
        return f"line {place.line}"

    def placed(self, finding: Finding) -> Finding:
        """A number means nothing to a reader of the XML, so the message names the element."""
        if finding.instance is None or finding.rule.startswith("xml."):
            return finding
        return replace(finding, message=f"{self.elements.name(finding.instance)}: {finding.message}")

    def store(self, further_reach: Reach | None = None) -> ox.Store:
        store = super().store()
        if further_reach is not None:
            load(store, self.graph.nodes())
        return store

    def arm_lines(self) -> Lines:
        return [*self._file_lines(), *(line for piece in self._arm_pieces() for line in piece)]

    def _reading_findings(self) -> list[Finding]:
        return self.references.findings + self._findings_of_mapping

    def _prefixes(self, level: Level) -> dict[str, str]:
        return super()._prefixes(level) | ({} if level is Level.ARM else {"stpx": str(STPX)})

    def _file_nodes(self) -> list[Node]:
        return [in_fixed_order(self.graph.file_node(self.sha256))]

    def _mim_nodes(self, demand: Demand | None) -> Nodes:
        return progress.tracked(self.graph.nodes(), len(self.elements), "writing")

    def _work_on_batches(
        self, work: Work[Result], further_reach: Reach, may_fork: bool, may_split: bool
    ) -> Iterator[Result]:
        """Links join the batches of XML, so the work gets them as one."""
        arm, store = [], ox.Store()
        for piece in self._arm_pieces(may_fork):
            arm += piece
            lines.add_to(store, piece)
        load(store, self._file_nodes())
        yield work(MappedBatch(arm, store))

    def _arm_texts(self, infer: bool, demand: Demand, writer: Writer) -> Iterator[str]:
        if infer:
            yield from super()._arm_texts(infer, demand, writer)
        else:
            for position, piece in enumerate(self._arm_pieces()):
                yield from writer.triples(demand.of_arm(piece), f"b{position}")

    def _arm_pieces(self, may_fork: bool = True) -> Iterator[Lines]:
        """The ARM triples, each once. The findings, and what linking needs, are noted on the way."""
        size = BATCH_SIZE if self.modules.mapping.works_in_batches else len(self.elements)
        batches = Batches(self.elements, self.references.targets, xml_mapping.cuts(), size)
        read_by_linking = Demand(links.summary_footprint())

        def mapped(position: int) -> tuple[_Mapped, Lines]:
            progress.report("mapping", position, len(batches))
            result = self._mapped(batches.elements_of(position))
            return result, self._lines_about_shared(result.arm, batches)

        seen: set[str] = set()
        is_used = [False] * (len(self.elements) + 1)
        findings: set[Finding] = set()
        for_linking = ox.Store()
        load(for_linking, self._file_nodes())
        for result, shared in (forking.map_shared if may_fork else map)(mapped, range(len(batches))):
            piece = [line for line in result.arm if line not in seen]
            seen.update(shared)
            for number in result.used:
                is_used[number] = True
            findings.update(result.findings)
            lines.add_to(for_linking, read_by_linking.of_arm(piece))
            yield piece
        self._summary_triples = links.summary_triples(for_linking)
        names = xml_mapping.names_read_by(self.modules.mapping)
        in_order = sorted(findings, key=lambda finding: (finding.instance, finding.message))
        self._findings_of_mapping = [*in_order, *unmapped.findings(self.elements, is_used, names)]

    def _mapped(self, numbers: Iterable[int]) -> _Mapped:
        store = ox.Store()
        load(store, [*self._file_nodes(), *self.graph.nodes_among(numbers)])
        arm = xml_mapping.map_elements(store) + self.modules.mapping.complete(store)
        objects = _subjects_of(arm) - _subjects_of(line for line in arm if line.endswith(_IS_UNMAPPED))
        iris = [*objects, *(element.value for element in subjects(store, WORK.is_used))]
        findings = [
            self.elements.finding("xml.unread-value", Severity.WARNING, cause, place.number)
            for iri, cause in xml_mapping.unread_values(store)
            if (place := self.place_of(iri))
        ]
        return _Mapped(arm, {place.number for place in map(self.place_of, iris) if place}, findings)

    def _lines_about_shared(self, arm: Lines, batches: Batches) -> Lines:
        """The triples that another batch may make too."""
        if len(batches) == 1:
            return []
        numbers = {iri: origin_number(self.base, iri) for iri in _subjects_of(arm)}
        shared = {f"<{iri}>" for iri, number in numbers.items() if number is None or batches.is_in_several(number)}
        return [line for line in arm if line.partition(" ")[0] in shared]


def _subjects_of(triples: Iterable[str]) -> set[str]:
    return {line[1 : line.index(" ") - 1] for line in triples}
