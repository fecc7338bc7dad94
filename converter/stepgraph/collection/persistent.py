"""Writing to a persistent store: one named graph a file, each added or removed in one transaction."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import links
from stepgraph.collection import folder
from stepgraph.collection.catalog import NAME, Catalog
from stepgraph.errors import FileError
from stepgraph.rdf.store import TextStream


@contextmanager
def opened(path: Path) -> Iterator["PersistentStore"]:
    with folder.writing(path):
        try:
            with closing(Catalog(path / NAME)) as catalog, closing(PersistentStore(path, catalog)) as store:
                yield store
        except BrokenPipeError:
            raise
        except (OSError, sqlite3.Error) as error:
            raise FileError(f"cannot write to the store: {error}", file=str(path)) from None


class PersistentStore:
    """Files with the same content share a graph."""

    def __init__(self, path: Path, catalog: Catalog) -> None:
        self._catalog = catalog
        try:
            self._graphs = ox.Store(path)
        except RuntimeError as error:
            raise FileError(f"the store is damaged: {error}", file=str(path)) from None
        for graph in catalog.unused():
            self._remove(graph)

    def close(self) -> None:
        self._graphs.flush()
        del self._graphs  # Oxigraph closes a store when it is dropped

    def has(self, graph: str, settings: str) -> bool:
        return self._catalog.settings_of(graph) == settings and self._graphs.contains_named_graph(ox.NamedNode(graph))

    def assign(self, path: str, graph: str) -> None:
        """The graph that the path had before goes, unless another file has it too."""
        if (old := self._catalog.graph_of(path)) != graph:
            self._catalog.assign(path, graph)
            if old and not self._catalog.is_used(old):
                self._remove(old)

    def put(self, graph: str, turtle: Iterable[str], settings: str, offer: links.Offer | None) -> None:
        self._catalog.begin(graph)
        self._graphs.remove_graph(ox.NamedNode(graph))
        self._graphs.load(TextStream(turtle), ox.RdfFormat.TURTLE, to_graph=ox.NamedNode(graph), lenient=True)  # type: ignore[arg-type]
        self._catalog.finish(graph, settings, offer)

    def relink(self) -> links.Links:
        """Bring the links between all files up to date. A link is in the graph of the file that names it."""
        found, recorded = links.resolve(self._catalog.offers()), self._catalog.links()
        for graph in found.triples.keys() | recorded.keys():
            wanted = _in_graph(found.triples.get(graph, ()), graph)
            held = _in_graph(ox.parse(recorded.get(graph, ""), ox.RdfFormat.N_TRIPLES), graph)
            for quad in held - wanted:
                self._graphs.remove(quad)
            if held != wanted:
                self._catalog.set_links(graph, "".join(f"{each.triple} .\n" for each in wanted))
            if missing := [quad for quad in wanted if quad not in self._graphs]:
                self._graphs.extend(missing)
        return found

    def _remove(self, graph: str) -> None:
        self._catalog.begin(graph)
        self._graphs.remove_graph(ox.NamedNode(graph))
        self._catalog.forget(graph)


def _in_graph(triples: Iterable[ox.Quad], graph: str) -> set[ox.Quad]:
    return {ox.Quad(each.subject, each.predicate, each.object, ox.NamedNode(graph)) for each in triples}
