"""Turns facts as someone wrote them into facts in the ARM's own spelling, with the file's names for its objects."""

from collections.abc import Iterable

import pyoxigraph as ox

from stepgraph.arm import spellings
from stepgraph.mim import iris
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, SG, WORK, local_name, prefixed
from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.writing.identity import Matcher, Matches, criteria_for
from stepgraph.writing.target import Target
from stepgraph.writing.triples import TYPE, Properties, Triple, classes_in, from_quad, group_by_subject, rename

_NEW = ox.NamedNode(WORK.New)
_GAINS = ox.NamedNode(WORK.gains)
_ABOUT_THE_ORIGIN = (
    SG.in_file,
    SG.tolerated_misfit,
    SG.admitted_in,
    SG.declared_attribute,
    SG.undeclared_attribute,
    SG.considered_property,
    SG.original_text,
)
"""What an export says of the file that an object came from, and of that file's schema. The result says its own."""
_LABELLING = (ARM.id, ARM.name, ARM.language_code, ARM.translation_text, SG.when)
"""The properties by which a message names a blank node, the best first."""


class Facts:
    """The stated facts that a file lacks, in `triples`. Each blank node has been given a name in `work:`."""

    def __init__(self, target: Target, stated: Iterable[ox.Quad]) -> None:
        self._target = target
        triples = self._lacking(rename(from_quad(quad), self._name_in_file) for quad in stated)
        if triples:
            triples = self._respell_and_match(triples)
        self.left_out = sorted(value.value for _, predicate, value in triples if predicate.value == WORK.left_out)
        """What the updates have taken out of the facts, in words."""
        self.triples = {(subject, predicate, value) for subject, predicate, value in triples if _is_kept(predicate)}
        self._objects = group_by_subject(self.triples)

    def store(self) -> ox.Store:
        """The file's ARM graph with the facts, as the reverse queries expect it."""
        return self._store_with(self.triples)

    def missing_objects(self) -> list[str]:
        """A fault for each object that the facts describe or refer to, which the file lacks and they cannot make."""
        nodes = set(self._objects)
        for _, predicate, value in self.triples:
            if predicate.value in ARM and isinstance(value, ox.NamedNode) and value.value not in ARM:
                nodes.add(value)
        faults = []
        for node in nodes:
            if not self._target.has(node) and (obstacle := _obstacle_to_making(self._objects.get(node, {}))):
                faults.append(f"{self.describe(node)} is not in {self._target.source.name}, and {obstacle}")
        return sorted(faults)

    def describe(self, term: Value) -> str:
        """A term as a message names it."""
        if isinstance(term, ox.Literal):
            return f'"{term.value}"@{term.language}' if term.language else f'"{term.value}"'
        if term.value in WORK:
            return _describe_blank_node(self._objects.get(term, {}))
        short = prefixed(term.value)
        return f"<{term.value}>" if short == term.value else short

    def _name_in_file(self, node: Resource) -> Resource:
        """Name a blank node, and move an object of the file from another of its bases to the source's."""
        if isinstance(node, ox.BlankNode):
            return spellings.name_of_blank_node(node)
        for base in self._target.other_bases:
            if iri := iris.with_other_base(node.value, base, self._target.source.base):
                return ox.NamedNode(iri)
        return node

    def _respell_and_match(self, triples: set[Triple]) -> set[Triple]:
        """Objects are matched after each stage of updates, since the next stage asks what the file says of them."""
        matcher = Matcher(self._target)
        for updates in spellings.stages():
            store = self._store_with(triples)
            spellings.respell(store, updates, vocabulary.bundled_ontology())
            triples = self._lacking(from_quad(quad) for quad in store if not _is_marker(quad))
            while matches := matcher.next_matches(triples):
                triples = self._lacking(_apply_matches(matches, triples))
        return triples

    def _lacking(self, triples: Iterable[Triple]) -> set[Triple]:
        """Those of the triples, and of the supertypes which they imply, that the file does not say."""
        stated = set(triples)
        supertypes = vocabulary.supertypes()
        implied: set[Triple] = set()
        for subject, predicate, value in stated:
            if predicate == TYPE:
                implied.update((subject, TYPE, ox.NamedNode(iri)) for iri in supertypes.get(value.value, ()))
        return {triple for triple in stated | implied if not self._target.says(triple)}

    def _store_with(self, triples: set[Triple]) -> ox.Store:
        """The file's ARM graph, the triples, and the markers that stepgraph.arm.reverse describes."""
        new_objects = {subject for subject, _, _ in triples if not self._target.has(subject)}
        store = ox.Store()
        store.extend(ox.Quad(*triple) for triple in (*self._target.triples, *triples))
        store.extend(ox.Quad(subject, _GAINS, predicate) for subject, predicate, _ in triples)
        store.extend(ox.Quad(node, TYPE, _NEW) for node in new_objects)
        return store


def _is_marker(quad: ox.Quad) -> bool:
    return quad.predicate == _GAINS or quad.object == _NEW


def _is_kept(predicate: ox.NamedNode) -> bool:
    """A property in `work:` only carries a value from one update to the next."""
    return predicate.value not in WORK and predicate.value not in _ABOUT_THE_ORIGIN


def _apply_matches(matches: Matches, triples: set[Triple]) -> list[Triple]:
    return [rename(triple, lambda node: matches.get(node, node)) for triple in triples]


def _obstacle_to_making(properties: Properties) -> str | None:
    """Why no new object can be made with these properties, if none can."""
    if not any(iri in ARM for iri in classes_in(properties)):
        return "has no ARM class"
    if unstated := criteria_for(properties).needs - properties.keys():
        return f"a new one needs its {', '.join(sorted(map(local_name, unstated)))}"
    return None


def _describe_blank_node(properties: Properties) -> str:
    """Its most specific class, with a value that its writer will recognise it by."""
    classes = classes_in(properties)
    supertypes = {supertype for iri in classes for supertype in vocabulary.supertypes().get(iri, ())}
    entity = local_name(min(classes - supertypes, default="blank node"))
    for predicate in _LABELLING:
        if predicate in properties:
            return f'the {entity} "{min(label.value for label in properties[predicate])}"'
    return f"some {entity}"
