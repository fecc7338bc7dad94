"""CONSTRUCT queries as rules: each runs after those whose results it reads, and a circle of them until it is done."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import filterfalse, pairwise
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import functions
from stepgraph.arm.reach import tokens_of
from stepgraph.rdf import lines, sparql, vocabulary
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import ARM, PREFIXES, RDF, prefixed

_IS_A = f" <{RDF.type}> "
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

    def construct(self, store: ox.Store, extensions: sparql.Extensions = functions.GENERAL) -> Lines:
        triples = sparql.construct(store, self.text, extensions)
        return with_supertypes(triples) if self.has_variable_class else triples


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
) -> Lines:
    """Add what the rules construct to the store, and give it.

    If the terms that are `present` in the store are known, a rule that reads none of them is not run.
    """
    added: dict[str, None] = {}
    known = set(present or ())
    for stage in stages:
        pending = list(stage)
        while pending:
            rule = pending.pop(0)
            if present is not None and known.isdisjoint(rule.reads):
                continue
            if new := list(filterfalse(added.__contains__, rule.construct(store, extensions))):
                lines.add_to(store, new)
                added |= dict.fromkeys(new)
                known |= rule.writes | {term for term in rule.reads if term in ARM}  # some come from VALUES
                affected = (each for each in stage if each.depends_on(rule) or (each is rule and rule.is_recursive))
                pending += [each for each in affected if each not in pending]
    return list(added)


def with_supertypes(triples: Lines) -> Lines:
    above = _supertypes()
    typed = (line.partition(_IS_A) for line in triples if _IS_A in line)
    return triples + [subject + each for subject, _, entity in typed for each in above.get(entity, ())]


@cache
def _supertypes() -> dict[str, list[str]]:
    """The end of a line that states a class, and the ends of those that follow from it."""
    return {
        f"<{below}> .": [f"{_IS_A}<{each}> ." for each in above] for below, above in vocabulary.supertypes().items()
    }
