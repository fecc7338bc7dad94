"""Turns facts as someone wrote them into facts in the ARM's own spelling, with the file's names for its objects."""

from collections.abc import Callable, Iterable
from itertools import chain

import pyoxigraph as ox

from stepgraph.arm import spellings
from stepgraph.mim import iris
from stepgraph.rdf import lines, vocabulary
from stepgraph.rdf.namespaces import ARM, SG, WORK, local_name, prefixed
from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.writing.identity import Matcher, Matches, criteria_for
from stepgraph.writing.target import Target
from stepgraph.writing.triples import TYPE, Properties, Triple, classes_in, from_quad, group_by_subject, rename

PlaceOf = Callable[[str], str | None]
"""The place in an input that states something of the object with an IRI."""

_MADE_BY_TABLES = "urn:stepgraph:"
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

    def __init__(self, target: Target, stated: Iterable[ox.Quad], place_of: PlaceOf) -> None:
        self._target = target
        self._place_of = place_of
        self.confirmed: set[Triple] = set()
        """The stated facts that the file has."""
        triples = self._unconfirmed(rename(from_quad(quad), self._name_in_file) for quad in stated)
        if triples:
            triples = self._respell_and_match(triples)
        self.left_out = sorted(value.value for _, predicate, value in triples if predicate.value == WORK.left_out)
        """What the updates have taken out of the facts, in words."""
        self.triples = {(subject, predicate, value) for subject, predicate, value in triples if _is_kept(predicate)}
        self._objects = group_by_subject(self.triples)
        causes = ((subject, value) for subject, predicate, value in triples if predicate.value == WORK.unread)
        self.unread = sorted(f"{self.describe(subject)}: {cause.value}" for subject, cause in causes)
        """A fault for each value that an update could not read."""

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
        if place := self.place_of(term):
            return f"{place}{self.name_of(term)}"
        if term.value in WORK or (
            term.value.startswith(_MADE_BY_TABLES) and term in self._objects and not self._target.has(term)
        ):
            return _describe_object(self._objects.get(term, {}))
        short = prefixed(term.value)
        return f"<{term.value}>" if short == term.value else short

    def place_of(self, term: Value) -> str:
        """The row that states something of an object, as a message starts with it; else nothing."""
        place = self._place_of(term.value)
        return f"{place}: " if place else ""

    def name_of(self, term: Value) -> str:
        """A value by what it says, and an object by its class and a value that people know it by."""
        if isinstance(term, ox.Literal):
            return self.describe(term)
        return _describe_object(self._target.objects.get(term) or self._objects.get(term, {}))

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
        store, before, is_matched = None, None, False
        for updates in spellings.stages():
            if store is None:
                store = self._store_with(triples)
                before = _text_of(store)
            spellings.respell(store, updates, vocabulary.bundled_ontology())
            if _text_of(store) != before:  # most stages change nothing, and their store serves the next
                triples = self._lacking(from_quad(quad) for quad in store if not _is_marker(quad))
                store, is_matched = None, False
            while not is_matched and (matches := matcher.next_matches(triples)):
                triples, store = self._unconfirmed(_apply_matches(matches, triples)), None
            is_matched = True
        return triples

    def _unconfirmed(self, triples: Iterable[Triple]) -> set[Triple]:
        stated = set(triples)
        lacking = self._lacking(stated)
        self.confirmed |= stated - lacking
        return lacking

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
        gains = {(subject, predicate) for subject, predicate, _ in triples}
        text = [
            f"{subject} {predicate} {value} ." for subject, predicate, value in chain(self._target.triples, triples)
        ]
        text += (f"{subject} {_GAINS} {predicate} ." for subject, predicate in gains)
        text += (f"{node} {TYPE} {_NEW} ." for node in new_objects)
        lines.add_to(store, text)
        return store


def _text_of(store: ox.Store) -> bytes | None:
    return store.dump(format=ox.RdfFormat.N_TRIPLES, from_graph=ox.DefaultGraph())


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


def _describe_object(properties: Properties) -> str:
    """Its most specific class, with a value that its writer will recognise it by."""
    classes = classes_in(properties)
    supertypes = {supertype for iri in classes for supertype in vocabulary.supertypes().get(iri, ())}
    entity = local_name(min(classes - supertypes, default="blank node"))
    for predicate in _LABELLING:
        if predicate in properties:
            return f'the {entity} "{min(label.value for label in properties[predicate])}"'
    return f"some {entity}"
