"""Which of a shape's many targets pySHACL has to look at.

pySHACL takes a millisecond for each node and shape. The screen clears the nodes that are sure to pass, a whole table
at a time, and pySHACL judges the rest. It never gives a verdict: whatever it does not understand, it leaves to pySHACL.
"""

import math
import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import filterfalse
from operator import ge, gt, le, lt

import pyoxigraph as ox

from stepgraph.arm.constructions import are_met
from stepgraph.rdf.grouping import value_of
from stepgraph.rdf.namespaces import RDF, RDFS, SH, XSD, local_name
from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.rdf.store import members, objects, subjects
from stepgraph.sparql import rewriting, running
from stepgraph.sparql.footprint import Requirement
from stepgraph.validation.paths import NO_VALUES, NotUnderstoodError, Paths, Values, itself

_Test = Callable[[Value], bool]
"""True only for a node that conforms. An exact test is also false only for one that does not."""
_Check = Callable[[Value, Values], bool]
"""One constraint of a shape, given a focus node and its value nodes."""

_TARGETS = {"targetClass", "targetNode", "targetSubjectsOf"}
_NO_CONSTRAINTS = {*_TARGETS, "path", "message", "severity", "qualifiedMinCount", "qualifiedMaxCount"}
_ABOUT_THE_NODE = (SH.disjoint, SH.sparql)
_PYTHON_TYPES: dict[str, type] = {XSD.string: str, XSD.double: float, XSD.integer: int, XSD.boolean: bool}
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "minInclusive": ge,
    "minExclusive": gt,
    "maxInclusive": le,
    "maxExclusive": lt,
}


