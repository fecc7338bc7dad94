"""Runs the cases in cases/*.toml; cases/README.md describes them."""

import pytest

from case_files import CASES
from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.rdf.results import cell
from stepgraph.rdf.store import oxigraph_term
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
    for format in ("turtle", "jsonld"):
        graph = read_back(model, format, level=case.get("level", "arm"), infer=case.get("infer", False))
        assert_says(graph, turtle(case.get("graph", "")))
        for pattern in case.get("absent", []):
            assert not graph.query(f"ASK {{ {pattern} }}", initNs=PREFIXES | {"": BASE}).askAnswer, pattern
    report = model.validate()
    findings = [each for each in report.findings if "level" not in case or each.rule.startswith("part21.")]
    assert instances_by_rule(findings) == case.get("findings", {})
    for text in case.get("messages", []):
        assert any(text in f"{each.severity} {each.line}: {each.message}" for each in findings), findings
    if "unchecked" in case:
        assert [each.rule for each in report.unchecked] == case["unchecked"]
    if "query" in case:
        rows = model.query(
            case["query"], level=case.get("level", "arm"), infer=case.get("infer", False), **case.get("options", {})
        )
        assert [" | ".join("" if term is None else cell(oxigraph_term(term)) for term in row) for row in rows] == case[
            "rows"
        ]
