"""Work that copies of the process share has the results that one process gives."""

import subprocess
import sys

import pytest

from inputs import write_repeated
from stepgraph.rdf.namespaces import ARM, OWL
from support import COMMAND, EXAMPLES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

PROGRAM = """
import os, sys
from stepgraph import forking
forking.process_count, parent = int(sys.argv[1]), os.getpid()
def work(number):
    if number == 4 and os.getpid() != parent:
        {fault}
    return number, os.getpid() == parent, bytes(3_000_000)
results = list(forking.map_shared(work, range(8)))
print(*(f"{{number}}{{'p' if is_parents else 'c'}}" for number, is_parents, _ in results))
"""
SHARED_IN_SMALL_PIECES = """
import sys
from stepgraph import cli, forking
from stepgraph.inputs import step
from stepgraph.mim import rendering
from stepgraph.part21 import exchange, simple_blocks
forking.process_count = int(sys.argv[1])
step.BATCH_SIZE, simple_blocks.BLOCK_BYTES, rendering._ROWS_IN_BLOCK, exchange._ROWS_AT_ONCE = 100, 300, 10, 50
cli.main(sys.argv[2:])
"""


@pytest.mark.parametrize(
    ("count", "fault", "done"),
    [
        (1, "pass", "0p 1p 2p 3p 4p 5p 6p 7p"),
        (2, "pass", "0p 1c 2p 3c 4p 5c 6p 7c"),
        (3, "pass", "0p 1c 2c 3p 4c 5c 6p 7c"),
        (3, "raise MemoryError", "0p 1c 2c 3p 4p 5c 6p 7p"),
        (3, "os.kill(os.getpid(), 9)", "0p 1c 2c 3p 4p 5c 6p 7p"),
    ],
)
def test_the_parent_does_what_a_copy_fails_to(count, fault, done):
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM.format(fault=fault), str(count)], capture_output=True, text=True
    )
    assert (run.stdout.strip(), run.stderr) == (done, "")


@pytest.mark.parametrize("arguments", ["export --level all --infer --format ntriples", "validate --format json"])
def test_a_command_gives_the_same_in_copies(arguments, tmp_path):
    write_repeated(EXAMPLES / "pump-faulty.stp", 5, tmp_path / "five.stp")
    arguments = [*arguments.split(), tmp_path / "five.stp"]
    commands = [[sys.executable, "-c", SHARED_IN_SMALL_PIECES, count] for count in "13"] + [COMMAND]
    alone, shared, in_one_batch = (subprocess.run([*command, *arguments], capture_output=True) for command in commands)
    assert (shared.stdout, shared.stderr) == (alone.stdout, alone.stderr)
    assert sorted(shared.stdout.splitlines()) == sorted(in_one_batch.stdout.splitlines()) != []


def test_a_copy_ends_with_its_parent():
    """The output stays open for as long as the copy lives."""
    program = PROGRAM.format(fault="os.kill(parent, 9); __import__('time').sleep(600)")
    assert subprocess.run([sys.executable, "-c", program, "3"], capture_output=True, timeout=60).returncode == -9


def test_it_does_not_matter_that_the_ends_of_children_are_ignored():
    ignoring = "import signal; from stepgraph import forking; signal.signal(signal.SIGCHLD, signal.SIG_IGN)"
    program = f"{ignoring}; forking.allow()\n{PROGRAM.format(fault='pass')}"
    run = subprocess.run([sys.executable, "-c", program, "2"], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")


def test_the_axioms_of_a_module_join_batches(tmp_path):
    write_repeated(EXAMPLES / "pump.stp", 3, tmp_path / "three.stp")
    (tmp_path / "module").mkdir()
    (tmp_path / "module" / "ontology.ttl").write_text(
        f"PREFIX owl: <{OWL}> <urn:x:same_id> owl:propertyChainAxiom (<{ARM.id}> [ owl:inverseOf <{ARM.id}> ]) ."
    )
    query = "SELECT (COUNT(*) AS ?n) { ?a a arm:Project ; <urn:x:same_id> ?b }"
    arguments = ["query", query, tmp_path / "three.stp", "--infer", "--module", tmp_path / "module"]
    commands = [[sys.executable, "-c", SHARED_IN_SMALL_PIECES, "1"], COMMAND]
    in_pieces, whole = (subprocess.check_output([*command, *arguments]) for command in commands)
    assert in_pieces == whole
