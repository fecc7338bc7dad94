"""A batch of files, loaded into a persistent store or sent to an endpoint."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from typing import TYPE_CHECKING

from stepgraph import files, progress
from stepgraph.arm import links
from stepgraph.collection.batch import Batch
from stepgraph.collection.persistent import PersistentStore
from stepgraph.collection.tasks import Convert, Outcome
from stepgraph.errors import StepgraphError
from stepgraph.mim.iris import file_iri

if TYPE_CHECKING:
    from stepgraph.collection.endpoint import Endpoint


def into_store(batch: Batch, task: Convert, store: PersistentStore) -> Iterator[Outcome]:
    """Gives the outcome of each file that the store does not yet have as it is now."""
    settings = _settings(batch, task)
    changed = []
    for name in progress.tracked(batch.names, len(batch.names), "comparing"):
        if (graph := _graph_of(name, batch)) and store.has(graph, settings):
            store.assign(links.path_of(name), graph)
        else:
            changed.append(name)
    for outcome in batch.run(task, changed):
        if not outcome.error:
            store.assign(links.path_of(outcome.name) if _is_file(outcome.name) else outcome.graph, outcome.graph)
            if not store.has(outcome.graph, settings):
                store.put(outcome.graph, task.document(outcome), settings, outcome.offer)
        yield outcome


def to_endpoint(batch: Batch, task: Convert, endpoint: "Endpoint") -> Iterator[Outcome]:
    from stepgraph.collection.endpoint import RefusedGraphError

    sent = set()
    for outcome in batch.run(task):
        if not outcome.error:
            try:
                endpoint.replace(outcome.graph, task.document(outcome))
                sent.add(outcome.graph)
            except RefusedGraphError as error:
                outcome.error = StepgraphError(error.message, file=outcome.name)
                batch.failed.append(outcome.name)
        yield outcome
    for section in batch.linked().sections():
        if section.graph in sent:
            endpoint.add(section.graph, task.writer().document([section]))


def _graph_of(name: str, batch: Batch) -> str | None:
    """None for a pipe, which cannot be read twice, and for a file whose error will come with its outcome."""
    with suppress(StepgraphError):
        if _is_file(name):
            return file_iri(batch.options.base_for(hashlib.sha256(files.read_bytes(name)).hexdigest()))
    return None


def _is_file(name: str) -> bool:
    return name != files.STANDARD_INPUT and os.path.isfile(name)  # noqa: PTH113 (the name may be too long)


def _settings(batch: Batch, task: Convert) -> str:
    """All that a graph depends on, besides the content and the base that make up its name."""
    schema = batch.options.schema
    return json.dumps(
        [version("stepgraph"), task.level, task.infer, schema and schema.checksum, batch.options.encoding]
    )
