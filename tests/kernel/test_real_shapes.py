"""The shapes of real files, against the facts in shapes.json and against Open CASCADE's own reader of assemblies."""

import json
from collections import Counter, defaultdict

import pytest
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDF import TDF_ChildIterator, TDF_Label
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_ShapeEnum
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.XCAFDoc import XCAFDoc_DocumentTool, XCAFDoc_ShapeTool

import stepgraph
from support import CORPUS, EXAMPLES, EXPECTED_OF_REAL_FILES, needs_shared

FACTS = json.loads((EXPECTED_OF_REAL_FILES / "shapes.json").read_bytes()) if CORPUS.is_dir() else {}
MILLIMETRES = {"millimetre": 1, "inch": 25.4, "metre": 1000}
SLOW = [needs_shared, pytest.mark.thorough]
ASSEMBLIES = [
    EXAMPLES / "hinge.stp",
    *(pytest.param(CORPUS / name, marks=SLOW) for name, facts in FACTS.items() if "leaves" in facts),
]
# The file gives the centre of mass of its assembly for a centroid.
WRONG_PROPERTIES = {"dm1-id-214.stp": [594]}


def values_in(rows, column):
    return sorted({value for row in rows if row[column] for value in row[column].split(", ")})


def position_of(row):
    """The origin in millimetres, and the matrix."""
    origin = [float(row[axis]) * MILLIMETRES[str(row.unit)] for axis in "xyz"]
    return tuple(round(number, 4) + 0 for number in (*origin, *map(float, row.rotation.split(","))))


@needs_shared
@pytest.mark.thorough
@pytest.mark.parametrize("name", [name for name, facts in FACTS.items() if facts])
def test_every_fact_holds(name):
    facts = FACTS[name]
    model = stepgraph.read(CORPUS / name, measure="volume" in facts)
    bodies = {row.body: row for row in model.query("bodies")}.values()
    solids = [row for row in bodies if str(row.kind) == "solid"]
    found = {
        "length_units": values_in(model.query("parts"), "length_unit"),
        "solids": len(solids),
        "colours": values_in(bodies, "colours"),
    }
    assert {key: found[key] for key in facts if key in found} == {key: facts[key] for key in facts if key in found}
    if "leaves" in facts:
        leaves = [(str(row.name), *position_of(row)[:3]) for row in model.query("occurrences") if row.leaf]
        wanted = [(leaf, *(pytest.approx(value, abs=1e-3) for value in origin)) for leaf, *origin in facts["leaves"]]
        assert len(leaves) == len(wanted)
        assert [leaf for leaf in wanted if leaf not in leaves] == []
    if "volume" in facts:
        assert sum(float(row.volume) for row in solids) == pytest.approx(facts["volume"], rel=1e-3)
        warned = [finding for finding in model.validate().findings if "measure" in finding.rule]
        assert [finding.instance for finding in warned] == WRONG_PROPERTIES.get(name, [])


def children_of(label):
    children = TDF_ChildIterator(label)
    while children.More():
        yield children.Value()
        children.Next()


def parts_of(shape, kind):
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def placed_parts(label, location):
    """Each part below a label of XCAF, with its location in the top assembly."""
    if not XCAFDoc_ShapeTool.IsAssembly_s(label):
        yield XCAFDoc_ShapeTool.GetShape_s(label), location
    for component in filter(XCAFDoc_ShapeTool.IsComponent_s, children_of(label)):
        referred = TDF_Label()
        XCAFDoc_ShapeTool.GetReferredShape_s(component, referred)
        yield from placed_parts(referred, location.Multiplied(XCAFDoc_ShapeTool.GetLocation_s(component)))


def leaves_by_xcaf(path):
    """Each leaf as its position and the number of faces of each of its solids."""
    document = TDocStd_Document(TCollection_ExtendedString("document"))
    reader = STEPCAFControl_Reader()
    reader.ReadFile(str(path))
    assert reader.Transfer(document)
    shapes = children_of(XCAFDoc_DocumentTool.ShapesLabel_s(document.Main()))
    tops = [label for label in shapes if XCAFDoc_ShapeTool.IsFree_s(label) and XCAFDoc_ShapeTool.IsAssembly_s(label)]
    for shape, location in (part for top in tops for part in placed_parts(top, TopLoc_Location())):
        value = location.Transformation().Value
        numbers = [value(row, 4) for row in (1, 2, 3)] + [
            value(row, column) for row in (1, 2, 3) for column in (1, 2, 3)
        ]
        solids = parts_of(shape, TopAbs_ShapeEnum.TopAbs_SOLID)
        faces = sorted(len(list(parts_of(solid, TopAbs_ShapeEnum.TopAbs_FACE))) for solid in solids)
        yield tuple(round(number, 4) + 0 for number in numbers), tuple(faces)


@pytest.mark.parametrize("path", ASSEMBLIES, ids=lambda path: path.name)
def test_occurrences_and_bodies_agree_with_xcaf(path):
    """Several parts may have one id, so a leaf may have the solids of any of those."""
    model = stepgraph.read(path)
    faces_by_body = {row.body: row.faces.value for row in model.query("bodies") if str(row.kind) == "solid"}
    faces_by_id = defaultdict(set)
    for part in model.query("parts"):
        bodies = [body for (body,) in model.query(f"SELECT ?body {{ <{part.view}> sg:has_body ?body }}")]
        faces_by_id[part.id].add(tuple(sorted(faces_by_body[body] for body in bodies if body in faces_by_body)))
    ours = [(position_of(row), faces_by_id[row.id]) for row in model.query("occurrences") if row.leaf]
    theirs = list(leaves_by_xcaf(path))
    assert Counter(position for position, _ in ours) == Counter(position for position, _ in theirs)
    possible = {(position, faces) for position, choices in ours for faces in choices}
    assert [leaf for leaf in theirs if leaf not in possible] == []
