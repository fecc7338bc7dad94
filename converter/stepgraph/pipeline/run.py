"""The inputs of one command or of one call of `read`, and all that can be made of them."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from stepgraph import files, progress
from stepgraph.arm.links import Links, LinkSummary, path_of, resolve
from stepgraph.errors import FileError, StepgraphError, TableError, UsageError
from stepgraph.findings import Finding
from stepgraph.inputs import Level, ReadOptions, Source
from stepgraph.pipeline import tasks
from stepgraph.pipeline.tasks import Convert, Input, Outcome, Task, Validate
from stepgraph.pipeline.workers import Workers
from stepgraph.rdf.formats import Format
from stepgraph.rdf.writer import Writer
from stepgraph.validation.report import FileReport, Report
from stepgraph.validation.settings import Settings

if TYPE_CHECKING:
    from stepgraph.tables.facts import Surroundings

_IN_THIS_PROCESS = Workers()


class Listener:
    """Hears what each input meets, as soon as it is known. This one ignores it all."""

    def unusable(self, error: StepgraphError) -> None:
        """An input cannot be used. The others go on, unless this raises."""

    def read(self, name: str, findings: list[Finding]) -> None:
        """These are all the findings of reading an input, so far."""

    def linked(self, name: str, findings: list[Finding]) -> None:
        """An input names files that could not be linked."""


class FindingsByInput(Listener):
    """Keeps what each input meets, by its name."""

    def __init__(self) -> None:
        self.findings: dict[str, list[Finding]] = {}

    def read(self, name: str, findings: list[Finding]) -> None:
        if findings:
            self.findings.setdefault(name, []).extend(findings)

    linked = read


class Pipeline:
    def __init__(
        self,
        names: Sequence[str],
        options: ReadOptions,
        workers: Workers = _IN_THIS_PROCESS,
        listener: Listener | None = None,
    ) -> None:
        self.names = list(names)
        self.options = options
        self.workers = workers
        self.listener = listener or Listener()
        self.errors: dict[str, StepgraphError] = {}
        """Why each input that could not be used could not."""
        self._sources: dict[str, Source] = {}
        self._summaries: dict[str, LinkSummary] = {}
        self._links: Links | None = None
        self._piped: dict[str, bytes] = {}

    @classmethod
    def of_sources(cls, sources: Sequence[Source], options: ReadOptions, listener: Listener) -> "Pipeline":
        """A pipeline whose inputs are open already, and stay so from task to task."""
        pipeline = cls([source.name for source in sources], options, listener=listener)
        pipeline._sources = {source.name: source for source in sources}
        return pipeline

    def run(self, task: Task, names: Sequence[str] | None = None) -> Iterator[Outcome]:
        """The outcome for each input, or for those named, in their order. The listener is not told."""
        names = self.names if names is None else names
        inputs = (self._input(name, position) for position, name in enumerate(names))
        work = partial(tasks.attempt, task, self.options)
        if self._sources:
            outcomes: Iterable[Outcome] = (work(input, self._sources[input.name]) for input in inputs)
        else:
            outcomes = self.workers.map(work, inputs, len(names))
        for done, outcome in enumerate(outcomes, 1):
            self._keep_summary(outcome)
            progress.report("files", done, len(names))
            yield outcome

    def usable(self, outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
        """Tell the listener of each outcome, and give those without an error."""
        for outcome in outcomes:
            if outcome.error:
                self.fail(outcome.name, outcome.error)
            else:
                self.listener.read(outcome.name, outcome.findings)
                yield outcome

    def size(self) -> int:
        """The bytes of the inputs as they are stored. A pipe counts as empty."""
        return sum(Input(name, 0).size() for name in self.names)

    def fail(self, name: str, error: StepgraphError) -> None:
        self.errors[name] = error
        self.listener.unusable(error)

    def raise_errors(self) -> None:
        """If some inputs could not be used, raise the error of the first, with the others as its notes."""
        if self.errors:
            first, *others = self.errors.values()
            for error in others:
                first.add_note(str(error))
            raise first

    def open(self, name: str) -> Source:
        """Open an input in this process."""
        return self._sources.get(name) or self._input(name, 0).open(self.options)

    def open_all(self) -> list[Source]:
        """Open each input in this process. The faulty rows of all tables are told at once."""
        sources, refused = [], []
        for name in self.names:
            try:
                sources.append(self.open(name))
            except TableError as error:
                refused.append(error)
        if len(refused) > 1:
            raise TableError("the tables cannot be read", [fault for error in refused for fault in error.faults])
        if refused:
            raise refused[0]
        return sources

    def links(self) -> Links:
        """The links among the inputs that a task has mapped."""
        if self._links is None:
            self._links = resolve(self._summaries.values())
        return self._links

    def announce(self, found: Links) -> None:
        """Tell the listener what linking has found wrong with the inputs that a task has mapped."""
        for graph, name in {summary.file: name for name, summary in self._summaries.items()}.items():
            self.listener.linked(name, found.findings.get(graph, []))

    def document(self, format: Format, level: Level, infer: bool) -> Iterator[str]:
        """An RDF document with a section for each distinct input, and then the links between them."""
        task = Convert(format, level, infer)
        if len(self.names) == 1 and not self.workers.scheduler:
            # One input needs no worker, and can stream. It alone gets JSON-LD terms for its attributes, since the
            # schemas of several may disagree on what is a list.
            source = self.open(self.names[0])
            writer = task.writer(source.context(level) if format is Format.JSONLD else None)
            return writer.joined(self._then_links(task, self._streamed(task, source, writer)))
        return task.writer().joined(self._then_links(task, self._distinct_sections(task)))

    def validate(self, settings: Settings) -> Report:
        """The verdict on each input. One that cannot be used has its error in the report."""
        from stepgraph.validation import checking, users_shapes

        users_shapes.for_run(self.options.modules, settings)  # ill-formed shapes fail the call, and not each input
        if self.workers.scheduler and settings.level is not Level.ARM:
            from stepgraph.express import copies

            needed = {outcome.dictionary_name or "" for outcome in self.run(tasks.only_open)}
            settings = replace(settings, sent_copies=copies.packed(needed))
        outcomes = list(self.run(Validate(settings)))
        deque(self.usable(outcomes), maxlen=0)
        of_linking = {} if settings.level is Level.MIM else self.links().findings
        reports = []
        for outcome in outcomes:
            if outcome.report:
                reports.append(checking.with_findings(outcome.report, of_linking.get(outcome.graph, []), settings))
            else:
                reports.append(FileReport(outcome.name, None, [], error=outcome.error))
        return Report(reports)

    def step_file(self, level: Level, infer: bool, may_replace: bool = False) -> tuple[bytes, list[Finding]]:
        """The one STEP file or MIM graph among the inputs with the facts of the others, and what writing it met."""
        from stepgraph.writing import step_file

        if infer:
            raise UsageError("what is inferred has no place in a STEP file")
        sources = self.open_all()
        heard = set()
        for source in sources:
            self.listener.read(source.name, source.findings)
            heard.update(source.findings)
        data, of_writing = step_file(sources, self.options, level, may_replace)
        of_reading = [finding for source in sources for finding in source.findings if finding not in heard]
        return data, of_reading + of_writing

    def _streamed(self, task: Convert, source: Source, writer: Writer) -> Iterator[Iterable[str]]:
        yield task.section_text(source, 0, writer)
        outcome = tasks.outcome_at(task.level, source)
        self._keep_summary(outcome)
        self.listener.read(outcome.name, outcome.findings)

    def _distinct_sections(self, task: Convert) -> Iterator[Iterable[str]]:
        """Inputs with the same content have one graph, which is written once."""
        written = set()
        for outcome in self.usable(self.run(task)):
            if outcome.graph not in written:
                written.add(outcome.graph)
                yield outcome.text

    def _then_links(self, task: Convert, sections: Iterable[Iterable[str]]) -> Iterator[Iterable[str]]:
        yield from sections
        if task.level is not Level.MIM:
            for position, section in enumerate(self.links().sections(), len(self.names)):
                yield task.writer().section(section, position)
            self.announce(self.links())

    def _keep_summary(self, outcome: Outcome) -> None:
        if outcome.link_summary:
            # The worker may have had another working directory.
            outcome.link_summary = replace(outcome.link_summary, path=path_of(outcome.name))
            self._summaries[outcome.name] = outcome.link_summary
            self._links = None

    def _input(self, name: str, position: int) -> Input:
        input = self._bare_input(name, position)
        is_surrounded = files.is_table(name) and name not in self._sources and len(self.names) > 1
        return replace(input, surroundings=self._surroundings) if is_surrounded else input

    @cached_property
    def _surroundings(self) -> "Surroundings":
        from stepgraph.pipeline.surroundings import surroundings_of

        return surroundings_of([self._bare_input(name, 0) for name in self.names], self.options)

    def _bare_input(self, name: str, position: int) -> Input:
        """A pipe can be read once and only here, and a cluster shares no disk with this process."""
        if name not in self._sources and name not in self._piped:
            with suppress(FileError):  # the worker meets it again, and reports it
                if not files.is_regular_file(name):
                    self._piped[name] = files.read_packed(name)
                elif self.workers.scheduler:
                    return Input(name, position, files.read_packed(name))
        return Input(name, position, self._piped.get(name))
