"""Walks the tree of a query, and fetches the triples that each of its patterns can match.

A pattern is looked up from the values that earlier ones have left for its variables. Those are never too few, so the
query has the same answer on what is fetched as on all.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.rdf.oxigraph import Term
from stepgraph.remote.fetching import Fetcher
from stepgraph.remote.paths import AnyProperty, Nodes, PathOrAny, follow, union_of
from stepgraph.sparql import tree
from stepgraph.sparql.footprint import patterns_in


class Candidates(NamedTuple):
    """What a variable may be bound to."""

    nodes: Nodes
    is_always_bound: bool


Scope = Mapping[tree.Variable, Candidates]
Anchors = Mapping[tree.Variable, frozenset[Term]]
"""Only solutions that have one of these values for each of these variables matter."""

OnCall = Callable[[str, list[Nodes]], None]
"""It is told of each call of a function, with what its arguments may be, and fetches what the function reads."""

_NEVER_BOUND = Candidates(frozenset(), False)
_UNKNOWN = Candidates(None, False)


class Walker:
    """A subquery with a LIMIT picks among all its solutions, so `has_limit` keeps anchors out of subqueries."""

    def __init__(self, fetcher: Fetcher, on_call: OnCall, has_limit: bool) -> None:
        self._fetcher = fetcher
        self._on_call = on_call
        self._has_limit = has_limit

    def _select(self, select: tree.Select, anchors: Anchors) -> Scope:
        passed = {key: nodes for key, nodes in anchors.items() if select.projected is None or key in select.projected}
        return self.finish(select, self.group(select.where, {} if self._has_limit else passed))

    def finish(self, select: tree.Select, of_pattern: Scope) -> Scope:
        """Walk what comes after the pattern of a SELECT, and give the variables that it passes on."""
        scope = dict(of_pattern)
        for bind in select.computed:
            match bind.expression:
                case tree.Call("MIN" | "MAX" | "SAMPLE", (member,)) if select.projected:  # no group is empty
                    scope[bind.variable] = self._expression(member, scope)
                case expression:
                    scope[bind.variable] = self._expression(expression, scope)
        for modifier in select.modifiers:
            self._expression(modifier, scope)
        shown = scope if select.projected is None else (*select.projected, *(bind.variable for bind in select.computed))
        return {variable: scope[variable] for variable in shown if variable in scope}

    def group(self, group: tree.Group, anchors: Anchors, around: Scope | None = None) -> Scope:
        """`around` has the variables from outside that the group's filters see."""
        scope: Scope = {}
        joined: list[tree.Pattern] = []
        for pattern in group.patterns:
            if isinstance(pattern, tree.Optional | tree.Minus | tree.Bind):
                scope, joined = self._after(pattern, self._join(joined, scope, anchors), around or {}), []
            elif not isinstance(pattern, tree.Filter):
                joined.append(pattern)
        scope = self._join(joined, scope, anchors)
        for pattern in group.patterns:
            if isinstance(pattern, tree.Filter):
                self._expression(pattern.condition, _both(around or {}, scope))
        return scope

    def _after(self, pattern: tree.Optional | tree.Minus | tree.Bind, scope: Scope, around: Scope) -> Scope:
        """Only what the group itself has bound anchors these: they are evaluated before it is joined to anything."""
        if isinstance(pattern, tree.Bind):
            return {**scope, pattern.variable: self._expression(pattern.expression, _both(around, scope))}
        is_optional = isinstance(pattern, tree.Optional)
        inner = self.group(pattern.group, _anchors_in(scope), scope if is_optional else None)
        if not is_optional:
            return scope
        return _both(scope, {variable: Candidates(nodes, False) for variable, (nodes, _) in inner.items()})

    def _join(self, patterns: list[tree.Pattern], scope: Scope, given: Anchors) -> Scope:
        """The order of a join is free, so the pattern that is best anchored goes first."""
        pending = list(patterns)
        while pending:
            anchors = {**given, **_anchors_in(scope)}
            pattern = min(pending, key=lambda pattern: _cost(pattern, anchors))
            pending.remove(pattern)
            scope = _both(scope, self._pattern(pattern, anchors))
        return scope

    def _pattern(self, pattern: tree.Pattern, anchors: Anchors) -> Scope:
        match pattern:
            case tree.Triple():
                return self._triple(pattern, anchors)
            case tree.Union(branches):
                return _either([self.group(branch, anchors) for branch in branches])
            case tree.Values(variables, rows):
                columns = (
                    [_NEVER_BOUND if row[n] is None else _constant(row[n]) for row in rows]
                    for n in range(len(variables))
                )
                return dict(zip(variables, map(_one_of, columns), strict=True))
            case tree.Select():
                return self._select(pattern, anchors)
        assert isinstance(pattern, tree.Group)
        return self.group(pattern, anchors)

    def _triple(self, triple: tree.Triple, anchors: Anchors) -> Scope:
        def nodes_for(term: tree.Term) -> Nodes:
            return anchors.get(term) if isinstance(term, tree.Variable) else _constant(term).nodes

        subjects, objects = nodes_for(triple.subject), nodes_for(triple.object)
        subjects, objects = follow(self._fetcher, subjects, _path_for(triple.predicate, anchors), objects)
        ends = ((triple.predicate, None), (triple.subject, subjects), (triple.object, objects))
        return {term: Candidates(nodes, True) for term, nodes in ends if isinstance(term, tree.Variable)}

    def _expression(self, expression: tree.Expression, scope: Scope) -> Candidates:
        match expression:
            case tree.Variable():
                return scope.get(expression, _NEVER_BOUND)
            case tree.Exists(group):
                self.group(group, _anchors_in(scope), scope)
                return _UNKNOWN
            case tree.Call(name, arguments):
                values = [self._expression(argument, scope) for argument in arguments]
                self._on_call(name, [value.nodes for value in values])
                if name == "COALESCE":
                    return Candidates(_one_of(values).nodes, any(value.is_always_bound for value in values))
                return Candidates(_one_of(values[1:]).nodes, False) if name == "IF" else _UNKNOWN
        return _constant(expression)


