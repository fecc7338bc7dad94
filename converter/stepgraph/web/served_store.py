"""What is served: a store on disk, which the workers open too, and the files behind its graphs."""

import threading
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path

import pyoxigraph as ox

from stepgraph import files
from stepgraph.arm import links
from stepgraph.arm.modules import ModuleSet
from stepgraph.debugging import raise_if_debugging
from stepgraph.errors import FileError, StepgraphError
from stepgraph.express.catalog import BUNDLED, bundled
from stepgraph.findings import Finding
from stepgraph.inputs import Level, ReadOptions, Source, open_source, source_of
from stepgraph.mim.iris import base_of_file, file_iri, possible_bases
from stepgraph.pipeline.run import Pipeline
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.oxigraph import Resource
from stepgraph.rdf.store import objects
from stepgraph.sparql.answers import Table
from stepgraph.sparql.dataset import Dataset
from stepgraph.stores import loading
from stepgraph.stores.persistent import StoreReader
from stepgraph.validation import checking, users_shapes
from stepgraph.validation.report import FileReport, Report
from stepgraph.validation.settings import Settings
from stepgraph.web.knowledge import Knowledge

_CACHED_ANSWERS = 128
_CACHED_SOURCES = 4


@dataclass(eq=False)
class File:
    """An input that is served, with the means to open it again and the report on it."""

    name: str
    graph: str
    """The IRI of its named graph."""
    open: Callable[[], Source]
    linking: list[Finding] = field(default_factory=list)
    """The findings on it that came of linking the files to one another."""
    report: Future[FileReport] = field(default_factory=Future)
    """The result of checking it, once the background thread has got that far."""


class ServedStore:
    """The store at `path`, its files by their graphs' IRIs, and the errors of the inputs that could not be used."""

    def __init__(
        self,
        path: Path,
        dataset: Dataset,
        modules: ModuleSet,
        levels: Collection[Level],
        files: list[File],
        unusable: Iterable[StepgraphError] = (),
    ) -> None:
        self.path = path
        self.dataset = dataset
        self.store = dataset.store
        self.modules = modules
        self.levels = levels
        self.files = {file.graph: file for file in files}
        self.unusable = list(unusable)
        self.knowledge = Knowledge(modules)
        self.ask = lru_cache(_CACHED_ANSWERS)(self._ask)
        self._cached_source = lru_cache(_CACHED_SOURCES)(self._open_source)
        self._source_lock = threading.Lock()

    def start_checking(self, settings: Settings, tell: Callable[[list[str]], None]) -> None:
        """Check the files in a background thread, so that no page waits. `tell` is given the notices at the end."""
        users_shapes.for_run(self.modules, settings)  # ill-formed shapes fail the command, and not each file
        self.knowledge = Knowledge(self.modules, settings.shapes)
        threading.Thread(target=self._check_files, args=[settings, tell], daemon=True).start()

    def file_of(self, node: Resource) -> File | None:
        """The file whose base a node's IRI has; else the first whose graph says something of the node."""
        if isinstance(node, ox.NamedNode):
            for base in possible_bases(node.value):
                if file := self.files.get(file_iri(base)):
                    return file
        for quad in self.store.quads_for_pattern(node, None, None):
            if isinstance(quad.graph_name, ox.NamedNode):
                return self.files.get(quad.graph_name.value)
        return None

    def source(self, file: File) -> Source:
        """The file, opened. If it is gone or has changed, its graph stands in for it, and has no records."""
        with self._source_lock:
            return self._cached_source(file)

    def _open_source(self, file: File) -> Source:
        graph = ox.NamedNode(file.graph)
        checksums = [checksum.value for checksum in objects(self.store, graph, SG.sha256)]
        with suppress(StepgraphError):
            source = file.open()
            has_changed = source.sha256 is not None and source.sha256 not in checksums
            if source.iri == file.graph and not has_changed:
                return source
        text = self.store.dump(format=ox.RdfFormat.N_TRIPLES, from_graph=graph)
        name = f"{file.name} (as loaded)" if files.is_table(file.name) else file.name
        return source_of(text or b"", name, ReadOptions(base_of_file(file.graph), modules=self.modules))

    def _check_files(self, settings: Settings, tell: Callable[[list[str]], None]) -> None:
        for file in self.files.values():
            file.report.set_result(self._check(file, settings))
        tell(Report([file.report.result() for file in self.files.values()]).notices)

    def _check(self, file: File, settings: Settings) -> FileReport:
        """The report on a file. Whatever goes wrong is the verdict of this file alone."""
        try:
            return checking.with_findings(checking.validate(self._open_source(file), settings), file.linking, settings)
        except StepgraphError as error:
            return FileReport(file.name, None, [], error=error)
        except Exception as bug:
            raise_if_debugging(bug)
            return FileReport(file.name, None, [], error=StepgraphError(f"the check failed: {bug!r}"))

    def _ask(self, name: str, lang: str | None = None, **parameters: str) -> Table:
        """The answer to a stored query, or to one of the explorer's own."""
        answer = self.knowledge.query(name).answer(self.dataset, parameters, lang)
        assert isinstance(answer, Table)
        return answer


def of_inputs(pipeline: Pipeline, level: Level, infer: bool, folder: Path) -> ServedStore:
    """Load the inputs into an empty folder. Of those with the same content, the first stands for all."""
    loaded = loading.into_temporary_store(pipeline, level, infer, folder)
    files: dict[str, File] = {}
    for name, graph in loaded.graphs.items():
        files.setdefault(graph, File(name, graph, partial(pipeline.open, name), loaded.links.findings.get(graph, [])))
    errors = [FileError("the file could not be used; the terminal tells why", file=name) for name in pipeline.errors]
    return ServedStore(folder, loaded.dataset, pipeline.options.modules, [level], list(files.values()), errors)


def of_persistent_store(reader: StoreReader, scratch: Path) -> ServedStore:
    """`scratch` is an empty folder, for a store that can only be asked through a copy."""
    dataset, folder = reader.dataset(scratch)
    of_linking = links.resolve(reader.catalog.link_summaries()).findings
    files = []
    for name, graph in reader.catalog.files().items():
        schemas = [schema.value for schema in objects(dataset.store, ox.NamedNode(graph), SG.schema)]
        dictionary = bundled(schemas[0]) if schemas and schemas[0] in BUNDLED else None
        options = ReadOptions(base_of_file(graph), dictionary, modules=reader.modules)
        files.append(File(name, graph, partial(_reopen, name, options), of_linking.get(graph, [])))
    return ServedStore(folder or scratch, dataset, reader.modules, reader.levels, files)


def _reopen(name: str, options: ReadOptions) -> Source:
    """Open a file by the schema that it was loaded by: through its header if possible, for the same warnings."""
    source = open_source(name, replace(options, schema=None))
    return source if not options.schema or source.schema == options.schema.name else open_source(name, options)
