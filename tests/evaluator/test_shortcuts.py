"""Stencils, stand-ins and shared results save time, and change no verdict. Long and deep rules compile."""

import sys

import pytest

import stepgraph
from schemas import cases, read_by
from stepgraph.evaluator import machine, probing
from stepgraph.mim import likeness
from support import CORPUS, SHARED, instances_by_rule, needs_shared

WALK = """
ENTITY item; parts : SET OF item; marked : BOOLEAN; WHERE wr1 : count_above(SELF) <> 2; END_ENTITY;
FUNCTION above(x : item; seen : SET OF item) : SET OF item;
  LOCAL path : SET OF item; found : SET OF item := []; next : BAG OF item; END_LOCAL;
  path := seen + x;
  next := USEDIN(x, '');
  REPEAT i := 1 TO HIINDEX(next);
    IF NOT (next[i] IN path) THEN found := found + next[i] + above(next[i], path); END_IF;
  END_REPEAT;
  RETURN (found);
END_FUNCTION;
FUNCTION count_above(x : item) : INTEGER; RETURN (SIZEOF(above(x, []))); END_FUNCTION;
"""
STAND_INS = """
ENTITY note; about : thing; END_ENTITY;
ENTITY thing; n : INTEGER;
WHERE
  by_type : NOT ('THINGS.ODD_THING' IN TYPEOF(SELF));
  by_users : SIZEOF(USEDIN(SELF, 'THINGS.NOTE.ABOUT')) = 0;
  by_any_user : SIZEOF(USEDIN(SELF, '')) = 0;
  by_roles : SIZEOF(ROLESOF(SELF)) = 0;
  by_value : n <> 2;
END_ENTITY;
ENTITY odd_thing SUBTYPE OF (thing); END_ENTITY;
RULE by_identity FOR (thing, note); WHERE
  wr1 : SIZEOF(QUERY(t <* thing | SIZEOF(QUERY(o <* note | [o.about] :=: [t])) > 0)) = 0;
END_RULE;
"""


def set_shortcuts(monkeypatch, are_on):
    for name in ("SIGHTINGS", "SIGHTINGS_OF_LONG"):
        monkeypatch.setattr(likeness, name, 1 if are_on else sys.maxsize)
    monkeypatch.setattr(probing, "PROBED_ABOVE", 0 if are_on else sys.maxsize)
    if not are_on:
        monkeypatch.setattr(machine, "looks_only_at_users", lambda routine, specification: False)


def assert_shortcuts_change_nothing(read, monkeypatch):
    outcomes = []
    for are_on in (True, False):
        set_shortcuts(monkeypatch, are_on)
        report = read().validate(level="mim")
        outcomes.append((report.findings, report.unchecked))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("name", cases("structure"))
def test_a_structural_case(name, tmp_path, monkeypatch):
    case = cases("structure")[name]
    assert_shortcuts_change_nothing(lambda: read_by(tmp_path, case["schema"], case["data"]), monkeypatch)


@needs_shared
@pytest.mark.thorough
@pytest.mark.parametrize("name", ["dm1-id-214.stp", "draw-d3-theorem.stp"])
def test_a_real_file(name, monkeypatch):
    monkeypatch.setenv("STEPGRAPH_SCHEMAS", str(SHARED / "schemas"))
    assert_shortcuts_change_nothing(lambda: stepgraph.read(CORPUS / name), monkeypatch)


def test_a_stand_in_clears_no_instance_that_breaks_a_rule(tmp_path, monkeypatch):
    set_shortcuts(monkeypatch, True)
    data = "#1=THING(1); #2=THING(2); #3=THING(3); #4=ODD_THING(4); #5=NOTE(#3);"
    assert instances_by_rule(read_by(tmp_path, STAND_INS, data).validate(level="mim").findings) == {
        "by_identity.WR1": [3],
        "thing.BY_ANY_USER": [3],
        "thing.BY_ROLES": [3],
        "thing.BY_TYPE": [4],
        "thing.BY_USERS": [3],
        "thing.BY_VALUE": [2],
    }


@pytest.mark.parametrize(
    ("data", "broken"),
    [
        ("#1=ITEM((#2),.T.); #2=ITEM((#3,#4),.T.); #3=ITEM((),.T.); #4=ITEM((),.F.);", [3, 4]),
        # #1 and #3 have the same user. Only #1 is in the cycle, and it is not above itself.
        ("#1=ITEM((#2),.T.); #2=ITEM((#1,#3),.T.); #3=ITEM((),.T.);", [3]),
        ("#3=ITEM((#2),.T.); #2=ITEM((#1,#3),.T.); #1=ITEM((),.T.);", [1]),
    ],
)
def test_instances_with_the_same_user_share_a_result_unless_one_is_in_a_cycle(data, broken, tmp_path):
    report = read_by(tmp_path, WALK, data).validate(level="mim")
    assert (instances_by_rule(report.findings), report.unchecked) == ({"item.WR1": broken}, [])


def validate_function(folder, body):
    schema = f"""ENTITY a; n : INTEGER; WHERE wr1 : f(n); END_ENTITY;
    FUNCTION f(x : INTEGER) : BOOLEAN; {body} RETURN (TRUE); END_FUNCTION;"""
    return read_by(folder, schema, "#1=A(3); #2=A(140);").validate(level="mim")


def test_a_case_may_have_more_labels_than_python_can_nest(tmp_path):
    labels = "".join(f"{n} : RETURN ({n} <> 140);" for n in range(150))
    assert instances_by_rule(validate_function(tmp_path, f"CASE x OF {labels} END_CASE;").findings) == {"a.WR1": [2]}


def test_loops_that_python_cannot_nest_leave_the_rule_unchecked(tmp_path):
    loops = "".join(f"REPEAT i{n} := 1 TO 1;" for n in range(21)) + "RETURN (FALSE);" + "END_REPEAT;" * 21
    [unchecked] = validate_function(tmp_path, loops).unchecked
    assert unchecked.reason == "on #1, its loops or conditions are nested too deeply"
