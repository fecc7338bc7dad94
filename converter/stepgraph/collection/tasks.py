"""What is done with one file of many. A task and its outcome can be sent to another process or machine."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from stepgraph import files
from stepgraph.arm.links import Offer
from stepgraph.errors import StepgraphError
from stepgraph.findings import Finding
from stepgraph.inputs import Level, ReadOptions, Source, source_of
from stepgraph.rdf import formats, vocabulary
from stepgraph.rdf.writer import Writer
from stepgraph.validation import checking
from stepgraph.validation.report import FileReport
from stepgraph.validation.settings import Settings


@dataclass(frozen=True, slots=True)
class Item:
    name: str
    position: int
    content: bytes | None = None
    """For an input that the worker cannot open itself."""

    def open(self, options: ReadOptions) -> Source:
        data = files.read_bytes(self.name) if self.content is None else files.unpack(self.content, self.name)
        return source_of(data, self.name, options)


@dataclass(slots=True)
class Outcome:
    name: str
    error: StepgraphError | None = None
    graph: str = ""
    """The IRI of the input's own node, which also names its graph."""
    findings: list[Finding] = field(default_factory=list)
    offer: Offer | None = None
    report: FileReport | None = None
    packed: list[bytes] | None = None
    """The RDF text. Packed, it takes a tenth of the memory while it waits for its turn."""

    def text(self) -> Iterator[str]:
        return (zlib.decompress(piece).decode() for piece in self.packed or ())


class Task(Protocol):
    def __call__(self, source: Source, position: int) -> Outcome: ...


@dataclass(frozen=True, slots=True)
class Convert:
    """Gives the file's section of a document."""

    format: formats.Format
    level: Level
    infer: bool = False
    with_supertypes: bool = False

    def __call__(self, source: Source, position: int) -> Outcome:
        section = source.section(self.level, self.infer, self.with_supertypes)
        packed = _packed(self.writer().section(section, position))
        offer = None if self.level is Level.MIM else source.offer()
        return Outcome(source.name, None, source.iri, source.findings, offer, packed=packed)

    def writer(self) -> Writer:
        return formats.writer_for(self.format, vocabulary.context)

    def document(self, outcome: Outcome) -> Iterator[str]:
        return self.writer().joined([outcome.text()])


@dataclass(frozen=True, slots=True)
class Validate:
    settings: Settings

    def __call__(self, source: Source, position: int) -> Outcome:
        report = checking.validate(source, self.settings)
        offer = None if self.settings.level is Level.MIM else source.offer()
        return Outcome(source.name, graph=source.iri, offer=offer, report=report)


def parse_whole(source: Source, position: int) -> Outcome:
    source.check_whole(parse=True)
    return Outcome(source.name, graph=source.iri, findings=source.findings)


def attempt(task: Task, item: Item, options: ReadOptions) -> Outcome:
    """Whatever goes wrong is the outcome of this file alone."""
    try:
        return task(item.open(options), item.position)
    except StepgraphError as error:
        return Outcome(item.name, error)
    except Exception as error:
        return Outcome(item.name, StepgraphError(f"stepgraph failed on this file: {error!r}", file=item.name))


def _packed(pieces: Iterable[str]) -> list[bytes]:
    return [zlib.compress(piece.encode(), 1) for piece in pieces if piece]
