"""What every kind of input offers."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import links
from stepgraph.errors import UsageError
from stepgraph.findings import Finding, Severity
from stepgraph.mim.header import file_iri
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.terms import Node, Section
from stepgraph.rdf.text import printable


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
    schema: str | None = None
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
    arm: list[ox.Quad]
    store: ox.Store
    """The ARM triples, and the MIM triples that the shapes can reach."""


class Source(ABC):
    schema: str | None = None
    has_named_attributes = True

    def __init__(self, name: str, base: str) -> None:
        self.name = name
        self.base = base
        self.iri = file_iri(base)
        self._inference_findings: list[Finding] = []

    @property
    def findings(self) -> list[Finding]:
        """What reading has met so far."""
        return [*self._reading_findings(), *self._inference_findings]

    @cached_property
    def mapped(self) -> Mapped:
        return self._map()

    def arm(self, infer: bool = False) -> list[ox.Quad]:
        return self.mapped.arm + self._inferred if infer else self.mapped.arm

    def section(self, level: Level, infer: bool = False) -> Section:
        return Section(self._nodes(level, infer), self.iri, self._prefixes(level))

    def load_into(self, store: ox.Store, level: Level, infer: bool = False) -> None:
        """For queries, so that an instance has its MIM supertypes as well."""
        if level is not Level.MIM:
            store.extend(self.arm(infer))
        if level is not Level.ARM:
            self._load_mim(store)

    def offer(self) -> links.Offer:
        triples = links.offered_triples(self.mapped.store)
        subjects = {each.subject.value for each in triples if isinstance(each.subject, ox.NamedNode)}
        places = {subject: place for subject in sorted(subjects) if (place := self.place_of(subject))}
        text = "".join(sorted(f"{each.triple} .\n" for each in triples))
        path = Path(os.path.abspath(self.name)).as_posix()  # noqa: PTH100 (a link keeps its own name)
        return links.Offer(self.iri, printable(path), text, places)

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

    def _prefixes(self, level: Level) -> dict[str, str]:
        return {"": self.base}

    @cached_property
    def _inferred(self) -> list[ox.Quad]:
        from stepgraph.rdf import inference  # owlrl and rdflib are slow to import

        found = inference.consequences(self.mapped.arm)
        self._inference_findings = [
            Finding("owl.inconsistent", Severity.WARNING, each) for each in found.contradictions
        ]
        return found.triples

    @abstractmethod
    def _reading_findings(self) -> list[Finding]: ...

    @abstractmethod
    def _map(self) -> Mapped: ...

    @abstractmethod
    def _nodes(self, level: Level, infer: bool) -> Iterable[Node]: ...

    @abstractmethod
    def _load_mim(self, store: ox.Store) -> None: ...
