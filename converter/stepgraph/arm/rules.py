"""CONSTRUCT queries as rules: each runs after those whose results it reads, and a circle of them until it is done."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import filterfalse, pairwise, starmap
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import functions
from stepgraph.arm.reach import tokens_of
from stepgraph.rdf import sparql, vocabulary
from stepgraph.rdf.namespaces import ARM, PREFIXES, RDF, prefixed

_TYPE = ox.NamedNode(RDF.type)
_OWN_PREFIXES = ("arm", "mim", "sg", "work")


@dataclass(frozen=True, slots=True, eq=False)
class Rule:
    path: Path
    text: str
    reads: frozenset[str]
    writes: frozenset[str]
    has_variable_class: bool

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
        quads = list(starmap(ox.Quad, triples))
        return with_supertypes(quads) if self.has_variable_class else quads


@cache
def read(path: Path) -> Rule:
    template, where, pattern = path.read_text("utf-8").partition("\nWHERE")
    template = re.sub(r"(?<= a )arm:(\w+)", lambda match: _with_those_above(ARM[match[1]]), template)
    # An attribute that is named as a value is not read.
    reads = _terms(token for before, token in pairwise(tokens_of(pattern)) if before != "sg:derives")
    has_variable_class = re.search(r" a (?:[\w:]+, )*\?", template) is not None
    return Rule(path, template + where + pattern, reads, _terms(tokens_of(template)), has_variable_class)


def _with_those_above(entity: str) -> str:
    return ", ".join(map(prefixed, (entity, *vocabulary.supertypes().get(entity, ()))))


def _terms(tokens: Iterable[str]) -> frozenset[str]:
    names = (token.partition(":") for token in tokens)
    return frozenset(PREFIXES[prefix] + name for prefix, colon, name in names if colon and prefix in _OWN_PREFIXES)


def in_order(rules: Sequence[Rule]) -> list[tuple[Rule, ...]]:
    """The rules in stages. Those that depend on one another share a stage."""
    needs = {rule: list(filter(rule.depends_on, rules)) for rule in rules}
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
    stages: Iterable[Sequence[Rule]],
    store: ox.Store,
    extensions: sparql.Extensions = functions.GENERAL,
    present: Iterable[str] | None = None,
) -> list[ox.Quad]:
    """Add what the rules construct to the store, and give it.

    If the terms that are `present` in the store are known, a rule that reads none of them is not run.
    """
    added: dict[ox.Quad, None] = {}
    known = set(present or ())
    for stage in stages:
        pending = list(stage)
        while pending:
            rule = pending.pop(0)
            if present is not None and known.isdisjoint(rule.reads):
                continue
            if new := list(filterfalse(added.__contains__, rule.construct(store, extensions))):
                store.extend(new)
                added |= dict.fromkeys(new)
                known |= rule.writes | {term for term in rule.reads if term in ARM}  # some come from VALUES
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
