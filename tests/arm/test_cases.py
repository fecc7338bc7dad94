"""Runs the cases in cases/*.toml; cases/README.md describes them."""

import pytest

from case_files import CASES, read_cases
from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.rdf.store import oxigraph_term
from stepgraph.sparql.results import cell
from support import (
    AP242,
    BASE,
    assert_says,
    instances_by_rule,
    read_back,
    read_text,
    step_text,
    turtle,
    turtle_text,
)


def model_of(case, folder):
    if "rdf" in case:
        return read_text(folder, turtle_text(case["rdf"]))
    return read_text(folder, case.get("file") or step_text(case["prelude"] + case["data"], case.get("schema", AP242)))


@pytest.mark.parametrize("name", CASES)
def test_case(name, tmp_path):
    case = CASES[name]
    model = model_of(case, tmp_path)
    graph_options = {"level": case.get("level", "arm"), "infer": case.get("infer", False)}
    for format in ("turtle", "jsonld"):
        graph = read_back(model, format, **graph_options)
        assert_says(graph, turtle(case.get("graph", "")))
        for pattern in case.get("absent", []):
            assert not graph.query(f"ASK {{ {pattern} }}", initNs=PREFIXES | {"": BASE}).askAnswer, pattern
    assert_report(model.validate(), case)
    if "query" in case:
        rows = model.query(case["query"], **graph_options, **case.get("options", {}))
        assert [row_text(row) for row in rows] == case["rows"]


def assert_report(report, case):
    findings = report.findings
    if "level" in case:
        findings = [finding for finding in findings if finding.rule.startswith("part21.")]
    assert instances_by_rule(findings) == case.get("findings", {})
    messages = [f"{finding.severity} {finding.line}: {finding.message}" for finding in findings]
    for text in case.get("messages", []):
        assert any(text in message for message in messages), messages
    assert [unchecked.rule for unchecked in report.unchecked] == case.get("unchecked", [])


def row_text(row):
    return " | ".join("" if term is None else cell(oxigraph_term(term)) for term in row)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("data finding", "unknown key 'finding'"),
        ("data rows", "unknown key 'rows'"),
        ("rdf data", "unknown key 'data'"),
        ("file schema", "unknown key 'schema'"),
        ("data query", "the key 'rows' is missing"),
        ("graph", "the key 'data' is missing"),
    ],
)
def test_a_key_that_would_be_ignored_is_an_error(keys, message, tmp_path):
    path = tmp_path / "cases.toml"
    path.write_text("[a]\n" + "".join(f'{key} = ""\n' for key in keys.split()))
    with pytest.raises(ValueError, match=f"cases.toml: a: {message}"):
        read_cases(path)
