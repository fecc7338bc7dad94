"""Each shape has a case that passes it and one that fails it, and the shapes say what the ontology says."""

import sys

import pyoxigraph as ox
import pytest

import stepgraph
from case_files import CASES
from command_cases import COMMAND_CASES, SEVERITY_KEYS
from stepgraph import files
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, RDF, local_name
from stepgraph.sparql import running
from stepgraph.validation import shacl
from support import TESTS, VALID, expected, source_of

FAULTY = sorted(TESTS.glob("conformance/*/*.stp"))
TYPE = ox.NamedNode(RDF.type)
TARGETS = running.select(shacl.curated().store, "SELECT ?shape ?class { ?shape sh:targetClass ?class }")
RULES = {local_name(shape.value) for shape, _ in TARGETS}


@pytest.fixture(scope="module")
def valid():
    """The ARM graphs of the files that break no rule."""
    store = ox.Store()
    model = stepgraph.read(*VALID)
    assert model.validate().findings == []
    for source in map(source_of, files.expand(map(str, VALID), (".stp",))):
        store.extend(source.store())
    return store


@pytest.fixture(scope="module")
def broken_attributes(valid):
    """For each restriction of the ontology, a copy of a valid object that breaks it, and the rule that must notice."""
    ontology = ox.Store()
    ontology.extend(vocabulary.triples(vocabulary.ONTOLOGY))
    query = """SELECT ?class ?property ?kind { ?class rdfs:subClassOf [ owl:onProperty ?property ; ?kind [] ]
        FILTER(isIRI(?property) && ?kind NOT IN (rdf:type, owl:onProperty)) }"""
    store, wanted = ox.Store(), set()
    store.extend(valid)
    for position, (entity, property, kind) in enumerate(running.select(ontology, query)):
        original = min((each.subject for each in valid.quads_for_pattern(None, TYPE, entity)), key=str)
        wrong = ox.Literal("wrong", language="en")
        faults = {
            "cardinality": [[], [wrong, ox.Literal("twice")]],
            "minCardinality": [[]],
            "maxCardinality": [[ox.Literal("once"), ox.Literal("twice")]],
        }.get(local_name(kind.value), [[wrong]])
        for values in faults:
            copy = ox.NamedNode(f"urn:copy:{position}:{len(values)}")
            kept = (each for each in valid.quads_for_pattern(original, None, None) if each.predicate != property)
            store.extend(ox.Quad(copy, each.predicate, each.object) for each in kept if each.predicate != TYPE)
            classes = [entity.value, *vocabulary.supertypes().get(entity.value, ())]
            store.extend(
                [
                    *(ox.Quad(copy, TYPE, ox.NamedNode(each)) for each in classes),
                    *(ox.Quad(copy, property, each) for each in values),
                ]
            )
            wanted.add((f"{local_name(entity.value)}.{local_name(property.value).rpartition('.')[2]}", copy))
    return wanted, {(result.rule, result.focus) for result in shacl.check(store, shacl.curated())}, store


def test_each_shape_has_a_passing_case(valid):
    passed = {local_name(shape.value) for shape, target in TARGETS if any(valid.quads_for_pattern(None, TYPE, target))}
    assert passed == RULES


def test_the_shapes_enforce_each_restriction_of_the_ontology(broken_attributes):
    wanted, found, _ = broken_attributes
    # The module states this select's members as a rule of its own.
    alias = {"Assigned_document_property.WR1": "Assigned_document_property.described_element"}
    assert wanted - found - {(alias.get(rule), node) for rule, node in found} == set()


def test_each_shape_has_a_failing_case(broken_attributes):
    in_files = {rule for violations in expected(TESTS / "conformance").values() for rule in violations}
    in_cases = {rule for case in CASES.values() for rule in case.get("findings", {})}
    in_cases |= {"Placement.position", "Placement.counted"}  # arm/test_positions.py
    in_cases |= {"Assigned_property.measured", "Assigned_property.unmeasured"}  # kernel/test_measuring.py
    in_cases |= {"Plus_minus_bounds.WR1", "Tolerance_range.WR1", "object.unread_qualifier"}  # arm/test_annotations.py
    in_cases |= {"Geometric_tolerance.geometry", "Draughting_model_item_association.item_in_model"}
    listed = (case.get(key, []) for case in COMMAND_CASES.values() for key in SEVERITY_KEYS)
    in_cases |= {rule for rules in listed for rule in rules}
    assert RULES - in_files - in_cases - {rule for rule, _ in broken_attributes[0]} == set()


def test_each_shape_has_a_source_and_a_message():
    query = "SELECT ?shape { ?shape sh:targetClass [] FILTER NOT EXISTS { ?shape dcterms:source [] ; sh:message [] } }"
    assert running.select(shacl.curated().store, query) == []


def test_shapes_name_only_terms_of_the_ontology():
    used = {quad.object.value for quad in shacl.curated().store if isinstance(quad.object, ox.NamedNode)}
    assert {term for term in used if term in ARM} - vocabulary.terms() == set()


def test_advice_recommends_what_the_skos_scheme_has():
    advice = {
        each.object.value
        for each in vocabulary.triples(vocabulary.ADVICE)
        if each.predicate.value == RDF.first and isinstance(each.object, ox.Literal)
    }
    scheme = {
        each.object.value
        for each in vocabulary.triples(vocabulary.ONTOLOGY)
        if each.predicate.value.endswith("#notation")
    }
    assert advice == scheme


@pytest.mark.thorough
def test_the_screen_hides_no_result(broken_attributes):
    stores = [broken_attributes[2], *(source_of(path).store() for path in FAULTY)]
    found = []
    for threshold in (0, sys.maxsize):
        found.append([set(shacl.check(store, shacl.curated(), threshold)) for store in stores])
    assert found[0] == found[1]
