"""Copies triples of the graphs that `load` has sent into a local store, by the simplest queries that there are."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import pyoxigraph as ox

from stepgraph import progress
from stepgraph.inputs.options import ENDING_OF_GRAPHS
from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.oxigraph import Term
from stepgraph.remote.service import Service

NODES_AT_ONCE = 200


def in_sent_graphs(pattern: str, graph: str = "?g") -> str:
    """A pattern for one triple, which then matches in those graphs whatever the server's default graph is."""
    return f'GRAPH {graph} {{ {pattern} }} FILTER(REGEX(STR({graph}), "{ENDING_OF_GRAPHS}"))'


class Fetcher:
    """No triple is asked for twice in the same way. A predicate of None stands for any."""

    def __init__(self, service: Service) -> None:
        self.store = ox.Store()
        self._service = service
        self._whole: set[Term | None] = set()
        """The predicates of which the store has all triples."""
        self._asked: defaultdict[tuple[Term | None, bool], set[Term]] = defaultdict(set)
        self._has_blank_triples = False

    def has_any(self, predicate: ox.NamedNode) -> bool:
        return self._service.ask(f"ASK {{ {in_sent_graphs(f'?s {predicate} ?o')} }}")

    def all_of(self, predicate: ox.NamedNode | None) -> list[ox.Quad]:
        if self._whole.isdisjoint((None, predicate)):
            self._add(predicate, "")
            self._whole.add(predicate)
        return list(self.store.quads_for_pattern(None, predicate, None))

    def around(self, nodes: Collection[Term], predicate: ox.NamedNode | None, is_inverse: bool) -> list[ox.Quad]:
        """The triples that have one of the nodes for their subject, or else for their object."""
        if is_inverse:
            if not all(map(_can_be_looked_up, nodes)):
                return [triple for triple in self.all_of(predicate) if triple.object in nodes]
            self._fetch_around(nodes, predicate, is_inverse)
            return [triple for node in nodes for triple in self.store.quads_for_pattern(None, predicate, node)]
        subjects = [node for node in nodes if isinstance(node, ox.NamedNode | ox.BlankNode)]
        self._fetch_around(subjects, predicate, is_inverse)
        return [triple for node in subjects for triple in self.store.quads_for_pattern(node, predicate, None)]

    def mention(self, nodes: Iterable[Term]) -> None:
        """Have a triple with each IRI that the graphs have. Without one, Oxigraph finds no path of no length there."""

        def is_absent(node: ox.NamedNode) -> bool:
            ends = self.store.quads_for_pattern(node, None, None), self.store.quads_for_pattern(None, None, node)
            return not any(map(any, ends))

        iris = [node for node in nodes if isinstance(node, ox.NamedNode)]
        for is_inverse in (False, True):
            self._fetch_around([iri for iri in iris if is_absent(iri)], None, is_inverse)

    def everything(self) -> None:
        """All graphs, under their names and merged."""
        rows = self._service.select(f"SELECT ?s ?p ?o ?g {{ {in_sent_graphs('?s ?p ?o')} }}").rows
        self.store.extend(ox.Quad(s, p, o, graph) for s, p, o, own in rows for graph in (own, None))  # type: ignore[arg-type]
        self._whole.add(None)

    def _fetch_around(self, nodes: Iterable[Term], predicate: ox.NamedNode | None, is_inverse: bool) -> None:
        if not self._whole.isdisjoint((None, predicate)):
            return
        asked = self._asked[predicate, is_inverse]
        new = sorted((node for node in nodes if node not in asked), key=str)
        asked.update(new)
        named = [node for node in new if not isinstance(node, ox.BlankNode)]
        for start in range(0, len(named), NODES_AT_ONCE):
            progress.report("fetching", start, len(named))
            listed = " ".join(map(str, named[start : start + NODES_AT_ONCE]))
            self._add(predicate, f"VALUES {'?o' if is_inverse else '?s'} {{ {listed} }}")

    def _add(self, predicate: ox.NamedNode | None, values: str) -> None:
        columns, pattern = ("?s ?o", f"?s {predicate} ?o") if predicate else ("?s ?o ?p", "?s ?p ?o")
        rows = self._service.select(f"SELECT DISTINCT {columns} {{ {values} {in_sent_graphs(pattern)} }}").rows
        named = [row for row in rows if not any(isinstance(term, ox.BlankNode) for term in row)]
        self.store.extend(ox.Quad(row[0], predicate or row[2], row[1]) for row in named)  # type: ignore[arg-type]
        if len(named) < len(rows):
            self._add_blank_triples()

    def _add_blank_triples(self) -> None:
        """A blank node cannot be asked for, and has its label only within one answer. So all come in one, once."""
        if not self._has_blank_triples:
            self._has_blank_triples = True
            pattern = f"{in_sent_graphs('?s ?p ?o')} FILTER(isBlank(?s) || isBlank(?o))"
            rows = self._service.select(f"SELECT DISTINCT ?s ?p ?o {{ {pattern} }}").rows
            self.store.extend(ox.Quad(*row) for row in rows)  # type: ignore[arg-type]


def _can_be_looked_up(node: Term) -> bool:
    """Servers compare numbers and truth values by value, each in its own way."""
    return not isinstance(node, ox.Literal) or node.datatype.value == XSD.string
