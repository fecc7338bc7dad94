"""Records that are common enough for a stencil come out as they would without one."""

import pytest
import rdflib

from stepgraph.mim.likeness import SIGHTINGS
from support import BASE, MIM, read_back, read_text, step_text


@pytest.mark.parametrize("export_list", ["", "/#{inner}/"])
def test_the_owner_of_a_scope_keeps_its_number(export_list, tmp_path):
    scope = "#{owner}=&SCOPE #{inner}=CARTESIAN_POINT('',(0.));ENDSCOPE " + export_list + "VERTEX_POINT('v',#{inner});"
    owners = range(10, 10 + 4 * SIGHTINGS, 2)
    model = read_text(tmp_path, step_text("\n".join(scope.format(owner=owner, inner=owner + 1) for owner in owners)))
    vertices = read_back(model, level="mim").subjects(rdflib.RDF.type, MIM.vertex_point)
    assert set(map(str, vertices)) == {f"{BASE}i{owner}" for owner in owners}
