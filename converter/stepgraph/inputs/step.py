"""A STEP file as an input."""

import hashlib
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator

import pyoxigraph as ox

from stepgraph import files, progress
from stepgraph.errors import FileError
from stepgraph.findings import Finding
from stepgraph.inputs.options import Level, ReadOptions
from stepgraph.inputs.source import MappedBatch, Nodes, Place, Source
from stepgraph.mim import header, schema
from stepgraph.mim.context import context_of
from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import origin_number
from stepgraph.mim.slices import EVERYTHING, Slice
from stepgraph.mim.stencils import Renderer
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.rdf.grouping import in_fixed_order
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.namespaces import MIM, RDF
from stepgraph.rdf.terms import Node
from stepgraph.rdf.turtle import TurtleWriter

BATCH_SIZE = 2500
"""How many instances are mapped at a time, where the file falls into parts that do not refer to one another."""
_THREADS = 2


class StepSource(Source):
    def __init__(self, data: bytes, name: str, base: str, sha256: str, options: ReadOptions) -> None:
        super().__init__(name, base, options.modules)
        self._file = ExchangeFile(data, name, options.encoding)
        self._instances = Instances(self._file, schema.choose(self._file, options.schema), base)
        self.sha256 = sha256
        self._data = None if files.is_regular_file(name) else data
        self.schema = self._instances.schema.name
        self.instances = self._instances
        self.dictionary = self._instances.schema.dictionary
        self.has_named_attributes = self.dictionary is not None

    def content(self) -> bytes:
        """The unpacked bytes. A file is read again, because few commands need them."""
        data = self._data or files.read_bytes(self.name)
        if hashlib.sha256(data).hexdigest() != self.sha256:
            raise FileError("the file has changed since it was read", file=self.name)
        return data

    def check_whole(self, parse: bool = False) -> None:
        self._file.check_references()
        if parse:
            deque(Renderer(self._instances, TurtleWriter({})), maxlen=0)

    def context(self, level: Level) -> Context:
        return {} if level is Level.ARM else context_of(self._instances)

    def place_of(self, iri: str) -> Place | None:
        number = origin_number(self.base, iri)
        row = None if number is None else self._file.index.table.row(number)
        return None if number is None or row is None else Place(number, self._file.line(row))

    def record_text(self, finding: Finding) -> str | None:
        row = None if finding.instance is None else self._file.index.table.row(finding.instance)
        return None if row is None else self._file.record_text(row, finding.line)

    def _reading_findings(self) -> list[Finding]:
        return self._file.findings

    def _prefixes(self, level: Level) -> dict[str, str]:
        namespace = self._instances.schema.namespace
        if namespace is MIM or level is Level.ARM:
            return super()._prefixes(level)
        return super()._prefixes(level) | {"own": str(namespace)}

    def _mapped_batches(self) -> Iterator[MappedBatch]:
        mapping, is_arm = self.modules.mapping, self._instances.schema.is_arm

        def map_batch(turtle: str) -> MappedBatch:
            store = ox.Store()
            store.load(turtle, ox.RdfFormat.TURTLE, lenient=True)
            return MappedBatch(mapping.lift(store) if is_arm else mapping.map(store), store)

        file_slice = Slice(self._instances, EVERYTHING if is_arm else mapping.reach)
        size = BATCH_SIZE if mapping.works_in_batches else sys.maxsize
        if len(file_slice) <= size:
            return map(map_batch, file_slice.batches(size))
        mapping.prepare()
        return _map_ahead(map_batch, file_slice.batches(size))

    def _file_nodes(self) -> list[Node]:
        return [in_fixed_order(header.summary(self._instances, self.sha256))]

    def _mim_nodes(self, with_supertypes: bool) -> Nodes:
        self._file.check_references()
        yield from header.structure(self._instances)
        view = self._with_supertypes if with_supertypes else None
        yield lambda writer: progress.tracked(Renderer(self._instances, writer, view), len(self._instances), "writing")

    def _with_supertypes(self, node: Node, row: int) -> Node:
        return Node(node.subject, node.properties | {RDF.type: list(self._instances.layout(row).classes)})


def _map_ahead(work: Callable[[str], MappedBatch], batches: Iterable[str]) -> Iterator[MappedBatch]:
    """Like `map`, but Oxigraph works on the next batches while the caller is busy with this one."""
    from concurrent.futures import Future, ThreadPoolExecutor

    waiting: deque[Future[MappedBatch]] = deque()
    with ThreadPoolExecutor(_THREADS) as threads:
        for batch in batches:
            waiting.append(threads.submit(work, batch))
            if len(waiting) > _THREADS:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
