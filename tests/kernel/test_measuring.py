"""--measure, on the real kernel. Only its faults are mocked."""

import math
import re
import sys

import pytest

import stepgraph
from stepgraph import kernel
from support import EXAMPLES, SG, instances_by_rule, read_text

HINGE = (EXAMPLES / "hinge.stp").read_text()
LINK_VOLUME, PIN_VOLUME = (80 * 20 - math.pi * 16) * 5e-9, math.pi * 16 * 16e-9
LINK, PIN = (int(number) for number in re.findall(r"#(\d+)=MANIFOLD_SOLID_BREP", HINGE))
PIN_SHAPE = re.findall(r"#(\d+)=PRODUCT_DEFINITION_SHAPE\('',''", HINGE)[-1]

# The real kernel, but for the first body.
FAULTY_KERNEL = """
import os, sys, time
from stepgraph.kernel import worker
answer = worker.Bodies.answer
worker.Bodies.answer = lambda self, request: {fault} if request["body"] == {body} else answer(self, request)
worker.main(sys.argv[1])
"""


def parts_of(model):
    return {str(row.id): row for row in model.query("parts")}


def numbers(row, *names):
    return [None if row[name] is None else float(row[name]) for name in names]


@pytest.fixture(scope="module")
def hinge():
    return stepgraph.read(EXAMPLES / "hinge.stp", measure=True)


def test_a_part_has_the_values_of_its_formulas(hinge):
    pin = parts_of(hinge)["PIN"]
    assert numbers(pin, "volume", "area", "mass") == pytest.approx(
        [PIN_VOLUME, (2 * 16 + 8 * 16) * math.pi * 1e-6, 8500 * PIN_VOLUME]
    )
    assert numbers(pin, "size_x", "size_z", "centre_x", "centre_z") == [0.008, 0.016, 0, 0.008]


def test_an_assembly_has_the_sum_and_a_tight_box(hinge):
    whole = parts_of(hinge)["HINGE"]
    sine, cosine = math.sin(math.radians(60)), 0.5
    assert numbers(whole, "volume", "mass") == pytest.approx(
        [2 * LINK_VOLUME + PIN_VOLUME, 2 * 2700 * LINK_VOLUME + 8500 * PIN_VOLUME]
    )
    assert numbers(whole, "size_x", "size_y") == pytest.approx(
        [0.07 + 0.01 * (sine + cosine), 0.07 * sine + 0.01 * cosine + 0.01 * (sine + cosine)]
    )
    link_moment = 80 * 20 * 5e-9 * 0.03
    assert float(whole.centre_y) == pytest.approx(link_moment * sine / float(whole.volume))


def test_values_are_marked_as_computed_and_survive_an_export(hinge, tmp_path):
    query = (
        "ASK { [] sg:measured_value [ qudt:unit unit:M3 ; prov:wasGeneratedBy [ a prov:Activity ; prov:used [] ] ] }"
    )
    assert hinge.query(query).askAnswer
    assert hinge.validate().findings == []
    hinge.export(tmp_path / "hinge.jsonld")
    assert list(stepgraph.read(tmp_path / "hinge.jsonld").query("bodies")) == list(hinge.query("bodies"))
    assert (None, SG.measured_value, None) not in stepgraph.read(EXAMPLES / "hinge.stp").graph()


@pytest.mark.parametrize(("factor", "is_wrong"), [(1.009, False), (1.011, True)])
def test_a_validation_property_is_checked(factor, is_wrong, tmp_path):
    records = f"""#9001=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.));
        #9002=DERIVED_UNIT_ELEMENT(#9001,3.); #9003=DERIVED_UNIT((#9002)); #9004=REPRESENTATION_CONTEXT('','');
        #9005=MEASURE_REPRESENTATION_ITEM('volume measure',VOLUME_MEASURE({PIN_VOLUME * 1e6 * factor}),#9003);
        #9006=REPRESENTATION('volume',(#9005),#9004); #9008=PROPERTY_DEFINITION_REPRESENTATION(#9007,#9006);
        #9007=PROPERTY_DEFINITION('geometric validation property','',#{PIN_SHAPE});"""
    model = read_text(tmp_path, HINGE.replace("DATA;", f"DATA;{records}"), measure=True)
    assert instances_by_rule(model.validate().findings) == ({"Assigned_property.measured": [9007]} if is_wrong else {})


