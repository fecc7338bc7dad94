"""The SARIF has what GitHub's code scanning requires."""

import json
import re
import tomllib
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from stepgraph import FileReport, Finding, Report, Severity
from stepgraph.validation import descriptions, sarif
from support import EXAMPLES, ROOT


def run_of(*findings):
    [run] = json.loads(sarif.log_of(Report([FileReport("a.stp", None, list(findings))])))["runs"]
    return run


def test_rules_of_every_kind_are_described(run):
    inputs = [EXAMPLES / "pump-faulty.stp", EXAMPLES / "gearbox" / "gearbox.stp", EXAMPLES / "kites"]
    log = run("validate", *inputs, "--shapes", EXAMPLES / "house-rules.ttl", "--format", "sarif").out
    rules = {rule["id"]: rule for rule in json.loads(log)["runs"][0]["tool"]["driver"]["rules"]}
    assert rules["Project.id"]["fullDescription"]["text"] == "id must be one string. Source: ISO/TS 10303-1061, 4.3.1."
    assert rules["PartNumber"]["shortDescription"]["text"] == "a part number is capitals, a hyphen and digits"
    assert "--schema" in rules["part21.schema"]["help"]["text"]


def test_each_rule_of_the_reader_has_a_description():
    described = tomllib.loads(descriptions.OF_READING.read_text("utf-8"))
    assert set(re.findall(r"`(part21\.[a-z-]+)`", (ROOT / "docs/reading.md").read_text("utf-8"))) <= set(described)


def test_a_message_has_a_line_and_no_placeholder():
    [result] = run_of(Finding("a.b", Severity.INFO, "found '{0}' and [x](y)"))["results"]
    assert result["message"]["text"] == r"found '{{0}}' and \[x\](y)"
    assert result["locations"][0]["physicalLocation"]["region"] == {"startLine": 1}


def test_of_too_many_results_the_gravest_are_kept():
    infos = [Finding("a.info", Severity.INFO, "", line) for line in range(25_000)]
    run = run_of(*infos, Finding("a.fault", Severity.VIOLATION, ""))
    assert (len(run["results"]), run["results"][0]["ruleId"]) == (25_000, "a.fault")
    assert "25,001" in run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PurePosixPath("cad/a b#1.stp"), "cad/a%20b%231.stp"),
        (PurePosixPath("/cad/a:b.stp"), "file:///cad/a%3Ab.stp"),
        (PureWindowsPath(r"cad\ä.stp"), "cad/%C3%A4.stp"),
        (PureWindowsPath(r"C:\cad\a b.stp"), "file:///C:/cad/a%20b.stp"),
        (PureWindowsPath(r"\\vault\cad\a.stp"), "file://vault/cad/a.stp"),
    ],
)
def test_a_path_as_a_uri(path, uri):
    assert sarif.uri_of(path) == uri
