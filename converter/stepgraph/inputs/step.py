"""A STEP file as an input."""

import hashlib
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import pyoxigraph as ox

from stepgraph import files, forking, progress
from stepgraph.arm import functions
from stepgraph.arm.demand import Demand
from stepgraph.errors import FileError
from stepgraph.findings import Finding
from stepgraph.inputs.options import Level, ReadOptions
from stepgraph.inputs.source import MappedBatch, Nodes, Place, Result, Source, Work
from stepgraph.mim import header
from stepgraph.mim.context import context_of
from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_number, origin_number
from stepgraph.mim.lookup import InstanceLookup
from stepgraph.mim.rendering import Renderer, unchanged
from stepgraph.mim.schema import choose_schema
from stepgraph.mim.slices import WHOLE_FILE, Reach, Slice
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.rdf.grouping import in_fixed_order
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.namespaces import MIM, PREFIXES, RDF, SG
from stepgraph.rdf.oxigraph import Value
from stepgraph.rdf.store import load
from stepgraph.rdf.terms import Node
from stepgraph.rdf.turtle import TurtleWriter
from stepgraph.rdf.writer import Writer

if TYPE_CHECKING:
    from stepgraph.inputs.measuring import Measuring

BATCH_SIZE = 5000
"""How many instances are mapped at a time, where the file falls into parts that do not refer to one another."""


class StepSource(Source):
    """An opened Part 21 file. It alone keeps the findings of reading: whatever reads a record returns them."""

    instances: Instances
    sha256: str

    def __init__(self, data: bytes, name: str, base: str, sha256: str, options: ReadOptions) -> None:
        super().__init__(name, base, options.modules)
        self._file = ExchangeFile(data, name, options.encoding)
        schema, schema_findings = choose_schema(self._file, options.schema)
        self.instances = Instances(self._file, schema, base)
        self.schema = schema.name
        self.dictionary = schema.dictionary
        self.has_named_attributes = self.dictionary is not None
        self.sha256 = sha256
        self._data = None if files.is_regular_file(name) else data
        """The bytes of an input that cannot be read again, such as a pipe."""
        self._findings = [*self._file.check_outline(), *schema_findings, *self.instances.check_entities()]
        self._broken_rules = {(finding.rule, finding.instance) for finding in self._findings}
        """The rule and the record of each of the findings."""
        self._measuring = None
        if options.measure:
            from stepgraph.inputs.measuring import Measuring  # few commands need it

            self._measuring = Measuring(self.instances, self.add_findings)

    def add_findings(self, findings: Iterable[Finding]) -> None:
        """Keep findings about records. A record may be read many times, so only its first for each rule is kept."""
        for finding in findings:
            broken_rule = finding.rule, finding.instance
            if broken_rule not in self._broken_rules:
                self._broken_rules.add(broken_rule)
                self._findings.append(finding)

    def content(self) -> bytes:
        """The unpacked bytes. A file is read again, because few commands need them."""
        data = self._data or files.read_bytes(self.name)
        if hashlib.sha256(data).hexdigest() != self.sha256:
            raise FileError("the file has changed since it was read", file=self.name)
        return data

    def check_whole(self, parse: bool = False) -> None:
        self.add_findings(self._file.check_references())
        if parse:
            # Rendering is the fastest way through all records, since most go through stencils.
            for block in Renderer(self.instances, TurtleWriter({})).render_all():
                self.add_findings(block.findings)

    def context(self, level: Level) -> Context:
        return {} if level is Level.ARM else context_of(self.instances)

    def place_of(self, iri: str) -> Place | None:
        number = origin_number(self.base, iri)
        if number is None:
            return None
        row = self._file.index.table.row(number)
        return None if row is None else Place(number, self._file.line(row))

    def is_defined_elsewhere(self, term: Value) -> bool:
        if isinstance(term, ox.Literal):
            return term.datatype.value == SG.symbol and self._file.is_defined_elsewhere(term.value)
        return instance_number(self.base, term.value) in self._file.external

    def record_text(self, finding: Finding) -> str | None:
        if finding.instance is None:
            return None
        row = self._file.index.table.row(finding.instance)
        return None if row is None else self._file.record_text(row, finding.line)

    def _reading_findings(self) -> list[Finding]:
        return list(self._findings)

    def _prefixes(self, level: Level) -> dict[str, str]:
        namespace, prefixes = self.instances.schema.namespace, super()._prefixes(level)
        if self._measuring and level is not Level.MIM:
            prefixes |= {name: PREFIXES[name] for name in ("prov", "qudt", "unit")}
        return prefixes if namespace is MIM or level is Level.ARM else prefixes | {"own": str(namespace)}

    def _work_on_batches(
        self, work: Work[Result], further_reach: Reach, may_fork: bool, may_split: bool
    ) -> Iterator[Result]:
        mapping, is_arm = self.modules.mapping, self.instances.schema.is_arm
        extensions = functions.for_mapping(InstanceLookup(self.instances))
        file_slice = Slice(self.instances, WHOLE_FILE if is_arm else mapping.reach | further_reach)
        self.add_findings(file_slice.findings)
        batches = file_slice.batches(BATCH_SIZE if may_split and mapping.works_in_batches else sys.maxsize)

        def mapped(position: int) -> MappedBatch:
            progress.report("mapping", position, len(batches))
            store = ox.Store()
            store.load(file_slice.turtle_of(batches[position]), ox.RdfFormat.TURTLE, lenient=True)
            if not mapping.works_in_batches:
                load(store, self._file_nodes())  # only users' queries ask about the file itself
            arm = mapping.lift(store) if is_arm else mapping.map(store, extensions)
            return MappedBatch(arm, store, position, is_whole=len(batches) == 1)

        positions = range(len(batches))
        if self._measuring:
            return map(work, _measured(map(mapped, positions), self._measuring, self._file.text))
        if may_fork:
            return forking.map_shared(lambda position: work(mapped(position)), positions)
        return map(work, map(mapped, positions))

    def _file_nodes(self) -> list[Node]:
        return [in_fixed_order(header.summary(self.instances, self.sha256))]

    def _mim_nodes(self, demand: Demand | None) -> Nodes:
        def instance_texts(writer: Writer) -> Iterable[str]:
            if demand and demand.mim and demand.mim.can_be_made_of(self.instances):
                excerpt = demand.mim.render(self.instances, writer)
                self.add_findings(excerpt.findings)
                return excerpt.texts
            view = self._with_supertypes if demand else unchanged
            texts = self._texts_of(Renderer(self.instances, writer, view))
            return progress.tracked(texts, len(self.instances), "writing")

        self.add_findings(self._file.check_references())
        yield from header.structure(self.instances)
        yield instance_texts

    def _texts_of(self, renderer: Renderer) -> Iterator[str]:
        for block in renderer.render_all():
            self.add_findings(block.findings)
            yield from block.texts

    def _with_supertypes(self, node: Node, row: int) -> Node:
        return Node(node.subject, node.properties | {RDF.type: list(self.instances.layout(row).classes)})


def _measured(batches: Iterable[MappedBatch], measuring: "Measuring", text: bytes) -> Iterator[MappedBatch]:
    from stepgraph.kernel import Kernel

    with Kernel(text) as kernel:
        for batch in batches:
            of_activity = measuring.add_activity_to(batch.store)  # the shapes look for it in each batch
            added = [*(of_activity if batch.position == 0 else []), *measuring.add_to(batch.store, kernel)]
            yield replace(batch, arm=batch.arm + added)
