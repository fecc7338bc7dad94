"""`query --show`: plain SPARQL 1.1, which needs none of the project's functions or prefixes."""

import pyoxigraph as ox
import pytest

import stepgraph
from stepgraph.arm import questions
from stepgraph.rdf.store import rdflib_term
from support import EXAMPLES, exported

PARAMETERS = {"parts": {"part": "PIN"}, "missing-translations": {"language": "French"}, "properties": {"name": "a"}}


@pytest.fixture(scope="module")
def model():
    names = ("pump.stp", "hinge.stp", "link.stp", "gearbox", "chain.stp")
    return stepgraph.read(*(EXAMPLES / name for name in names))


def plain_rows(text, store):
    return [tuple(cell and rdflib_term(cell) for cell in row) for row in store.query(text)]


@pytest.fixture(scope="module")
def store(model):
    store = ox.Store()
    store.load(exported(model), ox.RdfFormat.TURTLE)
    return store


@pytest.mark.parametrize("name", [name for name, question in questions.bundled().items() if not question.steps])
def test_a_plain_engine_gives_the_same_rows(name, model, store):
    for options in ({}, {"lang": "ger", "parameters": PARAMETERS.get(name)}):
        wanted = list(map(tuple, model.query(name, **options)))
        assert plain_rows(stepgraph.show_query(name, **options), store) == wanted != []


def test_rdflib_gives_them_too(model):
    text = stepgraph.show_query("project-items", lang="de")
    assert list(model.graph().query(text)) == list(model.query("project-items", lang="de"))


@pytest.mark.parametrize(
    "query",
    [
        "SELECT (sg:translated(?p, ?n) AS ?t) { ?p a arm:Part ; arm:name ?n } ORDER BY sg:translated(?p, ?n)",
        "SELECT ?n { FILTER(STR(sg:translated(?p, ?n)) = 'Laufrad') ?p arm:name ?n }",
        "SELECT ?t { { SELECT (sg:translated(?p, LCASE(?n)) AS ?t) { ?p a arm:Document ; arm:name ?n } } }",
        "PREFIX s: <https://w3id.org/stepgraph/core#> "
        "SELECT ?x { BIND(s:parameter('x') AS ?x) FILTER s:has_parameter('x') }",
    ],
)
def test_a_call_may_stand_outside_a_bind(query, model, store):
    options = {"lang": "de", "parameters": {"x": '" } \\u0022 \n$a'} if "'x'" in query else {}}
    assert (
        plain_rows(stepgraph.show_query(query, **options), store)
        == list(map(tuple, model.query(query, **options)))
        != []
    )


@pytest.mark.parametrize(
    "query",
    [
        "SELECT (sg:translated(?p, ?n) AS ?t) { ?p arm:name ?n } GROUP BY ?p ?n",
        "SELECT (?p AS ?x) (sg:translated(?x, ?n) AS ?t) { ?p arm:name ?n }",
        "SELECT * { ?p arm:name ?n OPTIONAL { ?q arm:id ?id FILTER(sg:translated(?p, ?n) = ?id) } }",
        "SELECT (sg:translated(?p, ?n) AS ?t) { SELECT * { ?p arm:name ?n } }",
    ],
)
def test_a_call_that_no_pattern_can_replace_is_refused(query):
    with pytest.raises(stepgraph.QueryError, match="sg:translated has no form in standard SPARQL"):
        stepgraph.show_query(query, lang="de")


def test_the_command_needs_no_input_and_tells_of_steps(run):
    assert run("query", "parts", "--show", "-p", "part=PIN").out == stepgraph.show_query(
        "parts", parameters={"part": "PIN"}
    )
    outcome = run("query", "bom", "--show")
    assert (outcome.status, outcome.out) == (2, "")
    assert "has steps" in outcome.err
    assert "--endpoint" in outcome.err
    assert "work:power has no form" in run("query", "SELECT (work:power(2, 3) AS ?x) {}", "--show").err
