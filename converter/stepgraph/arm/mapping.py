"""Runs the mapping queries, each after those whose results it reads."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, reduce
from graphlib import TopologicalSorter
from itertools import pairwise
from operator import or_
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import reach
from stepgraph.mim.slices import Reach
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, MIM, PREFIXES, RDF, WORK

FOLDER = Path(__file__).with_name("mapping")

_PREFIXES = PREFIXES | {"work": str(WORK)}
_UNEXPORTED = (str(WORK), str(MIM))
_TYPE = ox.NamedNode(RDF.type)


@dataclass(frozen=True, slots=True, eq=False)
class MappingQuery:
    path: Path
    text: str
    reads: frozenset[str]
    writes: frozenset[str]
    reach: Reach

    def depends_on(self, other: "MappingQuery") -> bool:
        """A query that names the bare prefix `arm:` reads the whole ARM."""
        reads_all = ARM[""] in self.reads and any(term in ARM for term in other.writes)
        return other is not self and (reads_all or not self.reads.isdisjoint(other.writes))


def _read(path: Path) -> MappingQuery:
    text = path.read_text("utf-8")
    tokens = reach.tokens_of(text)
    where = tokens.index("WHERE")
    writes = _terms(tokens[:where])
    inherited = {above for term in writes for above in vocabulary.supertypes().get(term, ())}
    reads = _terms([token for before, token in pairwise(tokens[where:]) if before != "sg:derives"])
    return MappingQuery(path, text, reads, writes | inherited, reach.of_query(text))


def _terms(tokens: list[str]) -> frozenset[str]:
    names = (token.partition(":") for token in tokens)
    return frozenset(
        _PREFIXES[prefix] + name for prefix, colon, name in names if colon and prefix in ("arm", "mim", "sg", "work")
    )


@cache
def queries() -> tuple[MappingQuery, ...]:
    found = [_read(path) for path in sorted(FOLDER.glob("*/*.rq"))]
    order = TopologicalSorter({query: [other for other in found if query.depends_on(other)] for query in found})
    return tuple(order.static_order())


@cache
def whole_reach() -> Reach:
    shapes = reach.of_shapes(vocabulary.triples(vocabulary.SHAPES, vocabulary.ADVICE))
    return reduce(or_, (query.reach for query in queries()), shapes)


def run(store: ox.Store, with_mim: bool = True) -> list[ox.Quad]:
    """Add the ARM triples to the store, and give them. Without the MIM, only complete ARM data that is there."""
    added: list[ox.Quad] = []
    for query in queries():
        if with_mim or not query.reach.terms:
            result = store.query(query.text, prefixes=_PREFIXES)
            assert isinstance(result, ox.QueryTriples)
            quads = with_supertypes(ox.Quad(*triple) for triple in result)
            store.extend(quads)
            added += (quad for quad in quads if not quad.predicate.value.startswith(_UNEXPORTED))
    return added


def with_supertypes(quads: Iterable[ox.Quad]) -> list[ox.Quad]:
    stated = list(dict.fromkeys(quads))
    above = _supertypes()
    typed = (quad for quad in stated if quad.predicate == _TYPE)
    return stated + [ox.Quad(quad.subject, _TYPE, each) for quad in typed for each in above.get(quad.object, ())]


@cache
def _supertypes() -> dict[object, list[ox.NamedNode]]:
    return {ox.NamedNode(below): list(map(ox.NamedNode, above)) for below, above in vocabulary.supertypes().items()}
