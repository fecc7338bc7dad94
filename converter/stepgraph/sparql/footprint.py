"""Which properties and classes a query can match, which it needs, and which it can construct.

Where the tree leaves that open, a footprint is too large and a list of requirements too short, never the other way.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce
from operator import or_
from typing import NamedTuple

from stepgraph.rdf.namespaces import RDF
from stepgraph.sparql import tree

TYPE = tree.Iri(RDF.type)


@dataclass(frozen=True, slots=True)
class IriSet:
    """Some IRIs, and all that start with one of some prefixes."""

    iris: frozenset[str] = frozenset()
    prefixes: frozenset[str] = frozenset()

    def __or__(self, other: "IriSet") -> "IriSet":
        return IriSet(self.iris | other.iris, self.prefixes | other.prefixes)

    def overlaps(self, other: "IriSet") -> bool:
        if not self.iris.isdisjoint(other.iris):
            return True
        if not (self.prefixes or other.prefixes):
            return False
        return self._has_prefix_of(other) or other._has_prefix_of(self)

    def _has_prefix_of(self, other: "IriSet") -> bool:
        prefixes = tuple(self.prefixes)
        return any(iri.startswith(prefixes) for iri in (*other.iris, *other.prefixes))


NO_IRI = IriSet()
ANY_IRI = IriSet(prefixes=frozenset([""]))


@dataclass(frozen=True, slots=True)
class Footprint:
    """A set of kinds of triple. One with `rdf:type` counts by its class, and any other by its property."""

    properties: IriSet = NO_IRI
    classes: IriSet = NO_IRI

    def overlaps(self, other: "Footprint") -> bool:
        return self.properties.overlaps(other.properties) or self.classes.overlaps(other.classes)

    @property
    def is_open(self) -> bool:
        """Whether it goes beyond the IRIs that it lists."""
        return bool(self.properties.prefixes or self.classes.prefixes)


class Use(IntEnum):
    """What a further match of a triple pattern can do to the solutions of its query."""

    POSITIVE = 0
    """It can only add solutions."""
    OPTIONAL = 1
    """It can change a solution: the pattern is under OPTIONAL, or is counted."""
    NEGATIVE = 2
    """It can remove a solution."""


class Occurrence(NamedTuple):
    triple: tree.Triple
    group: tree.Group
    """The group that says which values the triple's variables can take."""
    use: Use = Use.POSITIVE


class Requirement(NamedTuple):
    """A query has no solution unless the graph has one of these properties, or an instance of one of these classes."""

    properties: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()


def footprint_of(occurrences: Iterable[Occurrence]) -> Footprint:
    properties, classes = [], []
    for triple, group, _ in occurrences:
        if triple.predicate == TYPE:
            classes.append(possible_iris(triple.object, group))
            continue
        predicates = _predicates_of(triple.predicate, group)
        properties.append(predicates)
        if predicates.overlaps(IriSet(frozenset([RDF.type]))):
            classes.append(ANY_IRI)
    return Footprint(_union(properties), _union(classes))


def patterns_in(pattern: tree.Pattern, use: Use = Use.POSITIVE) -> Iterator[Occurrence]:
    """Every triple pattern, however deep it lies."""
    match pattern:
        case tree.Group(parts):
            for part in parts:
                if isinstance(part, tree.Triple):
                    yield Occurrence(part, pattern, use)
                else:
                    yield from patterns_in(part, use)
        case tree.Union(branches):
            for branch in branches:
                yield from patterns_in(branch, use)
        case tree.Optional(group):
            yield from patterns_in(group, max(use, Use.OPTIONAL))
        case tree.Minus(group):
            yield from patterns_in(group, Use.NEGATIVE)
        case tree.Filter(tree.Exists(group)):
            yield from patterns_in(group, use)
        case tree.Filter(expression) | tree.Bind(expression):
            for exists in tree.exists_in(expression):
                yield from patterns_in(exists.group, Use.NEGATIVE)
        case tree.Select():
            yield from patterns_in(pattern.where, max(use, Use.OPTIONAL) if pattern.computed else use)
            for expression in pattern.expressions():
                yield from patterns_in(tree.Filter(expression), Use.NEGATIVE)


def template_of(query: tree.Query) -> Iterator[Occurrence]:
    solutions = tree.Group((query.solutions,))
    return (Occurrence(triple, solutions) for triple in query.template)


