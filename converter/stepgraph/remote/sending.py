"""Sends the graphs of a pipeline to a server, and brings the links between all that were sent up to date.

The ledger notes each step once it is done, and a step that is done twice does no harm. So a load that is cut off
can go on.
"""

import sqlite3
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace

import pyoxigraph as ox

from stepgraph import files, progress
from stepgraph.arm import links
from stepgraph.arm.demand import EVERYTHING
from stepgraph.errors import FileError, StepgraphError
from stepgraph.inputs import Level
from stepgraph.mim.iris import base_of_file
from stepgraph.pipeline.run import Pipeline
from stepgraph.pipeline.tasks import Convert, Outcome
from stepgraph.rdf import lines
from stepgraph.rdf.formats import Format
from stepgraph.rdf.namespaces import SG
from stepgraph.remote.connection import Connection
from stepgraph.remote.graph_store import GraphStore, RefusedGraphError
from stepgraph.remote.ledger import Ledger, folder_for
from stepgraph.remote.report import SendReport
from stepgraph.stores.loading import graph_of_file
from stepgraph.stores.recipe import Recipe


def send(
    pipeline: Pipeline, url: str, level: Level, infer: bool, may_drop: bool, tell: Callable[[str], None]
) -> SendReport:
    """With `may_drop`, the graphs that the inputs' paths had before go, once all else has arrived."""
    pipeline.options = replace(pipeline.options, is_one_of_several=True)  # other files may join them later
    with Connection(url, tell) as connection, closing(_ledger_for(connection.url, may_drop, tell)) as ledger:
        sender = _Sender(GraphStore(connection), ledger, Recipe.of(pipeline.options, level, infer))
        unchanged = sender.unchanged_among(pipeline)
        sent = sender.send(pipeline, [name for name in pipeline.names if name not in unchanged])
        pipeline.announce(sender.relink())
        dropped = sender.drop_superseded([*unchanged, *sent]) if may_drop else []
    return SendReport(sent, list(unchanged), dropped)


def _ledger_for(url: str, may_drop: bool, tell: Callable[[str], None]) -> Ledger:
    folder = folder_for(url)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return Ledger.for_writing(folder)
    except (OSError, sqlite3.Error) as error:
        message = f"the ledger of what is sent cannot be kept ({error}); STEPGRAPH_LEDGERS names another folder"
        if may_drop:
            raise FileError(message, file=str(folder)) from None
        tell(f"warning: {folder}: {message}")
        return Ledger.for_writing(None)


class _Sender:
    def __init__(self, server: GraphStore, ledger: Ledger, recipe: Recipe) -> None:
        self._server = server
        self._ledger = ledger
        self._recipe = recipe
        self._on_server: set[str] = set()
        """The graphs that this load has sent or seen there. The ledger alone is no proof: a server may be emptied."""

    def unchanged_among(self, pipeline: Pipeline) -> dict[str, None]:
        """The inputs whose graphs have arrived before, in their order."""
        unchanged: dict[str, None] = {}
        linked = self._ledger.links()
        for name in progress.tracked(pipeline.names, len(pipeline.names), "comparing"):
            graph = graph_of_file(name, pipeline.options)
            if graph and self._has_arrived(graph):
                self._ledger.assign(links.path_of(name), graph)
                unchanged[name] = None
                if graph in linked and not self._server.has_all(graph, linked[graph]):
                    self._server.add(graph, [linked[graph]])  # another machine may have sent it since
        return unchanged

    def send(self, pipeline: Pipeline, names: list[str]) -> list[str]:
        """Gives those that have arrived."""
        task = Convert(Format.TURTLE, self._recipe.level, self._recipe.infer, EVERYTHING)
        sent = []
        for outcome in pipeline.usable(pipeline.run(task, names)):
            try:
                if not self._has_arrived(outcome.graph):
                    self._put(outcome, task)
            except RefusedGraphError as error:
                pipeline.fail(outcome.name, StepgraphError(error.message, file=outcome.name))
                continue
            path = links.path_of(outcome.name) if files.is_regular_file(outcome.name) else outcome.graph
            self._ledger.assign(path, outcome.graph)
            sent.append(outcome.name)
        return sent

    def relink(self) -> links.Links:
        """A link is in the graph of the file that names it, as in a local store."""
        while True:
            current = links.resolve(self._ledger.link_summaries())
            changes = self._changes_for(current)
            involved = {graph for owner in changes for graph in (owner, *_targets_of(current.triples.get(owner, ())))}
            gone = [graph for graph in sorted(involved) if not self._is_on_server(graph)]
            if not gone:  # else the ledger has now forgotten them, and other links may hold
                break
        for graph, (old, new) in progress.tracked(changes.items(), len(changes), "linking"):
            self._change_links(graph, old, new)
        return current

    def drop_superseded(self, names: list[str]) -> list[str]:
        dropped = []
        for path in map(links.path_of, names):
            for graph in self._ledger.superseded(path):
                if not self._ledger.is_kept_for_another(graph, path):
                    self._remove_links_into(graph)
                    self._server.drop(graph)
                    self._ledger.forget(graph)
                    dropped.append(graph)
                self._ledger.release(path, graph)
        return dropped

    def _remove_links_into(self, target: str) -> None:
        """Only superseded graphs still have any."""
        into = f"> <{base_of_file(target)}"
        for graph, triples in self._ledger.graphs_with_link_to(target).items():
            if graph != target and self._is_on_server(graph):
                old = set(triples.splitlines())
                self._change_links(graph, old, {line for line in old if into not in line})

    def _change_links(self, graph: str, old: set[str], new: set[str]) -> None:
        text = "".join(f"{line}\n" for line in sorted(new))
        if old <= new:
            self._server.add(graph, [text])
        else:
            self._server.replace(graph, [self._ledger.text_of(graph), "\n", text])
        self._ledger.set_links(graph, text)

    def _has_arrived(self, graph: str) -> bool:
        return self._ledger.recipe_of(graph) == self._recipe and self._is_on_server(graph)

    def _is_on_server(self, graph: str) -> bool:
        if graph in self._on_server or self._server.has(graph):
            self._on_server.add(graph)
        else:
            self._ledger.forget(graph)
        return graph in self._on_server

    def _put(self, outcome: Outcome, task: Convert) -> None:
        self._ledger.begin(outcome.graph)
        self._server.replace(outcome.graph, task.document_of(outcome))
        if outcome.link_summary and outcome.link_summary.names_a_file:
            self._ledger.keep_text(outcome.graph, task.document_of(outcome))
        self._ledger.finish(outcome.graph, self._recipe, outcome.link_summary)
        self._on_server.add(outcome.graph)

    def _changes_for(self, current: links.Links) -> dict[str, tuple[set[str], set[str]]]:
        """The links that each graph has and those that it should have, where they differ."""
        recorded = {graph: text for graph, text in self._ledger.links().items() if self._ledger.is_used(graph)}
        pairs = {
            graph: (set(recorded.get(graph, "").splitlines()), set(lines.of(current.triples.get(graph, ()))))
            for graph in sorted(current.triples.keys() | recorded.keys())
        }
        return {graph: (old, new) for graph, (old, new) in pairs.items() if old != new}


def _targets_of(triples: Iterable[ox.Quad]) -> list[str]:
    """The graphs that some links lead into."""
    targets = (triple.object for triple in triples if triple.predicate.value == SG.resolves_to)
    return [target.value for target in targets if isinstance(target, ox.NamedNode)]
