"""RDF in the project's vocabulary as an input: ARM data that someone wrote, or an export of either level."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

import pyoxigraph as ox

from stepgraph.arm import mapping, rules
from stepgraph.errors import UsageError
from stepgraph.findings import Finding, Severity
from stepgraph.inputs.source import Level, Mapped, ReadOptions, Source
from stepgraph.mim.graphs import MimGraph
from stepgraph.rdf import lines, reading, vocabulary
from stepgraph.rdf import store as stores
from stepgraph.rdf.grouping import nodes_of
from stepgraph.rdf.namespaces import ARM, MIM, PROJECT, RDF, SG, WORK, local_name, prefixed
from stepgraph.rdf.terms import Node, Section


class RdfSource(Source):
    def __init__(self, text: str, name: str, base: str, sha256: str, options: ReadOptions) -> None:
        super().__init__(name, base)
        self.triples = reading.parse(text, base, name, blank_stem=f"x{sha256[:12]}x")
        self._mim = MimGraph(self.triples, options.schema)
        self.dictionary = self._mim.dictionary if self._mim.has_attributes else None
        self.has_records = self._mim.has_attributes or any(each.predicate.value == SG.header for each in self.triples)
        self._findings = list(_check_terms(self.triples))

    def _reading_findings(self) -> list[Finding]:
        return self._findings

    def section(self, level: Level, infer: bool = False, with_supertypes: bool = False) -> Section:
        if level is Level.MIM and not self._mim.has_attributes:
            raise UsageError("this graph has no MIM level", file=self.name)
        return super().section(level, infer, with_supertypes)

    def _pieces(self) -> Iterator[Mapped]:
        store = ox.Store()
        stated = lines.parsed(rules.with_supertypes(lines.of(self.triples)))
        store.extend(stated)
        if self._mim.has_attributes:
            stores.load(store, self._mim.facts(mapping.whole_reach()))
            yield Mapped(lines.of(quad for quad in stated if not _is_mim(quad)) + mapping.run(store), store)
        else:
            mapping.complete(store)
            yield Mapped(lines.without(lines.of(store), WORK), store)

    def _mim_nodes(self, with_supertypes: bool) -> Iterator[Node]:
        if self._mim.has_attributes:
            yield from nodes_of(quad for quad in self.triples if not _is_arm(quad))
            yield from self._mim.supertypes() if with_supertypes else ()


def _term_of(quad: Any) -> str:
    """The class of a type statement, else the predicate."""
    return str(quad.object.value if quad.predicate.value == RDF.type else quad.predicate.value)


def _is_arm(quad: ox.Quad) -> bool:
    return _term_of(quad) in ARM


def _is_mim(quad: ox.Quad) -> bool:
    """Blank nodes count as such, since in a graph with a MIM level they are its lists and typed values."""
    is_blank = isinstance(quad.subject, ox.BlankNode) or isinstance(quad.object, ox.BlankNode)
    is_about_an_attribute = isinstance(quad.object, ox.NamedNode) and quad.object.value in MIM
    return not _is_arm(quad) and (_term_of(quad) in MIM or is_blank or is_about_an_attribute)


def _check_terms(triples: list[ox.Quad]) -> Iterator[Finding]:
    """A misspelt class has no shape, and would pass every check."""
    for term in sorted(set(map(_term_of, triples))):
        if term.startswith(reading.UNDEFINED):
            message = f"the context does not define '{local_name(term)}', so no rule sees it"
        elif (term in ARM or term in SG) and term not in vocabulary.terms():
            close = get_close_matches(prefixed(term), map(prefixed, vocabulary.terms()), 1, 0.8)
            message = f"{prefixed(term)} is not in the ontology" + (f"; is {close[0]} meant?" if close else "")
        else:
            continue
        yield Finding("rdf.unknown-term", Severity.WARNING, message)
    if not any(quad.predicate.value == RDF.type and _term_of(quad).startswith(PROJECT) for quad in triples):
        yield Finding("rdf.no-objects", Severity.WARNING, "nothing here has an ARM or a MIM class, so no rule applies")