def requirements_of(pattern: tree.Pattern) -> list[Requirement]:
    """What a graph must have, all of it, for the pattern to have a solution."""
    match pattern:
        case tree.Triple(_, predicate, tree.Iri(class_iri)) if predicate == TYPE:
            return [Requirement(classes=(class_iri,))]
        case tree.Triple(_, predicate, _) if not isinstance(predicate, tree.Variable):
            return _requirements_of_path(predicate)
        case tree.Group(parts):
            return [requirement for part in parts for requirement in requirements_of(part)]
        case tree.Union(branches):
            return _one_of(map(requirements_of, branches))
        case tree.Filter(tree.Exists(group)):
            return requirements_of(group)
        case tree.Select() if pattern.projected or not (pattern.computed or pattern.modifiers):
            return requirements_of(pattern.where)  # an aggregate without GROUP BY would have a solution all the same
    return []


def possible_iris(term: tree.Term, group: tree.Group) -> IriSet:
    """The IRIs that a term can stand for in the solutions of a group."""
    if not isinstance(term, tree.Variable):
        return _iris_of_expression(term)
    for part in group.patterns:
        if isinstance(part, tree.Values) and term in part.variables:
            column = [row[part.variables.index(term)] for row in part.rows]
            if None not in column:
                return IriSet(frozenset(cell.value for cell in column if isinstance(cell, tree.Iri)))
    for condition in tree.conditions_of(group):
        match condition:
            case tree.Call("STRSTARTS", (tree.Call("STR", (tested,)), start)) if tested == term:
                match start:
                    case tree.Literal(prefix) | tree.Call("STR", (tree.Iri(prefix),)):
                        return IriSet(prefixes=frozenset([prefix]))
    return _union(_iris_bound_by(part, term) for part in group.patterns)


def _iris_bound_by(pattern: tree.Pattern, variable: tree.Variable) -> IriSet:
    match pattern:
        case tree.Triple() if variable in (pattern.subject, pattern.predicate, pattern.object):
            return ANY_IRI
        case tree.Group():
            return possible_iris(variable, pattern)
        case tree.Optional(group):
            return possible_iris(variable, group)
        case tree.Union(branches):
            return _union(possible_iris(variable, branch) for branch in branches)
        case tree.Bind(expression, target) if target == variable:
            return _iris_of_expression(expression)
        case tree.Values(variables, rows) if variable in variables:
            return _union(_iris_of_expression(cell) for row in rows if (cell := row[variables.index(variable)]))
        case tree.Select():
            computed = (_iris_bound_by(bind, variable) for bind in pattern.computed)
            return _union([possible_iris(variable, pattern.where), *computed])
    return NO_IRI


def _iris_of_expression(expression: tree.Expression) -> IriSet:
    match expression:
        case tree.Iri(iri):
            return IriSet(frozenset([iri]))
        case tree.Literal():
            return NO_IRI
        case tree.Call("IF", (_, *outcomes)) | tree.Call("COALESCE", [*outcomes]):
            return _union(map(_iris_of_expression, outcomes))
    return ANY_IRI


def _predicates_of(path: tree.Variable | tree.Path, group: tree.Group) -> IriSet:
    match path:
        case tree.Iri() | tree.Variable():
            return possible_iris(path, group)
        case tree.Inverse(inner) | tree.Repetition(inner):
            return _predicates_of(inner, group)
        case tree.Sequence(parts) | tree.Alternatives(parts):
            return _union(_predicates_of(part, group) for part in parts)
    return ANY_IRI


def _requirements_of_path(path: tree.Path) -> list[Requirement]:
    match path:
        case tree.Iri(iri):
            return [Requirement(properties=(iri,))]
        case tree.Inverse(inner) | tree.Repetition(inner, "+"):
            return _requirements_of_path(inner)
        case tree.Sequence(steps):
            return [requirement for step in steps for requirement in _requirements_of_path(step)]
        case tree.Alternatives(paths):
            return _one_of(map(_requirements_of_path, paths))
    return []


def _one_of(alternatives: Iterable[list[Requirement]]) -> list[Requirement]:
    """If one of the alternatives is met, so is the first requirement of one of them."""
    properties: list[str] = []
    classes: list[str] = []
    for requirements in alternatives:
        if not requirements:
            return []
        properties += requirements[0].properties
        classes += requirements[0].classes
    return [Requirement(tuple(properties), tuple(classes))]


def _union(sets: Iterable[IriSet]) -> IriSet:
    return reduce(or_, sets, NO_IRI)
