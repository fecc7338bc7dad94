"""Each operator, built-in and statement of EXPRESS, and the limits within which a rule ends."""

import pytest

from schemas import PARTS, cases, read_by, thing, things
from stepgraph import debugging
from stepgraph.evaluator import budget
from stepgraph.evaluator.machine import Machine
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


@pytest.fixture
def model_that_meets_a_bug(tmp_path, monkeypatch):
    def fail(subject):
        raise KeyError("a bug")

    monkeypatch.setattr(Machine, "of_self", lambda self, expression: fail)
    return read_by(tmp_path, "ENTITY a; x : INTEGER; WHERE wr1 : x > 0; END_ENTITY;", "#1=A(1);")


def test_the_debug_setting_raises_a_bug_of_the_evaluator(model_that_meets_a_bug, monkeypatch):
    monkeypatch.setenv(debugging.VARIABLE, "1")
    with pytest.raises(KeyError, match="a bug"):
        model_that_meets_a_bug.validate(level="mim")


def test_without_the_debug_setting_a_bug_leaves_its_rule_unchecked(model_that_meets_a_bug, monkeypatch):
    monkeypatch.delenv(debugging.VARIABLE)
    [unchecked] = model_that_meets_a_bug.validate(level="mim").unchecked
    assert (unchecked.rule, unchecked.reason) == ("a.WR1", "on #1, the evaluator failed: KeyError('a bug')")


@pytest.mark.parametrize(
    ("first", "second", "values", "broken"),
    [
        ("LIST OF STRING(2)", "LIST OF STRING(4)", "('ab'),('abcd')", {}),
        ("LIST OF STRING(4)", "LIST OF STRING(2)", "('abcd'),('abcd')", {"a.y": [1]}),
        ("STRING(4)", "STRING(4) FIXED", "'ab','ab'", {"a.y": [1]}),
    ],
)
def test_types_that_differ_only_in_width_are_told_apart(first, second, values, broken, tmp_path):
    model = read_by(tmp_path, f"ENTITY a; x : {first}; y : {second}; END_ENTITY;", f"#1=A({values});")
    assert instances_by_rule(model.validate(level="mim").findings) == broken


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
