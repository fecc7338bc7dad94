"""The facts of a schema that the queries and the shapes may ask for.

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


class SchemaFacts:
    """Only facts about the given terms are stated: nothing asks for the others."""

    def __init__(self, terms: Container[str], is_guess: bool) -> None:
        self._terms = terms
        self._is_guess = is_guess
        self._common: dict[Layout, Node] = {}
        self._rejected: dict[tuple[Layout, str, Layout], bool] = {}

    def of_instance(self, node: Node, layout: Layout) -> Node:
        if layout not in self._common:
            self._common[layout] = self._of_layout(layout)
        names = (values[0] for key, values in node.properties.items() if key.endswith(".name"))
        facts = Node(node.subject, dict(self._common[layout].properties))
        return facts.add(SG.instance_name, *(name for name in names if type(name) is str))

    def of_classes(self) -> list[Node]:
        """For the instances described so far."""
        names: dict[IRI, set[str]] = {}
        for layout in self._common:
            for leaf in layout.leaves:
                names.setdefault(leaf, set()).update(layout.attribute_names(leaf))
        return [Node(leaf).add(SG.has_attribute, *own) for leaf, own in names.items() if own]

    def rejects(self, layout: Layout, attribute: IRI, target: Layout) -> bool:
        """A schema that the file does not claim has no say."""
        if (rejected := self._rejected.get(key := (layout, attribute, target))) is None:
            slot = layout.slots.get(attribute)
            rejected = self._rejected[key] = not self._is_guess and slot is not None and not slot.admits(target)
        return rejected

    def _of_layout(self, layout: Layout) -> Node:
        derived = (predicate for predicate, slot in layout.slots.items() if slot.attribute.derived)
        facts = Node(None).add(RDF.type, *self._named(layout.classes)).add(SG.entity, *layout.leaves)
        return facts.add(SG.derives, *self._named(derived))

    def _named(self, terms: Iterable[IRI]) -> list[IRI]:
        return [each for each in terms if each in self._terms]
