"""One tiny part, written in the many ways that real files are written or damaged."""

import json

import pytest

from support import TESTS, expected, readable_forms

FOLDER = TESTS / "forms"
READ = readable_forms()
REFUSALS = {
    "truncated.stp": ":10: the file ends inside an instance",
    "empty.stp": "the file is empty",
    "lfs-pointer.stp": "Git LFS pointer",
    "xml.stp": "the root Uos is in no namespace",
    "deep-nesting.stp": "nested past the limit of 64",
}


@pytest.mark.parametrize("name", READ)
def test_form_is_read(name, run):
    answer = run("query", "SELECT ?name { [] a arm:Product ; arm:name ?name }", FOLDER / name, "--format", "json")
    assert [row["name"]["value"] for row in json.loads(answer.out)["results"]["bindings"]] == [
        READ[name]["product_name"]
    ]
    [report] = json.loads(run("validate", FOLDER / name, "--format", "json").out)["files"]
    rule = READ[name].get("finding")
    rules = [finding["rule"] for finding in report["findings"]]
    assert [reported for reported in rules if reported.startswith("part21.")] == ([rule] if rule else [])
    export = run("export", FOLDER / name)
    assert export.status == 0
    assert rule in export.err if rule else not export.err
    strict = run("export", FOLDER / name, "--strict")
    assert (strict.status, strict.out) == ((1, "") if rule else (0, export.out))


@pytest.mark.parametrize("command", [["export"], ["validate"], ["query", "projects"]])
@pytest.mark.parametrize("name", sorted(expected(FOLDER).keys() - READ.keys()))
def test_form_is_refused(name, command, run, tmp_path):
    outcome = run(*command, FOLDER / name, "-o", tmp_path / "out.json")
    assert (outcome.status, outcome.out) == (2, "")
    reports = [json.loads(path.read_bytes()) for path in tmp_path.iterdir()]
    assert [report["conforms"] for report in reports] == ([False] if command == ["validate"] else [])
    assert name in outcome.err
    assert REFUSALS[name] in outcome.err
    assert outcome.err.count("\n") == 1
