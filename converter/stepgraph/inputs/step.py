"""A STEP file as an input."""

import hashlib
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator

import pyoxigraph as ox

from stepgraph import files, progress
from stepgraph.arm import mapping
from stepgraph.errors import FileError
from stepgraph.findings import Finding
from stepgraph.inputs.source import Level, Mapped, ReadOptions, Source
from stepgraph.mim import header, schema
from stepgraph.mim.context import context_of
from stepgraph.mim.instances import Instances
from stepgraph.mim.slices import Slice, whole_of
from stepgraph.mim.stencils import Renderer
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.rdf.grouping import in_fixed_order
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.namespaces import MIM, RDF
from stepgraph.rdf.terms import Node
from stepgraph.rdf.turtle import TurtleWriter
from stepgraph.rdf.writer import Writer

BATCH_SIZE = 2500
"""So many instances are mapped at a time, where the file falls into parts that do not refer to one another."""
_THREADS = 2

_INSTANCE = re.compile(r"i([0-9]{1,18})(?:-.*)?")


class StepSource(Source):
    def __init__(self, data: bytes, name: str, base: str, sha256: str, options: ReadOptions) -> None:
        super().__init__(name, base)
        self._file = ExchangeFile(data, name, options.encoding)
        self._instances = Instances(self._file, schema.choose(self._file, options.schema), base)
        self.sha256 = sha256
        self._data = None if os.path.isfile(name) and name != files.STANDARD_INPUT else data  # noqa: PTH113
        self.schema = self._instances.schema.name
        self.records, self.dictionary = self._instances, self._instances.schema.dictionary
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

    def place_of(self, node: str) -> tuple[int, int] | None:
        match = _INSTANCE.fullmatch(node, len(self.base)) if node.startswith(self.base) else None
        row = self._file.index.table.row(int(match[1])) if match else None
        return (int(match[1]), self._file.line(row)) if match and row is not None else None

    def record_text(self, finding: Finding) -> str | None:
        row = None if finding.instance is None else self._file.index.table.row(finding.instance)
        return None if row is None else self._file.record_text(row, finding.line)

    def _reading_findings(self) -> list[Finding]:
        return self._file.findings

    def _prefixes(self, level: Level) -> dict[str, str]:
        namespace = self._instances.schema.namespace
        own = {} if namespace is MIM or level is Level.ARM else {"own": str(namespace)}
        return super()._prefixes(level) | own

    def _pieces(self) -> Iterator[Mapped]:
        is_arm = self._instances.schema.is_arm
        found = Slice(self._instances, whole_of(self._instances) if is_arm else mapping.whole_reach())
        terms = found.terms()

        def mapped(text: str) -> Mapped:
            store = ox.Store()
            store.load(text, ox.RdfFormat.TURTLE, lenient=True)
            return Mapped(mapping.lift(store) if is_arm else mapping.run(store, terms), store)

        batches = found.batches(BATCH_SIZE)
        return _ahead(mapped, batches) if len(found) > BATCH_SIZE else map(mapped, batches)

    def _own_nodes(self) -> list[Node]:
        return [in_fixed_order(header.summary(self._instances, self.sha256))]

    def _mim_nodes(self, with_supertypes: bool) -> Iterator[Node | Callable[[Writer], Iterable[str]]]:
        self._file.check_references()
        yield from header.structure(self._instances)
        yield lambda writer: progress.tracked(
            Renderer(self._instances, writer, self._typed if with_supertypes else None), len(self._instances), "writing"
        )

    def _typed(self, node: Node, row: int) -> Node:
        return Node(node.subject, node.properties | {RDF.type: list(self._instances.layout(row).classes)})


def _ahead(work: Callable[[str], Mapped], batches: Iterable[str]) -> Iterator[Mapped]:
    """Like `map`, but Oxigraph works on the next batches while the caller is busy with this one."""
    from concurrent.futures import Future, ThreadPoolExecutor

    waiting: deque[Future[Mapped]] = deque()
    with ThreadPoolExecutor(_THREADS) as threads:
        for batch in batches:
            waiting.append(threads.submit(work, batch))
            if len(waiting) > _THREADS:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
