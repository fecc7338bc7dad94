"""What is done with one input of many. A task and its outcome can be sent to another process or machine."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from stepgraph import files, progress
from stepgraph.arm.demand import Demand
from stepgraph.arm.links import LinkSummary
from stepgraph.debugging import raise_if_debugging
from stepgraph.errors import StepgraphError
from stepgraph.findings import Finding
from stepgraph.inputs import Level, ReadOptions, Source, source_of
from stepgraph.rdf import formats, vocabulary
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.writer import Writer
from stepgraph.validation.report import FileReport
from stepgraph.validation.settings import Settings

if TYPE_CHECKING:
    from stepgraph.tables.facts import Surroundings


@dataclass(frozen=True, slots=True)
class Input:
    """An input that is yet to be opened."""

    name: str
    position: int
    """Its place among the inputs, which keeps its blank nodes apart from theirs."""
    content: bytes | None = None
    """Its bytes, if the worker cannot read them itself."""
    surroundings: "Surroundings | None" = None
    """For a table that is not the only input."""

    def read(self) -> bytes:
        return files.read_bytes(self.name) if self.content is None else files.unpack(self.content, self.name)

    def size(self) -> int:
        """Its bytes as they are stored; 0 if they cannot be read."""
        if self.content is not None:
            return len(self.content)
        return Path(self.name).stat().st_size if files.is_regular_file(self.name) else 0

    def open(self, options: ReadOptions) -> Source:
        return source_of(self.read(), self.name, options, self.surroundings)


class PackedText:
    """Pieces of text, compressed: the RDF of an input takes a tenth of the memory while it waits for its turn."""

    def __init__(self, pieces: Iterable[str] = ()) -> None:
        self._packed = []
        self.size = 0
        for piece in filter(None, pieces):
            self._packed.append(zlib.compress(piece.encode(), 1))
            self.size += len(piece)

    def __iter__(self) -> Iterator[str]:
        return (
            zlib.decompress(piece).decode() for piece in progress.tracked(self._packed, len(self._packed), "loading")
        )


@dataclass(slots=True)
class Outcome:
    """What a task gives for one input: an error, or those of the other fields that it is about."""

    name: str
    error: StepgraphError | None = None
    graph: str = ""
    """The IRI of the input's own node, which also names its graph."""
    findings: list[Finding] = field(default_factory=list)
    """What reading has met."""
    link_summary: LinkSummary | None = None
    dictionary_name: str | None = None
    report: FileReport | None = None
    text: PackedText = field(default_factory=PackedText)


class Task(Protocol):
    def __call__(self, source: Source, position: int) -> Outcome: ...


@dataclass(frozen=True, slots=True)
class Convert:
    """Writes an input's section of an RDF document."""

    format: formats.Format
    level: Level
    infer: bool = False
    demand: Demand | None = None
    """What the queries that the graph is for can match. None for an export."""

    def __call__(self, source: Source, position: int) -> Outcome:
        text = PackedText(self.section_text(source, position, self.writer()))
        outcome = outcome_at(self.level, source)
        outcome.text = text
        return outcome

    def section_text(self, source: Source, position: int, writer: Writer) -> Iterator[str]:
        return writer.section(source.section(self.level, self.infer, self.demand), position)

    def writer(self, added_context: Context | None = None) -> Writer:
        return formats.writer_for(self.format, lambda: vocabulary.context() | (added_context or {}))

    def document_of(self, outcome: Outcome) -> Iterator[str]:
        """A whole document with the section of one input."""
        return self.writer().joined([outcome.text])


@dataclass(frozen=True, slots=True)
class Validate:
    settings: Settings

    def __call__(self, source: Source, position: int) -> Outcome:
        from stepgraph.validation import checking

        report = checking.validate(source, self.settings)
        outcome = outcome_at(self.settings.level, source)
        outcome.report = report
        return outcome


def only_open(source: Source, position: int) -> Outcome:
    """The task that tells whether an input can be used at all."""
    dictionary_name = source.dictionary.name if source.dictionary else None
    return Outcome(source.name, graph=source.iri, findings=source.findings, dictionary_name=dictionary_name)


def parse_whole(source: Source, position: int) -> Outcome:
    """The task that looks for faults in every record."""
    source.check_whole(parse=True)
    return only_open(source, position)


def summarise(source: Source, position: int) -> Outcome:
    """The task that gives only what linking needs."""
    return outcome_at(Level.ARM, source)


def outcome_at(level: Level, source: Source) -> Outcome:
    """What every task at a level gives. Links are a part of the ARM."""
    summary = None if level is Level.MIM else source.link_summary()
    return Outcome(source.name, graph=source.iri, findings=source.findings, link_summary=summary)


def attempt(task: Task, options: ReadOptions, input: Input, source: Source | None = None) -> Outcome:
    """Run a task on an input, opening it unless its source is given. Whatever goes wrong fails this input alone."""
    try:
        return task(source or input.open(options), input.position)
    except StepgraphError as error:
        return Outcome(input.name, error)
    except Exception as error:
        raise_if_debugging(error)
        return Outcome(input.name, StepgraphError(f"stepgraph failed on this file: {error!r}", file=input.name))
