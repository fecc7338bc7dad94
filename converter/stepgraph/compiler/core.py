"""Pass: a formula to SHACL Core, if each of its parts speaks of one node alone."""

from typing import NamedTuple

from stepgraph.compiler.formulas import (
    THIS,
    AtLeast,
    Exists,
    Formula,
    IsA,
    Junction,
    Mark,
    Not,
    Operand,
    Operation,
    Variable,
    both,
    conjuncts,
    negation,
)
from stepgraph.compiler.shacl import NotCoreError, any_class, any_of, for_all_values, path_of, shape
from stepgraph.express.trees import walk
from stepgraph.rdf.namespaces import SH
from stepgraph.rdf.terms import Node, Term

_MAX_DEPTH = 8
"""pySHACL gives up on shapes that are nested much deeper."""
_MAX_SHAPES = 150
_CLASSES_PER_SHAPE = 4
"""So many alternative classes count as one shape towards the limit."""

_RANGE_PREDICATES = {
    "<": [SH.maxExclusive],
    "<=": [SH.maxInclusive],
    ">": [SH.minExclusive],
    ">=": [SH.minInclusive],
    "=": [SH.minInclusive, SH.maxInclusive],
}


def shape_for(formula: Formula) -> Node | None:
    """A shape to which a focus node conforms just if the formula holds for it. None if SHACL Core has no such shape."""
    try:
        return _ShapeBuilder().build(formula, THIS, depth=0)
    except NotCoreError:
        return None


class _Values(NamedTuple):
    """The values at the end of a SHACL path for which a condition holds."""

    path: Term
    variable: Variable
    condition: Formula


class _ShapeBuilder:
    """Builds the shape of one formula, within the limits on depth and size."""

    def __init__(self) -> None:
        self._shape_count = 0

    def build(self, formula: Formula, focus: Variable, depth: int) -> Node:
        """The shape for a formula about the focus. Raises NotCoreError if it speaks of any other node outside it."""
        self._shape_count += 1
        if depth > _MAX_DEPTH or self._shape_count > _MAX_SHAPES:
            raise NotCoreError
        match formula:
            case bool():
                nothing = any_of([])
                return shape(not_=nothing) if formula else nothing
            case Junction(is_and, operands):
                shapes = [self.build(operand, focus, depth + 1) for operand in operands]
                return shape(and_=list(shapes)) if is_and else any_of(shapes)
            case Not(Junction(is_and, operands)):
                return self.build(Junction(not is_and, tuple(map(negation, operands))), focus, depth)
            case Exists():
                return self._count_shape(_reached_values(formula, focus), depth, least=1)
            case Not(Exists() as search):
                return self._no_value_shape(_reached_values(search, focus), depth)
            case AtLeast(count):
                return self._count_shape(_counted_values(formula, focus), depth, least=count)
            case Not(AtLeast(count) as search):
                return self._count_shape(_counted_values(search, focus), depth, most=count - 1)
            case Not(operand):
                return shape(not_=self.build(operand, focus, depth + 1))
            case IsA(subject, classes) if subject is focus:
                self._shape_count += len(classes) // _CLASSES_PER_SHAPE
                return any_class(classes)
            case Operation(operator, (subject, *arguments)) if subject is focus:
                return _test_shape(operator, arguments)
        raise NotCoreError

    def _count_shape(self, values: _Values, depth: int, least: int | None = None, most: int | None = None) -> Node:
        if values.condition is True:
            return shape(path=values.path, minCount=least, maxCount=most)
        value_shape = self.build(values.condition, values.variable, depth + 1)
        return shape(path=values.path, qualifiedValueShape=value_shape, qualifiedMinCount=least, qualifiedMaxCount=most)

    def _no_value_shape(self, values: _Values, depth: int) -> Node:
        """The shape that asks every value on the path to fail the condition."""
        if values.condition is True:
            return shape(path=values.path, maxCount=0)
        value_shape = self.build(negation(values.condition), values.variable, depth + 1)
        return for_all_values(shape(path=values.path), value_shape)


def _reached_values(search: Exists, focus: Variable) -> _Values:
    """The values that a search looks for. Nested searches that only lead on become one path."""
    if search.subject is not focus:
        raise NotCoreError
    steps = [search.path]
    while isinstance(search.body, Exists) and _only_leads_on(search, search.body):
        search = search.body
        steps.append(search.path)
    return _Values(path_of(*steps), search.value, search.body)


def _only_leads_on(outer: Exists, inner: Exists) -> bool:
    """Whether the value of the outer search is used for nothing but as the start of the inner."""
    return inner.subject is outer.value and outer.value not in walk(inner.body)


def _counted_values(search: AtLeast, focus: Variable) -> _Values:
    """The values that are counted. SHACL counts only the distinct nodes at the end of one path."""
    if not isinstance(search.body, Exists):
        raise NotCoreError
    values = _reached_values(search.body, focus)
    mark = Mark(search.label, (values.variable,))
    parts = conjuncts(values.condition)
    if mark not in parts:
        raise NotCoreError
    return values._replace(condition=both(*(part for part in parts if part != mark)))


def _test_shape(operator: str, arguments: list[Operand]) -> Node:
    """The shape for an operation on the focus node and some constants."""
    constants: list[Term] = [argument for argument in arguments if not isinstance(argument, Variable | Operation)]
    if len(constants) < len(arguments):
        raise NotCoreError
    if operator == "IN":
        return shape(in_=constants)
    if operator == "isBlank":
        return shape(nodeKind=SH.BlankNode)
    if operator in _RANGE_PREDICATES and type(constants[0]) in (int, float):
        return Node(None, {predicate: [constants[0]] for predicate in _RANGE_PREDICATES[operator]})
    raise NotCoreError
