"""How much of a file a query or a shape can reach, so that the rest need not be loaded.

A pattern that is not anchored (see `sparql.anchoring`), and any inverse path, makes its entity a *root*, of which every
instance is loaded. A pattern that names no entity, such as `?s ?p ?o`, reaches everything.
"""

import re
from collections.abc import Iterable
from functools import reduce
from operator import or_

import pyoxigraph as ox

from stepgraph.arm.constructions import asks_type_of_value
from stepgraph.mim.slices import WHOLE_FILE, Reach, Root
from stepgraph.rdf.namespaces import MIM, RDF, RULE, SCHEMAS, SG, SH, STPX, WORK
from stepgraph.sparql import shape_queries, tree
from stepgraph.sparql.anchoring import Anchored, UnboundedError, Walker, ends_of
from stepgraph.sparql.footprint import ANY_IRI, TYPE, Footprint, IriSet, Occurrence, footprint_of, possible_iris
from stepgraph.sparql.saved_trees import tree_of

SCHEMA_TERMS = IriSet(prefixes=frozenset([str(MIM), SCHEMAS]))
"""The entities, attributes and types of all schemas."""

HINTS = frozenset([SG.entity, SG.has_attribute, SG.instance_name, SG.derives, SG.schema_rejects, SG.rejected_by])
_OF_ANY_ENTITY = HINTS | {RDF.type, RDF.first, RDF.rest, SG.value, SG.attribute}
"""Properties that the slice has for its instances and their values, whatever the queries name."""

IRREGULARITIES = frozenset(
    [SG.parts, SG.repeats, SG.unread_text]
    + [SG[f"{kind}_attribute"] for kind in ("unset", "starred", "bare", "empty", "missing")]
)
"""Properties that an instance of any entity may have, and that the slice has only where they are named."""

_OF_THE_FILE = SCHEMA_TERMS | IriSet(_OF_ANY_ENTITY | IRREGULARITIES)
_SEARCHABLE_STRING = re.compile(r"[\w ]+", re.ASCII)
"""A string that a file spells as it is, so that a search of its bytes tells whether it may be there."""

_FOCUS_NODE = frozenset([tree.Variable("this")])


def is_schema_term(iri: str) -> bool:
    return iri in MIM or iri.startswith(SCHEMAS)


def is_term_of_the_slice(iri: str) -> bool:
    """Whether a term is one that the store of the mapping may have, and an export of the ARM has not."""
    return is_schema_term(iri) or iri in STPX or iri in WORK or iri in HINTS or iri in IRREGULARITIES


def of_query(query: tree.Query | None, given: Anchored = frozenset()) -> Reach:
    """The reach of a query whose `given` variables are bound beforehand. One without a tree reaches everything.

    >>> query = tree_of("ASK { ?a a mim:axle ; mim:axle.wheels ?w . ?w a mim:wheel . ?b mim:brake.on ?w }")
    >>> sorted(root.entity.partition("#")[2] for root in of_query(query).roots)
    ['axle', 'brake']
    """
    if query is None:
        return WHOLE_FILE
    walker = _RootFinder(given)
    try:
        walker.select(query.solutions)
    except UnboundedError:
        return WHOLE_FILE
    terms = (iri for iri in query.iris if is_schema_term(iri) or iri in IRREGULARITIES)
    return Reach(frozenset(walker.roots), frozenset(terms))


def of_shapes(triples: Iterable[ox.Quad]) -> Reach:
    """The reach of a graph of SHACL shapes, with that of the queries in it."""
    triples = list(triples)
    reaches = [of_query(tree_of(query.text), _FOCUS_NODE) for query in shape_queries.queries_in(triples)]
    searched = _searched_terms(triples)
    if not searched.isdisjoint(_OF_ANY_ENTITY | IRREGULARITIES) or any(map(_is_unbounded, triples)):
        return WHOLE_FILE
    named = {triple.object.value for triple in triples if isinstance(triple.object, ox.NamedNode)}
    terms = frozenset(iri for iri in named if is_schema_term(iri) or iri in IRREGULARITIES)
    roots = frozenset(Root(entity_of(iri)) for iri in searched if is_schema_term(iri))
    return reduce(or_, reaches, Reach(roots, terms))


def _searched_terms(shapes: list[ox.Quad]) -> set[str]:
    """The classes and properties that are looked for in the whole graph: targets, and all within an inverse path."""
    searching = (SH.targetClass, SH.targetSubjectsOf, SH.targetObjectsOf, SH.inversePath)
    pending = [triple.object for triple in shapes if triple.predicate.value in searching]
    # A shape that is also a class targets its instances (SHACL, 2.1.3.3).
    pending += [triple.subject for triple in shapes if triple.predicate.value == RDF.type]
    inside: dict[ox.BlankNode, list[ox.Quad]] = {}
    for triple in shapes:
        if isinstance(triple.subject, ox.BlankNode):
            inside.setdefault(triple.subject, []).append(triple)
    terms = set()
    for term in pending:
        if isinstance(term, ox.NamedNode):
            terms.add(term.value)
        elif isinstance(term, ox.BlankNode):
            pending += (triple.object for triple in inside.pop(term, ()))
    return terms