def assert_only_the_link_is_lost(model, rule, cause):
    parts = parts_of(model)
    assert [name for name, row in parts.items() if row.volume is not None] == ["PIN"]
    [finding] = model.findings
    assert (finding.rule, finding.instance) == (rule, LINK)
    assert cause in finding.message


def test_an_open_shell_costs_one_body(tmp_path):
    without_a_face = re.sub(r"(CLOSED_SHELL\('',\()#\d+,", r"\1", HINGE, count=1)
    assert_only_the_link_is_lost(read_text(tmp_path, without_a_face, measure=True), "measure.open-shell", "enclose")


@pytest.mark.parametrize(("fault", "cause"), [("os.abort()", "crashed"), ("time.sleep(600)", "took more than 2 s")])
def test_a_fault_of_the_kernel_costs_one_body(fault, cause, monkeypatch, tmp_path):
    monkeypatch.setattr(kernel, "COMMAND", [sys.executable, "-c", FAULTY_KERNEL.format(fault=fault, body=LINK)])
    monkeypatch.setattr(kernel, "SECONDS_FOR_A_BODY", 2)
    monkeypatch.setattr(kernel, "SECONDS_FOR_A_MEGABYTE", 10_000)
    assert_only_the_link_is_lost(read_text(tmp_path, HINGE, measure=True), "measure.failed", cause)


def test_without_the_kernel_the_flag_says_what_to_install(run, monkeypatch):
    monkeypatch.setattr(kernel, "is_installed", lambda: False)
    outcome = run("query", "parts", EXAMPLES / "hinge.stp", "--measure")
    assert outcome.status == 2
    assert "stepgraph[measure]" in outcome.err


def test_a_store_measures_again_when_it_is_asked_to(tmp_path):
    store = stepgraph.Store(tmp_path / "store")
    store.load(EXAMPLES / "hinge.stp")
    assert {row.volume for row in store.query("parts")} == {None}
    assert store.load(EXAMPLES / "hinge.stp", measure=True).loaded
    assert None not in {row.volume for row in store.query("parts")}


def test_a_part_whose_body_is_missing_leaves_its_assembly_without_a_sum(tmp_path):
    without_the_pin = HINGE.replace(f",#{PIN})", ")", 1)
    parts = parts_of(read_text(tmp_path, without_the_pin, measure=True))
    assert [name for name, row in parts.items() if row.volume is not None] == ["LINK"]


def test_the_density_of_an_assembly_does_not_replace_that_of_a_part(tmp_path):
    whole = re.search(r"#(\d+)=PRODUCT_DEFINITION\(", HINGE)[1]
    moved = HINGE.replace("'material property','density',#248", f"'material property','density',#{whole}")
    parts = parts_of(read_text(tmp_path, moved, measure=True))
    assert [name for name, row in parts.items() if row.mass is not None] == ["LINK"]
    assert float(parts["HINGE"].density) == 8500


def test_the_colour_of_one_occurrence_is_not_the_parts(tmp_path):
    placement = re.search(r"#(\d+)=PRODUCT_DEFINITION_SHAPE\('Placement'", HINGE)[1]
    records = f"""#9001=SHAPE_DEFINITION_REPRESENTATION(#{placement},#9002); #9002=SHAPE_REPRESENTATION('',(#11),#230);
        #9003=OVER_RIDING_STYLED_ITEM('',(#9004),#{LINK},#346); #9004=PRESENTATION_STYLE_BY_CONTEXT((#357),#9002);"""
    parts = parts_of(read_text(tmp_path, HINGE.replace("DATA;", f"DATA;{records}")))
    assert str(parts["LINK"].colours) == "#3366cc"


def test_a_volume_that_cannot_be_checked_is_no_pass(tmp_path):
    records = f"""#9001=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT($,.METRE.)); #9002=DERIVED_UNIT_ELEMENT(#9001,3.);
        #9003=DERIVED_UNIT((#9002)); #9005=MEASURE_REPRESENTATION_ITEM('volume measure',VOLUME_MEASURE(1.),#9003);
        #9006=REPRESENTATION('volume',(#9005),#230); #9008=PROPERTY_DEFINITION_REPRESENTATION(#9007,#9006);
        #9007=PROPERTY_DEFINITION('geometric validation property','',#{PIN_SHAPE});"""
    text = HINGE.replace(f",#{PIN})", ")", 1).replace("DATA;", f"DATA;{records}")
    findings = read_text(tmp_path, text, measure=True).validate().findings
    assert instances_by_rule(findings) == {"Assigned_property.unmeasured": [9007]}
