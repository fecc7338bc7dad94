"""Real files from many exporters."""

import re
import struct
from collections import Counter

import pyoxigraph as ox
import pytest

import stepgraph
from stepgraph import files
from stepgraph.rdf.namespaces import ARM, MIM, RDF, XSD
from support import CORPUS, EXPECTED_OF_REAL_FILES, TESTS, expected, exported, instances_by_rule, needs_shared

pytestmark = needs_shared

# Faults of the files besides those in expected.json, each looked up in the records.
FURTHER_VIOLATIONS = {
    # A draft's document_file, whose five values cannot be named; no representation type.
    # In this file and the next, EXTERNAL_SOURCE('...') leaves out the type that its select demands.
    "doc-xr1-proe.stp": {"part21.attribute-count": 7, "File.id": 7, "document_file.WR3": 7, "part21.attribute-type": 7},
    "doc-xr1-theorem-ug.stp": {"document_file.WR3": 5, "part21.attribute-type": 5},
    # Two assemblies are a MATERIAL_DESIGNATION, which is no product definition.
    "zero-padded-ids.stp": {"Product_occurrence_definition_relationship.relating_view": 2},
    # Seven tolerances have +0.005 as their lower bound and -0.005 as their upper one.
    "nist-d2mi-904.stp": {"Plus_minus_bounds.WR1": 7},
    # The parameters that trim a curve lack their type, PARAMETER_VALUE.
    "draw-d3-theorem.stp": {"part21.attribute-type": 22},
    # DATUM_REFERENCE_ELEMENT($,$,$,...) has neither its name nor its shape.
    "nist-ctc05-242e1.stp": {"Shape_element.element_name": 2, "Shape_element.associated_definition": 2},
}
_STRING_OR_COMMENT = re.compile(rb"'(?:[^']|'')*'|/\*.*?\*/")


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "facts"), expected(EXPECTED_OF_REAL_FILES).items())
def test_arm_level(name, facts):
    model = stepgraph.read(CORPUS / name)
    counts = dict(model.query("SELECT ?class (COUNT(*) AS ?count) { [] a ?class } GROUP BY ?class"))
    by_name = {each.fragment: count.value for each, count in counts.items() if each in ARM}
    assert {name: by_name.get(name, 0) for name in facts["classes"]} == facts["classes"]
    found = instances_by_rule(model.validate().findings, "violation")
    assert {rule: found.pop(rule, None) for rule in facts["violations"]} == facts["violations"]
    assert {rule: len(instances) for rule, instances in found.items()} == FURTHER_VIOLATIONS.get(name, {})


def reals_in(path):
    """By a way of reading that shares nothing with the product's."""
    text = _STRING_OR_COMMENT.sub(b"", re.sub(rb"[\r\n]", b"", files.read_bytes(str(path))))
    return Counter(
        struct.pack("d", float(each)) for each in re.findall(rb"[(,]\s*([-+]?\d+\.\d*(?:[eE][-+]?\d+)?)", text)
    )


def survey(model, format):
    instances, names, reals = set(), set(), Counter()
    syntax = ox.RdfFormat.TURTLE if format == "turtle" else ox.RdfFormat.JSON_LD
    for subject, predicate, value, _ in ox.parse(exported(model, format, level="mim"), syntax):
        if isinstance(value, ox.Literal):
            if value.datatype.value == XSD.double:
                reals[struct.pack("d", float(value.value))] += 1
            elif predicate.value == MIM["product.name"]:
                names.add(value.value)
        elif predicate.value == RDF.type and re.search(r":i\d+$", subject.value):
            instances.add(subject)
    return len(instances), names, reals


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "facts"), expected(EXPECTED_OF_REAL_FILES).items())
def test_mim_level(name, facts):
    model = stepgraph.read(CORPUS / name)
    count, names, reals = survey(model, "turtle")
    assert (count, names) == (facts["instances"], set(facts["product_names"]))
    assert reals_in(CORPUS / name) <= reals  # an integer where a REAL is due adds one
    assert survey(model, "jsonld") == (count, names, reals)


@pytest.mark.parametrize("path", sorted(CORPUS.glob("other-schemas/*")), ids=lambda path: path.name)
def test_other_schemas_export_whole(path):
    count, _, reals = survey(stepgraph.read(path), "turtle")
    assert count == len(
        re.findall(rb"#\d+\s*=", _STRING_OR_COMMENT.sub(b"", re.sub(rb"[\r\n]", b"", path.read_bytes())))
    )
    assert reals_in(path) <= reals


@pytest.mark.parametrize("query", ["dimensions", "tolerances"])
@pytest.mark.parametrize("name", ["nist-ctc01-242e1", "nist-ctc03-242e2", "nist-ctc05-242e1"])
def test_answers_on_nist_files_match_their_snapshot(name, query, run):
    """The snapshot is stepgraph's own earlier output: this tells that an answer has changed, not that it is right."""
    snapshot = TESTS / "nist-snapshot" / f"{name}.{query}.csv"
    answer = run("query", query, CORPUS / f"{name}.stp", "--base", "urn:n:", "--format", "csv")
    assert answer.out.splitlines() == snapshot.read_text("utf-8").splitlines()


def test_bill_of_materials():
    rows = stepgraph.read(CORPUS / "as1-oc-214.stp").query("bom")
    assert [(str(row.id), row.quantity.value) for row in rows] == [
        ("bolt", 6),
        ("l-bracket", 2),
        ("nut", 8),
        ("plate", 1),
        ("rod", 1),
    ]
