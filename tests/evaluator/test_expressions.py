"""Each operator, built-in and statement of EXPRESS gives the value that tests/rules/values.toml expects."""

import pytest

from schemas import PARTS, cases, read_by, thing, things

GROUPS = cases("values")
ATTRIBUTE_VALUES = "n=3 s='abc' l=.U. e=.RIGHT. p=#1 q=#4 c=WIDTH(2.) parts=(#1,#2,#4) numbers=(5,7)"
DATA = PARTS + thing(11, ATTRIBUTE_VALUES) + "#21=BOX(#11,9);"


def outcome_of(position, broken_rules):
    """An expression is FALSE if its rule is broken, TRUE if the rule that negates it is, and else UNKNOWN."""
    if f"thing.Is{position}" in broken_rules:
        return "false"
    return "true" if f"thing.Not{position}" in broken_rules else "unknown"


@pytest.mark.parametrize("group", GROUPS.values(), ids=GROUPS)
def test_an_expression_has_its_expected_outcome(group, tmp_path):
    expected = {expression: outcome for outcome in ("true", "unknown") for expression in group.get(outcome, ())}
    schema = things(expected, group.get("declarations", ""))

    report = read_by(tmp_path, schema, DATA).validate(level="mim")

    broken_rules = {finding.rule for finding in report.findings}
    outcomes = {expression: outcome_of(position, broken_rules) for position, expression in enumerate(expected)}
    assert outcomes == expected
    assert report.unchecked == []


def test_a_loop_that_is_entered_again_keeps_its_own_sum(tmp_path):
    schema = """ENTITY a; WHERE wr1 : leaves(3) <> 8; END_ENTITY;
    FUNCTION leaves(depth : INTEGER) : INTEGER; LOCAL total : INTEGER := 0; END_LOCAL;
    IF depth = 0 THEN RETURN (1); END_IF;
    REPEAT i := 1 TO 2; total := total + leaves(depth - 1); END_REPEAT; RETURN (total); END_FUNCTION;"""
    [finding] = read_by(tmp_path, schema, "#1=A();").validate(level="mim").findings
    assert finding.message.endswith("here leaves(...) is 8")
