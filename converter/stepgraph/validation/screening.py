"""Which of a shape's many targets pySHACL has to look at.

pySHACL takes a millisecond for each node and shape. The screen clears the nodes that are sure to pass, a whole table
at a time, and pySHACL judges the rest. It never gives a verdict: whatever it does not understand, it leaves to pySHACL.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, partial
from operator import ge, gt, le, lt
from typing import Any

import pyoxigraph as ox

from stepgraph.rdf import sparql
from stepgraph.rdf.grouping import value_of
from stepgraph.rdf.namespaces import RDF, RDFS, SH, XSD, local_name
from stepgraph.rdf.store import members, objects

_Test = Callable[[Any], bool]
_Values = Callable[[Any], set[Any]]

_NONE: set[Any] = set()
_INERT = {"targetClass", "targetNode", "path", "message", "severity", "qualifiedMinCount", "qualifiedMaxCount"}
_WELL_FORMED = {XSD.string: str, XSD.double: float, XSD.integer: int, XSD.boolean: bool}
_RANGES: dict[str, Callable[[Any, Any], bool]] = {
    "minInclusive": ge,
    "minExclusive": gt,
    "maxInclusive": le,
    "maxExclusive": lt,
}
_PLAIN_SELECT = re.compile(r"\s*SELECT [\w\s$?]*WHERE\s*(\{.*\})\s*(?:ORDER BY \?\w+ LIMIT 1\s*)?", re.DOTALL)


class _NotUnderstoodError(Exception):
    pass


class Screen:
    def __init__(self, shapes: ox.Store, prologue: str, data: ox.Store) -> None:
        self._shapes = shapes
        self._prologue = prologue
        self._data = data
        self._test = cache(self._make_test)
        self._table = cache(self._read_table)
        self._instances = cache(self._read_instances)

    def targets(self, shape: Any) -> set[Any]:
        return _NONE.union(*map(self._instances, objects(self._shapes, shape, SH.targetClass)))

    def suspects(self, shape: Any) -> set[Any] | None:
        """None if no target can be cleared."""
        if self._table(ox.NamedNode(RDFS.subClassOf), False):
            return None
        try:
            passes = self._test(shape, is_exact=False)
        except _NotUnderstoodError:
            return None
        return {node for node in self.targets(shape) if not passes(node)}

    def _make_test(self, shape: Any, is_exact: bool) -> _Test:
        """True only for a node that conforms. Under a negation it must also be false only for one that does not."""
        paths = objects(self._shapes, shape, SH.path)
        values = self._path(paths[0]) if paths else lambda node: {node}
        checks = list(self._checks(shape, is_exact))

        def test(node: Any) -> bool:
            found = values(node)
            for check in checks:  # noqa: SIM110 (a generator would take twice as long)
                if not check(node, found):
                    return False
            return True

        return test

    def _checks(self, shape: Any, is_exact: bool) -> Iterator[Callable[[Any, set[Any]], bool]]:
        for _, predicate, parameter, _ in self._shapes.quads_for_pattern(shape, None, None):
            if predicate.value in SH and local_name(predicate.value) not in _INERT:
                yield self._check(shape, local_name(predicate.value), parameter, is_exact)

    def _check(self, shape: Any, component: str, parameter: Any, is_exact: bool) -> Callable[[Any, set[Any]], bool]:
        match component:
            case "minCount" | "maxCount":
                bound = int(parameter.value)
                holds = bound.__le__ if component == "minCount" else bound.__ge__
                return lambda _, values: holds(len(values))
            case "class" | "in":
                allowed = self._instances(parameter) if component == "class" else set(members(self._shapes, parameter))
                return lambda _, values: values <= allowed
            case "hasValue":
                return lambda _, values: parameter in values
            case "disjoint":
                others = self._path(parameter)
                return lambda node, values: values.isdisjoint(others(node))
            case "qualifiedValueShape":
                qualifies = self._test(parameter, is_exact=True)
                lower = [int(each.value) for each in objects(self._shapes, shape, SH.qualifiedMinCount)] or [0]
                upper = [int(each.value) for each in objects(self._shapes, shape, SH.qualifiedMaxCount)] or [2**63]
                return lambda _, values: lower[0] <= sum(map(qualifies, values)) <= upper[0]
            case "sparql" if not is_exact:
                flagged = self._flagged(shape, parameter)
                return lambda node, _: node not in flagged
        test = self._value_test(component, parameter, is_exact)
        return lambda _, values: all(map(test, values))

    def _value_test(self, component: str, parameter: Any, is_exact: bool) -> _Test:
        match component:
            case "datatype" if parameter.value in _WELL_FORMED and not is_exact:
                kind = _WELL_FORMED[parameter.value]
                return lambda value: type(value_of(value)) is kind
            case "minLength" | "maxLength" if not is_exact:
                fits = int(parameter.value).__le__ if component == "minLength" else int(parameter.value).__ge__
                return lambda value: isinstance(value, ox.Literal) and fits(len(value.value))
            case "nodeKind" if parameter.value == SH.BlankNode:
                return lambda value: isinstance(value, ox.BlankNode)
            case _ if component in _RANGES and type(bound := value_of(parameter)) in (int, float):
                return lambda value: (
                    type(number := value_of(value)) in (int, float) and _RANGES[component](number, bound)
                )
            case "node" | "property":
                return self._test(parameter, is_exact)
            case "not":
                negated = self._test(parameter, is_exact=True)
                return lambda value: not negated(value)
            case "and" | "or" | "xone":
                tests = [self._test(each, is_exact or component == "xone") for each in members(self._shapes, parameter)]
                if component == "xone":
                    return lambda value: sum(test(value) for test in tests) == 1
                combine = all if component == "and" else any
                return lambda value: combine(test(value) for test in tests)
        if is_exact or component == "equals":  # which can fail with no value at all
            raise _NotUnderstoodError
        return lambda value: False

    def _flagged(self, shape: Any, constraint: Any) -> set[Any]:
        """One query for all targets, in place of one for each."""
        [select] = objects(self._shapes, constraint, SH.select)
        plain, classes = _PLAIN_SELECT.fullmatch(select.value), objects(self._shapes, shape, SH.targetClass)
        if not plain or not classes or re.search(r"\bSELECT\b|\$PATH", plain[1]):
            raise _NotUnderstoodError
        queries = (f"SELECT $this {{ $this a {each} LATERAL {plain[1]} }}" for each in classes if self._instances(each))
        return {node for query in queries for (node,) in sparql.select(self._data, self._prologue + query)}

    def _path(self, path: Any) -> _Values:
        inverse = objects(self._shapes, path, SH.inversePath)
        if isinstance(predicate := inverse[0] if inverse else path, ox.NamedNode):
            table = self._table(predicate, bool(inverse))
            return lambda node: table.get(node, _NONE)
        if alternatives := objects(self._shapes, path, SH.alternativePath):
            paths = list(map(self._path, members(self._shapes, alternatives[0])))
            return lambda node: _NONE.union(*(each(node) for each in paths))
        if optional := objects(self._shapes, path, SH.zeroOrOnePath):
            once = self._path(optional[0])
            return lambda node: {node, *once(node)}
        if repeated := objects(self._shapes, path, SH.zeroOrMorePath):
            return partial(_closure, self._path(repeated[0]))
        if inverse:
            alternatives = objects(self._shapes, inverse[0], SH.alternativePath)
            if not alternatives or not all(
                isinstance(each, ox.NamedNode) for each in members(self._shapes, alternatives[0])
            ):
                raise _NotUnderstoodError
            tables = [self._table(each, True) for each in members(self._shapes, alternatives[0])]
            return lambda node: _NONE.union(*(table.get(node, _NONE) for table in tables))
        if not (steps := list(map(self._path, members(self._shapes, path)))):
            raise _NotUnderstoodError

        def follow(node: Any) -> set[Any]:
            reached = {node}
            for step in steps:
                reached = _NONE.union(*map(step, reached))
            return reached

        return follow

    def _read_table(self, predicate: ox.NamedNode, is_inverse: bool) -> dict[Any, set[Any]]:
        table = defaultdict(set)
        for quad in self._data.quads_for_pattern(None, predicate, None):
            if is_inverse:
                table[quad.object].add(quad.subject)
            else:
                table[quad.subject].add(quad.object)  # type: ignore[arg-type]
        return table

    def _read_instances(self, entity: ox.NamedNode) -> set[Any]:
        return {quad.subject for quad in self._data.quads_for_pattern(None, ox.NamedNode(RDF.type), entity)}


def _closure(step: _Values, start: Any) -> set[Any]:
    reached, pending = {start}, [start]
    for node in pending:
        pending += (new := step(node) - reached)
        reached |= new
    return reached
