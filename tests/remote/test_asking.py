"""`query --endpoint` on Oxigraph's server, and on Virtuoso with Digest and a limit of 100 rows."""

import json
import os
import random
from unittest.mock import patch

import pytest
import requests

import stepgraph
from stepgraph.arm import questions
from stepgraph.remote import fetching
from stepgraph.remote.connection import Connection
from stepgraph.remote.graph_store import GraphStore
from support import EXAMPLES, exported, turtle_text, xml_text

MODULE = EXAMPLES / "certificates"
NAMES = (
    "gearbox",
    "pump.stp",
    "pump-faulty.stp",
    "projects.jsonld",
    "hinge.stp",
    "link.stp",
    "chain.stpx",
    "valve.stp",
)
DOUBLES = [0.30000000000000004, 123456789.12345679, 1.2345678901234567e-300, 1e22, 1.7976931348623157e308]
WITH_PARAMETERS = [
    ("bom", {"assembly": "CHAIN"}),
    ("occurrences", {"assembly": "HINGE"}),
    ("where-used", {"part": "Link"}),
    ("parts", {"part": "HINGE"}),
    ("parts", {"part": 'no " such \\u0022 } part'}),
    ("bodies", {"part": "L-1"}),
    ("tolerances", {"part": "L-1"}),
    ("dimensions", {"part": "L-1"}),
    ("datums", {"part": "L-1"}),
    ("properties", {"part": "CHAIN", "name": "mass"}),
    ("approvals", {"status": "approved"}),
    ("missing-translations", {"language": "fr"}),
]


def many_values():
    """More values than a page has, whose long names start alike."""
    generator = random.Random(1)
    numbers = [*DOUBLES, *(generator.uniform(-1e3, 1e3) for _ in range(130))]
    values = (
        f"<PropertyValue><Name><CharacterString>{'a long start ' * 200}{number}</CharacterString></Name>"
        f'<Unit uidRef="u"/><ValueComponent>{number!r}</ValueComponent></PropertyValue>'
        for number in numbers
    )
    return xml_text(
        '<Unit uid="u"><Name><ClassString>inch</ClassString></Name></Unit>'
        '<Part><Id id="Тест"/><PropertyValueAssignment>'
        f"<AssignedPropertyValues>{''.join(values)}</AssignedPropertyValues></PropertyValueAssignment></Part>"
    )


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    (folder / "values.stpx").write_text(many_values(), "utf-8")
    facts = '[] a arm:Project ; arm:id "B" ; arm:responsible_organizations :works, [ arm:name "Blank" ] .'
    shared = ':works a arm:Organization ; arm:name "Works" .'
    (folder / "blank.ttl").write_text(turtle_text(facts + shared))
    (folder / "shared.ttl").write_text(turtle_text(shared))
    return [folder, *(EXAMPLES / name for name in NAMES)]


@pytest.fixture(scope="module")
def local(archive):
    return stepgraph.read(*archive, modules=MODULE, measure=True)


@pytest.fixture(scope="module")
def filled(running_server, archive):
    """The server also has somebody else's copy of a file."""
    with patch.dict(os.environ, running_server.environment | {"no_proxy": "127.0.0.1"}):
        stepgraph.RemoteStore(running_server.load_url, modules=MODULE).load(*archive, measure=True)
        with Connection(running_server.load_url, print) as connection:
            copy = exported(stepgraph.read(EXAMPLES / "pump.stp", base="urn:foreign:"))
            GraphStore(connection).replace("urn:foreign:file", [copy])


@pytest.fixture
def remote(server, filled):
    return stepgraph.RemoteStore(server.query_url, modules=MODULE)


def rows(result):
    return [["blank" if cell is not None and cell.n3().startswith("_:") else cell for cell in row] for row in result]


def test_every_stored_query_gives_the_rows_of_a_local_store(remote, local):
    for name in [*questions.bundled(), "certified-parts"]:
        assert rows(remote.query(name)) == rows(local.query(name)) != [], name


def test_with_parameters_and_a_language_too(remote, local):
    cases = [*WITH_PARAMETERS, ("projects", {}), ("project-items", {}), ("annotations", {})]
    for name, parameters in cases:
        wanted = rows(local.query(name, parameters=parameters, lang="ger"))
        assert rows(remote.query(name, parameters=parameters, lang="ger")) == wanted, name
        assert wanted or "such" in str(parameters), name
    assert {name for name, _ in WITH_PARAMETERS} >= {
        name for name, one in questions.bundled().items() if one.narrowings
    }


def test_an_assembly_is_fetched_without_the_others(remote, monkeypatch):
    fetchers, start = [], fetching.Fetcher.__init__
    monkeypatch.setattr(fetching.Fetcher, "__init__", lambda self, *rest: fetchers.append(self) or start(self, *rest))
    assert len(remote.query("bom", parameters={"assembly": "HINGE"})) == 2
    assert len({triple.subject.value.rpartition(":")[0] for triple in fetchers[0].store}) == 1


