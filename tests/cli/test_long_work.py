"""The progress bar, Ctrl-C, a full disk and a closed pipe."""

import os
import pty
import resource
import signal
import subprocess
from pathlib import Path

import pytest

import stepgraph
from inputs import long_list, projects, write_generated
from support import COMMAND, EXAMPLES, exported, wait_for

ENDLESS = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p }"
PUMP = EXAMPLES / "pump.stp"


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "projects.stp"
    write_generated(projects, 8000, path)
    return path


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("more", [[], [PUMP, "--jobs", "2"]], ids=["one", "pool"])
def test_an_interrupted_export_leaves_nothing(number, more, large, tmp_path):
    command = [*COMMAND, "export", large, *more, "-o", tmp_path / "out.ttl"]
    process = subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    )
    wait_for(lambda: list(tmp_path.iterdir()))
    process.send_signal(number)
    assert process.wait() == 128 + number
    assert list(tmp_path.iterdir()) == []
    assert more or process.stderr.read() == b""


def test_a_terminal_gets_a_bar_and_ctrl_c_ends_a_runaway_query():
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    process = subprocess.Popen([*COMMAND, "query", ENDLESS, PUMP], stderr=theirs, env=environment)
    try:
        wait_for(lambda: "━".encode() in os.read(ours, 1 << 16))
        process.terminate()
        assert process.wait(60) == 128 + signal.SIGTERM
        assert b"\x1b[?25h" in os.read(ours, 1 << 16)  # the cursor is back
    finally:
        process.kill()


@pytest.mark.parametrize("more", [[], [PUMP, "--jobs", "2"]], ids=["one", "pool"])
def test_a_pipe_gets_no_bar_and_may_close(more, large):
    process = subprocess.Popen([*COMMAND, "export", large, *more], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert process.stdout.readline().startswith(b"@prefix")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize("command", [["export", PUMP, "-o"], ["load", PUMP, "--store"]], ids=["file", "store"])
def test_a_disk_that_fills_up(command, tmp_path, run):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    outcome = subprocess.run([*COMMAND, *command, tmp_path / "out"], capture_output=True, text=True, preexec_fn=limit)
    assert (outcome.returncode, outcome.stderr.count("\n")) == (2, 1)
    assert "cannot write" in outcome.stderr
    assert command[0] == "load" or list(tmp_path.iterdir()) == []
    assert run(*command, tmp_path / "out").status == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="the system has no /dev/full")
def test_standard_output_on_a_full_disk():
    with Path("/dev/full").open("w") as full:
        outcome = subprocess.run([*COMMAND, "export", PUMP], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (outcome.returncode, outcome.stderr) == (2, "error: cannot write the output: No space left on device\n")


def test_a_long_list_exports(tmp_path):
    write_generated(long_list, 50_000, tmp_path / "list.stp")
    assert exported(stepgraph.read(tmp_path / "list.stp"), level="mim").count(".5e0") == 50_000
