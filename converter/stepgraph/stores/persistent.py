"""A store in a folder, which lasts from run to run."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import pyoxigraph as ox

from stepgraph import files
from stepgraph.arm.modules import ModuleSet, with_folders
from stepgraph.errors import FileError, StepgraphError
from stepgraph.inputs import Level
from stepgraph.pipeline.run import Pipeline
from stepgraph.sparql import dataset as datasets
from stepgraph.sparql.dataset import Dataset
from stepgraph.stores import catalog as catalogs
from stepgraph.stores import folder, loading, staleness
from stepgraph.stores.catalog import Catalog
from stepgraph.stores.graphs import Graphs, graphs_that_may_overlap
from stepgraph.stores.recipe import Recipe
from stepgraph.stores.report import LoadReport


def exists(path: Path) -> bool:
    return files.is_regular_file(str(path / folder.MARKER))


def load(path: Path, pipeline: Pipeline, level: Level, infer: bool) -> LoadReport:
    """Add the inputs to the store, which is made if need be, and bring the rest of it up to date."""
    pipeline.options = replace(pipeline.options, is_one_of_several=True)  # other files may join them later
    modules = pipeline.options.modules
    folders = [module.path for module in modules.folders]
    with open_for_writing(path) as graphs:
        dropped_modules = [name for name in graphs.catalog.module_folders() if name not in folders]
        graphs.remove_unused()
        loaded = loading.load(pipeline, graphs, Recipe.of(pipeline.options, level, infer))
        graphs.catalog.set_module_folders(folders)
        mapped_again = staleness.map_again(graphs, pipeline)
        pipeline.announce(graphs.relink())
        graphs.finish_load()
        stale = list(staleness.stale_files(graphs.catalog, modules))
    unchanged = [name for name in pipeline.names if name not in loaded and name not in pipeline.errors]
    return LoadReport(list(loaded), unchanged, mapped_again, stale, dropped_modules)


@contextmanager
def open_for_writing(path: Path) -> Iterator[Graphs]:
    with folder.writing(path):
        try:
            with closing(Catalog.for_writing(path)) as catalog:
                graphs = Graphs(_writable_store(path), catalog)
                try:
                    yield graphs
                finally:
                    graphs.store.flush()
                    del graphs.store  # Oxigraph closes a store when it is dropped
        except BrokenPipeError:
            raise
        except (OSError, sqlite3.Error) as error:
            raise FileError(f"cannot write to the store: {error}", file=str(path)) from None


def _writable_store(path: Path) -> ox.Store:
    for leftover in path.glob("bulk-*.sst"):  # of a load that was killed before Oxigraph had added them
        leftover.unlink()
    try:
        return ox.Store(path)
    except RuntimeError as error:
        raise FileError(f"the store is damaged: {error}", file=str(path)) from None


class StoreReader:
    """A store that is open for queries."""

    def __init__(self, path: Path, store: ox.Store, catalog: Catalog, modules: ModuleSet) -> None:
        self.path = path
        self.catalog = catalog
        self._store = store
        self.notices: list[str] = []
        """What whoever asks the store must be told."""
        self.modules = modules if modules.folders else self._modules_of_last_load(modules)
        if notice := staleness.notice_of(catalog, self.modules):
            self.notices.append(notice)

    @property
    def levels(self) -> set[Level]:
        return {recipe.level for recipe in self.catalog.recipes()}

    def dataset(self, scratch: Path | None = None) -> tuple[Dataset, Path | None]:
        """The graphs, and the folder that they are in.

        Graphs that share triples and that no load has merged are copied: into memory, or into the scratch folder.
        """
        is_merged = self.catalog.is_merged()
        if is_merged is not None:
            return Dataset(self._store, is_merged), self.path
        is_half_merged = any(self._store.quads_for_pattern(None, None, None, ox.DefaultGraph()))
        suspects = graphs_that_may_overlap(self._store, self.catalog)
        if not is_half_merged and not datasets.shares_a_triple(self._store, suspects):
            return Dataset(self._store, is_merged=False), self.path
        copy, graphs = ox.Store(scratch), datasets.named_graphs(self._store)
        datasets.copy_graphs(self._store, graphs, copy)
        datasets.merge(copy, graphs)
        if scratch:
            copy.flush()
            del copy
            copy = ox.Store.read_only(str(scratch))
        return Dataset(copy, is_merged=True), scratch

    def _modules_of_last_load(self, bundled: ModuleSet) -> ModuleSet:
        try:
            return with_folders(self.catalog.module_folders())
        except StepgraphError as error:
            self.notices.append(f"the store was loaded with a module that cannot be read now: {error}")
            return bundled


@contextmanager
def open_for_reading(path: Path, modules: ModuleSet) -> Iterator[StoreReader]:
    """Unless `modules` has some of a user's, the reader takes those of the store's last load."""
    with folder.reading(path) as store:
        try:
            with closing(Catalog.for_reading(path)) as catalog:
                yield StoreReader(path, store, catalog, modules)
        except sqlite3.Error as error:
            raise FileError(f"cannot read the store's catalog: {error}", file=str(path / catalogs.NAME)) from None
