"""What the tokens tell of a query, whatever its layout and whether or not rdflib can parse it."""

import pytest

from stepgraph.arm.questions import parameter_names
from stepgraph.errors import QueryError
from stepgraph.sparql.checking import checked_query
from stepgraph.sparql.outline import GraphChoice, Outline


@pytest.mark.parametrize(
    ("query", "graphs"),
    [
        ("SELECT ?from { ?from sg:valid-from ?x . ?x sg:from 'FROM <urn:a>' } # FROM <urn:a>", None),
        ("SELECT * { ?a <urn:x#FROM> '''\nFROM <urn:a>''' ; ?b 'x'@from }", None),
        ("select*from<urn:a>{}", GraphChoice(("urn:a",))),
        ("prefix from: <urn:x:> ask from from:a from # why\n named from:b {}", GraphChoice(("urn:x:a",), ("urn:x:b",))),
        ("BASE <http://x/y/> ASK FROM <../a> {}", GraphChoice(("http://x/a",))),
        ("ASK FROM <urn:a> { ?a ?b ?c LATERAL { << ?a ?b ?c >> ?d ?e } }", GraphChoice(("urn:a",))),
    ],
)
def test_from(query, graphs):
    assert Outline(checked_query(query)).graph_choice == graphs


@pytest.mark.parametrize(
    ("query", "refusal"),
    [
        ("ASK { service <urn:a> {} }", "SERVICE is refused"),
        ("ASK { ?a ?b ?c.SERVICE SILENT?a{} }", "SERVICE is refused"),
        (r"ASK { \u0053ERVICE <urn:a> {} }", "SERVICE is refused"),
        ("ASK { FILTER(1<2)SERVICE?a#>\n{} }", "SERVICE is refused"),
        ("ASK { ?a ?b ?c LATERAL { SERVICE <urn:a> {} } }", "SERVICE is refused"),
        ("ASK { SERVICEsg:a {} }", "syntax error"),
        ("# SELECT\nprefix ask: <urn:x:> insert data { ask:a ask:b ask:c }", "updates are refused"),
        ("LOAD <urn:a>", "updates are refused"),
        ("ASK {\n ?a nobody:b ?c }", "2:5: .*the prefix nobody: is not declared"),
    ],
)
def test_what_is_refused(query, refusal):
    with pytest.raises(QueryError, match=refusal):
        checked_query(query)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?service ?Service { BIND(1 AS ?service) BIND(2 AS ?Service) }",
        "PREFIX service: <urn:service:> ASK { _:service service:service 'SERVICE <urn:a> {}' }",
        "SELECT ?insert { ?insert sg:delete <urn:LOAD> } # DROP ALL",
    ],
)
def test_a_keyword_inside_another_token_is_none(query):
    assert checked_query(query) == query


def test_parameters_in_any_spelling():
    query = """PREFIX my: <https://w3id.org/stepgraph/core#>
    ASK { FILTER(my:parameter ( 'a' ) && <https://w3id.org/stepgraph/core#has_parameter>('''b''')) } # sg:parameter("c")
    """
    assert parameter_names(query) == ["a", "b"]
