"""A STEP file as an input."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import chain

import pyoxigraph as ox

from stepgraph.arm import mapping
from stepgraph.findings import Finding
from stepgraph.inputs.source import Level, Mapped, ReadOptions, Source
from stepgraph.mim import header, schema
from stepgraph.mim.context import context_of
from stepgraph.mim.instances import Instances
from stepgraph.mim.slices import slice_of, whole_of
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.rdf import store as stores
from stepgraph.rdf.grouping import nodes_of
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.namespaces import MIM, RDF
from stepgraph.rdf.terms import Node, Section

_INSTANCE = re.compile(r"i([0-9]+)(?:-.*)?")


class StepSource(Source):
    def __init__(self, data: bytes, name: str, base: str, sha256: str, options: ReadOptions) -> None:
        super().__init__(name, base)
        self._file = ExchangeFile(data, name, options.encoding)
        self._instances = Instances(self._file, schema.choose(self._file, options.schema), base)
        self._sha256 = sha256
        self.schema = self._instances.schema.name
        self.has_named_attributes = self._instances.schema.dictionary is not None

    def check_whole(self, parse: bool = False) -> None:
        self._file.check_references()
        if parse:
            deque(self._instances, maxlen=0)

    def context(self, level: Level) -> Context:
        return {} if level is Level.ARM else context_of(self._instances)

    def place_of(self, node: str) -> tuple[int, int] | None:
        match = _INSTANCE.fullmatch(node, len(self.base)) if node.startswith(self.base) else None
        return (int(match[1]), self._file.line(int(match[1]))) if match and int(match[1]) in self._file else None

    def record_text(self, finding: Finding) -> str | None:
        return None if finding.instance is None else self._file.record_at(finding.instance, finding.line)

    def _reading_findings(self) -> list[Finding]:
        return self._file.findings

    def _prefixes(self, level: Level) -> dict[str, str]:
        namespace = self._instances.schema.namespace
        own = {} if namespace is MIM or level is Level.ARM else {"own": str(namespace)}
        return super()._prefixes(level) | own

    def _map(self) -> Mapped:
        store = ox.Store()
        is_arm = self._instances.schema.is_arm
        stores.load(store, slice_of(self._instances, whole_of(self._instances) if is_arm else mapping.whole_reach()))
        summary = list(stores.triples_of([Section([self._summary()])]))
        store.extend(summary)
        return Mapped(summary + (mapping.lift(store) if is_arm else mapping.run(store)), store)

    def _summary(self) -> Node:
        return header.summary(self._instances, self._sha256)

    def _nodes(self, level: Level, infer: bool) -> Iterator[Node]:
        yield from [self._summary()] if level is Level.MIM else nodes_of(self.arm(infer))
        if level is not Level.ARM:
            yield from header.structure(self._instances)
            yield from self._instances

    def _load_mim(self, store: ox.Store) -> None:
        def with_supertypes(number: int) -> Node:
            node = self._instances.node(number)
            node.properties[RDF.type] = list(self._instances.layouts[number].classes)
            return node

        instances = map(with_supertypes, self._file.index.starts)
        stores.load(store, chain([self._summary()], header.structure(self._instances), instances))