def _path_for(predicate: tree.Variable | tree.Path, anchors: Anchors) -> PathOrAny:
    if not isinstance(predicate, tree.Variable):
        return predicate
    if predicate not in anchors:
        return AnyProperty()
    iris = sorted(node.value for node in anchors[predicate] if isinstance(node, ox.NamedNode))
    return tree.Alternatives(tuple(map(tree.Iri, iris)))


def _constant(term: tree.Iri | tree.Literal | None) -> Candidates:
    """The tree keeps the whole of a literal only if it is a plain string."""
    with suppress(ValueError):
        if isinstance(term, tree.Iri):
            return Candidates(frozenset([ox.NamedNode(term.value)]), True)
        if term and term.is_plain_string:
            return Candidates(frozenset([ox.Literal(term.text)]), True)
    return Candidates(None, True)


def _anchors_in(scope: Scope) -> dict[tree.Variable, frozenset[Term]]:
    """A variable that may be unbound joins with anything."""
    return {variable: nodes for variable, (nodes, is_bound) in scope.items() if is_bound and nodes is not None}


def _cost(pattern: tree.Pattern, anchors: Anchors) -> int:
    if isinstance(pattern, tree.Values):
        return 0
    if not isinstance(pattern, tree.Triple):
        return 2 if any(variable in anchors for variable in _variables_in(pattern)) else 4
    ends = (pattern.subject, pattern.object)
    if any(end in anchors for end in ends):
        return 1
    return 5 if all(isinstance(end, tree.Variable) for end in ends) else 3


def _variables_in(pattern: tree.Pattern) -> Iterable[tree.Term]:
    return (end for occurrence in patterns_in(pattern) for end in (occurrence.triple.subject, occurrence.triple.object))


def _one_of(alternatives: Iterable[Candidates]) -> Candidates:
    alternatives = list(alternatives)
    nodes = union_of([alternative.nodes for alternative in alternatives])
    return Candidates(nodes, all(is_bound for _, is_bound in alternatives))


def _either(scopes: list[Scope]) -> Scope:
    variables = {variable for scope in scopes for variable in scope}
    return {variable: _one_of(scope.get(variable, _NEVER_BOUND) for scope in scopes) for variable in variables}


def _both(first: Scope, second: Scope) -> Scope:
    """The scope of a join. Where a side always binds a variable, the variable has one of that side's values."""
    scope = {**first, **second}
    for variable in first.keys() & second.keys():
        sides = first[variable], second[variable]
        limits = [nodes for nodes, is_bound in sides if is_bound and nodes is not None]
        nodes = frozenset.intersection(*limits) if limits else _one_of(sides).nodes
        scope[variable] = Candidates(nodes, any(is_bound for _, is_bound in sides))
    return scope
