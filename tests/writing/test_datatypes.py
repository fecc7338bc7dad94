"""Whichever of XSD's datatypes a number has in a graph, it is written to STEP as a number."""

import pyoxigraph as ox
import pytest

from stepgraph.errors import WritingError
from stepgraph.rdf.namespaces import XSD
from stepgraph.writing.triples import TYPE, normalize
from support import exported, read_text, turtle_text

DATATYPES = ["short", "byte", "unsignedInt", "positiveInteger", "decimal", "float"]


def step_of_point(folder, coordinate):
    graph = f""":i1 a mim:cartesian_point ; mim:representation_item.name "" ;
        mim:cartesian_point.coordinates ({coordinate}) ."""
    return exported(read_text(folder, turtle_text(graph)), "step")


@pytest.mark.parametrize("datatype", DATATYPES)
def test_a_number_in_a_mim_graph_is_written_as_one(datatype, tmp_path):
    assert "#1=CARTESIAN_POINT('',(7.));" in step_of_point(tmp_path, f'"7"^^xsd:{datatype}')


@pytest.mark.parametrize("datatype", DATATYPES)
def test_a_number_in_facts_equals_the_same_integer(datatype):
    literal = ox.Literal("7", datatype=ox.NamedNode(XSD[datatype]))
    assert normalize((TYPE, TYPE, literal)) == (TYPE, TYPE, ox.Literal(7))


@pytest.mark.parametrize("literal", ['"7"^^<urn:point>', '"7.5"^^xsd:short', '"NaN"^^xsd:double'])
def test_any_other_literal_is_refused(literal, tmp_path):
    with pytest.raises(WritingError, match="STEP has no value like"):
        step_of_point(tmp_path, literal)
