"""Adds to the ARM graph of a STEP file what the kernel computes of its bodies, and the sums of that."""

from collections.abc import Callable
from functools import cache
from importlib import metadata

import pyoxigraph as ox

from stepgraph import progress
from stepgraph.arm.measures import Box, Measures, triples_of
from stepgraph.arm.sums import Sums
from stepgraph.findings import Finding, Severity
from stepgraph.kernel import Kernel, KernelError
from stepgraph.kernel.messages import Corners
from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import file_iri, instance_number
from stepgraph.rdf import lines
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import ARM, PREFIXES, RDF, RDFS, SG
from stepgraph.rdf.oxigraph import Term
from stepgraph.rdf.store import subjects
from stepgraph.space import Frame, Point
from stepgraph.sparql import running

_BODIES = """
SELECT ?body ?kind ?has_unit {
  ?body sg:body_kind ?kind FILTER(?kind != "wireframe")
  BIND(EXISTS { ?body ^arm:items/arm:context_of_items/sg:length_unit/sg:si_factor [] } AS ?has_unit)
}
"""
_PROV = PREFIXES["prov"]


class Measuring:
    """Measures the batches of one file. It keeps what the kernel has said, since a file may be mapped many times."""

    def __init__(self, instances: Instances, add_findings: Callable[[list[Finding]], None]) -> None:
        self._instances = instances
        self._add_findings = add_findings
        self._activity = ox.NamedNode(f"{file_iri(instances.base)}-measuring")
        self._of_bodies: dict[Term, Measures | None] = {}
        self._turned_boxes: dict[tuple[Term, Frame], Box | None] = {}

    def add_activity_to(self, store: ox.Store) -> Lines:
        """Add what PROV says of how the values were made, and give it."""
        description: dict[str, Term] = {
            RDF.type: ox.NamedNode(f"{_PROV}Activity"),
            RDFS.label: ox.Literal(f"measured with Open CASCADE {_kernel_version()}".strip()),
            f"{_PROV}used": ox.NamedNode(file_iri(self._instances.base)),
        }
        triples = [ox.Quad(self._activity, ox.NamedNode(name), value) for name, value in description.items()]
        triples.append(ox.Quad(self._activity, ox.NamedNode(RDF.type), ox.NamedNode(SG.Measuring)))
        store.extend(triples)
        return lines.of(triples)

    def add_to(self, store: ox.Store, kernel: Kernel) -> Lines:
        """Add the measured values to the store of a batch, and give them."""
        bodies = sorted(running.select(store, _BODIES), key=lambda row: natural(row[0].value))
        for body, kind, has_unit in progress.tracked(bodies, len(bodies), "measuring"):
            if body not in self._of_bodies:
                self._of_bodies[body] = self._measure(body, kind.value, has_unit == ox.Literal(True), kernel)
            if (measures := self._of_bodies[body]) and isinstance(body, ox.NamedNode):
                store.extend(triples_of(body, measures, self._activity))

        sums = Sums(store, running.AS_STORED, lambda body, turn: self._turned_box(body, turn, kernel))
        views = subjects(store, RDF.type, ox.NamedNode(ARM.Product_view_definition))
        shapes = (shape for shape in (*(body for body, _, _ in bodies), *views) if isinstance(shape, ox.NamedNode))
        measured = [(shape, sums.of(shape)) for shape in shapes]
        triples = [
            triple
            for shape, measures in measured
            if measures.area
            for triple in triples_of(shape, measures, self._activity)
        ]
        store.extend(triples)
        return lines.of(triples)

    def _measure(self, body: Term, kind: str, has_unit: bool, kernel: Kernel) -> Measures | None:
        if not has_unit:
            self._warn(body, "measure.no-unit", "its model has no unit of length, so it is not measured")
            return None
        try:
            found = kernel.measures(self._number_of(body))
        except KernelError as error:
            self._warn(body, "measure.failed", f"the body is not measured: {error}")
            return None
        if kind == "solid" and found["volume"] is None:
            self._warn(body, "measure.open-shell", "the faces of this solid do not enclose it, so it is not measured")
            return None
        volume = None if kind == "surface" else found["volume"]
        return Measures(volume, found["area"], None, _point(found["centre"]), _box(found["box"]))

    def _turned_box(self, body: Term, turn: Frame, kernel: Kernel) -> Box | None:
        if (body, turn) not in self._turned_boxes:
            rotation = [number for row in turn.rows() for number in row]
            try:
                self._turned_boxes[body, turn] = _box(kernel.turned_box(self._number_of(body), rotation))
            except KernelError as error:
                self._turned_boxes[body, turn] = None
                self._warn(body, "measure.failed", f"the assemblies that turn this body have no size: {error}")
        return self._turned_boxes[body, turn]

    def _number_of(self, body: Term) -> int:
        number = instance_number(self._instances.base, body.value) if isinstance(body, ox.NamedNode) else None
        if number is None:
            raise KernelError("it is no record of the file")
        return number

    def _warn(self, body: Term, rule: str, message: str) -> None:
        assert isinstance(body, ox.NamedNode)
        file, number = self._instances.file, instance_number(self._instances.base, body.value)
        row = None if number is None else file.index.table.row(number)
        line = None if row is None else file.line(row)
        self._add_findings([Finding(rule, Severity.WARNING, message, number, line, body.value)])


def _point(coordinates: list[float]) -> Point:
    x, y, z = coordinates
    return x, y, z


def _box(corners: Corners) -> Box:
    return Box(*map(_point, corners))


@cache
def _kernel_version() -> str:
    for distribution in ("cadquery-ocp-novtk", "cadquery-ocp"):
        try:
            return ".".join(metadata.version(distribution).split(".")[:3])
        except metadata.PackageNotFoundError:
            continue
    return ""
