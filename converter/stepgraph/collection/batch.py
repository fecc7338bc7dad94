"""The inputs of one command, worked through one by one. A file that cannot be used never stops the others."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from stepgraph import files, progress
from stepgraph.arm import links
from stepgraph.collection.tasks import Convert, Item, Outcome, Task, Validate, attempt
from stepgraph.collection.workers import Workers
from stepgraph.errors import FileError
from stepgraph.inputs import ReadOptions, Source
from stepgraph.validation import checking
from stepgraph.validation.report import FileReport, Report


class Batch:
    def __init__(self, names: list[str], options: ReadOptions, workers: Workers) -> None:
        self.names = names
        self.options = options
        self.workers = workers
        self.failed: list[str] = []
        self._offers: dict[str, links.Offer] = {}
        self._links: links.Links | None = None
        self._piped: dict[str, bytes] = {}

    def run(self, task: Task, names: list[str] | None = None) -> Iterator[Outcome]:
        names = self.names if names is None else names
        items = (Item(name, position, self._content(name)) for position, name in enumerate(names))
        outcomes = self.workers.map(partial(attempt, task, options=self.options), items, len(names))
        for done, outcome in enumerate(outcomes, 1):
            if outcome.error:
                self.failed.append(outcome.name)
            elif outcome.offer:  # the worker may have had another working directory
                outcome.offer = self._offers[outcome.name] = replace(outcome.offer, path=links.path_of(outcome.name))
                self._links = None
            progress.report("files", done, len(names))
            yield outcome

    def open(self, name: str) -> Source:
        """In this process."""
        return Item(name, 0, self._content(name)).open(self.options)

    def linked(self) -> links.Links:
        """Among the files that have been run."""
        if self._links is None:
            self._links = links.resolve(self._offers.values())
        return self._links

    def names_by_graph(self) -> dict[str, str]:
        return {offer.file: name for name, offer in self._offers.items()}

    def validate(self, task: Validate) -> Report:
        outcomes = list(self.run(task))
        linked = self.linked().findings
        return Report(
            [
                checking.with_findings(each.report, linked.get(each.graph, []), task.settings)
                if each.report
                else FileReport(each.name, None, [], error=each.error)
                for each in outcomes
            ]
        )

    def sections(self, task: Convert, outcomes: Iterable[Outcome]) -> Iterator[Iterable[str]]:
        """The text of each distinct file, and then of the links between them."""
        written = set()
        for outcome in outcomes:
            if not outcome.error and outcome.graph not in written:
                written.add(outcome.graph)
                yield outcome.text()
        for position, section in enumerate(self.linked().sections(), len(self.names)):
            yield task.writer().section(section, position)

    def _content(self, name: str) -> bytes | None:
        """A pipe can be read once and only here, and a cluster shares no disk with this process."""
        is_piped = name == files.STANDARD_INPUT or not os.path.isfile(name)  # noqa: PTH113 (the name may be too long)
        with suppress(FileError):  # the worker meets it again, and reports it
            if is_piped and name not in self._piped:
                self._piped[name] = files.read_packed(name)
            if not is_piped and self.workers.scheduler:
                return files.read_packed(name)
        return self._piped.get(name)