OWN_QUERIES = [
    "SELECT ?value { ?item arm:unit/arm:name 'inch' ; arm:value_component ?value } ORDER BY DESC(?value) # all",
    "SELECT * { GRAPH ?g { ?item arm:unit/arm:name 'inch' ; arm:value_component ?v } } ORDER BY ?v ?item LIMIT 120",
    "SELECT (sg:translated(?p, ?name) AS ?shown) { ?p arm:id ?id ; arm:name ?name FILTER(?id = sg:parameter('id')) }",
    "SELECT (sg:kind(?part) AS ?kind) { ?part arm:id 'CHAIN' ; !arm:name [] } LIMIT 1",
    "SELECT ?id { ?p arm:id ?id { SELECT ?p { ?p a arm:Part ; arm:name ?n } ORDER BY ?n LIMIT 1 } "
    "BIND(sg:kind(?p) AS ?kind) }",
    "SELECT (sg:translated(?p, ?n) AS ?shown) { ?p arm:id 'CHAIN' ; arm:name ?n } GROUP BY ?p ?n",
    "SELECT (sg:kind(?same) AS ?kind) { <urn:case:works> sg:defined_by* ?same }",
    "ASK { [] arm:id 'CHAIN' }",
    "CONSTRUCT { ?item arm:value_component ?v } { ?item arm:unit/arm:name 'inch' ; arm:value_component ?v }",
    "DESCRIBE <urn:case:works>",
]


def test_a_query_of_your_own_is_whole_and_has_all_digits(remote, local):
    for query in OWN_QUERIES:
        options = {"lang": "de", "parameters": {"id": "CHAIN"} if "sg:parameter" in query else {}}
        found, wanted = remote.query(query, **options), local.query(query, **options)
        assert set(found) == set(wanted) != set(), query
        assert found.type != "SELECT" or rows(found) == rows(wanted), query
    assert {row.value.toPython() for row in remote.query(OWN_QUERIES[0])} > set(DOUBLES)


def test_a_query_of_your_own_may_ask_for_any_graph(remote):
    query = "SELECT ?id FROM <urn:foreign:file> { [] a arm:Project ; arm:id ?id } ORDER BY ?id"
    assert [str(row.id) for row in remote.query(query)] == ["Q-1", "Q-1.1"]


def test_a_stored_query_of_a_module_has_the_arithmetic_of_a_local_store(server, filled, tmp_path):
    (tmp_path / "queries").mkdir()
    (tmp_path / "queries/share.rq").write_text("SELECT (COUNT(*) / 1000 AS ?share) { ?project a arm:Project }")
    [row] = stepgraph.RemoteStore(server.query_url, modules=tmp_path).query("share")
    assert 0 < row.share.toPython() < 1


def test_the_command(server, filled, run):
    outcome = run("query", "bom", "--endpoint", server.query_url, "-p", "assembly=CHAIN", "--format", "csv")
    assert (outcome.status, [line.split(",")[1] for line in outcome.out.splitlines()]) == (0, ["id", "GREASE", "L-1"])
    assert "give either" in run("query", "bom", EXAMPLES / "pump.stp", "--endpoint", server.query_url).err
    assert "chosen when a store is loaded" in run("query", "bom", "--infer", "--endpoint", server.query_url).err


@pytest.mark.parametrize("running_server", ["virtuoso"], indirect=True)
def test_virtuoso_names_its_time_limit_and_a_wrong_password(server, filled, run, monkeypatch):
    slow = "SELECT (COUNT(*) AS ?n) { ?s ?p ?a . ?t ?q ?b . ?u ?r ?c FILTER(STR(?a) < STR(?b) && STR(?c) < STR(?a)) }"
    outcome = run("query", slow, "--endpoint", f"{server.query_url}?timeout=1000")
    assert (outcome.status, outcome.out) == (2, "")
    assert "at its time limit" in outcome.err
    monkeypatch.setenv("STEPGRAPH_PASSWORD", "not-the-one")
    outcome = run("query", "projects", "--endpoint", server.query_url)
    assert "401 Unauthorized: it refused the credentials" in outcome.err
    assert "not-the-one" not in outcome.err


@pytest.mark.parametrize(
    ("alter", "message"),
    [
        (lambda query, bindings: bindings[:7], None),
        (lambda query, bindings: [] if "OFFSET" in query else bindings[:7], "at 7 rows .* only 0 of"),
        (lambda query, bindings: bindings[6::-1] if "OFFSET" in query else bindings[:7], "no fixed order"),
    ],
    ids=["a limit", "no pages", "no order"],
)
@pytest.mark.parametrize("running_server", ["oxigraph"], indirect=True)
def test_a_limit_that_no_header_tells(alter, message, server, filled, local, mock):
    def answer(request):
        result = requests.post(server.query_url, request.body, headers=request.headers, timeout=60).json()
        result["results"]["bindings"] = alter(request.body.decode(), result["results"]["bindings"])
        return 200, {}, json.dumps(result).encode()

    mock.answer = answer
    if message is None:
        assert rows(stepgraph.RemoteStore(mock.url).query("where-used")) == rows(local.query("where-used"))
    else:
        with pytest.raises(stepgraph.QueryError, match=message):
            stepgraph.RemoteStore(mock.url).query("where-used")
