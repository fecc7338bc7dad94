"""What the explorer knows apart from the data: the ontology, the shapes and the stored queries."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import module_parts, questions
from stepgraph.arm.module_files import ModuleFile
from stepgraph.arm.modules import ModuleSet
from stepgraph.rdf.namespaces import RDF, local_name
from stepgraph.rdf.oxigraph import Resource, Term
from stepgraph.rdf.store import objects
from stepgraph.sparql import running
from stepgraph.web.rows import ClassRow, RestrictionRow, RuleRow, rows_as

_EXPLORER_QUERIES = Path(__file__).with_name("queries")


class Knowledge:
    """Looks things up for the pages. Each part is read when it is first needed."""

    def __init__(self, modules: ModuleSet, shape_files: Sequence[ModuleFile] = ()) -> None:
        self._shape_files = shape_files
        self._modules = modules
        self.stored_queries = modules.questions.stored

    @cached_property
    def ontology(self) -> ox.Store:
        """The triples of the ontology and of the shapes."""
        store = ox.Store()
        store.extend([*self._modules.ontology.triples, *self._modules.shapes])
        for file in self._shape_files:
            store.extend(module_parts.shapes_of(file).triples)
        return store

    @property
    def supertypes(self) -> Mapping[str, Sequence[str]]:
        """The IRIs of all classes above a class, by its IRI."""
        return self._modules.ontology.supertypes

    def query(self, name: str) -> questions.Question:
        """One of the explorer's own queries, or a stored one."""
        return questions.bundled(_EXPLORER_QUERIES).get(name) or self.stored_queries[name]

    @cached_property
    def classes(self) -> dict[ox.NamedNode, ClassRow]:
        """The classes of the ontology, in alphabetical order."""
        rows = rows_as(ClassRow, running.select(self.ontology, self.query("ontology-classes").text))
        return {row.entity: row for row in rows}

    @cached_property
    def rules(self) -> dict[str, RuleRow]:
        """The rules that have a shape, by name, in alphabetical order."""
        rows = rows_as(RuleRow, running.select(self.ontology, self.query("ontology-rules").text))
        return {local_name(row.shape.value): row for row in rows}

    @cached_property
    def restrictions(self) -> list[RestrictionRow]:
        """The restrictions that the classes put on their attributes."""
        return rows_as(RestrictionRow, running.select(self.ontology, self.query("ontology-attributes").text))

    def most_specific_classes(self, store: ox.Store, term: Term | None) -> list[Resource]:
        """The classes of an object that are above none of its others. Those of the ontology hide any from elsewhere."""
        if not isinstance(term, Resource):
            return []
        stated = {entity for entity in objects(store, term, RDF.type) if isinstance(entity, Resource)}
        above = {supertype for entity in stated for supertype in self.supertypes.get(entity.value, ())}
        candidates = stated & self.classes.keys() or stated
        return sorted((entity for entity in candidates if entity.value not in above), key=str)
