"""An ontology as tables of what follows from a class or a property. Terms are spelled as in N-Triples.

The names of rules are those of OWL 2 Profiles, 4.3.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import permutations, product

import pyoxigraph as ox

from stepgraph.rdf import lines
from stepgraph.rdf.lines import SplitLine
from stepgraph.rdf.namespaces import OWL, RDF, RDFS, XSD, local_name

TYPE = f"<{RDF.type}>"
THING = f"<{OWL.Thing}>"

_IN_OWL = f"<{OWL}"
_DATATYPES = (f"<{XSD}", f"<{RDF}", f"<{RDFS.Literal}>")
_OF_SCHEMAS = frozenset(f"<{RDFS[name]}>" for name in ("subClassOf", "subPropertyOf", "domain", "range"))
_IDLE = frozenset(
    """Ontology Class Restriction ObjectProperty DatatypeProperty AnnotationProperty NamedIndividual Thing
    versionInfo versionIRI priorVersion imports deprecated onProperty onClass onDataRange members
    cardinality minCardinality qualifiedCardinality minQualifiedCardinality""".split()
)
"""The words of OWL from which no rule starts."""
_MERGING = frozenset(
    ["FunctionalProperty", "InverseFunctionalProperty", "hasKey", "maxCardinality", "maxQualifiedCardinality"]
)
"""These make two values the same where an object has both. In product data that is a fault, which a shape reports."""


def may_be_axiom(triple: SplitLine) -> bool:
    """Whether a triple is stated in the vocabulary that the rules interpret."""
    _, predicate, value = triple
    return (value if predicate == TYPE else predicate).startswith(_IN_OWL) or predicate in _OF_SCHEMAS


class Axioms:
    def __init__(self, ontology: Iterable[ox.Quad]) -> None:
        store = ox.Store()  # the data has passed through a store too, which gives each number one spelling
        store.extend(ontology)
        triples = lines.split(lines.of(store))
        self._values: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        for subject, predicate, value in triples:
            self._values[subject, predicate].append(value)

        self.terms = {subject for subject, _, _ in triples}
        self.facts = [triple for triple in triples if not may_be_axiom(triple)]
        """What the ontology says of its own individuals."""
        self._superclasses: defaultdict[str, list[str]] = defaultdict(list)
        self.classes_above = cache(partial(_above, self._superclasses))

        # By a class that something has:
        self.intersections: defaultdict[str, list[tuple[frozenset[str], str]]] = defaultdict(list)
        """The classes that it takes to be in an intersection, and the intersection."""
        self.disjoint: defaultdict[str, set[str]] = defaultdict(set)
        self.fixed_values: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
        """A property and the value that it has."""
        self.value_classes: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
        """A property and the class of all its values."""
        self.user_classes: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
        """A property and the class of all that have the thing as a value of it."""

        # By a property:
        self.superproperties: defaultdict[str, list[str]] = defaultdict(list)
        self.inverses: defaultdict[str, list[str]] = defaultdict(list)
        self.domains: defaultdict[str, list[str]] = defaultdict(list)
        self.ranges: defaultdict[str, list[str]] = defaultdict(list)
        self.classes_by_value: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        self.chains: defaultdict[str, list[tuple[list[str], list[str], str]]] = defaultdict(list)
        """The links of a chain before the property and after it, and the property that the chain implies."""

        axioms = [triple for triple in triples if may_be_axiom(triple)]
        self.are_all_known = all(self._enter(*axiom) and not _redefines_a_word(axiom) for axiom in axioms)
        """False if the ontology has a kind of axiom that these tables have no place for."""
        while subclasses := list(self._new_subclasses_among_restrictions()):
            for below, above in subclasses:
                self._superclasses[below].append(above)
        self.are_all_known &= not self._asks_for_a_datatype()

    def _asks_for_a_datatype(self) -> bool:
        """Whether a conclusion depends on the datatype of a literal (dt-type2), which the tables do not know."""
        conditions = {*self.user_classes, *self.intersections}
        datatypes = (name for name in (*conditions, *self._superclasses) if name.startswith(_DATATYPES))
        return any(not conditions.isdisjoint(_above(self._superclasses, name)) for name in datatypes)

    def _enter(self, subject: str, predicate: str, value: str) -> bool:
        """Enter an axiom in the tables. False if it is of an unknown kind."""
        word = local_name((value if predicate == TYPE else predicate)[1:-1])
        if word in _MERGING:
            return not value.startswith('"0"')
        is_entered = self._enter_of_class(word, subject, value) or self._enter_of_property(word, subject, value)
        return is_entered or word in _IDLE

    def _enter_of_class(self, word: str, subject: str, value: str) -> bool:
        restricted = self._values.get((subject, f"<{OWL.onProperty}>"), [])
        match word:
            case "subClassOf":  # cax-sco
                self._superclasses[subject].append(value)
            case "equivalentClass":  # cax-eqc
                self._superclasses[subject].append(value)
                self._superclasses[value].append(subject)
            case "unionOf":  # cls-uni
                for member in self._members(value):
                    self._superclasses[member].append(subject)
            case "intersectionOf":  # cls-int
                members = frozenset(self._members(value))
                self._superclasses[subject] += members
                for member in members:
                    self.intersections[member].append((members, subject))
            case "oneOf":  # cls-oo
                self.facts += ((member, TYPE, subject) for member in self._members(value))
            case "allValuesFrom":  # cls-avf
                self.value_classes[subject] += ((name, value) for name in restricted)
            case "someValuesFrom":  # cls-svf
                for name in restricted:
                    if value == THING:
                        self.domains[name].append(subject)
                    else:
                        self.user_classes[value].append((name, subject))
            case "hasValue":  # cls-hv
                for name in restricted:
                    self.fixed_values[subject].append((name, value))
                    self.classes_by_value[name, value].append(subject)
            case "disjointWith":  # cax-dw
                self.disjoint[subject].add(value)
            case "AllDisjointClasses":  # cax-adc
                for head in self._values.get((subject, f"<{OWL.members}>"), []):
                    for one, other in permutations(self._members(head), 2):
                        self.disjoint[one].add(other)
            case _:
                return False
        return True

    def _enter_of_property(self, word: str, subject: str, value: str) -> bool:
        match word:
            case "subPropertyOf":  # prp-spo1
                self.superproperties[subject].append(value)
            case "equivalentProperty":  # prp-eqp
                self.superproperties[subject].append(value)
                self.superproperties[value].append(subject)
            case "inverseOf":  # prp-inv
                self.inverses[subject].append(value)
                self.inverses[value].append(subject)
            case "SymmetricProperty":  # prp-symp
                self.inverses[subject].append(subject)
            case "domain":  # prp-dom
                self.domains[subject].append(value)
            case "range":  # prp-rng
                self.ranges[subject].append(value)
            case "TransitiveProperty":  # prp-trp
                self._enter_chain([subject, subject], subject)
            case "propertyChainAxiom":  # prp-spo2
                self._enter_chain(list(self._members(value)), subject)
            case _:
                return False
        return True

    def _enter_chain(self, links: list[str], implied: str) -> None:
        for position, link in enumerate(links):
            self.chains[link].append((links[:position], links[position + 1 :], implied))

    def _new_subclasses_among_restrictions(self) -> Iterator[tuple[str, str]]:
        """scm-svf and scm-avf, for the few restrictions whose members are thereby anything else."""
        some = [(subject, name, value) for value, users in self.user_classes.items() for name, subject in users]
        only = [(subject, name, value) for subject, values in self.value_classes.items() for name, value in values]
        has_consequences = {*self._superclasses, *self.intersections, *self.user_classes, *self.disjoint}
        for restrictions in (some, only):
            telling = [restriction for restriction in restrictions if restriction[0] in has_consequences]
            for (below, own_name, own_value), (above, name, value) in product(restrictions, telling):
                narrow, wide = (own_name, name) if restrictions is some else (name, own_name)
                is_below = wide in _above(self.superproperties, narrow) and value in _above(
                    self._superclasses, own_value
                )
                if is_below and above not in _above(self._superclasses, below):
                    yield below, above

    def _members(self, head: str) -> Iterator[str]:
        cells = [head]
        for cell in cells:
            yield from self._values.get((cell, f"<{RDF.first}>"), [])
            cells += (rest for rest in self._values.get((cell, f"<{RDF.rest}>"), []) if rest not in cells)


def _above(parents: dict[str, list[str]], name: str) -> frozenset[str]:
    """A class or a property, and all that it is below."""
    lineage = [name]
    for member in lineage:
        lineage += set(parents.get(member, ())).difference(lineage)
    return frozenset(lineage)


def _redefines_a_word(axiom: SplitLine) -> bool:
    """Whether an axiom is about the vocabulary of the rules, as in `:kindOf rdfs:subPropertyOf rdfs:subClassOf`."""
    subject, predicate, value = axiom
    terms = [subject] if predicate == TYPE or value == THING else [subject, value]
    return any(term.startswith(_IN_OWL) or term in _OF_SCHEMAS or term == TYPE for term in terms)
