"""Worker processes: their deaths, their time limit, and their end with the parent."""

import os
import select
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from stepgraph.processes import ProcessPool, WorkerDiedError
from support import EXAMPLES, wait_for

PATIENCE_SECONDS = 120


@pytest.fixture
def pool():
    with ProcessPool() as pool:
        yield pool


def is_running(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def die():
    os.kill(os.getpid(), signal.SIGKILL)


class DiesWhenSent:
    def __reduce__(self):
        die()


def block(marker):
    marker.touch()
    threading.Event().wait()


def test_a_process_is_kept_even_after_an_exception(pool):
    pid = pool.call(os.getpid)
    with pytest.raises(ValueError, match="twelve"):
        pool.call(partial(int, "twelve"))
    assert pool.call(os.getpid) == pid != os.getpid()


@pytest.mark.parametrize("function", [die, DiesWhenSent], ids=["at work", "while it sends the result"])
def test_a_process_that_dies_is_replaced(function, pool):
    with pytest.raises(WorkerDiedError):
        pool.call(function)
    assert pool.call(partial(int, "12")) == 12


def test_a_process_that_cannot_start():
    with ProcessPool(prepare=die) as pool, pytest.raises(WorkerDiedError):
        pool.call(os.getpid)


def test_the_time_limit_kills_the_process(pool, tmp_path):
    pid = pool.call(os.getpid)
    with pytest.raises(TimeoutError):
        pool.call(partial(block, tmp_path / "started"), seconds=0.1)
    assert not is_running(pid)
    assert pool.call(os.getpid) != pid


def test_the_start_of_a_process_does_not_count_against_the_limit():
    with ProcessPool(prepare=partial(time.sleep, 2)) as pool:
        assert pool.call(partial(int, "12"), seconds=1.5) == 12


def test_closing_ends_a_call_in_progress(tmp_path):
    with ThreadPoolExecutor() as threads, ProcessPool() as pool:
        pid = pool.call(os.getpid)
        call = threads.submit(pool.call, partial(block, tmp_path / "started"))
        wait_for((tmp_path / "started").exists)
    assert isinstance(call.exception(), WorkerDiedError)
    assert not is_running(pid)


def test_ctrl_c_is_left_to_the_parent(pool):
    pid = pool.call(os.getpid)
    os.kill(pid, signal.SIGINT)
    assert pool.call(os.getpid) == pid


def test_a_busy_worker_ends_when_its_parent_is_killed():
    work = "import time; print('busy', flush=True); time.sleep(600)"
    program = f"import functools, stepgraph.processes as p; p.ProcessPool().call(functools.partial(exec, {work!r}))"
    with subprocess.Popen([sys.executable, "-W", "ignore", "-c", program], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"busy\n"
        parent.kill()
        # The worker shares the pipe, which therefore ends only when the worker does.
        assert select.select([parent.stdout], [], [], PATIENCE_SECONDS)[0]
        assert parent.stdout.read() == b""


def test_a_plain_export_imports_no_pool():
    command = [sys.executable, "-X", "importtime", "-m", "stepgraph", "export", EXAMPLES / "pump.stp"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "stepgraph.pipeline.workers" in imports
    assert "stepgraph.processes" not in imports
    assert "pebble" not in imports
