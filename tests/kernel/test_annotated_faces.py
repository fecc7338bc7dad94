"""The faces of tolerances, against those that Open CASCADE's XCAF reader finds."""

import re
from collections import Counter

import pytest
from OCP.collections import Sequence_TDF_Label as Labels
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDocStd import TDocStd_Document
from OCP.XCAFDoc import XCAFDoc_DimTolTool, XCAFDoc_DocumentTool, XCAFDoc_ShapeTool

import stepgraph
from support import CORPUS, EXAMPLES, needs_shared

NIST = ["ctc01-242e1", "ctc03-242e2", "ctc05-242e1", "ftc06-242e1", "ftc08-242e1", "ftc11-242e1"]


def faces_by_xcaf(path):
    """For each tolerance, the records of its faces."""
    reader, document = STEPCAFControl_Reader(), TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    reader.ReadFile(str(path))
    assert reader.Transfer(document)
    transfer, records = reader.Reader().WS().TransferReader(), reader.Reader().StepModel()
    ranks = {records.Value(rank): rank for rank in range(1, records.NbEntities() + 1)}
    numbers = re.findall(r"^#(\d+) *=", path.read_text("latin-1"), re.MULTILINE)  # in the order of the ranks
    assert len(numbers) == len(ranks)
    tolerances = Labels()
    XCAFDoc_DocumentTool.DimTolTool_s(document.Main()).GetGeomToleranceLabels(tolerances)
    for tolerance in tolerances:
        first, second = Labels(), Labels()
        XCAFDoc_DimTolTool.GetRefShapeLabel_s(tolerance, first, second)
        shapes = (XCAFDoc_ShapeTool.GetShape_s(label) for label in (*first, *second))
        entities = (transfer.EntityFromShapeResult(shape, 1) for shape in shapes)
        yield frozenset(int(numbers[ranks[entity] - 1]) for entity in entities if entity is not None)


@pytest.mark.parametrize(
    "path",
    [
        EXAMPLES / "link.stp",
        *(pytest.param(CORPUS / f"nist-{name}.stp", marks=[needs_shared, pytest.mark.thorough]) for name in NIST),
    ],
    ids=lambda path: path.stem,
)
def test_a_tolerance_has_the_faces_that_open_cascade_finds(path):
    rows = stepgraph.read(path).query("tolerances")
    ours = Counter(frozenset(int(record[1:]) for record in row.faces.split(", ")) for row in rows if row.faces)
    theirs = Counter(filter(None, faces_by_xcaf(path)))
    assert theirs
    assert theirs - ours == {}, ours - theirs
