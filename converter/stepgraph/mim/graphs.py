"""MIM triples that come as RDF, and what their schema adds: an export has neither supertypes nor hints."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property

import pyoxigraph as ox

from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary
from stepgraph.mim.hints import SchemaHints
from stepgraph.mim.layout import Layout, layout_of
from stepgraph.mim.lookup import is_bulk
from stepgraph.mim.schema import Schema
from stepgraph.mim.slices import Reach
from stepgraph.part21.index import Signature
from stepgraph.rdf.grouping import natural, value_of
from stepgraph.rdf.namespaces import MIM, RDF, SG, local_name
from stepgraph.rdf.terms import IRI, Node


class MimGraph:
    """The instances among some triples. They are read by the requested dictionary, or by the one that they name."""

    def __init__(self, triples: Iterable[ox.Quad], requested: Dictionary | None) -> None:
        self._nodes: dict[str, Node] = {}
        self.has_attributes = False
        """Whether any triple has an attribute of the MIM for its predicate."""
        stated_schema = None
        for subject, predicate, value, _ in triples:
            is_attribute = predicate.value in MIM
            self.has_attributes |= is_attribute
            if predicate.value == SG.schema and value.value in catalog.BUNDLED:
                stated_schema = value.value
            is_mim = is_attribute or (predicate.value == RDF.type and value.value in MIM)
            if is_mim and isinstance(subject, ox.NamedNode) and not isinstance(value, ox.BlankNode):
                node = self._nodes.setdefault(subject.value, Node(IRI(subject.value)))
                node.properties.setdefault(IRI(predicate.value), []).append(value_of(value))
        self.dictionary = requested or (catalog.bundled(stated_schema) if stated_schema else None)

    def supertypes(self) -> Iterator[Node]:
        """Each instance with all its classes."""
        for iri, layout in self._layouts_by_instance.items():
            yield Node(IRI(iri)).add(RDF.type, *layout.classes)

    def instance(self, iri: str) -> Node | None:
        return self._nodes.get(iri)

    def layout(self, iri: str) -> Layout | None:
        return self._layouts_by_instance.get(iri)

    def referrers(self, iri: str) -> list[str]:
        return self._referrers_by_target.get(iri, [])

    @cached_property
    def _referrers_by_target(self) -> dict[str, list[str]]:
        referrers: defaultdict[str, list[str]] = defaultdict(list)
        for iri in sorted(self._layouts_by_instance, key=natural):
            if not is_bulk(self._layouts_by_instance[iri]):
                for target in {target for _, target in _links_of(self._nodes[iri])}:
                    referrers[target].append(iri)
        return referrers

    def hints(self, reach: Reach) -> Iterator[Node]:
        """The hints about each instance, and then those about their classes."""
        layouts = self._layouts_by_instance
        schema_hints = SchemaHints(reach, is_schema_guessed=self.dictionary is None)
        for iri, layout in layouts.items():
            node = self._nodes[iri]
            yield schema_hints.of_instance(node, layout)
            for attribute, target in _links_of(node):
                if target in layouts:
                    entities = schema_hints.rejecting_entities(layout, attribute, layouts[target])
                    yield from schema_hints.of_rejection(IRI(iri), attribute, target, entities)
        yield from schema_hints.of_classes()

    @cached_property
    def _layouts_by_instance(self) -> dict[str, Layout]:
        """The layout of each node that has a class, by its IRI."""
        dictionary = self.dictionary or catalog.bundled(catalog.BUNDLED[0])
        schema = Schema(dictionary.name, dictionary)

        @cache
        def layout_of_entities(entities: tuple[str, ...]) -> Layout:
            return layout_of(schema, Signature(entities, is_complex=False))

        layouts = {}
        for iri, node in self._nodes.items():
            if classes := node.properties.get(RDF.type):
                entities = tuple(local_name(str(class_iri)) for class_iri in classes)
                layouts[iri] = layout_of_entities(entities)
        return layouts


def _links_of(node: Node) -> Iterator[tuple[IRI, IRI]]:
    """Each predicate of a node with each of its values that is an IRI."""
    for predicate, values in node.properties.items():
        for value in values:
            if isinstance(value, IRI):
                yield predicate, value
