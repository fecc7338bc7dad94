"""What hand-written RDF implies and does not state: the classes of its objects, and the numbers in its texts.

Without them an object would escape its rules, and a value would be missing from answers.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.arm.reach import is_schema_term
from stepgraph.findings import Finding, Severity
from stepgraph.rdf.datatypes import NUMBER_TYPES
from stepgraph.rdf.namespaces import ARM, OWL, RDF, RDFS, XSD, local_name, prefixed
from stepgraph.rdf.ontology import Ontology
from stepgraph.rdf.oxigraph import Term

_TYPE = ox.NamedNode(RDF.type)
_NUMERAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TRUTH_VALUES = {"true": True, "false": False, "1": True, "0": False}
_LOWER_TO_UPPER = (RDFS.subClassOf, RDFS.subPropertyOf)
_EQUIVALENCES = (OWL.equivalentClass, OWL.equivalentProperty)


class Completed(NamedTuple):
    triples: list[ox.Quad]
    findings: list[Finding]


def complete(triples: list[ox.Quad], ontology: Ontology) -> Completed:
    triples = [*triples, *_by_own_hierarchy(triples, ontology)]
    classes = _classes_by_object(triples)
    guessed = dict(_classes_by_attributes(triples, classes, ontology))
    triples += (ox.Quad(node, _TYPE, ox.NamedNode(name)) for node, names in guessed.items() for name in names)  # type: ignore[arg-type]
    findings = [
        Finding("rdf.no-class", Severity.WARNING, _guess_message(name, count))
        for name, count in sorted(Counter(name for names in guessed.values() for name in names).items())
    ]
    findings += (
        _unseen_object(node, classes[node]) for node, names in guessed.items() if not names and node in classes
    )
    typed = _with_typed_values(triples, classes | guessed, ontology)
    return Completed(list(dict.fromkeys(typed.triples)), findings + typed.findings)


def of_own_vocabulary(triples: list[ox.Quad]) -> list[ox.Quad]:
    """The triples that declare the input's own subclasses and subproperties, or that use them.

    `complete` has said the same in the ontology's terms.
    """
    declarations = [triple for triple in triples if triple.predicate.value in (*_LOWER_TO_UPPER, *_EQUIVALENCES)]
    terms = (term for triple in declarations for term in (triple.subject, triple.object))
    own: set[Term] = {term for term in terms if isinstance(term, ox.NamedNode) and term.value not in ARM}
    return [
        triple
        for triple in triples
        if triple.subject in own or triple.predicate in own or (triple.predicate == _TYPE and triple.object in own)
    ]


def _by_own_hierarchy(triples: list[ox.Quad], ontology: Ontology) -> Iterator[ox.Quad]:
    """What the input's own subclasses and subproperties say in the ontology's terms."""
    parents: defaultdict[Term, list[Term]] = defaultdict(list)
    for subject, predicate, value, _ in triples:
        if predicate.value in _LOWER_TO_UPPER or predicate.value in _EQUIVALENCES:
            parents[subject].append(value)
        if predicate.value in _EQUIVALENCES:
            parents[value].append(subject)
    if not parents:
        return

    def known_terms_above(term: Term) -> list[ox.NamedNode]:
        lineage = [term]
        for member in lineage:
            lineage += (parent for parent in parents.get(member, ()) if parent not in lineage)
        return [above for above in lineage[1:] if isinstance(above, ox.NamedNode) and above.value in ontology.terms]

    for subject, predicate, value, _ in triples:
        if predicate == _TYPE:
            yield from (ox.Quad(subject, _TYPE, above) for above in known_terms_above(value))
        else:
            yield from (ox.Quad(subject, above, value) for above in known_terms_above(predicate))


def _classes_by_object(triples: list[ox.Quad]) -> dict[Term, list[str]]:
    classes = defaultdict(list)
    for subject, predicate, value, _ in triples:
        if predicate == _TYPE and isinstance(value, ox.NamedNode):
            classes[subject].append(value.value)
    return dict(classes)


def _classes_by_attributes(
    triples: list[ox.Quad], classes: dict[Term, list[str]], ontology: Ontology
) -> Iterator[tuple[Term, list[str]]]:
    """Each object that has no known class, with the one class that has all its attributes.

    If no class has them all, it gets each class that alone has one of them, and the rules then tell what is wrong.
    It may get none.
    """

    def is_known(name: str) -> bool:
        return is_schema_term(name) or name in ontology.terms

    attributes_by_object: defaultdict[Term, set[str]] = defaultdict(set)
    for subject, predicate, _, _ in triples:
        is_attribute = predicate.value in ARM and predicate.value in ontology.terms
        if is_attribute and not any(map(is_known, classes.get(subject, ()))):
            attributes_by_object[subject].add(predicate.value)
    if not attributes_by_object:
        return
    attributes_by_class = {name: ontology.attributes_of(name) for name in ontology.ranges}

    def sole_owner(attributes: set[str]) -> list[str]:
        owners = ontology.most_general(name for name, own in attributes_by_class.items() if attributes <= own)
        return owners if len(owners) == 1 else []

    for node, attributes in attributes_by_object.items():
        owners = sole_owner(attributes) or {owner for attribute in attributes for owner in sole_owner({attribute})}
        yield node, sorted(owners)


def _guess_message(name: str, count: int) -> str:
    subject = "1 object has no ARM class, and is" if count == 1 else f"{count} objects have no ARM class, and are"
    return f"{subject} taken for {local_name(name)} by the attributes"


def _unseen_object(node: Term, classes: list[str]) -> Finding:
    """An object that has no class at all breaks a rule. One of another vocabulary escapes them all."""
    name = node.value if isinstance(node, ox.NamedNode) else str(node)
    stated = ", ".join(map(prefixed, classes))
    message = f"{prefixed(name)} has attributes of the ARM, but no rule sees it: {stated} is below no class of the ARM"
    return Finding("rdf.no-class", Severity.WARNING, message, node=name)


def _with_typed_values(triples: list[ox.Quad], classes: dict[Term, list[str]], ontology: Ontology) -> Completed:
    """Where the ontology asks for a number or a truth value, text is read as one, or else reported."""
    datatypes: defaultdict[str, dict[str, frozenset[str]]] = defaultdict(dict)
    for name, ranges in ontology.ranges.items():
        for attribute, allowed in ranges.items():
            if allowed and allowed <= {*NUMBER_TYPES, XSD.boolean}:
                datatypes[attribute][name] = allowed
    completed = Completed([], [])
    for triple in triples:
        subject, predicate, value, _ = triple
        if predicate.value in datatypes and isinstance(value, ox.Literal):
            stated = classes.get(subject, [])
            lineage = [*stated, *(above for name in stated for above in ontology.supertypes_of(name))]
            if allowed := next(filter(None, map(datatypes[predicate.value].get, lineage)), frozenset()):
                if (typed := _as_one_of(allowed, value)) is None:
                    completed.findings.append(_unread_value(triple, allowed))
                else:
                    triple = ox.Quad(subject, predicate, typed)
        completed.triples.append(triple)
    return completed


def _as_one_of(datatypes: frozenset[str], value: ox.Literal) -> ox.Literal | None:
    text = value.value.strip()
    if XSD.boolean in datatypes:
        return ox.Literal(_TRUTH_VALUES[text.lower()]) if text.lower() in _TRUTH_VALUES else None
    if not _NUMERAL.fullmatch(text) or not math.isfinite(number := float(text)):
        return None
    if text == value.value and value.datatype.value in datatypes - {XSD.integer}:
        return value
    if text.lstrip("+-").isdigit():
        return ox.Literal(text.lstrip("+"), datatype=ox.NamedNode(XSD.integer))
    if XSD.double in datatypes:
        return ox.Literal(number)
    return ox.Literal(int(number)) if number.is_integer() else None


def _unread_value(triple: ox.Quad, datatypes: frozenset[str]) -> Finding:
    kind = "true or false" if XSD.boolean in datatypes else "a number" if XSD.double in datatypes else "an integer"
    node = triple.subject.value if isinstance(triple.subject, ox.NamedNode) else str(triple.subject)
    assert isinstance(triple.object, ox.Literal)
    message = f"{prefixed(triple.predicate.value)} of {prefixed(node)} is '{triple.object.value}', which is not {kind}"
    return Finding("rdf.unread-value", Severity.WARNING, message, node=node)
