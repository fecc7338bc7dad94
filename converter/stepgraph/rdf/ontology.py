"""An ontology: its terms, and for each class the classes above it and its attributes."""

from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cached_property

import pyoxigraph as ox

from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import ARM, OWL, RDF, RDFS, SG, prefixed
from stepgraph.rdf.oxigraph import Term

_IS_A = f" <{RDF.type}> "
_SIMILARITY = 0.8


class Ontology:
    def __init__(self, triples: Iterable[ox.Quad]) -> None:
        self.triples = tuple(triples)

    @cached_property
    def terms(self) -> frozenset[str]:
        """Every IRI that the ontology describes, but for those that name an ontology."""
        subjects = {triple.subject for triple in self.triples if isinstance(triple.subject, ox.NamedNode)}
        headers = {triple.subject for triple in self.triples if triple.object == ox.NamedNode(OWL.Ontology)}
        return frozenset(subject.value for subject in subjects - headers)

    @cached_property
    def supertypes(self) -> dict[str, tuple[str, ...]]:
        """The named classes above each class that has any. Selects are unions, and so are not among them."""
        parents = defaultdict(list)
        subclass_of = ox.NamedNode(RDFS.subClassOf)
        for triple in self.triples:
            if triple.predicate == subclass_of:
                below, above = triple.subject, triple.object
                if isinstance(below, ox.NamedNode) and isinstance(above, ox.NamedNode):
                    parents[below.value].append(above.value)
        return {name: _ancestors(name, parents) for name in parents}

    def supertypes_of(self, name: str) -> tuple[str, ...]:
        return self.supertypes.get(name, ())

    @cached_property
    def ranges(self) -> dict[str, dict[str, frozenset[str]]]:
        """For each class, the properties that it restricts, each with the classes or datatypes that it allows there."""
        values: defaultdict[tuple[Term, str], list[Term]] = defaultdict(list)
        for triple in self.triples:
            values[triple.subject, triple.predicate.value].append(triple.object)

        def named_members(node: Term) -> set[str]:
            """The node itself, or the members of a union or of a list."""
            if isinstance(node, ox.NamedNode):
                return {node.value} - {RDF.nil}
            parts = (part for link in (OWL.unionOf, RDF.first, RDF.rest) for part in values.get((node, link), ()))
            return set().union(*map(named_members, parts))

        ranges: dict[str, dict[str, frozenset[str]]] = {}
        for subject, predicate, restriction, _ in self.triples:
            if predicate.value == RDFS.subClassOf and isinstance(subject, ox.NamedNode):
                allowed = set().union(*map(named_members, values.get((restriction, OWL.allValuesFrom), ())))
                for attribute in values.get((restriction, OWL.onProperty), ()):
                    if isinstance(attribute, ox.NamedNode):
                        of_class = ranges.setdefault(subject.value, {})
                        of_class[attribute.value] = frozenset(allowed.union(of_class.get(attribute.value, ())))
        return ranges

    def attributes_of(self, name: str) -> set[str]:
        """The properties that a class or one above it restricts."""
        return {attribute for owner in (name, *self.supertypes_of(name)) for attribute in self.ranges.get(owner, ())}

    def most_general(self, classes: Iterable[str]) -> list[str]:
        """Those of the classes that are below none of the others."""
        classes = list(classes)
        return [name for name in classes if set(classes).isdisjoint(self.supertypes_of(name))]

    def unknown_term_message(self, iri: str) -> str:
        """Says that the ontology lacks a term, and which of its terms may be meant."""
        own_terms = (prefixed(term) for term in self.terms if term in ARM or term in SG)
        similar = get_close_matches(prefixed(iri), own_terms, 1, _SIMILARITY)
        return f"{prefixed(iri)} is not in the ontology" + (f"; is {similar[0]} meant?" if similar else "")

    def most_specific(self, classes: Iterable[str]) -> list[str]:
        """Those of the classes that are above none of the others."""
        classes = list(classes)
        inherited = {supertype for name in classes for supertype in self.supertypes_of(name)}
        return [name for name in classes if name not in inherited]

    def with_supertypes(self, triples: Lines) -> Lines:
        """The triples, and for each that states a class, those that state the classes above it."""
        endings = self._supertype_endings
        typed = (line.partition(_IS_A) for line in triples if _IS_A in line)
        return triples + [subject + ending for subject, _, stated in typed for ending in endings.get(stated, ())]

    @cached_property
    def _supertype_endings(self) -> dict[str, list[str]]:
        """For the end of a line that states a class, the ends of the lines that follow from it."""
        return {
            f"<{name}> .": [f"{_IS_A}<{supertype}> ." for supertype in supertypes]
            for name, supertypes in self.supertypes.items()
        }


def _ancestors(name: str, parents: dict[str, list[str]]) -> tuple[str, ...]:
    lineage = [name]
    for member in lineage:
        lineage += (parent for parent in parents.get(member, ()) if parent not in lineage)
    return tuple(lineage[1:])
