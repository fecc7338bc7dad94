"""A rule that has no outcome is reported as unchecked. With the debug setting, a bug of the evaluator is raised."""

import sys

import pytest

from schemas import read_by
from stepgraph import debugging
from stepgraph.evaluator import budget, expressions
from support import instances_by_rule

BUGS = [KeyError("a bug"), RecursionError("a bug")]


def validate_rule(folder, rule, declarations=""):
    """The report on one instance, whose attribute n is 3, under one WHERE rule."""
    schema = f"ENTITY a; n : INTEGER; WHERE wr1 : {rule}; END_ENTITY; {declarations}"
    return read_by(folder, schema, "#1=A(3);").validate(level="mim")


def reasons(report):
    return {unchecked.rule: unchecked.reason for unchecked in report.unchecked}


def plant_bug(monkeypatch, bug):
    """Make the built-in function ABS raise an exception."""

    def fail(number):
        raise bug

    monkeypatch.setitem(expressions._FUNCTIONS, "ABS", fail)


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("REPEAT WHILE TRUE; ; END_REPEAT;", "it takes more than 5,200 steps"),
        ("RETURN (f(x + 1));", "its calls are nested more than 500 deep"),
        ("RETURN (f(x));", "its calls are nested more than 500 deep"),
        ("RETURN (SIZEOF([x : 10 ** 12]) > 0);", "an aggregate or a string grew past 10,000,000 members"),
        ("REPEAT WHILE TRUE; t := t + t; END_REPEAT;", "an aggregate or a string grew past 10,000,000 members"),
        ("REPEAT WHILE TRUE; x := x * x; END_REPEAT;", "an integer grew past 4096 bits"),
        ("RETURN (EXP(1000 * x) > 0);", "a number grew past the range of a REAL"),
        ("REMOVE(xs, 4);", "REMOVE is given a place that the list does not have"),
    ],
)
def test_a_rule_without_an_outcome_is_unchecked(body, reason, tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "STEPS", 5000)
    head = "FUNCTION f(x : INTEGER) : BOOLEAN; LOCAL t : STRING := 'a'; xs : LIST OF INTEGER := []; END_LOCAL;"
    report = validate_rule(tmp_path, "f(n)", f"{head} {body} RETURN (TRUE); END_FUNCTION;")
    assert report.findings == []
    assert reasons(report) == {"a.WR1": f"on #1, {reason}"}


def test_cyclic_data_leaves_the_other_instances_checked(tmp_path):
    schema = """ENTITY a; next : OPTIONAL a; DERIVE depth : INTEGER := NVL(next.depth, 0) + 1;
    WHERE wr1 : depth < 2; END_ENTITY;"""
    report = read_by(tmp_path, schema, "#1=A(#2); #2=A(#1); #3=A($); #4=A(#3);").validate(level="mim")
    assert instances_by_rule(report.findings) == {"a.WR1": [4]}
    assert reasons(report) == {"a.WR1": "on #1, a.depth goes round a cycle"}


def test_comparing_too_long_a_chain_is_no_bug(tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "DEPTH", 1)  # so that Python's limit on recursion is not raised
    length = sys.getrecursionlimit()
    schema = """ENTITY link; next : OPTIONAL link; END_ENTITY;
    ENTITY a; first : link; WHERE wr1 : first = first.next; END_ENTITY;"""
    links = "".join(f"#{number}=LINK(#{number + 1});" for number in range(2, length))
    report = read_by(tmp_path, schema, f"#1=A(#2); {links} #{length}=LINK($);").validate(level="mim")
    assert reasons(report) == {"a.WR1": "on #1, it compares too long a chain of instances"}


@pytest.mark.parametrize("bug", BUGS, ids=repr)
def test_the_debug_setting_raises_a_bug(bug, tmp_path, monkeypatch):
    monkeypatch.setenv(debugging.VARIABLE, "1")
    plant_bug(monkeypatch, bug)
    with pytest.raises(type(bug), match="a bug"):
        validate_rule(tmp_path, "ABS(n) > 0")


@pytest.mark.parametrize("bug", BUGS, ids=repr)
def test_without_the_debug_setting_a_bug_leaves_its_rule_unchecked(bug, tmp_path, monkeypatch):
    monkeypatch.delenv(debugging.VARIABLE)
    plant_bug(monkeypatch, bug)
    assert reasons(validate_rule(tmp_path, "ABS(n) > 0")) == {"a.WR1": f"on #1, the evaluator failed: {bug!r}"}


def validate_rule_whose_message_calls_abs(folder):
    """The rule is FALSE by its first operand, so that only its message needs the second."""
    function = "FUNCTION f(x : INTEGER) : INTEGER; RETURN (ABS(x)); END_FUNCTION;"
    return validate_rule(folder, "(n < 0) AND (f(n) > 0)", function)


@pytest.mark.parametrize("bug", BUGS, ids=repr)
def test_the_debug_setting_raises_a_bug_in_a_message(bug, tmp_path, monkeypatch):
    monkeypatch.setenv(debugging.VARIABLE, "1")
    plant_bug(monkeypatch, bug)
    with pytest.raises(type(bug), match="a bug"):
        validate_rule_whose_message_calls_abs(tmp_path)


@pytest.mark.parametrize("failure", [*BUGS, OverflowError()], ids=repr)
def test_a_failure_in_a_message_does_not_lose_the_finding(failure, tmp_path, monkeypatch):
    monkeypatch.delenv(debugging.VARIABLE)
    plant_bug(monkeypatch, failure)
    [finding] = validate_rule_whose_message_calls_abs(tmp_path).findings
    assert finding.message == "this is false: (n < 0) AND (f(n) > 0); here n is 3"
