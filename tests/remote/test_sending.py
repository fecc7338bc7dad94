"""`load --endpoint` on the real servers: what is sent again, what is dropped, and a load that is cut off."""

import shutil

import pyoxigraph as ox
import pytest
import requests

import other_stores
import stepgraph
from stepgraph.remote.connection import Connection
from stepgraph.remote.graph_store import GraphStore
from stepgraph.stores import folder
from support import ARCHIVE, EXAMPLES

LINKS = "SELECT * { GRAPH ?g { ?s ?p ?o } VALUES ?p { sg:resolves_to sg:defined_by } } ORDER BY ?s ?o"
GRAPHS = "SELECT ?g { GRAPH ?g { ?g a sg:Exchange_file } } ORDER BY ?g"


@pytest.fixture
def gearbox(tmp_path, monkeypatch):
    monkeypatch.setenv("STEPGRAPH_LEDGERS", str(tmp_path / "ledgers"))
    return shutil.copytree(EXAMPLES / "gearbox", tmp_path / "gearbox")


def change(path):
    path.write_text(path.read_text().replace("ENDSEC;\nEND-ISO", "/* changed */\nENDSEC;\nEND-ISO"))


def graphs_on(server):
    return [str(row.g) for row in stepgraph.RemoteStore(server.query_url).query(GRAPHS)]


def empty(server):
    with Connection(server.load_url, print) as connection:
        for graph in graphs_on(server):
            GraphStore(connection).drop(graph)


def assert_is_like_a_local_store(server, inputs):
    remote, local = stepgraph.RemoteStore(server.query_url), stepgraph.read(inputs)
    for query in (GRAPHS, LINKS, "bom"):
        assert [row.asdict() for row in remote.query(query)] == [row.asdict() for row in local.query(query)] != []


def test_what_has_arrived_is_not_sent_again_and_only_replace_drops(server, gearbox, run):
    def load(*arguments):
        outcome = run("load", *arguments, "--endpoint", server.load_url)
        assert outcome.status == 0, outcome.err
        return outcome.err.splitlines()[-1]

    shaft = gearbox / "parts/shaft.stp"
    empty(server)
    assert [load(gearbox / "gearbox.stp"), load(shaft), load(gearbox)] == ["1 sent", "1 sent", "0 sent, 2 unchanged"]
    assert_is_like_a_local_store(server, gearbox)

    change(shaft)
    assert (load(shaft), len(graphs_on(server))) == ("1 sent", 3)
    change(shaft)
    assert load(shaft, "--replace") == "1 sent, 2 dropped"
    assert_is_like_a_local_store(server, gearbox)

    empty(server)  # the ledger is no proof
    assert (load(shaft), len(graphs_on(server))) == ("1 sent", 1)
    assert load(gearbox) == "1 sent, 1 unchanged"
    assert_is_like_a_local_store(server, gearbox)

    shutil.copy(shaft, gearbox / "twin.stp")
    assert load(gearbox) == "0 sent, 3 unchanged"
    change(shaft)
    assert load(gearbox, "--replace") == "1 sent, 2 unchanged"  # the twin still has the old graph
    assert_is_like_a_local_store(server, gearbox)


def test_no_link_is_left_into_a_dropped_graph_and_a_lost_one_comes_back(server, gearbox, monkeypatch, tmp_path):
    store, shaft = stepgraph.RemoteStore(server.load_url), gearbox / "parts/shaft.stp"
    empty(server)
    store.load(gearbox)
    with monkeypatch.context() as elsewhere:
        elsewhere.setenv("STEPGRAPH_LEDGERS", str(tmp_path / "another machine"))
        store.load(gearbox / "gearbox.stp")
    assert store.load(gearbox).sent == []
    assert_is_like_a_local_store(server, gearbox)

    change(gearbox / "gearbox.stp")
    store.load(gearbox)
    change(shaft)
    [dropped] = store.load(shaft, replace=True).dropped
    targets = [str(row.o) for row in stepgraph.RemoteStore(server.query_url).query(LINKS)]
    assert (len(targets), [iri for iri in targets if iri.startswith(dropped.removesuffix("file"))]) == (2, [])


@pytest.fixture(scope="module")
def oxigraph():
    with other_stores.oxigraph() as server:
        yield server


@pytest.mark.parametrize("arrived", range(4))
def test_a_load_that_is_cut_off_goes_on(arrived, oxigraph, gearbox, mock, run):
    """Its requests are a new graph, the assembly with its new links, the drop, and nothing more."""
    writes = []

    def relay(request):
        if request.method != "GET":
            if len(writes) == limit:
                return None
            writes.append((request.method, request.path))
        url = oxigraph.load_url + request.path.removeprefix("/")
        response = requests.request(request.method, url, data=request.body, headers=request.headers)
        return response.status_code, {}, response.content

    def load(*options):
        return run("load", gearbox, "--endpoint", mock.url, *options).status

    empty(oxigraph)
    mock.answer, limit = relay, None
    assert load() == 0
    change(gearbox / "parts/shaft.stp")
    writes.clear()
    limit = arrived
    assert load("--replace") == (0 if arrived == 3 else 2)
    assert len(graphs_on(oxigraph)) >= 2  # nothing goes before its successor has arrived
    limit = None
    assert load("--replace") == 0
    assert [method for method, _ in writes] == ["PUT", "PUT", "DELETE"]
    assert_is_like_a_local_store(oxigraph, gearbox)


def test_a_real_server_gets_what_a_store_gets(oxigraph, tmp_path):
    empty(oxigraph)
    assert len(stepgraph.RemoteStore(oxigraph.load_url).load(*ARCHIVE).sent) == 6
    sent = requests.get(oxigraph.load_url, headers={"Accept": "application/n-quads"}).content
    stepgraph.Store(tmp_path).load(*ARCHIVE)
    with folder.reading(tmp_path) as graphs:
        datasets = ox.Dataset(ox.parse(sent, ox.RdfFormat.N_QUADS)), ox.Dataset(graphs)
    for dataset in datasets:
        dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    assert datasets[0] == datasets[1]


def test_replace_needs_the_ledger(gearbox, mock, run, monkeypatch):
    monkeypatch.setenv("STEPGRAPH_LEDGERS", str(gearbox / "gearbox.stp"))
    mock.answer = lambda request: (204, {}, b"")
    outcomes = [run("load", gearbox, "--endpoint", mock.url, *flag) for flag in ([], ["--replace"])]
    assert [(outcome.status, "cannot be kept" in outcome.err) for outcome in outcomes] == [(0, True), (2, True)]
