"""The rows of the explorer's own queries. Each class has the columns of one file of `queries/`, in their order."""

from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.rdf.oxigraph import Resource, Value


class ClassRow(NamedTuple):
    """A class of the ontology (ontology-classes.rq)."""

    entity: ox.NamedNode
    definition: ox.Literal
    source: ox.Literal


class RuleRow(NamedTuple):
    """A rule that has a shape (ontology-rules.rq)."""

    shape: Resource
    entity: ox.NamedNode
    message: ox.Literal
    source: ox.Literal


class RestrictionRow(NamedTuple):
    """An OWL restriction that a class puts on an attribute (ontology-attributes.rq)."""

    entity: Resource
    attribute: ox.NamedNode
    definition: ox.Literal
    kind: ox.NamedNode
    """The property that restricts, such as owl:cardinality."""
    value: Value


class ContentsRow(NamedTuple):
    """How many objects the data has of a class (contents.rq)."""

    entity: ox.NamedNode
    object_count: ox.Literal
    is_main: ox.Literal


class ModelRow(NamedTuple):
    """A draughting model (models.rq)."""

    model: Resource
    item_count: ox.Literal


class ComponentRow(NamedTuple):
    """A direct component of an assembly (components.rq)."""

    assembly: Resource
    assembly_id: Value | None
    component: Resource
    component_id: Value | None
    quantity: Value | None
    unit: Value | None


class TimelineRow(NamedTuple):
    """The dates of a project (timeline.rq)."""

    project: Resource
    planned_start: Value | None
    planned_end: Value | None
    actual_start: Value | None
    actual_end: Value | None
