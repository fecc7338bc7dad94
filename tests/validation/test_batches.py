"""Batch by batch, the bundled shapes give the verdict that they give on a whole file."""

import sys

import pytest

import stepgraph
from stepgraph.inputs import step
from support import CORPUS, EXAMPLES, TESTS, instances_by_rule, needs_shared, read_text, step_text

FAULTY = sorted(set(TESTS.glob("conformance/*/*.stp")) - set(TESTS.glob("conformance/*/valid.stp")))
REAL = ["doc-xr1-proe.stp", "draw-d3-theorem.stp", "nist-ctc05-242e1.stp"]


@pytest.mark.parametrize(
    "path",
    [
        EXAMPLES / "pump-faulty.stp",
        *(pytest.param(path, marks=pytest.mark.thorough) for path in FAULTY),
        *(pytest.param(CORPUS / name, marks=[needs_shared, pytest.mark.thorough]) for name in REAL),
    ],
    ids=lambda path: path.name,
)
def test_the_verdict_is_the_same(path, monkeypatch):
    reports = []
    for size in (10, sys.maxsize):
        monkeypatch.setattr(step, "BATCH_SIZE", size)
        reports.append(stepgraph.read(path).validate())
    assert (reports[0].findings, reports[0].unchecked) == (reports[1].findings, reports[1].unchecked)


def test_unique_rules_compare_across_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(step, "BATCH_SIZE", 1)
    models = "".join(
        f"#{n}1=REPRESENTATION_CONTEXT('',''); #{n}2=DRAUGHTING_MODEL('front',(),#{n}1); #{n}3=LANGUAGE('eng',$);"
        for n in (1, 2)
    )
    found = instances_by_rule(read_text(tmp_path, step_text(models)).validate(select="*.UR1").findings)
    assert found == {"Draughting_model.UR1": [12, 22], "Language.UR1": [13, 23]}
