"""The four modules: each valid file gives its triples, and each faulty one its violations."""

from functools import cache

import pytest
import rdflib
import shifty

import plain_pyshacl
import stepgraph
from stepgraph.rdf import vocabulary
from support import ARM, BASE, EXAMPLES, SH, TESTS, assert_says, expected, exported, instances_by_rule, read_back

FOLDER = TESTS / "conformance"
OWN_CLASSES = {
    "project": "Project Project_assignment Project_relationship",
    "documents": "Assigned_document_property Document_property_representation Descriptive_document_property "
    "Numerical_document_property",
    "languages": "Language Language_indication Attribute_translation_assignment",
    "draughting": "Annotation_occurrence_associativity Draughting_model Draughting_model_item_association",
}
FILES = [*(FOLDER / name for name in expected(FOLDER)), *sorted(EXAMPLES.rglob("*.stp*"))]


@pytest.mark.parametrize("format", ["turtle", "jsonld", "ntriples"])
@pytest.mark.parametrize("module", OWN_CLASSES)
def test_valid_file_gives_its_triples(module, format):
    graph = read_back(stepgraph.read(FOLDER / module / "valid.stp", base=BASE), format)
    wanted = rdflib.Graph().parse(FOLDER / module / "valid.ttl")
    assert_says(graph, wanted)
    for name in OWN_CLASSES[module].split():
        assert set(graph.subjects(rdflib.RDF.type, ARM[name])) == set(wanted.subjects(rdflib.RDF.type, ARM[name]))


@pytest.mark.parametrize(("name", "violations"), expected(FOLDER).items())
def test_violations(name, violations):
    report = stepgraph.read(FOLDER / name).validate()
    found = instances_by_rule(report.findings, "violation")
    assert {rule: found.get(rule) for rule in violations} == violations
    assert set().union(*found.values()) == set().union(*violations.values())
    assert report.conforms == (not violations)


@cache
def shapes_graph():
    return rdflib.Graph().parse(data=vocabulary.as_one_file(vocabulary.SHAPES), format="turtle")


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_other_engines_agree_on_an_export(path, tmp_path):
    model = stepgraph.read(path, base=BASE)
    model.export(tmp_path / "export.ttl")
    ours = {
        (each.rule, each.node)
        for each in stepgraph.read(tmp_path / "export.ttl").validate().findings
        if each.severity == "violation"
    }
    arm_rules = {
        each.rule for each in model.validate().findings if each.severity == "violation" and each.rule[0].isupper()
    }
    assert arm_rules <= {rule for rule, _ in ours}
    graphs = rdflib.Graph().parse(data=exported(model), format="turtle"), shapes_graph()
    for conforms, report, _ in (plain_pyshacl.validate(*graphs), shifty.validate(*graphs)):
        rows = [
            (report.value(one, SH.sourceShape), report.value(one, SH.focusNode))
            for one in report.objects(None, SH.result)
        ]
        assert {(shape.fragment, str(node)) for shape, node in rows} == ours
        assert conforms == (not ours)


@pytest.mark.parametrize("name", expected(FOLDER))
def test_a_mim_export_gets_the_same_verdict_and_graph(name, tmp_path):
    model = stepgraph.read(FOLDER / name, base=BASE)
    model.export(tmp_path / "mim.ttl", level="mim")
    again = stepgraph.read(tmp_path / "mim.ttl", base=BASE)
    assert {each.rule for each in again.validate().findings} == {each.rule for each in model.validate().findings}
    assert exported(again) == exported(model)
