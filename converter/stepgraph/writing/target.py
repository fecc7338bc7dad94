"""The file that facts are added to."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

from stepgraph.inputs import ReadOptions
from stepgraph.inputs.step import StepSource
from stepgraph.mim import iris
from stepgraph.mim.instances import Instances
from stepgraph.rdf import lines
from stepgraph.rdf.oxigraph import Resource
from stepgraph.writing.triples import Properties, Triple, from_quad, group_by_subject, normalize


@dataclass(frozen=True)
class Target:
    """A STEP file, both as bytes and as a source that tells what the file says."""

    source: StepSource
    data: bytes
    options: ReadOptions
    other_bases: tuple[str, ...] = ()
    """Bases besides the source's own under which facts may name its instances."""

    @classmethod
    def from_bytes(cls, data: bytes, name: str, base: str, options: ReadOptions) -> "Target":
        return cls(StepSource(data, name, base, hashlib.sha256(data).hexdigest(), options), data, options)

    @property
    def instances(self) -> Instances:
        return self.source.instances

    @cached_property
    def triples(self) -> set[Triple]:
        """The file's ARM graph."""
        return set(map(from_quad, lines.parsed(self.source.arm_lines())))

    @cached_property
    def normalized_triples(self) -> set[Triple]:
        return set(map(normalize, self.triples))

    @cached_property
    def objects(self) -> dict[Resource, Properties]:
        """The values of each object, normalized."""
        return group_by_subject(self.normalized_triples)

    def with_data(self, data: bytes) -> "Target":
        """The file after a change. Its instances keep their names."""
        return replace(
            Target.from_bytes(data, self.source.name, self.source.base, self.options), other_bases=self.other_bases
        )

    def says(self, triple: Triple) -> bool:
        """Whether the ARM graph has the triple, in any spelling of its value."""
        return normalize(triple) in self.normalized_triples

    def has(self, node: Resource) -> bool:
        """Whether the node is an object or an instance of the file."""
        return node in self.objects or self.number_of(node.value) is not None

    def number_of(self, iri: str) -> int | None:
        """The number of the record that the IRI names, if the file has that record."""
        number = iris.instance_number(self.source.base, iri)
        if number is None or self.instances.file.index.table.row(number) is None:
            return None
        return number