class Screen:
    def __init__(
        self, shapes: ox.Store, prologue: str, data: ox.Store, requirements_of: Callable[[str], list[Requirement]]
    ) -> None:
        """`prologue` declares the prefixes of the queries in the shapes. One that lacks its requirements is not run."""
        self._requirements_of = requirements_of
        self._shapes = shapes
        self._prologue = prologue
        self._data = data
        self._paths = Paths(shapes, data)
        self._test = cache(self._make_test)
        self._instances = cache(self._read_instances)
        self.targets = cache(self._find_targets)

    def _find_targets(self, shape: Resource) -> Values:
        instances = map(self._instances, objects(self._shapes, shape, SH.targetClass))
        holders = (subjects(self._data, name.value) for name in objects(self._shapes, shape, SH.targetSubjectsOf))
        return NO_VALUES.union(*instances, *holders)

    def suspects(self, shape: Resource) -> set[Value] | None:
        """The targets that may fail; None if no target can be cleared."""
        if any(self._data.quads_for_pattern(None, ox.NamedNode(RDFS.subClassOf), None)):
            return None  # a class would have more instances than those that state it
        try:
            passes = self._test(shape, is_exact=False)
        except NotUnderstoodError:
            return None
        return set(filterfalse(passes, self.targets(shape)))

    def _make_test(self, shape: Value, is_exact: bool) -> _Test:
        """The test for a shape. Under a negation, or where the conforming nodes are counted, it must be exact."""
        paths = objects(self._shapes, shape, SH.path)
        values_of = self._paths.follower(paths[0]) if paths else itself
        checks = list(self._checks(shape, is_exact))

        def passes(node: Value, values: Values) -> bool:
            for check in checks:  # noqa: SIM110 (a generator would take twice as long)
                if not check(node, values):
                    return False
            return True

        if not paths or any(objects(self._shapes, shape, name) for name in _ABOUT_THE_NODE):
            return lambda node: passes(node, values_of(node))
        outcomes: dict[Values, bool] = {}  # many nodes have the same values, above all the same classes

        def test(node: Value) -> bool:
            values = values_of(node)
            if values not in outcomes:
                outcomes[values] = passes(node, values)
            return outcomes[values]

        return test

    def _checks(self, shape: Value, is_exact: bool) -> Iterator[_Check]:
        assert isinstance(shape, Resource)
        for _, predicate, parameter, _ in self._shapes.quads_for_pattern(shape, None, None):
            if predicate.value in SH and local_name(predicate.value) not in _NO_CONSTRAINTS:
                yield self._check(shape, local_name(predicate.value), parameter, is_exact)

    def _check(self, shape: Resource, component: str, parameter: Value, is_exact: bool) -> _Check:
        """The check for a constraint on the set of value nodes."""
        match component:
            case "minCount":
                fewest = int(parameter.value)
                return lambda _, values: len(values) >= fewest
            case "maxCount":
                most = int(parameter.value)
                return lambda _, values: len(values) <= most
            case "class" | "in":
                allowed = self._instances(parameter) if component == "class" else set(members(self._shapes, parameter))
                return lambda _, values: values <= allowed
            case "hasValue":
                return lambda _, values: parameter in values
            case "disjoint":
                others_of = self._paths.follower(parameter)
                return lambda node, values: values.isdisjoint(others_of(node))
            case "qualifiedValueShape":
                qualifies = self._test(parameter, is_exact=True)
                lower = self._count(shape, SH.qualifiedMinCount, default=0)
                upper = self._count(shape, SH.qualifiedMaxCount, default=math.inf)
                return lambda _, values: lower <= sum(map(qualifies, values)) <= upper
            case "sparql" if not is_exact:
                flagged = self._flagged(shape, parameter)
                return lambda node, _: node not in flagged
        test = self._value_test(component, parameter, is_exact)
        return lambda _, values: all(map(test, values))

    def _value_test(self, component: str, parameter: Value, is_exact: bool) -> _Test:
        """The test for a constraint that judges each value node by itself."""
        match component:
            case "datatype" if parameter.value in _PYTHON_TYPES and not is_exact:
                python_type = _PYTHON_TYPES[parameter.value]
                return lambda value: type(value_of(value)) is python_type
            case "minLength" | "maxLength" if not is_exact:
                fits, length = ge if component == "minLength" else le, int(parameter.value)
                return lambda value: isinstance(value, ox.Literal) and fits(len(value.value), length)
            case "pattern" if not is_exact:
                # Flags are a constraint that is not understood, so with them no value is cleared.
                expression = re.compile(parameter.value)
                return lambda value: isinstance(value, ox.Literal) and expression.search(value.value) is not None
            case "nodeKind" if parameter.value == SH.BlankNode:
                return lambda value: isinstance(value, ox.BlankNode)
            case _ if component in _COMPARISONS and (bound := _number_of(parameter)) is not None:
                holds = _COMPARISONS[component]
                return lambda value: (number := _number_of(value)) is not None and holds(number, bound)
            case "node" | "property":
                return self._test(parameter, is_exact)
            case "not":
                negated = self._test(parameter, is_exact=True)
                return lambda value: not negated(value)
            case "xone":
                exact_tests = [self._test(member, is_exact=True) for member in members(self._shapes, parameter)]
                return lambda value: sum(test(value) for test in exact_tests) == 1
            case "and" | "or":
                tests = [self._test(member, is_exact) for member in members(self._shapes, parameter)]
                combine = all if component == "and" else any
                return lambda value: combine(test(value) for test in tests)
        if is_exact or component == "equals":  # sh:equals can fail with no value at all
            raise NotUnderstoodError
        return lambda value: False

    def _flagged(self, shape: Resource, constraint: Value) -> set[Value]:
        """The targets that a SPARQL constraint has a solution for."""
        [select] = objects(self._shapes, constraint, SH.select)
        classes = objects(self._shapes, shape, SH.targetClass)
        if not classes:
            raise NotUnderstoodError
        flagged: set[Value] = set()
        if not are_met(self._requirements_of(select.value), self._data):
            return flagged
        for target in filter(self._instances, classes):
            if (query := rewriting.for_all_instances(select.value, target.value)) is None:
                raise NotUnderstoodError
            flagged.update(node for (node,) in running.select(self._data, self._prologue + query))
        return flagged

    def _count(self, shape: Resource, parameter: str, default: float) -> float:
        return next((int(count.value) for count in objects(self._shapes, shape, parameter)), default)

    def _read_instances(self, target: Value) -> set[Value]:
        return set(subjects(self._data, RDF.type, target))


def _number_of(term: Value) -> float | None:
    value = value_of(term)
    return value if type(value) is int or type(value) is float else None
