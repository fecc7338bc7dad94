"""The facts of the schema for MIM triples that come as RDF: an export states only an instance's own classes."""

from collections.abc import Iterable, Iterator
from functools import cache

import pyoxigraph as ox

from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary
from stepgraph.mim.facts import SchemaFacts
from stepgraph.mim.layout import Layout, layout_of
from stepgraph.mim.schema import Schema
from stepgraph.mim.slices import Reach
from stepgraph.part21.index import Signature
from stepgraph.rdf.grouping import value_of
from stepgraph.rdf.namespaces import MIM, RDF, SG, local_name
from stepgraph.rdf.terms import IRI, Node


class MimGraph:
    def __init__(self, triples: Iterable[ox.Quad], requested: Dictionary | None) -> None:
        self._nodes: dict[str, Node] = {}
        self.has_attributes = False
        stated = None
        for subject, predicate, value, _ in triples:
            self.has_attributes |= predicate.value in MIM
            if predicate.value == SG.schema and value.value in catalog.BUNDLED:
                stated = value.value
            is_mim = predicate.value in MIM or (predicate.value == RDF.type and value.value in MIM)
            if is_mim and isinstance(subject, ox.NamedNode) and not isinstance(value, ox.BlankNode):
                node = self._nodes.setdefault(subject.value, Node(IRI(subject.value)))
                node.properties.setdefault(IRI(predicate.value), []).append(value_of(value))
        self.dictionary = requested or (catalog.bundled(stated) if stated else None)

    def supertypes(self) -> Iterator[Node]:
        return (Node(IRI(iri)).add(RDF.type, *layout.classes) for iri, layout in self._layouts().items())

    def facts(self, reach: Reach) -> Iterator[Node]:
        layouts = self._layouts()
        facts = SchemaFacts(reach, is_guess=self.dictionary is None)
        for iri, layout in layouts.items():
            node = self._nodes[iri]
            links = ((key, each) for key, values in node.properties.items() for each in values if isinstance(each, IRI))
            rejected = (each for key, each in links if each in layouts and facts.rejects(layout, key, layouts[each]))
            yield facts.of_instance(node, layout).add(SG.schema_rejects, *rejected)
        yield from facts.of_classes()

    def _layouts(self) -> dict[str, Layout]:
        dictionary = self.dictionary or catalog.bundled(catalog.BUNDLED[0])
        schema = Schema(dictionary.name, dictionary)

        @cache
        def layout(entities: tuple[str, ...]) -> Layout:
            return layout_of(schema, Signature(entities, is_complex=False))

        typed = {iri: node.properties[RDF.type] for iri, node in self._nodes.items() if RDF.type in node.properties}
        return {iri: layout(tuple(local_name(str(each)) for each in types)) for iri, types in typed.items()}
