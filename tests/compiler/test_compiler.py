"""Compiled shapes give the same findings in any SHACL engine, and the same as the evaluator."""

import pyshacl
import pytest
import rdflib
import shifty

from schemas import PARTS, cases, read_by, thing, things
from stepgraph import debugging
from stepgraph.compiler import rules
from stepgraph.mim.iris import instance_number
from support import BASE, RULE, SG, SH, instances_by_rule, read_back

CONSTRUCTS = cases("constructs")
STRUCTURES = cases("structure")


def compiled_shapes(run, folder):
    """The shapes of the schema that `read_by` has written into the folder."""
    return rdflib.Graph().parse(data=run("shapes", "--schema", folder / "things.exp").out, format="turtle")


def rule_of(result, report, shapes):
    """The name of the rule that a SHACL result is about. A nested shape has no name, but has its rule's message."""
    shape = report.value(result, SH.sourceShape)
    if shape not in RULE:
        with_same_message = shapes.subjects(SH.message, report.value(result, SH.resultMessage))
        [shape] = (candidate for candidate in with_same_message if candidate in RULE)
    return shape.fragment


def findings_in(report, shapes):
    """The results in a SHACL report, in the form of `instances_by_rule`."""
    found = {}
    for result in report.objects(None, SH.result):
        focus = report.value(result, SH.focusNode)
        instance = "file" if focus in RULE else instance_number(BASE, str(focus))
        found.setdefault(rule_of(result, report, shapes), set()).add(instance)
    return {rule: sorted(instances) for rule, instances in found.items()}


def assert_all_engines_find(wanted, model, shapes):
    for engine in ("express", "shacl"):
        report = model.validate(level="mim", engine=engine, ignore="part21")
        assert (instances_by_rule(report.findings), report.unchecked) == (wanted, []), engine
    data = read_back(model, level="mim")
    data += shapes.triples((None, rdflib.RDFS.subClassOf, None))
    _, pyshacl_report, _ = pyshacl.validate(data, shacl_graph=shapes)
    assert findings_in(pyshacl_report, shapes) == wanted
    _, shifty_report, _ = shifty.validate(data, shapes)
    assert findings_in(shifty_report, shapes) == wanted


@pytest.mark.parametrize("case", CONSTRUCTS.values(), ids=CONSTRUCTS)
def test_true_false_and_unknown(case, run, tmp_path):
    records = [thing(11, case["true"]), thing(12, case["false"]), thing(13, case.get("unknown", ""))]
    schema = things([case["rule"]], case.get("declarations", ""))
    model = read_by(tmp_path, schema, PARTS + "".join(records) + case.get("more", ""))
    wanted = {"thing.Is0": [12, 13] if case.get("never_unknown") else [12], "thing.Not0": [11]}
    assert_all_engines_find(wanted, model, compiled_shapes(run, tmp_path))


@pytest.mark.parametrize("case", STRUCTURES.values(), ids=STRUCTURES)
def test_structure(case, run, tmp_path):
    model = read_by(tmp_path, case["schema"], case["data"])
    assert_all_engines_find(case["findings"], model, compiled_shapes(run, tmp_path))


@pytest.mark.parametrize("name", ["constructs", "structure", "values"])
def test_an_unknown_key_in_a_case_is_an_error(name, tmp_path):
    (tmp_path / f"{name}.toml").write_text('[misspelt]\nunknwon = "n=1"')
    with pytest.raises(ValueError, match=f"{name}.toml: misspelt: unknown key 'unknwon'"):
        cases(name, tmp_path)


def test_a_rule_without_a_shape_is_listed_and_unchecked_where_it_applies(run, tmp_path):
    schema = """ENTITY a; x : INTEGER; WHERE wr1 : f(x); wr2 : x > 0; END_ENTITY; ENTITY b; END_ENTITY;
    FUNCTION f(x : INTEGER) : BOOLEAN; RETURN ((x = 0) OR f(x - 1)); END_FUNCTION;"""
    for data, wanted in (("#1=A(1);", ["a.WR1"]), ("#1=B();", [])):
        report = read_by(tmp_path, schema, data).validate(level="mim", engine="shacl")
        assert [unchecked.rule for unchecked in report.unchecked] == wanted
    assert "1 of 2 WHERE rules have a shape (50.0%)" in run("shapes", "--schema", tmp_path / "things.exp").err
    shapes = compiled_shapes(run, tmp_path)
    assert shapes.value(RULE["a.WR1"], SG.unchecked / SG.reason).startswith("recursion")
    assert (RULE["a.WR1"], SH.targetClass, None) not in shapes


def test_a_size_that_is_compared_with_infinity_has_no_shape(run, tmp_path):
    read_by(tmp_path, things(["SIZEOF(parts) < 1.E308 + 1.E308"]), PARTS)
    assert compiled_shapes(run, tmp_path).value(RULE["thing.Is0"], SG.unchecked / SG.reason).startswith("counting")


def test_the_types_of_a_select_of_lists_are_tried_in_a_fixed_order(run, tmp_path):
    names = [f"row_{letter}" for letter in "abcdef"]
    schema = "".join(f"TYPE {name} = LIST OF INTEGER; END_TYPE;" for name in names)
    schema += f"TYPE any_row = SELECT ({', '.join(names)}); END_TYPE;"
    schema += "ENTITY a; row : any_row; n : INTEGER; WHERE wr1 : row[1] > n; END_ENTITY;"
    read_by(tmp_path, schema, "#1=A(ROW_A((1)),0);")
    query = compiled_shapes(run, tmp_path).value(RULE["a.WR1"], SH.sparql / SH.select)
    assert sorted(names, key=query.index) == names


@pytest.mark.parametrize("name_of_pass", ["inlined", "violation_of", "without_counts"])
def test_a_bug_in_a_pass_is_raised_and_leaves_no_rule_unchecked(name_of_pass, tmp_path, monkeypatch):
    def broken_pass(*arguments):
        raise KeyError("a bug")

    monkeypatch.setenv(debugging.VARIABLE, "1")
    monkeypatch.setattr(rules, name_of_pass, broken_pass)
    schema = f"ENTITY {name_of_pass}; x, y : INTEGER; WHERE wr1 : x > y; END_ENTITY;"
    model = read_by(tmp_path, schema, f"#1={name_of_pass.upper()}(2,1);")
    with pytest.raises(KeyError, match="a bug"):
        model.validate(level="mim", engine="shacl")
