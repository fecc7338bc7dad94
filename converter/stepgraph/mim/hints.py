"""Hints: what the queries and the shapes may ask of a schema, stated as triples about each instance.

Besides its attributes and its supertypes, an instance has:

    sg:entity          its own classes, each with sg:has_attribute for the names of its attributes
    sg:instance_name   the value of each attribute called name
    sg:derives         each inherited attribute that its class derives, and that the file therefore leaves out
    sg:schema_rejects  each instance that it refers to against its schema
"""

from collections.abc import Container, Iterable

from stepgraph.mim.layout import Layout
from stepgraph.rdf.namespaces import RDF, SG
from stepgraph.rdf.terms import IRI, Node


class SchemaHints:
    """Makes the hints for one input. They name only the classes and attributes among `wanted_terms`."""

    def __init__(self, wanted_terms: Container[str], is_schema_guessed: bool) -> None:
        self._wanted_terms = wanted_terms
        self._is_schema_guessed = is_schema_guessed
        self._hints_by_layout: dict[Layout, Node] = {}
        self._is_rejected: dict[tuple[Layout, str, Layout], bool] = {}

    def of_instance(self, node: Node, layout: Layout) -> Node:
        """The classes of an instance, and all its hints but `sg:schema_rejects`."""
        if layout not in self._hints_by_layout:
            self._hints_by_layout[layout] = self._of_layout(layout)
        hints = Node(node.subject, dict(self._hints_by_layout[layout].properties))
        for predicate, values in node.properties.items():
            if predicate.endswith(".name") and type(values[0]) is str:  # an IRI is a str too
                hints.add(SG.instance_name, values[0])
        return hints

    def of_classes(self) -> list[Node]:
        """`sg:has_attribute` for the classes of the instances that `of_instance` has been asked about."""
        names_by_class: dict[IRI, set[str]] = {}
        for layout in self._hints_by_layout:
            for leaf in layout.leaves:
                names_by_class.setdefault(leaf, set()).update(layout.attribute_names(leaf))
        return [Node(leaf).add(SG.has_attribute, *names) for leaf, names in names_by_class.items() if names]

    def rejects(self, layout: Layout, attribute: IRI, target: Layout) -> bool:
        """Whether the schema forbids an attribute to refer to such a target. A guessed schema forbids nothing."""
        key = layout, attribute, target
        is_rejected = self._is_rejected.get(key)
        if is_rejected is None:
            slot = layout.slots.get(attribute)
            is_rejected = not self._is_schema_guessed and slot is not None and not slot.admits(target)
            self._is_rejected[key] = is_rejected
        return is_rejected

    def _of_layout(self, layout: Layout) -> Node:
        """The hints that all instances with one layout share."""
        derived = (predicate for predicate, slot in layout.slots.items() if slot.attribute.derived)
        hints = Node(None).add(RDF.type, *self._only_wanted(layout.classes))
        hints.add(SG.entity, *layout.leaves)
        return hints.add(SG.derives, *self._only_wanted(derived))

    def _only_wanted(self, terms: Iterable[IRI]) -> list[IRI]:
        return [term for term in terms if term in self._wanted_terms]
