"""The graphs of a store, one for each input, with their catalog. Every store is filled through this class."""

from collections.abc import Iterable

import pyoxigraph as ox

from stepgraph.arm import links
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.store import TextStream
from stepgraph.sparql import dataset
from stepgraph.sparql.dataset import Dataset
from stepgraph.stores.catalog import Catalog
from stepgraph.stores.recipe import Recipe

_DEFAULT_GRAPH = ox.DefaultGraph()


class Graphs:
    """Files with the same content share a graph."""

    def __init__(self, store: ox.Store, catalog: Catalog) -> None:
        self.store = store
        self.catalog = catalog
        self._was_merged = catalog.is_merged()
        self._grown: set[ox.NamedNode] = set()
        self._has_lost_triples = False

    def is_empty(self) -> bool:
        return next(self.store.named_graphs(), None) is None

    def has(self, graph: str, recipe: Recipe) -> bool:
        return self.catalog.recipe_of(graph) == recipe and self.store.contains_named_graph(ox.NamedNode(graph))

    def assign(self, path: str, graph: str) -> None:
        """Make this the graph of a path. The one that it had before goes, unless another file has it too."""
        if (old := self.catalog.graph_of(path)) != graph:
            self.catalog.assign(path, graph)
            if old and not self.catalog.is_used(old):
                self._remove(old)

    def put(self, trig: Iterable[str], summaries: dict[str, links.LinkSummary | None], recipe: Recipe) -> None:
        """Load a document that has the graphs of the summaries.

        Oxigraph sorts the triples into files of their own, and then adds those to the store in one step.
        """
        for graph in summaries:
            self.catalog.begin(graph)
            self._clear(ox.NamedNode(graph))
        self.store.bulk_load(TextStream(trig), ox.RdfFormat.TRIG, lenient=True)  # type: ignore[arg-type]
        for graph, summary in summaries.items():
            self._grown.add(ox.NamedNode(graph))
            self.catalog.finish(graph, recipe, summary)

    def remove_unused(self) -> None:
        """Remove the graphs that a killed load has left without a file."""
        for graph in self.catalog.unused_graphs():
            self._remove(graph)

    def relink(self) -> links.Links:
        """Bring the links between all files up to date. A link is in the graph of the file that names it."""
        current, recorded = links.resolve(self.catalog.link_summaries()), self.catalog.links()
        for graph in current.triples.keys() | recorded.keys():
            old_links = ox.parse(recorded.get(graph, ""), ox.RdfFormat.N_TRIPLES)
            self._replace_links(ox.NamedNode(graph), old_links, current.triples.get(graph, ()))
        return current

    def finish_load(self) -> Dataset:
        """Make sure that the default graph of a query will be a set."""
        is_merged = self.catalog.is_merged()
        if is_merged is None:
            is_merged = self._merge_if_needed()
            self.catalog.set_merged(is_merged)
        self._was_merged, self._grown, self._has_lost_triples = is_merged, set(), False
        return Dataset(self.store, is_merged)

    def _merge_if_needed(self) -> bool:
        if self._was_merged and not self._has_lost_triples:
            dataset.merge(self.store, self._grown)
            return True
        self.store.clear_graph(_DEFAULT_GRAPH)
        suspects = graphs_that_may_overlap(self.store, self.catalog)
        if self._was_merged is False:  # any shared triple is new, so either list will find it
            suspects = min(suspects, list(self._grown), key=len)
        is_merged = dataset.shares_a_triple(self.store, suspects)
        if is_merged:
            dataset.merge(self.store, dataset.named_graphs(self.store))
        return is_merged

    def _replace_links(self, graph: ox.NamedNode, old_links: Iterable[ox.Quad], links: Iterable[ox.Quad]) -> None:
        old, new = _in_graph(old_links, graph), _in_graph(links, graph)
        missing = [quad for quad in new if quad not in self.store]
        if old == new and not missing:
            return
        self.catalog.set_merged(None)
        for quad in old - new:
            self.store.remove(quad)
            self._has_lost_triples = True
        self.catalog.set_links(graph.value, "".join(f"{quad.triple} .\n" for quad in new))
        self.store.extend(missing)
        self._grown.add(graph)

    def _remove(self, graph: str) -> None:
        self.catalog.begin(graph)
        self._clear(ox.NamedNode(graph))
        self.catalog.forget(graph)

    def _clear(self, graph: ox.NamedNode) -> None:
        if self.store.contains_named_graph(graph):
            self.store.remove_graph(graph)
            self._has_lost_triples = True


def graphs_that_may_overlap(store: ox.Store, catalog: Catalog) -> list[ox.NamedNode]:
    """Graphs among which one of any two that share a triple is sure to be. As a rule, those of RDF inputs."""
    graphs = dataset.named_graphs(store)
    if not all(recipe.stays_under_base for recipe in catalog.recipes()):
        return graphs
    checksum = ox.NamedNode(SG.sha256)  # only a STEP file's graph describes the node that it is named after
    return [graph for graph in graphs if not any(store.quads_for_pattern(graph, checksum, None, graph))]


def _in_graph(triples: Iterable[ox.Quad], graph: ox.NamedNode) -> set[ox.Quad]:
    return {ox.Quad(triple.subject, triple.predicate, triple.object, graph) for triple in triples}
