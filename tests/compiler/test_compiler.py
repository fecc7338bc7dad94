"""Compiled shapes give the same findings in any SHACL engine, and the same as the evaluator."""

import pyshacl
import pytest
import rdflib
import shifty

from schemas import PARTS, cases, read_by, thing, things
from support import BASE, RULE, SG, SH, TESTS, instances_by_rule, read_back

CONSTRUCTS, STRUCTURES = cases("constructs"), cases("structure")


def assert_all_engines_find(wanted, model, run, folder):
    for engine in ("express", "shacl"):
        report = model.validate(level="mim", engine=engine, ignore="part21")
        assert (instances_by_rule(report.findings), report.unchecked) == (wanted, []), engine
    shapes = rdflib.Graph().parse(data=run("shapes", "--schema", folder / "things.exp").out, format="turtle")
    data = read_back(model, level="mim")
    data += shapes.triples((None, rdflib.RDFS.subClassOf, None))
    for _, report, _ in (pyshacl.validate(data, shacl_graph=shapes), shifty.validate(data, shapes)):
        found = {}
        for result in report.objects(None, SH.result):
            shape, node = report.value(result, SH.sourceShape), report.value(result, SH.focusNode)
            if shape not in RULE:  # a part of a rule has the rule's message
                twins = shapes.subjects(SH.message, report.value(result, SH.resultMessage))
                [shape] = (each for each in twins if each in RULE)
            found.setdefault(shape.fragment, set()).add("file" if node in RULE else int(node.removeprefix(BASE + "i")))
        assert {rule: sorted(nodes) for rule, nodes in found.items()} == wanted


@pytest.mark.parametrize("case", CONSTRUCTS.values(), ids=CONSTRUCTS)
def test_true_false_and_unknown(case, run, tmp_path):
    records = [thing(11, case["true"]), thing(12, case["false"]), thing(13, case.get("unknown", ""))]
    schema = things([case["rule"]], case.get("declarations", ""))
    model = read_by(tmp_path, schema, PARTS + "".join(records) + case.get("more", ""))
    wanted = {"thing.Is0": [12, 13] if case.get("never_unknown") else [12], "thing.Not0": [11]}
    assert_all_engines_find(wanted, model, run, tmp_path)


@pytest.mark.parametrize("case", STRUCTURES.values(), ids=STRUCTURES)
def test_structure(case, run, tmp_path):
    assert_all_engines_find(case["findings"], read_by(tmp_path, case["schema"], case["data"]), run, tmp_path)


def test_a_rule_without_a_shape_is_listed_and_unchecked_where_it_applies(run, tmp_path):
    schema = """ENTITY a; x : INTEGER; WHERE wr1 : f(x); wr2 : x > 0; END_ENTITY; ENTITY b; END_ENTITY;
    FUNCTION f(x : INTEGER) : BOOLEAN; RETURN ((x = 0) OR f(x - 1)); END_FUNCTION;"""
    for data, rules in (("#1=A(1);", ["a.WR1"]), ("#1=B();", [])):
        report = read_by(tmp_path, schema, data).validate(level="mim", engine="shacl")
        assert [each.rule for each in report.unchecked] == rules
    outcome = run("shapes", "--schema", tmp_path / "things.exp")
    shapes = rdflib.Graph().parse(data=outcome.out, format="turtle")
    assert "1 of 2 WHERE rules have a shape (50.0%)" in outcome.err
    assert shapes.value(RULE["a.WR1"], SG.unchecked / SG.reason).startswith("recursion")
    assert (RULE["a.WR1"], SH.targetClass, None) not in shapes


@pytest.mark.parametrize(
    "pattern",
    [
        ":drill rdfs:subClassOf :tool",
        ":tool rdfs:subClassOf [ owl:onProperty :tool.name ; owl:cardinality 1 ]",
        ":tool rdfs:subClassOf/owl:unionOf/rdf:rest*/rdf:first :drill, :driver",
        ":tool.mass a owl:DatatypeProperty ; rdfs:range xsd:double",
        ":driver.bits a owl:ObjectProperty ; rdfs:domain :driver",
        ":head owl:equivalentClass/owl:oneOf/rdf:rest*/rdf:first :head.slot, :head.cross",
        ":stock owl:equivalentClass/owl:unionOf/rdf:rest*/rdf:first :tool, :bit",
    ],
)
def test_ontology(pattern, run):
    graph = rdflib.Graph().parse(data=run("ontology", "--schema", TESTS / "express/workshop.exp").out, format="turtle")
    assert graph.query(f"PREFIX : <https://w3id.org/stepgraph/schema/workshop#> ASK {{ {pattern} }}").askAnswer
