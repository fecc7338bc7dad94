"""The formats of a query's answer. The oracle is rdflib's parser for each."""

import io
import json

import pyoxigraph as ox
import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

from stepgraph import QueryError
from stepgraph.rdf.namespaces import XSD
from stepgraph.sparql import results
from stepgraph.sparql.answers import Table

WRITERS = {"json": results.as_json, "xml": results.as_xml}
NODE = ox.NamedNode("urn:x:a")


def typed(text, datatype):
    return ox.Literal(text, datatype=ox.NamedNode(datatype))


def read_back(answer, format):
    return rdflib.query.Result.parse(io.BytesIO(WRITERS[format](answer).encode()), format=format)


def json_term(term):
    [row] = json.loads(results.as_json(Table(["term"], [(term,)])))["results"]["bindings"]
    return row["term"]


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (ox.NamedNode("urn:x:Gehäuse"), rdflib.URIRef("urn:x:Gehäuse")),
        (ox.BlankNode("0f3a"), rdflib.BNode("0f3a")),
        (ox.Literal('5"\t\\ <&>\r\n😀'), rdflib.Literal('5"\t\\ <&>\r\n😀')),
        (ox.Literal("colour", language="en-GB"), rdflib.Literal("colour", lang="en-GB")),
        (ox.Literal(7), rdflib.Literal(7)),
        (ox.Literal(True), rdflib.Literal(True)),
        (typed("a", "urn:x:type"), rdflib.Literal("a", datatype="urn:x:type")),
    ],
)
def test_a_term_is_read_back(term, expected, format):
    result = read_back(Table(["first", "größe"], [(term, None), (None, term)]), format)
    first, second = rdflib.Variable("first"), rdflib.Variable("größe")
    assert (result.vars, result.bindings) == ([first, second], [{first: expected}, {second: expected}])


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("answer", [True, False])
def test_a_boolean_is_read_back(answer, format):
    assert read_back(answer, format).askAnswer is answer


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("columns", [[], ["a"], ["a", "b"]])
@pytest.mark.parametrize("rows", [0, 1, 3])
def test_rows_that_bind_nothing_are_kept(columns, rows, format):
    result = read_back(Table(columns, [(None,) * len(columns)] * rows), format)
    assert (list(map(str, result.vars)), result.bindings) == (columns, [{}] * rows)


@given(st.text())
def test_any_string_is_read_back_from_json(text):
    [row] = read_back(Table(["a"], [(ox.Literal(text),)]), "json")
    assert row.a == rdflib.Literal(text)


def test_json_shows_no_control_character_to_a_terminal():
    text = "\x00\x1b[31m\x7f\x9b\u2028\u202e"
    document = results.as_json(Table(["a"], [(ox.Literal(text),)]))
    assert document.replace("\n", "").isprintable()
    assert json_term(ox.Literal(text))["value"] == text


def test_json_is_indented():
    assert results.as_json(True) == '{\n  "head": {},\n  "boolean": true\n}\n'


@pytest.mark.parametrize("digits", ["1.50", "1.0E0", "0.30000000000000004", "-0", "INF"])
def test_a_double_keeps_its_digits(digits):
    assert json_term(typed(digits, XSD.double)) == {"type": "literal", "value": digits, "datatype": XSD.double}


def test_a_language_has_its_usual_case_and_its_direction():
    literal = ox.Literal("a", language="ar-eg", direction=ox.BaseDirection.RTL)
    assert json_term(literal) == {"type": "literal", "value": "a", "xml:lang": "ar-EG", "its:dir": "rtl"}


def test_triple_terms_nest():
    inner = ox.Triple(NODE, NODE, ox.Literal("a", language="en-gb"))
    node = {"type": "uri", "value": NODE.value}
    expected = {"type": "literal", "value": "a", "xml:lang": "en-GB"}
    for _ in range(2):
        expected = {"type": "triple", "value": {"subject": node, "predicate": node, "object": expected}}
    assert json_term(ox.Triple(NODE, NODE, inner)) == expected


def test_a_row_that_is_too_long_for_oxigraph_is_refused_with_a_way_out():
    table = Table(["a"], [(ox.Literal("x" * (17 << 20)),)])
    with pytest.raises(QueryError, match="ask for CSV"):
        results.as_json(table)
    assert len(results.as_csv(table)) > 17 << 20


@pytest.mark.parametrize(
    ("text", "field"),
    [("=1+1", "'=1+1"), ("-2.5", "-2.5"), ("a\tb\r\nc", '"a\tb\r\nc"'), ("a\rb\x1b", "a\\u000Db\\u001B")],
)
def test_csv_is_safe_in_a_spreadsheet_and_a_terminal(text, field):
    assert results.as_csv(Table(["a"], [(ox.Literal(text),)])) == f"a\r\n{field}\r\n"
