"""Many files in one command: in one process, in several, and on a cluster."""

import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import pytest
import rdflib

import stepgraph
from stepgraph.pipeline.tasks import Input, Outcome
from stepgraph.pipeline.workers import Workers
from support import COMMAND, EXAMPLES, READERS, SG, TESTS, exported, needs_shared, wait_for

COMMANDS = [["export", "--level", "all", "--format", "nquads"], ["validate", "--format", "json"], ["query", "bom"]]


@pytest.fixture
def archive(tmp_path):
    """Sound files, faulty ones, files that link to one another, a copy, and one that cannot be read."""
    folder = shutil.copytree(EXAMPLES, tmp_path / "archive")
    shutil.copytree(TESTS / "conformance/project", folder / "project")
    shutil.copy(EXAMPLES / "pump.stp", folder / "copy.stp")
    (folder / "cut-short.stp").write_bytes((EXAMPLES / "pump.stp").read_bytes()[:900])
    return folder


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler on loopback, and its two workers."""
    file, started = tmp_path / "scheduler.json", []
    options = ["--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(module, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{module}", *options, *arguments]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return started[-1]

    try:
        start("dask_scheduler", "--port", "0")
        workers = [start("dask_worker", "--no-nanny", "--nthreads", "1", "--name", name) for name in "01"]
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"], workers
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_a_bad_file_stops_no_other_and_jobs_change_nothing(command, archive, run):
    outcome = run(*command, archive)
    assert outcome.status == 2
    assert "cut-short.stp:" in outcome.err
    assert "G-1" in outcome.out or "Project.id" in outcome.out
    assert run(*command, archive, "--jobs", 2) == outcome


@pytest.mark.thorough
def test_a_cluster_that_loses_a_worker_changes_nothing(cluster, archive, run, tmp_path):
    from distributed import Client

    address, workers = cluster
    with Client(address, set_as_default=False) as client, (tmp_path / "out").open("w") as out:
        client.wait_for_workers(2)
        process = subprocess.Popen([*COMMAND, *COMMANDS[0], archive, "--scheduler", address], stdout=out)
        busy = wait_for(lambda: [worker for worker, tasks in client.processing().items() if tasks])[0]
        workers[int(client.scheduler_info()["workers"][busy]["name"])].kill()
        assert process.wait() == 2
        assert len(client.nthreads()) == 1
    assert (tmp_path / "out").read_text("utf-8") == run(*COMMANDS[0], archive).out
    assert run(*COMMANDS[1], archive, "--scheduler", address) == run(*COMMANDS[1], archive)


def die_on_b(item):
    if item.name == "b":
        os.kill(os.getpid(), signal.SIGKILL)
    return Outcome(item.name)


def die_once_on_b(marker, item):
    if item.name == "b" and not marker.exists():
        marker.touch()
        die_on_b(item)
    return Outcome(item.name)


def succeed(item):
    return Outcome(item.name)


def test_a_file_that_kills_its_worker_fails_alone():
    outcomes = list(Workers(2).map(die_on_b, (Input(name, 0) for name in "abcdefgh"), 8))
    assert [outcome.name for outcome in outcomes] == list("abcdefgh")
    assert [str(outcome.error) for outcome in outcomes if outcome.error] == [
        "b: the process that worked on this file was killed"
    ]


def test_a_file_whose_worker_is_killed_once_is_tried_again(tmp_path):
    work = partial(die_once_on_b, tmp_path / "died")
    outcomes = Workers(2).map(work, (Input(name, 0) for name in "abc"), 3)
    assert [(outcome.name, outcome.error) for outcome in outcomes] == [("a", None), ("b", None), ("c", None)]
    assert (tmp_path / "died").exists()


@pytest.mark.parametrize(("size", "ahead"), [(8_000_000, 6), (100, 200)])
def test_workers_take_only_so_many_files_ahead(size, ahead):
    items = (Input(str(position), position, bytes(size)) for position in range(300))
    outcomes = Workers(2).map(succeed, items, 100)
    assert next(outcomes).name == "0"
    outcomes.close()
    assert next(items).position == ahead


@pytest.mark.parametrize("format", READERS)
def test_the_command_writes_what_the_model_writes(format, run):
    inputs = [EXAMPLES / "gearbox", EXAMPLES / "pump.stp"]
    expected = exported(stepgraph.read(*inputs), format, level="all")
    assert run("export", *inputs, "--level", "all", "--format", format).out == expected


def test_standard_input_among_other_files(run):
    outcome = run("export", "-", EXAMPLES / "gearbox", "--strict", "-j", 2, stdin=(EXAMPLES / "pump.stp").read_bytes())
    assert (outcome.status, outcome.out) == run("export", EXAMPLES / "pump.stp", EXAMPLES / "gearbox")[:2]


@pytest.mark.thorough
def test_every_report_tells_of_each_file(archive, run):
    files = json.loads(run("validate", archive, "--format", "json").out)["files"]
    findings = {
        (file["file"], finding["rule"], finding["line"], finding["severity"])
        for file in files
        for finding in file["findings"]
    }
    unusable = [file for file in files if "error" in file]
    assert [(Path(file["file"]).name, file["conforms"]) for file in unusable] == [("cut-short.stp", False)]
    assert run("validate", archive).out.endswith(", 1 could not be used\n")
    graph = rdflib.Graph().parse(data=run("validate", archive, "--format", "turtle").out, format="turtle")
    assert "cut short" in next(graph.objects(None, SG.unusable_input))

    suites = ElementTree.fromstring(run("validate", archive, "--format", "junit").out)
    failed = {(case.get("classname"), case.get("name")) for case in suites.findall(".//testcase[failure]")}
    assert failed == {(file, rule) for file, rule, _, severity in findings if severity == "violation"}
    assert [suites.get(name) for name in ("failures", "errors")] == [str(len(failed)), "1"]
    assert int(suites.get("skipped")) == sum(len(file["unchecked"]) for file in files) > 0

    [sarif] = json.loads(run("validate", archive, "--format", "sarif").out)["runs"]
    places = set()
    for result in sarif["results"]:
        location = result["locations"][0]["physicalLocation"]
        line = location["region"]["startLine"]
        places.add((result["ruleId"], location["artifactLocation"]["uri"], line))
    assert places == {(rule, Path(file).as_uri(), line or 1) for file, rule, line, _ in findings}
    assert sarif["invocations"][0]["executionSuccessful"] is False


@pytest.mark.thorough
@needs_shared
def test_the_verdict_of_a_cluster_is_by_the_users_schemas(cluster, protocols, run):
    """The workers have started before the setting, and so have no schemas."""
    command = ["validate", EXAMPLES / "link.stp", "--level", "mim"]
    outcome = run(*command, "--scheduler", cluster[0])
    assert outcome == run(*command)
    assert "not at hand" not in outcome.out
