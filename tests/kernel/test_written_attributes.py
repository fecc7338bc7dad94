"""Open CASCADE reads the attributes and the materials that a table has written."""

from OCP.BRepGProp import BRepGProp
from OCP.collections import Sequence_TDF_Label as Labels
from OCP.GProp import GProp_GProps
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDocStd import TDocStd_Document
from OCP.XCAFDoc import XCAFDoc_DocumentTool, XCAFDoc_ShapeTool

import stepgraph
from support import EXAMPLES


def read_by_xcaf(path):
    """The volume of the one part, its attribute SUPPLIER, and the names of the materials."""
    reader, document = STEPCAFControl_Reader(), TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    reader.SetMetaMode(True)
    reader.ReadFile(str(path))
    assert reader.Transfer(document)
    shapes, parts, materials = XCAFDoc_DocumentTool.ShapeTool_s(document.Main()), Labels(), Labels()
    shapes.GetFreeShapes(parts)
    [part] = parts
    volume = GProp_GProps()
    BRepGProp.VolumeProperties_s(XCAFDoc_ShapeTool.GetShape_s(part), volume)
    attributes = shapes.GetNamedProperties(part, True)
    XCAFDoc_DocumentTool.MaterialTool_s(document.Main()).GetMaterialLabels(materials)
    name = TCollection_ExtendedString("SUPPLIER")
    supplier = attributes.GetString(name).ToExtString() if attributes.HasString(name) else ""
    return volume.Mass(), supplier, list(map(name_of, materials))


def name_of(label):
    name = TDataStd_Name()
    label.FindAttribute(TDataStd_Name.GetID_s(), name)
    return name.Get().ToExtString()


def test_an_attribute_and_a_material_come_back(tmp_path):
    (tmp_path / "t.csv").write_text("part,property,value\nL-1,SUPPLIER,Northwind\nL-1,material,42CrMo4\n")
    stepgraph.read(EXAMPLES / "link.stp", tmp_path / "t.csv").export(tmp_path / "out.stp")
    volume, *nothing = read_by_xcaf(EXAMPLES / "link.stp")
    assert nothing == ["", []]
    assert read_by_xcaf(tmp_path / "out.stp") == (volume, "Northwind", ["42CrMo4"])
