"""Loads the inputs of a pipeline into a store."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pyoxigraph as ox

from stepgraph import files, inputs, progress
from stepgraph.arm.demand import EVERYTHING, Demand, demand_of
from stepgraph.arm.links import Links, path_of
from stepgraph.arm.questions import Question
from stepgraph.errors import StepgraphError
from stepgraph.inputs import Level, ReadOptions
from stepgraph.mim.iris import file_iri
from stepgraph.pipeline.run import Pipeline
from stepgraph.pipeline.tasks import Convert, Outcome
from stepgraph.rdf.formats import Format
from stepgraph.sparql.dataset import Dataset
from stepgraph.stores.catalog import Catalog
from stepgraph.stores.graphs import Graphs
from stepgraph.stores.recipe import Recipe

_SMALLEST_GROUP, _LARGEST_GROUP = 500_000, 50_000_000
"""How many characters of RDF are loaded at a time."""
ANALYSED_FROM_BYTES = 300_000
"""To load the whole MIM of smaller inputs takes less time than to parse a question."""
ANALYSED_FROM_BYTES_FOR_ARM = 10_000_000
"""The same for the ARM, which is a small part of a file."""


@dataclass(frozen=True, slots=True)
class TemporaryStore:
    """The graphs of some inputs, for the queries of one run."""

    dataset: Dataset
    graphs: dict[str, str]
    """The graph of each input that could be used."""
    links: Links


def demand_for(question: Question, pipeline: Pipeline, level: Level) -> Demand:
    """What to load for one question."""
    is_small = pipeline.size() < (ANALYSED_FROM_BYTES_FOR_ARM if level is Level.ARM else ANALYSED_FROM_BYTES)
    if is_small and all(map(files.is_regular_file, pipeline.names)):
        return EVERYTHING
    demand = demand_of(question)
    if len(pipeline.names) == 1 or all(map(inputs.starts_as_step, pipeline.names)):
        return demand
    return replace(demand, mim=None)  # the triples of an RDF input may lead to any instance of another input


def into_temporary_store(
    pipeline: Pipeline, level: Level, infer: bool, folder: Path | None = None, demand: Demand = EVERYTHING
) -> TemporaryStore:
    """The store is in memory, or in an empty folder if other processes are to read it."""
    with closing(Catalog.for_writing(None)) as catalog:
        graphs = Graphs(ox.Store(folder), catalog)
        recipe = Recipe("", pipeline.options.modules.mapping_checksum, level, infer, None, None)
        loaded = load(pipeline, graphs, recipe, demand)
        links = graphs.relink()
        pipeline.announce(links)
        dataset = graphs.finish_load()
    if folder:
        graphs.store.flush()
        is_merged = dataset.is_merged
        del graphs, dataset  # this closes the store, as it must: Oxigraph leaves reading beside a writer undefined
        dataset = Dataset(ox.Store.read_only(str(folder)), is_merged)
    return TemporaryStore(dataset, loaded, links)


def load(pipeline: Pipeline, graphs: Graphs, recipe: Recipe, demand: Demand = EVERYTHING) -> dict[str, str]:
    """Load each input that the store does not have by this recipe, and give the graph of each of those."""
    names = pipeline.names if graphs.is_empty() else _changed_inputs(pipeline, graphs, recipe)
    task = Convert(Format.TRIG, recipe.level, recipe.infer, demand)
    loaded = {}
    for group in _in_groups(pipeline.usable(pipeline.run(task, names))):
        for outcome in group:
            path = path_of(outcome.name) if files.is_regular_file(outcome.name) else outcome.graph
            graphs.assign(path, outcome.graph)
            loaded[outcome.name] = outcome.graph
        if new := {outcome.graph: outcome for outcome in group if not graphs.has(outcome.graph, recipe)}:
            trig = task.writer().joined(outcome.text for outcome in new.values())
            graphs.put(trig, {graph: outcome.link_summary for graph, outcome in new.items()}, recipe)
    return loaded


def _in_groups(outcomes: Iterable[Outcome]) -> Iterator[list[Outcome]]:
    """Each load has a fixed cost, and no worker is busy during the last. So the groups start small, and grow."""
    group: list[Outcome] = []
    size = size_so_far = 0
    for outcome in outcomes:
        group.append(outcome)
        size += outcome.text.size
        if size >= min(max(_SMALLEST_GROUP, size_so_far // 10), _LARGEST_GROUP):
            yield group
            group, size, size_so_far = [], 0, size_so_far + size
    yield group


def graph_of_file(name: str, options: ReadOptions) -> str | None:
    """The name of a file's graph. None for a pipe, which cannot be read twice, and for a file that cannot be read."""
    with suppress(StepgraphError):
        if files.is_regular_file(name):
            return file_iri(options.base_for(hashlib.sha256(files.read_bytes(name)).hexdigest()))
    return None


def _changed_inputs(pipeline: Pipeline, graphs: Graphs, recipe: Recipe) -> list[str]:
    """The inputs that need converting. Any other is given the graph that the store has for its content."""
    changed = []
    for name in progress.tracked(pipeline.names, len(pipeline.names), "comparing"):
        graph = graph_of_file(name, pipeline.options)
        if graph and graphs.has(graph, recipe):
            graphs.assign(path_of(name), graph)
        else:
            changed.append(name)
    return changed
