"""Hints: what the queries and the shapes may ask of a schema, stated as triples about each instance.

Besides its attributes and its supertypes, an instance has:

    sg:entity          its own classes, each with sg:has_attribute for the names of its attributes
    sg:instance_name   the value of each attribute called name
    sg:derives         each inherited attribute that its class derives, and that the file therefore leaves out
    sg:schema_rejects  each instance that it refers to against the first declaration of an attribute
    sg:rejected_by     each entity whose redeclaration of an attribute does not admit it, where that refers to it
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
        self._rejecting: dict[tuple[Layout, str, Layout], list[str]] = {}

    def of_instance(self, node: Node, layout: Layout) -> Node:
        """The classes of an instance, and all its hints but those of `of_rejection`."""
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

    def rejecting_entities(self, layout: Layout, attribute: IRI, target: Layout) -> list[str]:
        """The entities of a layout that forbid an attribute to refer to a target. A guessed schema forbids nothing."""
        key = layout, attribute, target
        entities = self._rejecting.get(key)
        if entities is None:
            slot = None if self._is_schema_guessed else layout.slots.get(attribute)
            entities = self._rejecting[key] = slot.rejecting_entities(layout.entities, target) if slot else []
        return entities

    @staticmethod
    def of_rejection(instance: IRI, attribute: IRI, target: IRI, entities: list[str]) -> list[Node]:
        """The hints that some entities of an instance reject the target of one of its attributes."""
        namespace, _, qualified_name = attribute.rpartition("#")
        first_declarer = qualified_name.partition(".")[0]
        return [
            Node(instance).add(SG.schema_rejects, target)
            if entity == first_declarer
            else Node(target).add(SG.rejected_by, IRI(f"{namespace}#{entity}"))
            for entity in entities
        ]

    def _of_layout(self, layout: Layout) -> Node:
        """The hints that all instances with one layout share."""
        derived = (predicate for predicate, slot in layout.slots.items() if slot.attribute.derived)
        hints = Node(None).add(RDF.type, *self._only_wanted(layout.classes))
        hints.add(SG.entity, *layout.leaves)
        return hints.add(SG.derives, *self._only_wanted(derived))

    def _only_wanted(self, terms: Iterable[IRI]) -> list[IRI]:
        return [term for term in terms if term in self._wanted_terms]
