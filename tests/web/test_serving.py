"""The SPARQL endpoint, its limits, and what the server gives to programs."""

import io
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import pyoxigraph as ox
import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from SPARQLWrapper import JSON, POST, SPARQLWrapper

from servers import ask, served
from stepgraph.arm.modules import with_folders
from stepgraph.cli.serve import ANNOUNCED_EARLY_ABOVE
from stepgraph.web.refusal import RefusalError
from stepgraph.web.runner import Job, Limits, Runner, StoreAddress
from support import ARM, BASE, EXAMPLES, MIM, step_text, wait_for

NAMES = "SELECT ?name { [] a arm:Project ; arm:name ?name } ORDER BY ?name"
RUNAWAY = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p }"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.fixture(scope="module")
def server():
    with served(EXAMPLES / "pump.stp", "--base", BASE, "--timeout", "3", "--max-rows", "2000") as address:
        yield address


@pytest.mark.parametrize(
    "request_",
    [
        {"fields": {"query": NAMES}},
        {"method": "POST", "body": urlencode({"query": NAMES}), "headers": FORM},
        {"method": "POST", "body": NAMES, "headers": {"Content-Type": "application/sparql-query; charset=utf-8"}},
    ],
    ids=["GET", "form", "direct"],
)
@pytest.mark.parametrize(
    ("accept", "format"),
    [
        ("*/*", "json"),
        ("application/sparql-results+xml", "xml"),
        ("text/csv", "csv"),
        ("text/tab-separated-values", "tsv"),
    ],
)
def test_results(request_, accept, format, server):
    response = ask(f"{server}/sparql", accept=accept, **request_)
    result = rdflib.query.Result.parse(io.BytesIO(response.data), format)
    assert [str(row.name) for row in result] == ["New impeller", "Quiet pump"]


@pytest.mark.parametrize(
    "accept", ["text/turtle", "application/ld+json", "application/n-triples", "application/rdf+xml"]
)
@pytest.mark.parametrize(
    ("path", "fields", "triple"),
    [
        ("/sparql", {"query": f"DESCRIBE <{BASE}i10>"}, (ARM.name, rdflib.Literal("Impeller"))),
        ("/object", {"iri": f"{BASE}i10"}, (ARM.name, rdflib.Literal("Impeller"))),
        ("/object", {"iri": f"{BASE}i402"}, (rdflib.RDF.type, MIM.cartesian_point)),
        ("/sparql", {}, (rdflib.RDF.type, rdflib.URIRef("http://www.w3.org/ns/sparql-service-description#Service"))),
    ],
)
def test_graphs(accept, path, fields, triple, server):
    response = ask(server + path, accept=accept, fields=fields)
    assert response.headers["Content-Type"].startswith(accept)
    assert (None, *triple) in rdflib.Graph().parse(data=response.data, format=accept)


def test_clients_work_unchanged(server, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    graph = rdflib.Graph(SPARQLStore(f"{server}/sparql"))
    assert graph.value(rdflib.URIRef(BASE + "i10"), ARM.id) == rdflib.Literal("IMP-40")
    wrapper = SPARQLWrapper(f"{server}/sparql", returnFormat=JSON)
    wrapper.setMethod(POST)
    wrapper.setQuery("ASK { [] a arm:Project }")
    assert wrapper.queryAndConvert()["boolean"] is True


@pytest.mark.parametrize(("graph", "answer"), [(BASE + "file", True), ("urn:other", False)])
def test_the_dataset_of_a_request(graph, answer, server):
    for key, pattern in (("default-graph-uri", "?s ?p ?o"), ("named-graph-uri", "GRAPH ?g { ?s ?p ?o }")):
        assert ask(f"{server}/sparql", fields={"query": f"ASK {{ {pattern} }}", key: graph}).json()["boolean"] is answer


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ({"fields": {"query": "SELECT ?a {\n ?a }"}}, 400, "query:2:"),
        ({"fields": [("query", NAMES)] * 2}, 400, "one query"),
        ({"fields": {"query": "ASK { SERVICE <{server}/sparql> { ?s ?p ?o } }"}}, 400, "SERVICE is refused"),
        ({"fields": {"query": "LOAD <{server}/sparql>"}}, 400, "updates are refused"),
        ({"method": "POST", "body": "update=CLEAR+ALL", "headers": FORM}, 403, "only reads"),
        (
            {"method": "POST", "body": "CLEAR ALL", "headers": {"Content-Type": "application/sparql-update"}},
            403,
            "only reads",
        ),
        ({"method": "POST", "body": "query=%FF", "headers": FORM}, 400, "UTF-8"),
        ({"method": "POST", "body": NAMES, "headers": {"Content-Type": "text/plain"}}, 415, "application/sparql-query"),
        ({"method": "PUT"}, 405, "Not Allowed"),
        ({"fields": {"query": NAMES}, "accept": "image/png"}, 406, "text/csv"),
        ({"method": "POST", "body": "query=" + "+" * 100_001, "headers": FORM}, 413, "100,000 bytes"),
        ({"fields": {"query": "SELECT * { ?a ?b ?c . ?d ?e ?f }"}}, 422, "2,000 rows"),
        (
            {"method": "POST", "body": "query=ASK" + "{" * 49_000 + "}" * 49_000, "headers": FORM},
            422,
            "nested too deeply",
        ),
        ({"fields": {"query": NAMES}, "headers": {"Host": "other.example"}}, 400, "--allow-host"),
    ],
)
def test_refusals(options, status, message, server):
    if isinstance(fields := options.get("fields"), dict):
        options = options | {"fields": {"query": fields["query"].replace("{server}", server)}}
    response = ask(f"{server}/sparql", **options)
    assert (response.status, response.headers["X-Content-Type-Options"]) == (status, "nosniff")
    assert message in response.data.decode()


