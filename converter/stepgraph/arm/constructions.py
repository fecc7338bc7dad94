"""A construction is a CONSTRUCT query whose triples are added to the store that it reads, for later ones to use."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import pyoxigraph as ox

from stepgraph.rdf.namespaces import RDF, SG
from stepgraph.sparql import footprint, tree
from stepgraph.sparql.footprint import ANY_IRI, TYPE, Footprint, IriSet, Occurrence, Requirement, Use
from stepgraph.sparql.outline import outline_of
from stepgraph.sparql.saved_trees import tree_of

_EVERYTHING = Footprint(ANY_IRI, ANY_IRI)
_TYPE_PROPERTY = ox.NamedNode(RDF.type)


@dataclass(frozen=True, eq=False)
class Construction:
    file: str
    text: str
    is_bundled: bool = False

    @cached_property
    def tree(self) -> tree.Query | None:
        """None if the query is beyond the parser. It is then taken to read and to write anything."""
        return tree_of(self.text)

    @cached_property
    def reads(self) -> dict[Use, Footprint]:
        """What the query matches. POSITIVE has all its patterns; a later use has those of that use or a later."""
        if self.tree is None:
            return dict.fromkeys(Use, _EVERYTHING)
        patterns = footprint.patterns_in(self.tree.solutions)
        matched = [pattern for pattern in patterns if not asks_type_of_value(pattern.triple, pattern.group)]
        return {use: footprint.footprint_of(pattern for pattern in matched if pattern.use >= use) for use in Use}

    @cached_property
    def writes(self) -> Footprint:
        """What the template can make, without the supertypes of its classes."""
        if self.tree is None:
            return _EVERYTHING
        patterns = list(footprint.patterns_in(self.tree.solutions))
        template = footprint.template_of(self.tree)
        return footprint.footprint_of(made for made in template if not _restates_own_class(made.triple, patterns))

    @property
    def evident_reads(self) -> dict[Use, Footprint]:
        """Like `reads`, but a query without a tree counts by the terms that it names."""
        return self.reads if self.tree else dict.fromkeys(Use, _footprint_of_terms(outline_of(self.text).iris()))

    @property
    def evident_writes(self) -> Footprint:
        """Like `writes`, but a query without a tree counts by the terms that its template names."""
        if self.tree:
            return self.writes
        outline = outline_of(self.text)
        return _footprint_of_terms(filter(None, map(outline.iri_of, outline.template)))

    @cached_property
    def requirements(self) -> list[Requirement]:
        return footprint.requirements_of(self.tree.solutions) if self.tree else []


@cache
def bundled(path: Path) -> Construction:
    return Construction(str(path), path.read_text("utf-8"), is_bundled=True)


def asks_type_of_value(triple: tree.Triple, group: tree.Group) -> bool:
    """Whether the triple asks for the class of a typed value, which always comes with it and which no query makes."""
    if triple.predicate != TYPE or not isinstance(triple.object, tree.Variable):
        return False
    siblings = (part for part in group.patterns if isinstance(part, tree.Triple) and part.subject == triple.subject)
    return any(sibling.predicate == tree.Iri(SG.value) for sibling in siblings)


def _footprint_of_terms(iris: Iterable[str]) -> Footprint:
    terms = IriSet(frozenset(iris))
    return Footprint(terms, terms)


def _restates_own_class(made: tree.Triple, patterns: Iterable[Occurrence]) -> bool:
    """Whether a triple of the template gives an instance the class that `sg:entity` gives it, which is nothing new."""
    if made.predicate != TYPE or not isinstance(made.object, tree.Variable):
        return False
    binding = {pattern.triple for pattern in patterns if made.object in (pattern.triple.subject, pattern.triple.object)}
    return binding == {tree.Triple(made.subject, tree.Iri(SG.entity), made.object)}


def are_met(requirements: Iterable[Requirement], store: ox.Store) -> bool:
    """False if the store lacks a property or a class that a query needs. It is quicker than running the query."""
    return all(_is_met(requirement, store) for requirement in requirements)


def _is_met(requirement: Requirement, store: ox.Store) -> bool:
    with_property = (store.quads_for_pattern(None, ox.NamedNode(iri), None) for iri in requirement.properties)
    with_class = (store.quads_for_pattern(None, _TYPE_PROPERTY, ox.NamedNode(iri)) for iri in requirement.classes)
    return any(next(quads, None) is not None for matches in (with_property, with_class) for quads in matches)