def _is_unbounded(triple: ox.Quad) -> bool:
    """A closed shape looks at every attribute, and a target node may be any instance."""
    if triple.predicate.value == SH.targetNode:
        return isinstance(triple.object, ox.NamedNode) and triple.object.value not in RULE
    return triple.predicate.value == SH.closed


def entity_of(term: str) -> str:
    """The entity that declares an attribute; an entity itself."""
    namespace, _, name = term.partition("#")
    return f"{namespace}#{name.partition('.')[0]}"


class _RootFinder(Walker):
    """Collects the roots of one query. Whatever a query has constructed is in the slice."""

    def __init__(self, given: Anchored) -> None:
        super().__init__(given)
        self.roots: list[Root] = []

    def _group(self, group: tree.Group, joined: Anchored = frozenset(), is_visible: bool = False) -> Anchored:
        first_root = len(self.roots)
        anchored = super()._group(group, joined, is_visible)
        if string := _required_string(group):
            self.roots[first_root:] = [Root(root.entity, root.string or string) for root in self.roots[first_root:]]
        return anchored

    def _anchored_later(self, group: tree.Group) -> Anchored:
        return _anchored_by_filters(group)

    def _triple(self, triple: tree.Triple, group: tree.Group, anchored: Anchored) -> Anchored:
        is_anchored = triple.subject in anchored
        if triple.predicate == TYPE:
            if not (is_anchored and asks_type_of_value(triple, group)):
                self._classes(possible_iris(triple.object, group), is_anchored)
        elif isinstance(triple.predicate, tree.Variable):
            properties = possible_iris(triple.predicate, group)
            if IriSet(prefixes=properties.prefixes).overlaps(_OF_THE_FILE):
                raise UnboundedError
            for iri in properties.iris:
                self._path(tree.Iri(iri), is_anchored)
        elif triple.predicate == tree.Iri(SG.derives) and isinstance(triple.object, tree.Iri):
            self._path(triple.object, is_anchored)  # only an instance that has the attribute can derive it
        elif not self._path(triple.predicate, is_anchored) and triple.object not in anchored:
            raise UnboundedError  # a path of no length matches every node
        return ends_of(triple)

    def _classes(self, classes: IriSet, is_anchored: bool) -> None:
        if IriSet(prefixes=classes.prefixes).overlaps(SCHEMA_TERMS):
            raise UnboundedError  # the slice states only the classes that are named
        if not is_anchored:
            self.roots += (Root(iri) for iri in classes.iris if is_schema_term(iri))

    def _search(self, iri: str) -> None:
        """A property that queries construct needs no instance loaded."""
        if is_schema_term(iri):
            self.roots.append(Root(entity_of(iri)))
        elif iri in _OF_ANY_ENTITY or iri in IRREGULARITIES:
            raise UnboundedError


def _anchored_by_filters(group: tree.Group) -> Anchored:
    """The variables that a FILTER EXISTS demands to be in a constructed triple, and so in the slice."""
    variables: set[tree.Variable] = set()
    for condition in tree.conditions_of(group):
        if isinstance(condition, tree.Exists):
            for pattern in condition.group.patterns:
                if isinstance(pattern, tree.Triple) and _is_constructed(pattern, condition.group):
                    variables |= ends_of(pattern)
    return frozenset(variables)


def _is_constructed(triple: tree.Triple, group: tree.Group) -> bool:
    """Whether the pattern matches only triples that queries have made."""
    is_single = isinstance(triple.predicate, tree.Variable | tree.Iri)
    return is_single and not footprint_of([Occurrence(triple, group)]).overlaps(Footprint(_OF_THE_FILE, ANY_IRI))


def _required_string(group: tree.Group) -> str:
    """A string that some attribute must have for the group to match; empty if there is none."""
    for pattern in group.patterns:
        match pattern:
            case tree.Triple(_, path, tree.Literal(text, is_plain_string=True)) if _ends_in_attribute(path):
                if _SEARCHABLE_STRING.fullmatch(text):
                    return text
    return ""


def _ends_in_attribute(path: tree.Variable | tree.Path) -> bool:
    if isinstance(path, tree.Sequence):
        return _ends_in_attribute(path.steps[-1])
    return isinstance(path, tree.Iri) and is_schema_term(path.value)
