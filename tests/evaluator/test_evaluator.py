"""Each operator, built-in and statement of EXPRESS, and the limits within which a rule ends."""

import pytest

from schemas import PARTS, cases, read_by, thing, things
from stepgraph.evaluator import budget
from support import instances_by_rule

GROUPS = cases("values")
SETTINGS = "n=3 s='abc' l=.U. e=.RIGHT. p=#1 q=#4 c=WIDTH(2.) parts=(#1,#2,#4) numbers=(5,7)"
DATA = PARTS + thing(11, SETTINGS) + "#21=BOX(#11,9);"


@pytest.mark.parametrize("group", GROUPS.values(), ids=GROUPS)
def test_values(group, tmp_path):
    wanted = {rule: outcome for outcome in ("true", "unknown") for rule in group.get(outcome, ())}
    report = read_by(tmp_path, things(wanted, group.get("declarations", "")), DATA).validate(level="mim")
    broken = {each.rule.removeprefix("thing.") for each in report.findings}
    outcomes = {
        rule: "false" if f"Is{k}" in broken else "true" if f"Not{k}" in broken else "unknown"
        for k, rule in enumerate(wanted)
    }
    assert (outcomes, report.unchecked) == (wanted, [])


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("REPEAT WHILE TRUE; ; END_REPEAT;", "steps"),
        ("RETURN (f(x + 1));", "nested"),
        ("RETURN (f(x));", "nested"),
        ("RETURN (SIZEOF([x : 10 ** 12]) > 0);", ""),
        ("REPEAT WHILE TRUE; t := t + t; END_REPEAT;", ""),
        ("REMOVE(xs, 4);", "REMOVE"),
    ],
)
def test_a_rule_without_an_outcome_is_unchecked(body, reason, tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "STEPS", 5000)
    head = "FUNCTION f(x : INTEGER) : BOOLEAN; LOCAL t : STRING := 'a'; xs : LIST OF INTEGER := []; END_LOCAL;"
    model = read_by(tmp_path, things(["f(n)"], f"{head} {body} RETURN (TRUE); END_FUNCTION;"), DATA)
    report = model.validate(level="mim")
    assert (report.findings, [each.rule for each in report.unchecked]) == ([], ["thing.Is0", "thing.Not0"])
    assert report.unchecked[0].reason.startswith("on #11, ")
    assert reason in report.unchecked[0].reason


def test_cyclic_data_leaves_the_other_instances_checked(tmp_path):
    schema = """ENTITY a; next : OPTIONAL a; DERIVE depth : INTEGER := NVL(next.depth, 0) + 1;
    WHERE wr1 : depth < 2; END_ENTITY;"""
    report = read_by(tmp_path, schema, "#1=A(#2); #2=A(#1); #3=A($); #4=A(#3);").validate(level="mim")
    assert (instances_by_rule(report.findings), [each.rule for each in report.unchecked]) == ({"a.WR1": [4]}, ["a.WR1"])


def test_a_finding_shows_the_rule_and_the_values(tmp_path):
    [finding] = read_by(tmp_path, things(["p.size > n"]), DATA).validate(level="mim").findings
    assert (finding.instance, finding.message) == (11, "this is false: p.size > n; here p.size is 1, n is 3")


def test_a_global_rule_with_a_body_names_its_culprits(tmp_path):
    schema = """ENTITY a; x : INTEGER; END_ENTITY; RULE r FOR (a); LOCAL bad : SET OF a := []; END_LOCAL;
    REPEAT i := 1 TO SIZEOF(a); IF a[i].x < 0 THEN bad := bad + a[i]; END_IF; END_REPEAT;
    WHERE wr1 : SIZEOF(bad) = 0; END_RULE;"""
    report = read_by(tmp_path, schema, "#1=A(1); #2=A(-1); #3=A(-2);").validate(level="mim")
    assert instances_by_rule(report.findings) == {"r.WR1": [2, 3]}


def test_entities_that_nothing_joins(tmp_path):
    report = read_by(tmp_path, "ENTITY a; END_ENTITY; ENTITY b; END_ENTITY;", "#1=(A()B());").validate(level="mim")
    assert instances_by_rule(report.findings) == {"part21.unrelated-parts": [1]}


@pytest.mark.parametrize(
    ("flags", "configuration", "rules"),
    [
        (["--select", "a"], "", "a.WR1 a.WR2"),
        (["--select", "*.wr1", "--ignore", "b"], "", "a.WR1"),
        ([], 'ignore = ["a.WR?"]', "b.WR1"),
        (["--ignore", "a.WR1,b"], 'select = ["a", "b"]', "a.WR2"),
    ],
)
def test_select_and_ignore(flags, configuration, rules, run, tmp_path, monkeypatch):
    schema = "ENTITY a; WHERE wr1 : FALSE; wr2 : FALSE; END_ENTITY; ENTITY b; WHERE wr1 : FALSE; END_ENTITY;"
    read_by(tmp_path, schema, "#1=A(); #2=B();")
    (tmp_path / "stepgraph.toml").write_text(configuration)
    monkeypatch.chdir(tmp_path)
    out = run("validate", "case.stp", "--schema", "things.exp", "--level", "mim", *flags).out
    assert [each for each in ("a.WR1", "a.WR2", "b.WR1") if each in out] == rules.split()
