"""The link of the examples, and what a change to it gives."""

import pytest

import stepgraph
from support import EXAMPLES, instances_by_rule, read_text

LINK = (EXAMPLES / "link.stp").read_text()
UPPER_FRAME = "⌖ | ⌀0.2 Ⓜ Ⓟ 6 | A | B"


def changed(tmp_path, old, new):
    assert old in LINK
    return read_text(tmp_path, LINK.replace(old, new))


def texts(model, query):
    return [str(row.text) for row in model.query(query)]


def test_one_query_finds_the_holes_with_a_tight_position(tmp_path):
    query = """SELECT ?radius ?faces {
        ?tolerance a arm:Position_tolerance ; arm:tolerance_value/sg:si_value ?width ; sg:geometry ?face .
        ?face sg:surface_kind "cylinder" ; sg:concave true ; sg:si_radius ?radius ; sg:in_body/sg:face_count ?faces .
        FILTER(?width < 0.0001) }"""
    assert [(row.radius.value, row.faces.value) for row in read_text(tmp_path, LINK).query(query)] == [(0.004, 7)]


def test_a_qualifier_that_is_not_read_is_marked(tmp_path):
    model = changed(tmp_path, "#354=", "#500=ZONE_OF_A_LATER_EDITION(#355); #354=")
    assert texts(model, "tolerances")[0].startswith(f"{UPPER_FRAME} ⚠ not read: #500")
    assert instances_by_rule(model.validate().findings)["object.unread_qualifier"] == [351]


@pytest.mark.parametrize(
    ("old", "new", "findings"),
    [
        ("TOLERANCE_VALUE(#346,#347)", "TOLERANCE_VALUE(#347,#346)", {"Plus_minus_bounds.WR1": [348]}),
        ("#341=GEOMETRIC_ITEM_SPECIFIC_USAGE('',$,#340,#40,#213);", "", {"Geometric_tolerance.geometry": [351, 352]}),
        ("(#404,#408)", "(#404)", {"Draughting_model_item_association.item_in_model": [432]}),
        (
            "#344=SHAPE_DIMENSION_REPRESENTATION('',(#343)",
            """#500=MEASURE_REPRESENTATION_ITEM('lower limit',LENGTH_MEASURE(8.1),#231);
            #501=MEASURE_REPRESENTATION_ITEM('upper limit',LENGTH_MEASURE(7.9),#231);
            #344=SHAPE_DIMENSION_REPRESENTATION('',(#500,#501)""",
            {"Tolerance_range.WR1": [344]},
        ),
    ],
)
def test_a_fault_breaks_its_rule(old, new, findings, tmp_path):
    assert instances_by_rule(changed(tmp_path, old, new).validate().findings) == findings


def test_groups_that_hold_each_other_still_give_their_faces(tmp_path):
    records = """#500=COMPOSITE_SHAPE_ASPECT('',$,#7,.T.); #501=SHAPE_ASPECT_RELATIONSHIP('',$,#360,#500);
        #502=SHAPE_ASPECT_RELATIONSHIP('',$,#500,#360); #503=SHAPE_ASPECT_RELATIONSHIP('',$,#500,#300); #354="""
    assert str(list(changed(tmp_path, "#354=", records).query("tolerances"))[-1].faces) == "#43, #83, #149, #173, #201"


@pytest.mark.parametrize("query", ["tolerances", "dimensions", "datums", "views", "annotations"])
@pytest.mark.parametrize("level", ["arm", "mim"])
def test_an_export_answers_as_its_file_does(query, level, tmp_path):
    model = read_text(tmp_path, LINK)
    model.export(tmp_path / "link.ttl", level=level)
    assert list(stepgraph.read(tmp_path / "link.ttl").query(query)) == list(model.query(query))


INCH = """#490=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#231); #491=DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);
#492=(CONVERSION_BASED_UNIT('INCH',#490)LENGTH_UNIT()NAMED_UNIT(#491));"""
ITEMS = "#344=SHAPE_DIMENSION_REPRESENTATION('',(#343)"
SECOND_DATUM = "#331=DATUM_REFERENCE_COMPARTMENT('',$,#7,.F.,#314,$);"


def with_items(records, items="#343,#500"):
    return ITEMS, records + ITEMS.replace("#343", items)


@pytest.mark.parametrize(
    ("change", "query", "column", "expected"),
    [
        (
            with_items("""#500=COMPOUND_REPRESENTATION_ITEM('',(#501));
                #501=DESCRIPTIVE_REPRESENTATION_ITEM('','statistical');"""),
            "dimensions", "text", "⌀8 ±0.05 ⟨ST⟩",
        ),
        (
            with_items("#500=MEASURE_REPRESENTATION_ITEM('depth',LENGTH_MEASURE(20.),#231);"),
            "dimensions", "text", "⌀8 ±0.05 ⚠ not read: #500 (depth)",
        ),
        (
            with_items(
                INCH + """#500=VALUE_RANGE('',SET_REPRESENTATION_ITEM((#501,#502)));
                #501=MEASURE_REPRESENTATION_ITEM('',LENGTH_MEASURE(0.32),#492);
                #502=MEASURE_REPRESENTATION_ITEM('',LENGTH_MEASURE(7.9),#231);"""
            ),
            "dimensions", "text", "⌀7.9 - 8.128 ±0.05",
        ),
        (
            (SECOND_DATUM, INCH + """#500=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.5),#492);
                #501=DATUM_REFERENCE_MODIFIER_WITH_VALUE(.PROJECTED.,#500);
                #331=DATUM_REFERENCE_COMPARTMENT('',$,#7,.F.,#314,(#501,SIMPLE_DATUM_REFERENCE_MODIFIER(.POINT.)));"""),
            "tolerances", "text", f"{UPPER_FRAME} Ⓟ 0.5 inch [PT]",
        ),
        (
            (SECOND_DATUM, """#500=DATUM_REFERENCE_ELEMENT('',$,#7,.F.,#302,$);
                #501=DATUM_REFERENCE_ELEMENT('',$,#7,.F.,#314,$);
                #502=DATUM_REFERENCE_ELEMENT('',$,#7,.F.,COMMON_DATUM_LIST((#500,#501)),$);
                #331=DATUM_REFERENCE_COMPARTMENT('',$,#7,.F.,COMMON_DATUM_LIST((#502,#501)),$);"""),
            "tolerances", "text", UPPER_FRAME.removesuffix("B") + "(A-B)-B",
        ),
        (
            ("(#317,#319),#230);", "(#317,#319,#500),#230); #500=DIRECTION('movable direction',(0.,1.,0.));"),
            "datums", "kind", "circle, movable along 0, 1, 0",
        ),
    ],
)  # fmt: skip
def test_a_qualifier_is_shown(change, query, column, expected, tmp_path):
    assert expected in [str(row[column]) for row in changed(tmp_path, *change).query(query)]
