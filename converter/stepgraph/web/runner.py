"""Runs users' queries in processes of their own. Oxigraph cannot be interrupted, but a process can be killed."""

import sys
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm.modules import ModuleSet
from stepgraph.debugging import raise_if_debugging
from stepgraph.errors import QueryError, StepgraphError
from stepgraph.processes import ProcessPool, WorkerDiedError
from stepgraph.sparql.answers import Answer
from stepgraph.sparql.dataset import Dataset
from stepgraph.sparql.outline import GraphChoice
from stepgraph.web import media
from stepgraph.web.refusal import RefusalError

MAX_QUERY_BYTES = 100_000
MAX_ANSWER_CHARACTERS = 100_000_000
MAX_MEMORY_BYTES = 4 << 30
MAX_RUNNING_QUERIES = 8


@dataclass(frozen=True, slots=True)
class Limits:
    """How long a query may run, and how many rows or triples its answer may have."""

    seconds: float
    rows: int


@dataclass(frozen=True, slots=True)
class Job:
    """A user's query, with all that a worker needs to answer it."""

    text: str
    accept: str | None = None
    """The request's Accept header. None asks for the answer itself, in place of a text and its media type."""
    parameters: Mapping[str, str] = field(default_factory=dict)
    lang: str | None = None
    graphs: GraphChoice | None = None


@dataclass(frozen=True, slots=True)
class StoreAddress:
    """What a worker needs to open the served store."""

    path: Path
    is_merged: bool
    modules: ModuleSet


class Runner:
    """Answers queries on the store in a folder. A query that fails or passes a limit raises a RefusalError."""

    def __init__(self, address: StoreAddress, limits: Limits) -> None:
        self.limits = limits
        self._address = address
        self._free_places = threading.BoundedSemaphore(MAX_RUNNING_QUERIES)
        self._pool = ProcessPool(prepare=_limit_memory)
        self._pool.warm_up()

    def answer(self, job: Job) -> Answer:
        """The answer to a job that has no Accept header."""
        answer = self._run(job)
        assert not isinstance(answer, tuple)
        return answer

    def render(self, job: Job) -> tuple[str, str]:
        """The answer to a job as text, with the media type that its Accept header prefers."""
        document = self._run(job)
        assert isinstance(document, tuple)
        return document

    def _run(self, job: Job) -> Answer | tuple[str, str]:
        if len(job.text.encode(errors="replace")) > MAX_QUERY_BYTES:
            raise RefusalError(413, f"a query may have {MAX_QUERY_BYTES:,} bytes")
        seconds = self.limits.seconds
        if not self._free_places.acquire(timeout=seconds):
            raise RefusalError(503, f"{MAX_RUNNING_QUERIES} other queries are running; try again")
        try:
            return self._pool.call(partial(_answer_in_worker, self._address, job, self.limits.rows), seconds)
        except RefusalError:
            raise
        except TimeoutError:
            raise RefusalError(503, f"the query was stopped at the time limit of {seconds:g} seconds") from None
        except (WorkerDiedError, MemoryError, RecursionError):
            message = "the query was stopped: it is nested too deeply, or needs too much memory"
            raise RefusalError(422, message) from None
        except Exception as bug:
            raise_if_debugging(bug)
            raise RefusalError(500, f"stepgraph failed on this query: {bug!r}") from None
        finally:
            self._free_places.release()


@cache
def _open_store(path: Path) -> ox.Store:
    """A worker opens the store at its first query, and keeps it open."""
    try:
        return ox.Store.read_only(str(path))
    except (OSError, RuntimeError) as error:
        raise RefusalError(500, f"the store cannot be opened: {error}") from None


def _answer_in_worker(address: StoreAddress, job: Job, rows: int) -> Answer | tuple[str, str]:
    dataset = Dataset(_open_store(address.path), address.is_merged)
    try:
        question = address.modules.questions.of_users_text(job.text)
        answer = question.answer(dataset, job.parameters, job.lang, rows + 1, job.graphs)
    except QueryError as error:
        raise RefusalError(400, "\n".join(filter(None, [str(error), error.context]))) from None
    except ValueError as error:
        raise RefusalError(400, f"the name of a graph is no IRI: {error}") from None
    if not isinstance(answer, bool) and len(answer if isinstance(answer, list) else answer.rows) > rows:
        raise RefusalError(422, f"the answer has more than the limit of {rows:,} rows; use LIMIT and OFFSET")
    try:
        text, media_type = media.render(answer, job.accept or "*/*")
    except StepgraphError as error:
        raise RefusalError(422, str(error)) from None
    if len(text) > MAX_ANSWER_CHARACTERS:
        raise RefusalError(422, f"the answer has more than the limit of {MAX_ANSWER_CHARACTERS:,} characters")
    return answer if job.accept is None else (text, media_type)


def _limit_memory() -> None:
    """Limit the memory of this process, on the one system that enforces the limit."""
    if sys.platform == "linux":
        import resource

        _, hard_limit = resource.getrlimit(resource.RLIMIT_DATA)
        if hard_limit == resource.RLIM_INFINITY or hard_limit > MAX_MEMORY_BYTES:
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, hard_limit))
