"""The rows of the explorer's own queries. Each class has the columns of one file of `queries/`, in their order."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import pyoxigraph as ox

from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.sparql.answers import Row

NamedRow = TypeVar("NamedRow")


def rows_as(row_class: Callable[..., NamedRow], rows: Iterable[Row]) -> list[NamedRow]:
    """The rows of an answer with the names and types of a class below, which its query is written to satisfy."""
    return [row_class(*row) for row in rows]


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


class ProjectLinkRow(NamedTuple):
    """A relationship between two projects (project-links.rq)."""

    relating: Resource
    relationship: Value | None
    related: Resource
    description: Value | None


class TextRow(NamedTuple):
    """The text of an attribute in one language (texts.rq)."""

    subject: Resource
    attribute: Value
    original: Value | None
    language: Value
    text: Value | None


class AttachmentRow(NamedTuple):
    """What an annotation is about (attachments.rq and annotated-geometry.rq)."""

    annotation: Resource
    target: Value


class SavedViewRow(NamedTuple):
    """A saved view (the stored query views)."""

    model_name: Value | None
    name: Value | None
    projection: Value | None
    annotation_count: Value
    model: Resource


class SearchRow(NamedTuple):
    """An object whose name or id has the text (search.rq)."""

    node: Resource


class LanguageRow(NamedTuple):
    """A language of the data (languages.rq)."""

    tag: Value
