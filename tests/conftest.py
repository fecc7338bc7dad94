import io
import os
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from stepgraph.cli import main

pytest.register_assert_rewrite("support")

from support import SHARED  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

collect_ignore = ["fuzz.py"]


@pytest.fixture(scope="session", autouse=True)
def _own_settings(tmp_path_factory):
    """No test sees or changes the user's schemas and cache, and no bug is turned into a message.

    The workers of one run share a cache.
    """
    base = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STEPGRAPH_CACHE", str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache"))
        patch.setenv("STEPGRAPH_SCHEMAS", str(base / "schemas"))
        patch.setenv("STEPGRAPH_LEDGERS", str(base / "ledgers"))
        patch.setenv("STEPGRAPH_DEBUG", "1")
        yield


@pytest.fixture
def own_schemas(monkeypatch, tmp_path):
    """An empty folder for the copies of schemas."""
    monkeypatch.setenv("STEPGRAPH_SCHEMAS", str(tmp_path / "schemas"))
    return tmp_path / "schemas"


@pytest.fixture
def protocols(monkeypatch):
    """The rules of all protocols are at hand."""
    monkeypatch.setenv("STEPGRAPH_SCHEMAS", str(SHARED / "schemas"))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys, monkeypatch):
    """Run a command in this process."""

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        return Outcome(exit.value.code or 0, *capsys.readouterr())

    return run
