"""What is served: a store on disk, which the workers open too, and the files behind its graphs."""

import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from stepgraph.arm import questions
from stepgraph.collection import catalog, folder
from stepgraph.collection.batch import Batch
from stepgraph.collection.tasks import Convert, Outcome
from stepgraph.errors import FileError, StepgraphError
from stepgraph.express.catalog import BUNDLED, bundled
from stepgraph.findings import Finding
from stepgraph.inputs import ReadOptions, Source, open_source, source_of
from stepgraph.inputs.step import StepSource
from stepgraph.mim.iris import base_of_file, file_iri
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.sparql import Table
from stepgraph.rdf.store import TextStream, objects
from stepgraph.validation import checking
from stepgraph.validation.report import FileReport
from stepgraph.validation.settings import Settings

QUERIES = Path(__file__).with_name("queries")


@dataclass(eq=False)
class File:
    name: str
    graph: str
    open: Callable[[], Source]
    linking: list[Finding] = field(default_factory=list)
    report: Future[FileReport] = field(default_factory=Future)


class Dataset:
    def __init__(self, path: Path, store: ox.Store, files: list[File], unusable: Iterable[StepgraphError] = ()) -> None:
        self.path = path
        self.store = store
        self.files = {each.graph: each for each in files}
        self.unusable = list(unusable)
        self.ask = lru_cache(maxsize=128)(self._ask)
        self._opened = lru_cache(maxsize=4)(self._open)
        self._opening = threading.Lock()

    def start_checking(self) -> None:
        """In the background, so that no page waits for the verdicts."""
        threading.Thread(target=self._check_all, daemon=True).start()

    def file_of(self, node: Any) -> File | None:
        """That whose base the IRI has, else one that says something of the node."""
        if isinstance(node, ox.NamedNode):
            for cut in (position for position, letter in enumerate(node.value) if letter == "i"):
                if found := self.files.get(file_iri(node.value[:cut])):
                    return found
        graphs = (quad.graph_name for quad in self.store.quads_for_pattern(node, None, None))
        return next((self.files.get(each.value) for each in graphs if isinstance(each, ox.NamedNode)), None)

    def source(self, file: File) -> Source:
        """If the file is gone or has changed, its graph stands in, and has no records."""
        with self._opening:
            return self._opened(file)

    def _open(self, file: File) -> Source:
        checksums = [each.value for each in objects(self.store, ox.NamedNode(file.graph), SG.sha256)]
        with suppress(StepgraphError):
            source = file.open()
            if source.iri == file.graph and (not isinstance(source, StepSource) or source.sha256 in checksums):
                return source
        text = self.store.dump(format=ox.RdfFormat.N_TRIPLES, from_graph=ox.NamedNode(file.graph))
        return source_of(text or b"", file.name, ReadOptions(base_of_file(file.graph)))

    def _check_all(self) -> None:
        for file in self.files.values():
            try:
                report = checking.validate(self._open(file), Settings(shown=0))
                file.report.set_result(checking.with_findings(report, file.linking, Settings()))
            except Exception as error:  # whatever goes wrong is the verdict of this file alone
                known = error if isinstance(error, StepgraphError) else StepgraphError(f"the check failed: {error!r}")
                file.report.set_result(FileReport(file.name, None, [], error=known))

    def _ask(self, name: str, lang: str | None = None, **parameters: str) -> Table:
        answer = question(name).answer(self.store, parameters, lang)
        assert isinstance(answer, Table)
        return answer


def question(name: str) -> questions.Question:
    """A stored query, or one of the explorer's own."""
    return questions.stored().get(name) or questions.stored(QUERIES)[name]


def of_batch(batch: Batch, task: Convert, outcomes: Iterable[Outcome], path: Path) -> Dataset:
    files, errors = _fill(batch, task, outcomes, path)
    return Dataset(path, ox.Store.read_only(str(path)), files, errors)


def _fill(batch: Batch, task: Convert, outcomes: Iterable[Outcome], path: Path) -> tuple[list[File], list[FileError]]:
    """The store is closed when this returns: Oxigraph leaves reading beside a writer undefined."""
    store, files = ox.Store(path), dict[str, File]()

    def load(turtle: Iterable[str], graph: str | None) -> None:
        stream: Any = TextStream(turtle)
        store.bulk_load(stream, ox.RdfFormat.TURTLE, to_graph=ox.NamedNode(graph or ""), lenient=True)

    for outcome in outcomes:
        if outcome.graph not in files:
            files[outcome.graph] = File(outcome.name, outcome.graph, partial(batch.open, outcome.name))
            load(task.document(outcome), outcome.graph)
    for section in batch.linked().sections():
        load(task.writer().document([section]), section.graph)
    for graph, file in files.items():
        file.linking = batch.linked().findings.get(graph, [])
    errors = [FileError("the file could not be used; the terminal tells why", file=name) for name in batch.failed]
    store.flush()
    return list(files.values()), errors


@contextmanager
def of_store(path: Path) -> Iterator[Dataset]:
    with folder.reading(path) as store:
        try:
            names, links = catalog.files_in(path)
        except sqlite3.Error as error:
            raise FileError(f"cannot read the store's catalog: {error}", file=str(path)) from None
        files = []
        for name, graph in names.items():
            schema = next((each.value for each in objects(store, ox.NamedNode(graph), SG.schema)), None)
            options = ReadOptions(base_of_file(graph), bundled(schema) if schema in BUNDLED else None)
            files.append(File(name, graph, partial(_reopened, name, options), links.findings.get(graph, [])))
        yield Dataset(path, store, files)


def _reopened(name: str, options: ReadOptions) -> Source:
    """By the header where that gives the schema which it was loaded by, so that the reader's warnings are the same."""
    source = open_source(name, ReadOptions(options.base))
    return source if not options.schema or source.schema == options.schema.name else open_source(name, options)
