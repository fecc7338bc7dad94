"""Runs users' queries in processes of their own. Oxigraph cannot be interrupted, but a process can be killed."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from stepgraph.arm import questions
from stepgraph.errors import QueryError
from stepgraph.rdf import sparql
from stepgraph.web import media
from stepgraph.web.media import RefusalError

MAX_QUERY_BYTES = 100_000
MAX_ANSWER_CHARACTERS = 100_000_000
MAX_MEMORY_BYTES = 4 << 30
WORKERS = 8


@dataclass(frozen=True, slots=True)
class Limits:
    seconds: float
    rows: int


@dataclass(frozen=True, slots=True)
class Job:
    text: str
    accept: str | None = None
    """None asks for the answer itself, in place of a text and its media type."""
    parameters: Mapping[str, str] = field(default_factory=dict)
    lang: str | None = None
    default_graphs: tuple[str, ...] = ()
    named_graphs: tuple[str, ...] = ()


class Runner:
    def __init__(self, path: Path, limits: Limits) -> None:
        self.limits = limits
        self._path = path
        self._places = threading.BoundedSemaphore(WORKERS)
        self._idle = [_Worker(path, limits.rows)]

    def run(self, job: Job) -> Any:
        if len(job.text.encode(errors="replace")) > MAX_QUERY_BYTES:
            raise RefusalError(413, f"a query may have {MAX_QUERY_BYTES:,} bytes")
        if not self._places.acquire(timeout=self.limits.seconds):
            raise RefusalError(503, f"{WORKERS} other queries are running; try again")
        try:
            try:
                worker = self._idle.pop()
            except IndexError:
                worker = _Worker(self._path, self.limits.rows)
            outcome = worker.answer(job, self.limits.seconds)
            self._idle.append(worker)
        finally:
            self._places.release()
        if isinstance(outcome, RefusalError):
            raise outcome
        return outcome


class _Worker:
    def __init__(self, path: Path, rows: int) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, path, rows), daemon=True)
        self._process.start()
        self._is_ready = False
        theirs.close()

    def answer(self, job: Job, seconds: float) -> Any:
        """A worker that raises is dead."""
        try:
            self._is_ready = self._is_ready or self._pipe.recv()  # starting does not count against the query
            self._pipe.send(job)
            if self._pipe.poll(seconds):
                return self._pipe.recv()
            refusal = RefusalError(503, f"the query was stopped at the time limit of {seconds:g} seconds")
        except (EOFError, OSError):
            refusal = RefusalError(422, "the query was stopped: it is nested too deeply, or needs too much memory")
        self._process.kill()
        self._process.join()
        self._pipe.close()
        raise refusal


def _serve(pipe: Any, path: Path, rows: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _limit_memory()
    opened = cache(partial(_opened, path))
    try:
        pipe.send(True)
        while True:
            try:
                job = pipe.recv()
                pipe.send(_answer(opened(), job, rows))
            except RefusalError as refusal:
                pipe.send(refusal)
    except (EOFError, OSError, MemoryError):
        os._exit(0)


def _opened(path: Path) -> ox.Store:
    try:
        return ox.Store.read_only(str(path))
    except (OSError, RuntimeError) as error:
        raise RefusalError(500, f"the store cannot be opened: {error}") from None


def _answer(store: ox.Store, job: Job, rows: int) -> Any:
    try:
        question = questions.of_text(job.text)
        data, extensions = question.prepared(store, job.parameters, job.lang)
        graphs = {"default_graph": job.default_graphs, "named_graphs": job.named_graphs}
        named = {key: list(map(ox.NamedNode, iris)) for key, iris in graphs.items() if any(graphs.values())}
        answer = sparql.run(data, question.text, extensions, rows + 1, **named)
    except QueryError as error:
        raise RefusalError(400, "\n".join(filter(None, [str(error), error.context]))) from None
    except ValueError as error:
        raise RefusalError(400, f"the name of a graph is no IRI: {error}") from None
    if not isinstance(answer, bool) and len(answer if isinstance(answer, list) else answer.rows) > rows:
        raise RefusalError(422, f"the answer has more than the limit of {rows:,} rows; use LIMIT and OFFSET")
    text, media_type = media.rendered(answer, job.accept or "*/*")
    if len(text) > MAX_ANSWER_CHARACTERS:
        raise RefusalError(422, f"the answer has more than the limit of {MAX_ANSWER_CHARACTERS:,} characters")
    return answer if job.accept is None else (text, media_type)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if hard == resource.RLIM_INFINITY or hard > MAX_MEMORY_BYTES:
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, hard))
