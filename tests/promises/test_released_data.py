"""The stores and exports that releases have written can still be used. README.md describes them.

Standard error is never judged: it may say that the mapping has changed since a store was loaded.
"""

import csv
import json
import re
import tarfile
from urllib.parse import urlencode

import pyoxigraph as ox
import pytest
from public_interface import output_of, table_of
from released_data import RELEASES, graphs_in

import stepgraph
from servers import ask, served
from support import EXAMPLES

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)

EXPORTS = ["pump.arm.ttl", "pump.arm.jsonld", "pump.mim.ttl", "pump.mim.jsonld"]
WITH_SHARED_TRIPLES = "projects.csv"
"""The answer that changes if the triples which two files share are counted twice."""


@pytest.fixture
def unpacked(release, tmp_path):
    """A folder with a copy of the release's `store` and `inputs`."""
    with tarfile.open(release / "archive.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def released_graphs(release):
    return json.loads((release / "graphs.json").read_bytes())


def assert_released_answers(paths, *arguments):
    """Columns that a query has gained since are left aside."""
    assert paths
    for path in paths:
        with path.open(encoding="utf-8", newline="") as stream:
            released = list(csv.reader(stream))
        width = len(released[0])
        assert [row[:width] for row in table_of(path.stem, *arguments)] == released, path.stem


def answers_of(release):
    return [path for path in sorted(release.glob("answers/*.csv")) if path.name != WITH_SHARED_TRIPLES]


def test_the_store_has_every_graph_and_triple(release, unpacked):
    assert graphs_in(unpacked / "store") == released_graphs(release)


def test_the_store_gives_the_released_answers(release, unpacked):
    assert_released_answers(answers_of(release), "--store", unpacked / "store")


def test_a_triple_that_two_of_its_files_share_counts_once(release, unpacked):
    assert_released_answers([release / "answers" / WITH_SHARED_TRIPLES], "--store", unpacked / "store")


def test_the_store_is_served(release, unpacked):
    query = "SELECT ?g (COUNT(*) AS ?triples) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g"
    graphs = released_graphs(release)
    with served("--store", unpacked / "store") as address:
        rows = ask(f"{address}/sparql?{urlencode({'query': query})}").json()["results"]["bindings"]
        overview = ask(address, accept="text/html")
        statuses = {ask(f"{address}/file?{urlencode({'iri': graph})}", accept="text/html").status for graph in graphs}
    counts = {row["g"]["value"]: int(row["triples"]["value"]) for row in rows}
    assert counts == {graph: content["triples"] for graph, content in graphs.items()}
    assert (overview.status, statuses) == (200, {200})
    for name in ("gearbox.stp", "shaft.stp", "pump.stp", "P1.ttl", "P2.ttl"):
        assert name in overview.data.decode()


def test_a_further_file_joins_the_store(release, unpacked):
    """The store's own inputs are no longer where they were loaded from, so their graphs can only be kept."""
    store = unpacked / "store"
    output_of("load", EXAMPLES / "projects.jsonld", "--store", store)
    graphs, released = graphs_in(store), released_graphs(release)
    assert {graph: graphs.get(graph) for graph in released} == released
    [added] = graphs.keys() - released.keys()
    query = "SELECT ?id {{ {} }} ORDER BY ?id"
    pattern = "[] a arm:Project ; arm:id ?id"
    in_the_file = table_of(query.format(pattern), EXAMPLES / "projects.jsonld")
    assert len(in_the_file) > 1
    assert table_of(query.format(f"GRAPH <{added}> {{ {pattern} }}"), "--store", store) == in_the_file


def test_the_same_inputs_can_be_loaded_again(release, unpacked):
    store = unpacked / "store"
    output_of("load", *sorted((unpacked / "inputs").iterdir()), "--store", store)
    assert graphs_in(store).keys() == released_graphs(release).keys()
    assert_released_answers(answers_of(release), "--store", store)


def test_the_archive_names_only_a_neutral_folder(release, unpacked):
    content = b"\n".join(path.read_bytes() for path in (unpacked / "store").iterdir())
    assert set(re.findall(rb"(/[\w/.-]*?)/inputs/", content)) == {b"/data/archive"}


def named_triples(text, name):
    """The triples of an export that have no blank node."""
    triples = ox.parse(text, ox.RdfFormat.from_extension(name.rpartition(".")[2]))
    return {str(quad.triple) for quad in triples if ox.BlankNode not in map(type, quad.triple)}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_as_it_was_meant(release, name):
    path = release / "exports" / name
    assert stepgraph.read(path).validate().findings == []
    released = named_triples((release / "exports" / "pump.arm.ttl").read_bytes(), "pump.arm.ttl")
    assert released
    assert released - named_triples(output_of("export", path), "today.ttl") == set()


@pytest.mark.parametrize("name", EXPORTS)
def test_the_same_input_still_gives_the_released_triples(release, unpacked, name):
    _, level, suffix = name.split(".")
    stepgraph.read(unpacked / "inputs/pump.stp").export(unpacked / f"today.{suffix}", level=level)
    released = named_triples((release / "exports" / name).read_bytes(), name)
    assert released
    assert released - named_triples((unpacked / f"today.{suffix}").read_bytes(), name) == set()


@pytest.mark.parametrize("name", ["pump.mim.ttl", "pump.mim.jsonld"])
def test_a_mim_export_gives_its_step_file_back(release, unpacked, name):
    written = output_of("export", release / "exports" / name, "--format", "step")
    original = (unpacked / "inputs/pump.stp").read_text("utf-8")
    (unpacked / "written.stp").write_text(written, "utf-8")
    assert re.findall(r"^#\d+=", written, re.MULTILINE) == re.findall(r"^#\d+=", original, re.MULTILINE)
    assert instance_triples(unpacked / "written.stp") == instance_triples(unpacked / "inputs/pump.stp")


def instance_triples(path):
    """The MIM triples of a STEP file, without its own node, which has the name and the checksum."""
    export = output_of("export", path, "--level", "mim", "--base", "urn:pump:")
    return {triple for triple in named_triples(export, "export.ttl") if not triple.startswith("<urn:pump:file>")}
