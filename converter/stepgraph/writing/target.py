"""The file that facts are added to."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyoxigraph as ox

from stepgraph.inputs import Level, ReadOptions
from stepgraph.inputs.step import StepSource
from stepgraph.mim.instances import Instances
from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.store import triples_of

Triple = tuple[Any, Any, Any]

_NUMBERS = {XSD[each] for each in "decimal double float int integer long nonNegativeInteger positiveInteger".split()}


@dataclass(frozen=True)
class Target:
    source: StepSource
    data: bytes
    options: ReadOptions
    aliases: tuple[str, ...] = ()
    """Other bases under which facts may name its instances."""

    @classmethod
    def of(cls, data: bytes, name: str, base: str, options: ReadOptions) -> "Target":
        return cls(StepSource(data, name, base, hashlib.sha256(data).hexdigest(), options), data, options)

    @property
    def records(self) -> Instances:
        assert self.source.records is not None
        return self.source.records

    @cached_property
    def known(self) -> set[Triple]:
        """Its ARM graph."""
        return {(each.subject, each.predicate, each.object) for each in triples_of([self.source.section(Level.ARM)])}

    @cached_property
    def comparable(self) -> set[Triple]:
        return set(map(comparable, self.known))

    def says(self, triple: Triple) -> bool:
        return comparable(triple) in self.comparable

    def has(self, node: ox.NamedNode) -> bool:
        return node in self._subjects or self.number_of(node.value) is not None

    def number_of(self, iri: str) -> int | None:
        number = self.records.values.number(iri)
        return None if number is None or self.records.file.index.table.row(number) is None else number

    @cached_property
    def _subjects(self) -> set[Any]:
        return {subject for subject, _, _ in self.known}


def comparable(triple: Triple) -> Triple:
    """A number has one spelling, whatever its type."""
    subject, predicate, value = triple
    if isinstance(value, ox.Literal) and value.datatype.value in _NUMBERS:
        try:
            number = float(value.value)
            value = ox.Literal(int(number) if number.is_integer() and abs(number) < 2**53 else number)
        except ValueError:
            pass  # it stays what it is, and is refused as such
    elif isinstance(value, ox.Literal) and value.datatype.value == XSD.dateTime:
        value = ox.Literal(value.value.replace("+00:00", "Z"), datatype=value.datatype)
    return subject, predicate, value