def test_a_runaway_query_is_stopped_and_others_are_answered(server):
    with ThreadPoolExecutor() as threads:
        runaway = threads.submit(ask, f"{server}/sparql", fields={"query": RUNAWAY})
        assert ask(server).status == ask(f"{server}/sparql", fields={"query": NAMES}).status == 200
        assert (runaway.result().status, b"time limit" in runaway.result().data) == (503, True)
    assert ask(f"{server}/sparql", fields={"query": NAMES}).status == 200


def test_a_store_is_served_with_and_without_its_files(run, tmp_path):
    for name in ("pump.stp", "pump-faulty.stp"):
        shutil.copy(EXAMPLES / name, tmp_path)
    run("load", tmp_path, "--store", tmp_path / "store")
    (tmp_path / "pump.stp").unlink()
    with served("--store", tmp_path / "store") as server:
        wait_for(lambda: "being checked" not in ask(server).data.decode())
        overview = ask(server).data.decode()
        assert "badge violation" in overview
        assert overview.count("badge conforms") == 1
        answer = ask(f"{server}/sparql", fields={"query": 'SELECT ?part { ?part arm:id "IMP-40" }'}).json()
        iris = [row["part"]["value"] for row in answer["results"]["bindings"]]
        pages = [ask(f"{server}/object", fields={"iri": iri}).data.decode() for iri in iris]
        assert sorted(("=PRODUCT(" in page, "has moved" in page) for page in pages) == [(False, True), (True, False)]


def test_a_port_that_is_taken(run, server):
    outcome = run("serve", EXAMPLES / "pump.stp", "--port", server.rpartition(":")[2])
    assert (outcome.status, "cannot listen" in outcome.err) == (2, True)


def test_a_bug_in_a_worker_is_named_or_raised(monkeypatch, tmp_path):
    ox.Store(tmp_path).flush()
    runner = Runner(StoreAddress(tmp_path, is_merged=True, modules=with_folders()), Limits(seconds=60, rows=10))
    malformed_job = Job("ASK {}", parameters=None)
    with pytest.raises(AttributeError):
        runner.answer(malformed_job)
    monkeypatch.delenv("STEPGRAPH_DEBUG")
    with pytest.raises(RefusalError, match="stepgraph failed on this query: AttributeError") as refusal:
        runner.answer(malformed_job)
    assert refusal.value.status == 500
    assert runner.answer(Job("ASK {}")) is True


def test_the_address_of_a_large_input_is_told_before_it_is_loaded(tmp_path):
    """The pipe holds the loading up, until the test fills it."""
    large, pipe = tmp_path / "large.stp", tmp_path / "pipe.stp"
    large.write_text(step_text(f"/* {'.' * ANNOUNCED_EARLY_ABOVE} */"))
    os.mkfifo(pipe)
    with served(large, pipe) as address, ThreadPoolExecutor() as threads:
        answer = threads.submit(ask, f"{address}/sparql", fields={"query": "ASK { [] a arm:Project }"})
        for page in (ask(address), ask(f"{address}/projects", accept="text/html")):
            assert (page.status, page.headers["refresh"], b"<progress" in page.data) == (200, "1", True)
        assert ask(f"{address}/static/explorer.css").status == 200
        assert not answer.done()
        pipe.write_bytes((EXAMPLES / "pump.stp").read_bytes())
        assert answer.result().json()["boolean"] is True
        assert b"Overview" in ask(address).data


def test_only_the_named_origins_may_read_and_only_the_endpoint():
    with served(EXAMPLES / "pump.stp", "--cors", "https://Editor.example/page") as address:

        def allowed(path, origin, method="GET", **headers):
            response = ask(address + path, method, headers={"Origin": origin, **headers})
            return response.headers.get("access-control-allow-origin")

        ours, query = "https://editor.example", "/sparql?query=ASK{}"
        assert allowed(query, ours) == allowed("/sparql?query=malformed", ours) == ours
        assert allowed("/sparql", ours, "OPTIONS", **{"Access-Control-Request-Method": "POST"}) == ours
        assert allowed(query, "https://other.example") is allowed("/", ours) is None
        assert {"Origin", "Accept"} <= set(ask(address + query, headers={"Origin": ours}).headers["vary"].split(", "))


def test_an_answer_that_cannot_be_written_is_refused_and_the_editor_tells_of_slips():
    with served(EXAMPLES / "pump.stp") as address:
        for triple, media_type in (
            ("<urn:a> <urn:1> 1", "application/rdf+xml"),
            ("<urn:a> <urn:b> <<( <urn:a> <urn:b> 1 )>>", "text/turtle"),
        ):
            response = ask(f"{address}/sparql", accept=media_type, fields={"query": f"CONSTRUCT {{ {triple} }} {{}}"})
            assert (response.status, b"cannot be written" in response.data) == (422, True)
        assert b"is arm:Product meant" in ask(f"{address}/query", fields={"query": "ASK { [] a arm:Prodcut }"}).data
