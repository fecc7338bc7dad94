"""The OWL 2 RL consequences of the ontology, through owlrl."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import owlrl
import pyoxigraph as ox
import rdflib
from owlrl.Namespaces import ERRNS

from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import OWL, PREFIXES, RDF, RDFS, XSD
from stepgraph.rdf.store import oxigraph_term, rdflib_graph

_BUILT_IN = tuple(map(str, (OWL, RDF, RDFS, XSD)))
# owlrl holds zero, and the smallest numbers, to be outside xsd:double.
_SOUND_DOUBLE = re.compile(r"Lexical value of the literal '-?[0-9.]+(?:e[-+]?[0-9]+)?' does not match .*#double\)")


@dataclass(frozen=True, slots=True)
class Consequences:
    triples: list[ox.Quad]
    contradictions: list[str]


class _InstanceRules(owlrl.OWLRL_Semantics):  # type: ignore[misc]
    """OWL 2 RL without the rules that take most of the time and say nothing new about an object.

    Those are eq-ref, and table 9 of the profile, whose conclusions are about the ontology itself.
    """

    def rules(self, triple: tuple[Any, Any, Any], cycle: int) -> None:
        self._properties(triple, cycle)
        self._classes(triple, cycle)
        self._class_axioms(triple, cycle)
        if triple[1] == rdflib.OWL.sameAs:
            self._equality(triple, cycle)


def consequences(data: Iterable[ox.Quad]) -> Consequences:
    """What follows about the objects of the data and is not stated, less what holds for anything at all."""
    stated = list(data)
    graph = rdflib_graph([*_axioms(), *stated])
    known = set(graph)
    owlrl.DeductiveClosure(_InstanceRules).expand(graph)
    objects = {term for quad in stated for term in (quad.subject, quad.object) if not isinstance(term, ox.Literal)}
    found = []
    for triple in set(graph) - known:
        if isinstance(triple[0], rdflib.Literal) or not isinstance(triple[1], rdflib.URIRef):
            continue
        quad = ox.Quad(*map(oxigraph_term, triple))
        if quad.subject in objects and not _is_trivial(quad, objects):
            found.append(quad)
    errors = sorted(map(str, graph.objects(None, ERRNS.error)))
    return Consequences(found, [each for each in errors if not _SOUND_DOUBLE.match(each)])


def _is_trivial(quad: Any, objects: set[Any]) -> bool:
    if quad.subject.value in vocabulary.terms():
        return True
    if isinstance(quad.object, ox.BlankNode) and quad.object not in objects:
        return True  # a restriction or a union, which has no name to be asked by
    if quad.predicate.value == RDF.type:
        return bool(quad.object.value.startswith(_BUILT_IN))
    return bool(quad.predicate.value == OWL.sameAs and quad.subject == quad.object)


def _axioms() -> list[ox.Quad]:
    """The ontology without its prose and without the restrictions that OWL 2 RL has no rule for."""
    triples = vocabulary.triples(vocabulary.ONTOLOGY, vocabulary.ALIGNMENTS)
    prose = (RDFS.label, PREFIXES["skos"], PREFIXES["dcterms"])
    idle = {each.subject for each in triples if each.predicate.value in (OWL.cardinality, OWL.minCardinality)}
    kept = (each for each in triples if each.subject not in idle and each.object not in idle)
    return [each for each in kept if not each.predicate.value.startswith(prose)]
