"""CONSTRUCT queries as rules: each runs after those whose results it reads, and a circle of them until it is done."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import functions
from stepgraph.arm.reach import tokens_of
from stepgraph.rdf import sparql, vocabulary
from stepgraph.rdf.namespaces import ARM, PREFIXES, RDF

_TYPE = ox.NamedNode(RDF.type)
_OWN_PREFIXES = ("arm", "mim", "sg", "work")


@dataclass(frozen=True, slots=True, eq=False)
class Rule:
    path: Path
    text: str
    reads: frozenset[str]
    writes: frozenset[str]

    def depends_on(self, other: "Rule") -> bool:
        """A query that names the bare prefix `arm:` reads the whole ARM."""
        reads_all = ARM[""] in self.reads and any(term in ARM for term in other.writes)
        return other is not self and (reads_all or not self.reads.isdisjoint(other.writes))

    @property
    def is_recursive(self) -> bool:
        """Reading an ARM term of its own only lets a rule add to what others have mapped, and calls for no rerun."""
        return any(term not in ARM for term in self.reads & self.writes)

    def construct(self, store: ox.Store, extensions: sparql.Extensions = functions.GENERAL) -> list[ox.Quad]:
        triples = sparql.run(store, self.text, extensions)
        assert isinstance(triples, list)
        return with_supertypes(ox.Quad(*triple) for triple in triples)


@cache
def read(path: Path) -> Rule:
    text = path.read_text("utf-8")
    tokens = tokens_of(text)
    where = tokens.index("WHERE")
    # An attribute that is named as a value is not read.
    reads = _terms(token for before, token in pairwise(tokens[where:]) if before != "sg:derives")
    writes = _terms(tokens[:where])
    inherited = {above for term in writes for above in vocabulary.supertypes().get(term, ())}
    return Rule(path, text, reads, writes | inherited)


def _terms(tokens: Iterable[str]) -> frozenset[str]:
    names = (token.partition(":") for token in tokens)
    return frozenset(PREFIXES[prefix] + name for prefix, colon, name in names if colon and prefix in _OWN_PREFIXES)


def in_order(rules: Sequence[Rule]) -> list[tuple[Rule, ...]]:
    """The rules in stages. Those that depend on one another share a stage."""
    needs = {rule: [other for other in rules if rule.depends_on(other)] for rule in rules}
    stage: dict[Rule, tuple[Rule, ...]] = {rule: (rule,) for rule in rules}
    while True:
        graph = {
            own: [stage[other] for rule in own for other in needs[rule] if other not in own] for own in stage.values()
        }
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            merged = tuple(rule for own in error.args[1][1:] for rule in own)
            stage |= dict.fromkeys(merged, merged)


def run(
    stages: Iterable[Sequence[Rule]], store: ox.Store, extensions: sparql.Extensions = functions.GENERAL
) -> list[ox.Quad]:
    """Add what the rules construct to the store, and give it."""
    added: dict[ox.Quad, None] = {}
    for stage in stages:
        pending = list(stage)
        while pending:
            rule = pending.pop(0)
            if new := [quad for quad in rule.construct(store, extensions) if quad not in added]:
                store.extend(new)
                added |= dict.fromkeys(new)
                affected = (each for each in stage if each.depends_on(rule) or (each is rule and rule.is_recursive))
                pending += [each for each in affected if each not in pending]
    return list(added)


def with_supertypes(quads: Iterable[ox.Quad]) -> list[ox.Quad]:
    stated = list(dict.fromkeys(quads))
    above = _supertypes()
    typed = (quad for quad in stated if quad.predicate == _TYPE)
    return stated + [ox.Quad(quad.subject, _TYPE, each) for quad in typed for each in above.get(quad.object, ())]


@cache
def _supertypes() -> dict[object, list[ox.NamedNode]]:
    return {ox.NamedNode(below): list(map(ox.NamedNode, above)) for below, above in vocabulary.supertypes().items()}
