"""The trees of queries, and where they are kept."""

import json
import subprocess
import sys

import pytest

from make_trees import bundled_queries, plan_text
from stepgraph.arm import saved_plan
from stepgraph.sparql import parsing, saved_trees
from support import EXAMPLES


@pytest.mark.thorough
def test_the_bundled_trees_are_current():
    current = saved_trees.bundle_text(bundled_queries())
    assert None not in json.loads(current).values(), "rdflib must be able to parse every bundled query"
    is_current = saved_trees.BUNDLED_TREES.read_text("utf-8") == current
    assert is_current, "run `make trees`"


@pytest.mark.parametrize(
    ("query", "same"),
    [
        ("ASK { ?a sg:b ?c ; sg:d ?e , ?f }", "ask{$a sg:b?c.?a sg:d?e.?a sg:d?f}"),
        ("ASK { ?a a sg:B }", "BASE <https://w3id.org/stepgraph/> ASK WHERE { ?a a <core#B> . }"),
        ("ASK { [] sg:b ?c }", "ASK { _:x (sg:b) ?c } # }"),
        ("ASK { ?a sg:b* ?c }", "ASK { ?a sg:b * ?c }"),
        ("ASK { ?a sg:b 'x\\ty' }", 'ASK { ?a sg:b """x\ty""" }'),
        ("CONSTRUCT { ?a sg:b ?c } WHERE { ?a sg:b ?c }", "construct where { ?a sg:b ?c }"),
    ],
)
def test_layout_makes_no_difference(query, same):
    assert parsing.parse(query) == parsing.parse(same) is not None


@pytest.mark.parametrize(
    "pattern",
    [
        "?a sg:b ?c LATERAL { ?c sg:d ?e }",
        "<< ?a sg:b ?c >> sg:d ?e",
        " ".join(f"?a{n} sg:b {n} ." for n in range(100)),
    ],
    ids=["LATERAL", "SPARQL 1.2", "many patterns"],
)
def test_a_query_without_a_tree_still_runs(pattern, run):
    assert parsing.parse(f"ASK {{ {pattern} }}") is None
    query = f"ASK {{ {{ {pattern} }} UNION {{ [] a arm:Project }} }}"
    assert run("query", query, EXAMPLES / "pump.stp").out == "true\n"


def test_an_export_imports_rdflib_only_for_a_query_that_is_new(tmp_path, monkeypatch):
    monkeypatch.setenv("STEPGRAPH_CACHE", str(tmp_path))

    def imports_rdflib(*options):
        command = [sys.executable, "-X", "importtime", "-m", "stepgraph", "export", EXAMPLES / "valve.stp", *options]
        return "rdflib" in subprocess.run(command, capture_output=True, text=True, check=True).stderr

    assert not imports_rdflib()
    assert [imports_rdflib("--module", EXAMPLES / "certificates") for _ in range(2)] == [True, False]


def test_the_saved_plan_is_current():
    assert saved_plan.FILE.read_text("utf-8") == plan_text()
