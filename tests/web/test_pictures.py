"""The pictures of parts and assemblies."""

from urllib.parse import quote
from xml.etree import ElementTree

import pytest

import stepgraph
from servers import ask, served
from stepgraph import kernel
from stepgraph.space import IDENTITY, Z
from stepgraph.web import painting
from stepgraph.web.body_figures import BodyFigures, Patch
from stepgraph.web.knowledge import Knowledge
from stepgraph.web.projection import View
from support import EXAMPLES, source_of

HINGE = EXAMPLES / "hinge.stp"


def square(colour, side, height):
    points = [(x * side, y * side, height) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    return IDENTITY, Patch(colour, points, [[0, 1, 2], [0, 2, 3]], [[0, 1, 2, 3, 0]])


def strongest_components(layers):
    """For each layer that has a path, which of red, green and blue is the strongest."""
    components = (bytes.fromhex(layer.colour[1:]) for layer in layers if layer.path)
    return {"rgb"[values.index(max(values))] for values in components}


@pytest.mark.parametrize(("height", "seen"), [(1, {"r", "b"}), (-1, {"r"})])
def test_a_surface_hides_what_is_behind_it(height, seen):
    painted = painting.paint([square("#0000ff", 1, height), square("#ff0000", 2, 0)], View(Z))
    assert strongest_components(painted.surfaces) == strongest_components(painted.edges) == seen


@pytest.mark.parametrize("has_kernel", [True, False])
def test_a_body_has_its_edges_and_its_colour_and_with_the_kernel_its_triangles(has_kernel, monkeypatch):
    monkeypatch.setattr(kernel, "is_installed", lambda: has_kernel)
    source = source_of(HINGE)
    bodies = [
        row[0] for row in source.store().query("SELECT ?body { ?body <https://w3id.org/stepgraph/core#face_count> 3 }")
    ]
    figures = BodyFigures(source, source.instances, Knowledge(source.modules).query("item-colours").text)
    [patches] = figures.of(bodies).values()
    assert {patch.colour for patch in patches} == {"#ffcc33"}
    assert any(patch.triangles for patch in patches) == has_kernel
    on_edges = [patch.points[index] for patch in patches for line in patch.lines for index in line]
    assert {round(z, 9) for _, _, z in on_edges} == {0, 0.016}
    assert {round((x * x + y * y) ** 0.5, 9) for x, y, _ in on_edges} == {0.004}


def test_the_page_of_an_assembly_has_its_picture_and_its_occurrences():
    views = {str(row.id): quote(row.view) for row in stepgraph.read(HINGE).query("parts")}
    with served(HINGE) as server:
        page = ask(f"{server}/object?iri={views['HINGE']}").data.decode()
        picture = ask(f"{server}/picture?iri={views['HINGE']}&view=top")
        assert ask(f"{server}/picture?iri=urn:nothing").status == 404
        assert "Brass" in ask(f"{server}/object?iri={views['PIN']}").data.decode()
    assert "/picture?iri=" in page
    assert "LINK[upper]" in page
    assert picture.headers["content-type"].startswith("image/svg+xml")
    fills = [path.get("fill") for path in ElementTree.fromstring(picture.data).findall(".//{*}path[@fill]")]
    assert strongest_components(painting.Layer(fill, "drawn") for fill in fills) == {"r", "b"}
