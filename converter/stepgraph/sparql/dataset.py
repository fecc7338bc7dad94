"""Named graphs whose union is a query's default graph, and a set: a triple that two graphs have counts once.

Oxigraph's own union keeps a triple once for each graph that has it, which is right only while no two graphs share one.
A store whose graphs do share a triple is therefore *merged*: its default graph holds a copy of every named graph.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import pyoxigraph as ox

from stepgraph.rdf.lines import Lines
from stepgraph.sparql import running
from stepgraph.sparql.answers import Answer
from stepgraph.sparql.outline import GraphChoice, outline_of
from stepgraph.sparql.running import NO_EXTENSIONS, Extensions, View


@dataclass(frozen=True, slots=True)
class Dataset:
    store: ox.Store
    is_merged: bool
    """Whether the store's default graph is the whole union. If not, it is empty, and no two graphs share a triple."""

    def answer(
        self,
        text: str,
        extensions: Extensions = NO_EXTENSIONS,
        limit: int | None = None,
        graphs: GraphChoice | None = None,
    ) -> Answer:
        """The answer to a query. `graphs` takes the place of its FROM clauses (SPARQL 1.1 Protocol, 2.1.4)."""
        store, view = self._restricted_to(graphs or outline_of(text).graph_choice)
        return running.answer(store, text, extensions, limit, view)

    def construct(self, text: str, extensions: Extensions, graphs: GraphChoice | None = None) -> Lines:
        store, view = self._restricted_to(graphs)
        return running.construct(store, text, extensions, view)

    def view(self) -> View:
        """What a query without FROM sees."""
        return View(is_union=not self.is_merged)

    def _restricted_to(self, choice: GraphChoice | None) -> tuple[ox.Store, View]:
        if choice is None:
            return self.store, self.view()
        default = [ox.NamedNode(iri) for iri in dict.fromkeys(choice.default)]
        named = [ox.NamedNode(iri) for iri in dict.fromkeys(choice.named)]
        if len(default) <= 1 or not self.is_merged:
            return self.store, View(default_graphs=default, named_graphs=named)
        copy = ox.Store()
        copy_graphs(self.store, {*default, *named}, copy)
        merge(copy, default)
        return copy, View(default_graphs=[ox.DefaultGraph()], named_graphs=named)


def named_graphs(store: ox.Store) -> list[ox.NamedNode]:
    return [graph for graph in store.named_graphs() if isinstance(graph, ox.NamedNode)]


def shares_a_triple(store: ox.Store, graphs: Iterable[ox.NamedNode]) -> bool:
    """Whether one of the graphs has a triple that another named graph of the store has too."""
    if len(named_graphs(store)) < 2:
        return False
    elsewhere = "FILTER EXISTS {{ GRAPH ?other {{ ?s ?p ?o }} FILTER(?other != {0}) }}"
    return any(store.query(f"ASK {{ GRAPH {graph} {{ ?s ?p ?o }} {elsewhere.format(graph)} }}") for graph in graphs)


def merge(store: ox.Store, graphs: Iterable[ox.NamedNode]) -> None:
    """Add the triples of the graphs to the store's default graph."""
    for graph in graphs:
        store.update(f"ADD SILENT {graph} TO DEFAULT")


def copy_graphs(source: ox.Store, graphs: Iterable[ox.NamedNode], target: ox.Store) -> None:
    for graph in graphs:
        target.bulk_extend(source.quads_for_pattern(None, None, None, graph))
