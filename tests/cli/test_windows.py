"""What Windows needs, as far as another system can show it."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest

from stepgraph import files
from stepgraph.pipeline.workers import Workers


@pytest.mark.parametrize(
    ("pattern", "names"),
    [("*.stp", "a.stp b[1].stp"), ("b[1].st?", "b[1].stp"), ("**/c.*", "deep/er/c.stp"), ("none*", "none*")],
)
def test_wildcards(pattern, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("deep/er").mkdir(parents=True)
    for name in ("a.stp", "b[1].stp", "deep/er/c.stp"):
        Path(name).touch()
    assert [Path(name).as_posix() for name in files.expand([pattern], (".stp",))] == names.split()


def test_there_are_at_most_61_workers(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert [Workers(jobs).process_count(1000) for jobs in (8, 128)] == [8, 61]


def test_a_partial_file_is_closed_if_it_cannot_be_removed_while_it_is_open(tmp_path, monkeypatch):
    closed, unlink = [], Path.unlink

    def unlink_unless_open(path, missing_ok=False):
        if not closed:
            raise PermissionError
        unlink(path, missing_ok)

    monkeypatch.setattr(files, "_start_of_writing", threading.Lock())
    monkeypatch.setattr(files, "_scratch_folders", [])
    with suppress(KeyboardInterrupt), files.writing(tmp_path / "out.ttl") as stream, monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", unlink_unless_open)
        patch.setattr(os, "close", closed.append)
        files.abandon_writing()
        assert (closed, list(tmp_path.iterdir())) == ([stream.fileno()], [])
        raise KeyboardInterrupt
