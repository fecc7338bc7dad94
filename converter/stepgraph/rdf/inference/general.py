"""The OWL 2 RL consequences of an ontology for some data, through owlrl, which knows every kind of axiom.

The names of rules and the numbers of tables are those of OWL 2 Profiles, 4.3.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import filterfalse

import owlrl
import pyoxigraph as ox
import rdflib
from owlrl.Namespaces import ERRNS

from stepgraph.rdf.namespaces import OWL, PREFIXES, RDF, RDFS, XSD
from stepgraph.rdf.oxigraph import Resource, Statement, Term
from stepgraph.rdf.store import oxigraph_term, rdflib_graph

_Triple = tuple[rdflib.term.Node, rdflib.term.Node, rdflib.term.Node]

_BUILT_IN_NAMESPACES = (str(OWL), str(RDF), str(RDFS), str(XSD))
_PROSE_PREDICATES = (RDFS.label, PREFIXES["skos"], PREFIXES["dcterms"])
_COUNTING_PREDICATES = frozenset({OWL.cardinality, OWL.minCardinality})
_RESTRICTION_PREDICATES = frozenset({RDF.type, OWL.onProperty})

_PROPERTIES_THAT_MERGE = (ox.NamedNode(OWL.FunctionalProperty), ox.NamedNode(OWL.InverseFunctionalProperty))

_TYPE = rdflib.RDF.type
_SAME_AS = rdflib.OWL.sameAs
_SCHEMA_PREDICATES = frozenset(
    {
        rdflib.RDFS.subClassOf,
        rdflib.RDFS.subPropertyOf,
        rdflib.RDFS.domain,
        rdflib.RDFS.range,
        rdflib.OWL.equivalentClass,
        rdflib.OWL.equivalentProperty,
    }
)
"""The predicates of the conclusions of table 9."""

_DECLARATIONS = frozenset(
    {
        rdflib.OWL.Class,
        rdflib.OWL.Restriction,
        rdflib.OWL.ObjectProperty,
        rdflib.OWL.DatatypeProperty,
        rdflib.OWL.AnnotationProperty,
        rdflib.OWL.NamedIndividual,
        rdflib.OWL.onProperty,
    }
)
"""The types and predicates of OWL from which no rule of tables 4 to 7 starts."""

_ABOUT_MEMBERS = frozenset({rdflib.RDFS.subClassOf, rdflib.OWL.allValuesFrom, rdflib.OWL.maxCardinality})
"""The predicates of the axioms that act only on the members of their subject (cax-sco, cls-avf, cls-maxc)."""

# owlrl holds zero, and the smallest numbers, to be outside xsd:double.
_FALSE_ALARM = re.compile(r"Lexical value of the literal '-?[0-9.]+(?:e[-+]?[0-9]+)?' does not match .*#double\)")


def consequences(data_triples: list[ox.Quad], ontology_triples: list[ox.Quad]) -> tuple[list[ox.Quad], list[str]]:
    """The triples and the contradictions that `Reasoner.consequences` gives."""
    graph = rdflib_graph(filterfalse(_would_merge, [*_axioms(ontology_triples), *data_triples]))
    stated = set(graph)
    owlrl.DeductiveClosure(_InstanceRules).expand(graph)

    terms = {triple.subject for triple in ontology_triples}
    resources = _resources(data_triples) - terms
    inferred = map(_as_quad, filter(_is_legal_rdf, set(graph) - stated))
    messages = sorted(map(str, graph.objects(None, ERRNS.error)))
    triples = [triple for triple in inferred if _is_informative(triple, resources)]
    return triples, [message for message in messages if not _FALSE_ALARM.match(message)]


class _InstanceRules(owlrl.OWLRL_Semantics):  # type: ignore[misc]
    """OWL 2 RL without the conclusions that take most of the time and say nothing new about an object.

    Those are eq-ref's, that each thing is the same as itself, and table 9's, which are about the ontology. owlrl cannot
    leave a rule out, so they are turned away before they reach the graph, where every later cycle would work on them.
    """

    _premise: _Triple | None = None
    """The triple to which the rules are being applied."""

    def rules(self, triple: _Triple, cycle: int) -> None:
        """Apply the rules to an axiom. Each rule but eq-ref starts from one, and looks up the data by itself."""
        if not _is_axiom(triple):
            return
        subject, predicate, _ = triple
        if predicate in _ABOUT_MEMBERS and (None, _TYPE, subject) not in self.graph:
            return  # most classes have no member, and table 9 would still compare them with all the others
        self._premise = triple
        # In cycle 1 owlrl lists the blank nodes, in quadratic time, only to remove the triples that have one for a
        # predicate. `_is_legal_rdf` does that here.
        super().rules(triple, cycle + 1)

    def store_triple(self, triple: _Triple) -> None:
        if self._premise is None or not _is_idle(triple, self._premise):
            super().store_triple(triple)


def _is_axiom(triple: _Triple) -> bool:
    """Whether a triple is stated in the vocabulary that the rules interpret, and is more than a declaration."""
    _, predicate, value = triple
    keyword = value if predicate == _TYPE else predicate
    if str(keyword) in OWL:
        return keyword not in _DECLARATIONS
    return keyword in _SCHEMA_PREDICATES


def _is_idle(conclusion: _Triple, premise: _Triple) -> bool:
    """Whether a conclusion was drawn by eq-ref or by a rule of table 9."""
    subject, predicate, value = conclusion
    premise_subject, premise_predicate, premise_value = premise
    if premise_predicate == _SAME_AS:  # table 4 copies triples of any kind between equals
        return False
    if predicate in _SCHEMA_PREDICATES:
        # An axiom about the predicate itself, such as `:kindOf rdfs:subPropertyOf rdfs:subClassOf`, acts by table 5.
        return predicate not in (premise_subject, premise_value)
    return predicate == _SAME_AS and subject == value


def _axioms(ontology: Sequence[Statement]) -> list[Statement]:
    """The ontology without its prose, and without the restrictions that OWL 2 RL has no rule for."""
    restrictions = _restrictions_without_rule(ontology)
    axioms = []
    for triple in ontology:
        predicate = triple.predicate.value
        is_prose = isinstance(triple.object, ox.Literal) and predicate.startswith(_PROSE_PREDICATES)
        # A restriction stays in a list: an intersection that lacked a member would admit too much.
        is_superclass = predicate == RDFS.subClassOf and triple.object in restrictions
        if not (is_prose or is_superclass or triple.subject in restrictions):
            axioms.append(triple)
    return axioms


def _would_merge(axiom: Statement) -> bool:
    """Whether the axiom makes two values the same where an object has both (prp-fp, prp-ifp, prp-key, cls-maxc2).

    In product data that is a fault of the one object, which a shape reports. Merging would spread it to sound ones.
    """
    if axiom.predicate.value in (OWL.maxCardinality, OWL.maxQualifiedCardinality):
        return isinstance(axiom.object, ox.Literal) and axiom.object.value != "0"
    return axiom.predicate.value == OWL.hasKey or axiom.object in _PROPERTIES_THAT_MERGE


def _restrictions_without_rule(ontology: Sequence[Statement]) -> set[ox.BlankNode]:
    """The anonymous restrictions that state only an exact or a least number of values."""
    predicates_of: defaultdict[ox.BlankNode, set[str]] = defaultdict(set)
    for triple in ontology:
        if isinstance(triple.subject, ox.BlankNode) and triple.predicate.value not in _RESTRICTION_PREDICATES:
            predicates_of[triple.subject].add(triple.predicate.value)
    return {node for node, predicates in predicates_of.items() if predicates <= _COUNTING_PREDICATES}


def _resources(triples: Iterable[Statement]) -> set[Term]:
    """The subjects and objects of the triples, less the literals."""
    terms = (term for triple in triples for term in (triple.subject, triple.object))
    return {term for term in terms if not isinstance(term, ox.Literal)}


def _is_legal_rdf(triple: _Triple) -> bool:
    """Whether RDF can hold a triple. The rules also put literals in place of subjects, and anything as a predicate."""
    subject, predicate, _ = triple
    return not isinstance(subject, rdflib.Literal) and isinstance(predicate, rdflib.URIRef)


def _as_quad(triple: _Triple) -> ox.Quad:
    subject, predicate, value = map(oxigraph_term, triple)
    assert isinstance(subject, Resource)
    assert isinstance(predicate, ox.NamedNode)
    return ox.Quad(subject, predicate, value)


def _is_informative(triple: ox.Quad, resources: set[Term]) -> bool:
    """Whether a triple says something about one of the data's resources that does not hold for anything at all."""
    if triple.subject not in resources:
        return False
    if isinstance(triple.object, ox.BlankNode) and triple.object not in resources:
        return False  # a restriction or a union, which has no name to be asked by
    if triple.predicate.value == RDF.type and isinstance(triple.object, ox.NamedNode):
        return not triple.object.value.startswith(_BUILT_IN_NAMESPACES)
    return not (triple.predicate.value == OWL.sameAs and triple.subject == triple.object)
