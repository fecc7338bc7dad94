"""Which instances the evaluator reports, under which rules, and with what message."""

import pytest

from schemas import read_by
from support import instances_by_rule


def findings_of(folder, schema, data):
    return read_by(folder, schema, data).validate(level="mim").findings


def test_a_finding_shows_the_rule_and_the_values(tmp_path):
    schema = """ENTITY part; size : INTEGER; END_ENTITY;
    ENTITY a; p : part; n : INTEGER; WHERE wr1 : p.size > n; END_ENTITY;"""
    [finding] = findings_of(tmp_path, schema, "#1=PART(1); #2=A(#1,3);")
    assert finding.instance == 2
    assert finding.message == "this is false: p.size > n; here p.size is 1, n is 3"


def test_a_global_rule_with_a_body_names_its_culprits(tmp_path):
    schema = """ENTITY a; x : INTEGER; END_ENTITY; RULE r FOR (a); LOCAL bad : SET OF a := []; END_LOCAL;
    REPEAT i := 1 TO SIZEOF(a); IF a[i].x < 0 THEN bad := bad + a[i]; END_IF; END_REPEAT;
    WHERE wr1 : SIZEOF(bad) = 0; END_RULE;"""
    findings = findings_of(tmp_path, schema, "#1=A(1); #2=A(-1); #3=A(-2);")
    assert instances_by_rule(findings) == {"r.WR1": [2, 3]}


@pytest.mark.parametrize(
    ("first", "second", "values", "broken"),
    [
        ("LIST OF STRING(2)", "LIST OF STRING(4)", "('ab'),('abcd')", {}),
        ("LIST OF STRING(4)", "LIST OF STRING(2)", "('abcd'),('abcd')", {"a.y": [1]}),
        ("STRING(4)", "STRING(4) FIXED", "'ab','ab'", {"a.y": [1]}),
        ("REAL(2)", "LIST OF REAL(2)", "1.2345,(1.2345)", {}),
    ],
)
def test_a_width_limits_strings_and_not_reals(first, second, values, broken, tmp_path):
    findings = findings_of(tmp_path, f"ENTITY a; x : {first}; y : {second}; END_ENTITY;", f"#1=A({values});")
    assert instances_by_rule(findings) == broken


def test_a_complex_record_of_unrelated_entities_is_reported(tmp_path):
    findings = findings_of(tmp_path, "ENTITY a; END_ENTITY; ENTITY b; END_ENTITY;", "#1=(A()B());")
    assert instances_by_rule(findings) == {"part21.unrelated-parts": [1]}


@pytest.mark.parametrize(
    ("flags", "configuration", "reported"),
    [
        (["--select", "a"], "", ["a.WR1", "a.WR2"]),
        (["--select", "*.wr1", "--ignore", "b"], "", ["a.WR1"]),
        ([], 'ignore = ["a.WR?"]', ["b.WR1"]),
        (["--ignore", "a.WR1,b"], 'select = ["a", "b"]', ["a.WR2"]),
    ],
)
def test_select_and_ignore_choose_the_rules(flags, configuration, reported, run, tmp_path, monkeypatch):
    schema = "ENTITY a; WHERE wr1 : FALSE; wr2 : FALSE; END_ENTITY; ENTITY b; WHERE wr1 : FALSE; END_ENTITY;"
    read_by(tmp_path, schema, "#1=A(); #2=B();")  # this writes case.stp and things.exp
    (tmp_path / "stepgraph.toml").write_text(configuration)
    monkeypatch.chdir(tmp_path)

    output = run("validate", "case.stp", "--schema", "things.exp", "--level", "mim", *flags).out

    assert [rule for rule in ("a.WR1", "a.WR2", "b.WR1") if rule in output] == reported
