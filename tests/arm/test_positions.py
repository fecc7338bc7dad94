"""One position, in each of the ways that exporters write it."""

import pytest

from command_cases import PART
from support import instances_by_rule, read_text, step_text

# The peg is in inches and the arm in millimetres. The arm's axes are neither of length 1 nor at a right angle.
PEG = """
#20=PRODUCT('PEG','Peg',$,(#2));
#21=PRODUCT_DEFINITION_FORMATION_WITH_SPECIFIED_SOURCE('A',$,#20,.BOUGHT.);
#22=PRODUCT_DEFINITION('design',$,#21,#3);
#23=PRODUCT_DEFINITION_SHAPE('',$,#22);
#24=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#4);
#25=DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);
#26=(CONVERSION_BASED_UNIT('IN',#24)LENGTH_UNIT()NAMED_UNIT(#25));
#27=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#26,#5))REPRESENTATION_CONTEXT('peg','3D'));
#30=CARTESIAN_POINT('',(1.,0.,0.));
#31=AXIS2_PLACEMENT_3D('',#30,$,$);
#32=CARTESIAN_POINT('',(100.,0.,5.));
#33=DIRECTION('',(0.,0.,2.));
#34=DIRECTION('',(0.,3.,1.));
#35=AXIS2_PLACEMENT_3D('',#32,#33,#34);
#40=SHAPE_REPRESENTATION('Peg',(#31),#27);
#41=SHAPE_DEFINITION_REPRESENTATION(#23,#40);
#42=SHAPE_REPRESENTATION('Arm',(#35),#6);
#43=SHAPE_DEFINITION_REPRESENTATION(#13,#42);
#50=NEXT_ASSEMBLY_USAGE_OCCURRENCE('1','',$,#12,#22,$);
#51=PRODUCT_DEFINITION_SHAPE('',$,#50);
#52=ITEM_DEFINED_TRANSFORMATION('','',{items});
#53=(REPRESENTATION_RELATIONSHIP('','',{models})
REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#52)SHAPE_REPRESENTATION_RELATIONSHIP());
#54=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#53,#51);
"""
QUARTER_TURN = "0, -1, 0, 1, 0, 0, 0, 0, 1"


def positions(tmp_path, records):
    model = read_text(tmp_path, step_text(PART + records))
    columns = ("x", "y", "z", "unit", "rotation")
    return model, [
        [None if row[name] is None else row[name].toPython() for name in columns] for row in model.query("occurrences")
    ]


@pytest.mark.parametrize("models", ["#40,#42", "#42,#40"])
@pytest.mark.parametrize("items", ["#31,#35", "#35,#31"])
def test_the_models_and_the_axes_may_be_swapped(models, items, tmp_path):
    model, found = positions(tmp_path, PEG.format(models=models, items=items))
    assert found == [[100, -25.4, 5, "millimetre", QUARTER_TURN]]
    assert model.validate().findings == []
    assert [(str(row.length_unit), row.source and str(row.source)) for row in model.query("parts")] == [
        ("millimetre", None),
        ("inch", "bought"),
    ]


def test_axes_that_span_no_plane_give_no_position_and_a_warning(tmp_path):
    model, found = positions(tmp_path, PEG.format(models="#40,#42", items="#31,#35").replace("0.,3.,1.", "0.,0.,1."))
    assert found == [[None] * 5]
    assert instances_by_rule(model.validate().findings) == {"Placement.position": [54]}


def test_usages_get_the_mapped_items_of_their_component(tmp_path):
    records = PEG.partition("#51=")[0].replace("'Arm',(#35)", "'Arm',(#35,#61,#62)")
    records += """#55=NEXT_ASSEMBLY_USAGE_OCCURRENCE('2','',$,#12,#22,$);
        #60=REPRESENTATION_MAP(#31,#40); #61=MAPPED_ITEM('',#60,#35); #62=MAPPED_ITEM('',#60,#64);
        #63=DIRECTION('',(0.,-1.,0.)); #64=CARTESIAN_TRANSFORMATION_OPERATOR_3D('','',$,$,#63,#32,2.,$);"""
    model, found = positions(tmp_path, records)
    assert found == [
        [100, -25.4, 5, "millimetre", QUARTER_TURN],
        [49.2, 0, 5, "millimetre", "2, 0, 0, 0, -2, 0, 0, 0, 2"],
    ]
    assert [row.quantity.value for row in model.query("bom")] == [2]


def test_positions_beyond_the_usages_get_a_warning(tmp_path):
    records = PEG.partition("#51=")[0].replace("'Arm',(#35)", "'Arm',(#35,#61,#62)")
    records += "#60=REPRESENTATION_MAP(#31,#40); #61=MAPPED_ITEM('',#60,#35); #62=MAPPED_ITEM('',#60,#35);"
    model, found = positions(tmp_path, records)
    assert len(found) == 2
    assert instances_by_rule(model.validate().findings) == {"Placement.counted": [50]}
