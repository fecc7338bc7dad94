"""Runs the cases in commands/*.toml; commands/README.md describes them."""

import csv
import io
import json
import math
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from command_cases import COMMAND_CASES, SEVERITY_KEYS, write_files


@pytest.mark.parametrize("name", COMMAND_CASES)
def test_case(name, run, tmp_path, monkeypatch):
    case = COMMAND_CASES[name]
    write_files(case, tmp_path)
    monkeypatch.chdir(tmp_path)
    for command in case.get("before", []):
        status, _, messages = call(command, run)
        assert status == 0, (command, messages)
    has_rows = "rows" in case or "some_rows" in case
    has_findings = any(key in case for key in SEVERITY_KEYS)
    status, output, messages = call(case["run"] + " --format csv" * has_rows + " --format json" * has_findings, run)
    assert status == case.get("status", 1 if case.get("violations") else 0), output + messages
    if has_rows:
        assert_rows(case, list(csv.DictReader(io.StringIO(output))))
    if has_findings:
        assert_findings(case, [finding for file in json.loads(output)["files"] for finding in file["findings"]])
    shown = Path(case["look_in"]).read_text("utf-8") if "look_in" in case else output + messages
    assert [pattern for pattern in case.get("says", []) if not re.search(pattern, shown)] == [], shown
    assert [pattern for pattern in case.get("never_says", []) if re.search(pattern, shown)] == [], shown


def call(command, run):
    """stepgraph runs in this process, and any other program of the environment in its own."""
    program, *arguments = shlex.split(command)
    if program == "stepgraph":
        return run(*arguments)
    process = subprocess.run([Path(sys.executable).with_name(program), *arguments], capture_output=True, text=True)
    return process.returncode, process.stdout, process.stderr


def assert_rows(case, rows):
    for wanted in case.get("rows", case.get("some_rows")):
        matches = [row for row in rows if all(is_same(value, row.get(column)) for column, value in wanted.items())]
        assert matches, (wanted, rows)
        rows.remove(matches[0])
    if "rows" in case:
        assert rows == []


def is_same(wanted, cell):
    if isinstance(wanted, str) or not cell:
        return wanted == cell
    try:
        return math.isclose(wanted, float(cell), rel_tol=1e-6, abs_tol=1e-9)
    except ValueError:
        return False


def assert_findings(case, findings):
    for key in filter(case.__contains__, SEVERITY_KEYS):
        wanted = set(case[key])
        found = [finding for finding in findings if finding["severity"] + "s" == key]
        assert wanted <= {finding[field] for finding in found for field in ("rule", "instance") if field in finding}, (
            found
        )
        if key == "violations" or not wanted:
            assert [finding for finding in found if wanted.isdisjoint([finding["rule"], finding.get("instance")])] == []
