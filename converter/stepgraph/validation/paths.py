"""SHACL property paths (SHACL, 2.3.1) as functions from a node to its values, for the screen."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial

import pyoxigraph as ox

from stepgraph.rdf.namespaces import SH
from stepgraph.rdf.oxigraph import Term, Value
from stepgraph.rdf.store import members, objects

Values = frozenset[Value]
Follower = Callable[[Value], Values]

NO_VALUES: Values = frozenset()


class NotUnderstoodError(Exception):
    """A shape has something that is left to pySHACL."""


class Paths:
    """Reads all triples of a property at once, the first time that a path has it."""

    def __init__(self, shapes: ox.Store, data: ox.Store) -> None:
        self._shapes = shapes
        self._data = data
        self._table = cache(self._read_table)

    def follower(self, path: Value, is_inverse: bool = False) -> Follower:
        if isinstance(path, ox.NamedNode):
            table = self._table(path, is_inverse)
            return lambda node: table.get(node, NO_VALUES)
        if inverted := objects(self._shapes, path, SH.inversePath):
            return self.follower(inverted[0], not is_inverse)
        if alternatives := objects(self._shapes, path, SH.alternativePath):
            followers = [self.follower(member, is_inverse) for member in members(self._shapes, alternatives[0])]
            return lambda node: NO_VALUES.union(*(follow(node) for follow in followers))
        if optional := objects(self._shapes, path, SH.zeroOrOnePath):
            follow_once = self.follower(optional[0], is_inverse)
            return lambda node: follow_once(node) | {node}
        if repeated := objects(self._shapes, path, SH.zeroOrMorePath):
            return partial(_follow_repeatedly, self.follower(repeated[0], is_inverse))
        steps = members(self._shapes, path)
        if not steps or is_inverse:
            raise NotUnderstoodError
        first, *others = [self.follower(step) for step in steps if not self._stays_put(step)] or [itself]
        return partial(_follow_in_turn, first, others) if others else first

    def _stays_put(self, path: Value) -> bool:
        """Whether the path repeats a property that the data lacks, as it lacks `rdfs:subClassOf` as a rule."""
        repeated = objects(self._shapes, path, SH.zeroOrMorePath)
        return any(isinstance(step, ox.NamedNode) and not self._table(step, False) for step in repeated)

    def _read_table(self, predicate: ox.NamedNode, is_inverse: bool) -> dict[Value, Values]:
        table: defaultdict[Term, list[Term]] = defaultdict(list)
        for quad in self._data.quads_for_pattern(None, predicate, None):
            if is_inverse:
                table[quad.object].append(quad.subject)
            else:
                table[quad.subject].append(quad.object)
        return dict(zip(table, map(frozenset, table.values()), strict=True))  # type: ignore[arg-type]


def itself(node: Value) -> Values:
    return frozenset([node])


def _follow_in_turn(first: Follower, others: list[Follower], start: Value) -> Values:
    reached = first(start)
    for step in others:
        reached = NO_VALUES.union(*map(step, reached))
    return reached


def _follow_repeatedly(step: Follower, start: Value) -> Values:
    reached, pending = {start}, [start]
    for node in pending:
        new = step(node) - reached
        pending += new
        reached |= new
    return frozenset(reached)
