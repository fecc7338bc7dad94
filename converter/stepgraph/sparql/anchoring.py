"""Walks a query from left to right, and keeps track of which variables are *anchored*: sure to be in some slice.

A pattern that starts from an anchored variable only follows links. Any other has to be searched for in the whole graph.
What is in the slice, and what a search adds to it, is for a subclass to say.
"""

from abc import ABC, abstractmethod

from stepgraph.rdf.namespaces import RDF
from stepgraph.sparql import tree

Anchored = frozenset[tree.Variable]


class UnboundedError(Exception):
    """The query can match any part of a graph."""


def ends_of(triple: tree.Triple) -> Anchored:
    return frozenset(term for term in (triple.subject, triple.object) if isinstance(term, tree.Variable))


class Walker(ABC):
    def __init__(self, given: Anchored = frozenset()) -> None:
        """The `given` variables are bound beforehand."""
        self._given = given

    @abstractmethod
    def _triple(self, triple: tree.Triple, group: tree.Group, anchored: Anchored) -> Anchored:
        """Gives the variables that the triple anchors."""

    @abstractmethod
    def _anchored_later(self, group: tree.Group) -> Anchored:
        """The variables that serve all triples of a group, since a later part of it drops any other match."""

    @abstractmethod
    def _search(self, iri: str) -> None:
        """A property is looked for in the whole graph."""

    def select(self, select: tree.Select) -> Anchored:
        """Gives the anchored variables that it passes on. No outer variable reaches into a SELECT."""
        anchored = self._group(select.where)
        for expression in select.expressions():
            self._expression(expression, anchored)
        anchored -= {bind.variable for bind in select.computed}
        return anchored if select.projected is None else anchored.intersection(select.projected)

    def _group(self, group: tree.Group, joined: Anchored = frozenset(), is_visible: bool = False) -> Anchored:
        """Gives the variables that the group itself anchors.

        `joined` are the anchored variables of the patterns that the group is joined with. They serve its triples, whose
        other matches the join would drop. They do not serve an OPTIONAL or a MINUS inside it, which is evaluated
        without them (SPARQL 1.1, 18.5), and serve its filters only if they are visible to those.
        """
        anchored = self._given
        promised = self._anchored_later(group)
        for pattern in group.patterns:
            if isinstance(pattern, tree.Triple):
                anchored |= self._triple(pattern, group, anchored | joined | promised)
            else:
                anchored |= self._nested(pattern, anchored, joined)
        for condition in tree.conditions_of(group):
            self._expression(condition, anchored | joined if is_visible else anchored)
        return anchored

    def _nested(self, pattern: tree.Pattern, anchored: Anchored, joined: Anchored) -> Anchored:
        """Gives the variables that a part of a group, other than a triple, anchors."""
        match pattern:
            case tree.Group():
                return self._group(pattern, anchored | joined)
            case tree.Union(branches):
                return frozenset.intersection(*(self._group(branch, anchored | joined) for branch in branches))
            case tree.Select():
                return self.select(pattern)
            case tree.Optional(inner):
                self._group(inner, anchored, is_visible=True)
            case tree.Minus(inner):
                self._group(inner, anchored)
            case tree.Bind(expression, variable):
                self._expression(expression, anchored)
                if expression in anchored:
                    return frozenset([variable])
        return frozenset()

    def _expression(self, expression: tree.Expression, anchored: Anchored) -> None:
        for exists in tree.exists_in(expression):
            self._group(exists.group, anchored, is_visible=True)

    def _path(self, path: tree.Path, is_anchored: bool, is_inverse: bool = False) -> bool:
        """Gives whether the end of the path is anchored."""
        match path:
            case tree.Iri(iri) if iri != RDF.type:
                if is_inverse or not is_anchored:
                    self._search(iri)
                return True
            case tree.Inverse(inner):
                return self._path(inner, is_anchored, not is_inverse)
            case tree.Sequence(steps):
                for step in reversed(steps) if is_inverse else steps:
                    is_anchored = self._path(step, is_anchored, is_inverse)
                return is_anchored
            case tree.Alternatives(paths):
                ends = [self._path(alternative, is_anchored, is_inverse) for alternative in paths]
                return all(ends)
            case tree.Repetition(inner):
                is_end_anchored = self._path(inner, is_anchored, is_inverse)
                return is_end_anchored and (is_anchored or not path.may_be_empty)
        raise UnboundedError
