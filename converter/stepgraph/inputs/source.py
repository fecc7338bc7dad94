"""What every kind of input offers."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum

import pyoxigraph as ox

from stepgraph.arm import links
from stepgraph.errors import UsageError
from stepgraph.express.dictionary import Dictionary
from stepgraph.findings import Finding, Severity
from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import file_iri
from stepgraph.rdf import lines
from stepgraph.rdf.grouping import nodes_of_lines
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.terms import Node, Section
from stepgraph.rdf.writer import Writer


class Level(StrEnum):
    ARM = "arm"
    MIM = "mim"
    ALL = "all"

    @classmethod
    def named(cls, name: str, infer: bool = False) -> "Level":
        if name not in list(cls):
            raise UsageError(f"unknown level {name!r}; the levels are {', '.join(cls)}")
        if infer and name == cls.MIM:
            raise UsageError("inference works on the ARM; ask for the level arm or all")
        return cls(name)


@dataclass(frozen=True, slots=True)
class ReadOptions:
    base: str | None = None
    schema: Dictionary | None = None
    encoding: str | None = None
    is_one_of_several: bool = False

    def base_for(self, sha256: str) -> str:
        """Several inputs under one base each get their checksum after it, so that their instances never collide."""
        if self.base is None:
            return f"urn:stepgraph:{sha256[:16]}:"
        base = self.base
        if self.is_one_of_several:
            base += sha256[:16] + (":" if base.startswith("urn:") else "/")
        try:
            ox.NamedNode(base + "i1")
        except ValueError as error:
            raise UsageError(f"the base {self.base!r} is no absolute IRI: {error}") from None
        return base


@dataclass(frozen=True, slots=True)
class Mapped:
    arm: Lines
    store: ox.Store
    """The ARM triples, and the MIM triples that the shapes can reach."""


class Source(ABC):
    schema: str | None = None
    dictionary: Dictionary | None = None
    """That of its MIM level."""
    records: Instances | None = None
    has_named_attributes = True

    def __init__(self, name: str, base: str) -> None:
        self.name = name
        self.base = base
        self.iri = file_iri(base)
        self._contradictions: set[str] = set()
        self._offered: list[ox.Quad] | None = None

    @property
    def findings(self) -> list[Finding]:
        """What reading has met so far."""
        inferred = (Finding("owl.inconsistent", Severity.WARNING, each) for each in sorted(self._contradictions))
        return [*self._reading_findings(), *inferred]

    def store(self) -> ox.Store:
        """The ARM triples, and the MIM triples that the shapes can reach."""
        pieces = self._mapped()
        whole = next(pieces).store
        for piece in pieces:
            whole.extend(piece.store)
        return whole

    def section(self, level: Level, infer: bool = False, with_supertypes: bool = False) -> Section:
        """The nodes are made as they are written. An export leaves out the MIM supertypes that a query needs."""
        return Section(self._nodes(level, infer, with_supertypes), self.iri, self._prefixes(level))

    def offer(self) -> links.Offer:
        if self._offered is None:
            deque(self._mapped(), maxlen=0)
        triples = self._offered or []
        subjects = {each.subject.value for each in triples if isinstance(each.subject, ox.NamedNode)}
        places = {subject: place for subject in sorted(subjects) if (place := self.place_of(subject))}
        text = "".join(sorted(f"{each.triple} .\n" for each in triples))
        return links.Offer(self.iri, links.path_of(self.name), text, places)

    def check_whole(self, parse: bool = False) -> None:
        """Look for faults in the whole input: those that show without parsing each record, or all."""
        return

    def context(self, level: Level) -> Context:
        """The JSON-LD terms that it needs besides the ontology's."""
        return {}

    def place_of(self, node: str) -> tuple[int, int] | None:
        """The number and the line of the record that an object comes from."""
        return None

    def record_text(self, finding: Finding) -> str | None:
        return None

    def _nodes(
        self, level: Level, infer: bool, with_supertypes: bool
    ) -> Iterator[Node | Callable[[Writer], Iterable[str]]]:
        yield from self._own_nodes()
        if level is not Level.MIM:
            for piece in self._mapped():
                yield from nodes_of_lines(piece.arm + self._inferred(piece.arm) if infer else piece.arm)
        if level is not Level.ARM:
            yield from self._mim_nodes(with_supertypes)

    def _mapped(self) -> Iterator[Mapped]:
        """No piece is kept, so that memory stays flat; what the input offers to others is noted on the way."""
        offered = []
        for piece in self._pieces():
            offered += links.offered_triples(piece.store)
            yield piece
        self._offered = offered

    def _prefixes(self, level: Level) -> dict[str, str]:
        return {"": self.base}

    def _inferred(self, arm: Lines) -> Lines:
        from stepgraph.rdf import inference  # owlrl and rdflib are slow to import

        found = inference.consequences(lines.parsed(arm))
        self._contradictions.update(found.contradictions)
        return lines.of(found.triples)

    def _own_nodes(self) -> list[Node]:
        return []

    @abstractmethod
    def _reading_findings(self) -> list[Finding]: ...

    @abstractmethod
    def _pieces(self) -> Iterator[Mapped]:
        """At least one."""

    @abstractmethod
    def _mim_nodes(self, with_supertypes: bool) -> Iterable[Node | Callable[[Writer], Iterable[str]]]: ...
