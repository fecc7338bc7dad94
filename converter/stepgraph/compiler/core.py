"""Pass: a formula to SHACL Core, if each of its parts speaks of one node alone."""

from typing import Any

from stepgraph.compiler.formulas import (
    THIS,
    AtLeast,
    Exists,
    Formula,
    IsA,
    Junction,
    Mark,
    Not,
    Operation,
    Path,
    Step,
    Variable,
    both,
    negation,
)
from stepgraph.express.trees import walk
from stepgraph.rdf.namespaces import SH
from stepgraph.rdf.terms import Node, Term

_MAX_DEPTH = 8
"""pySHACL gives up on shapes that are nested much deeper."""
_MAX_SHAPES = 150
_RANGES = {
    "<": [SH.maxExclusive],
    "<=": [SH.maxInclusive],
    ">": [SH.minExclusive],
    ">=": [SH.minInclusive],
    "=": [SH.minInclusive, SH.maxInclusive],
}
_STEPS = {"^": SH.inversePath, "*": SH.zeroOrMorePath, "?": SH.zeroOrOnePath, "|": SH.alternativePath}


class _NotCoreError(Exception):
    pass


def shape_for(formula: Formula) -> Node | None:
    """A shape to which a focus node conforms just if the formula holds for it."""
    try:
        return _Builder().shape(formula, THIS, 0)
    except _NotCoreError:
        return None


def shape(**parameters: Term) -> Node:
    """
    >>> shape(class_="urn:a").properties
    {'http://www.w3.org/ns/shacl#class': ['urn:a']}
    """
    return Node(None, {SH[name.rstrip("_")]: [value] for name, value in parameters.items()})


def on_values(inner: Node) -> Node:
    """What a property shape takes over. A nested sh:property would report the value as its focus, not the instance."""
    if SH.path in inner.properties:
        inner = shape(property=inner)
    return shape(node=inner) if SH.property in inner.properties else inner


def any_of(shapes: list[Node]) -> Node:
    return shapes[0] if len(shapes) == 1 else shape(or_=list(shapes)) if shapes else shape(in_=[])


def path_of(*steps: Path) -> Term:
    if len(steps) > 1:
        return [path_of(each) for each in steps]
    [only] = steps
    if isinstance(only, Variable):
        raise _NotCoreError
    if not isinstance(only, Step):
        return only
    inner = [path_of(each) for each in only.paths]
    return Node(None, {_STEPS[only.operator]: [inner if only.operator == "|" else inner[0]]})


class _Builder:
    def __init__(self) -> None:
        self._shapes = 0

    def shape(self, formula: Formula, node: Variable, depth: int) -> Node:
        self._shapes += 1
        if depth > _MAX_DEPTH or self._shapes > _MAX_SHAPES:
            raise _NotCoreError
        match formula:
            case bool():
                return shape(not_=any_of([])) if formula else any_of([])
            case Junction(is_and, operands):
                shapes = [self.shape(each, node, depth + 1) for each in operands]
                return shape(and_=list(shapes)) if is_and else any_of(shapes)
            case Not(Junction(is_and, operands)):
                return self.shape(Junction(not is_and, tuple(map(negation, operands))), node, depth)
            case Not(Exists() as found):
                path, value, body = _chain(found, node)
                if body is True:
                    return shape(path=path, maxCount=0)
                inner = self.shape(negation(body), value, depth + 1)
                return Node(None, {SH.path: [path]} | on_values(inner).properties)
            case Exists():
                return self._counted(*_chain(formula, node), "Min", 1, depth)
            case AtLeast(count) | Not(AtLeast(count)):
                wanted: Any = formula.operand if isinstance(formula, Not) else formula
                bound = ("Max", count - 1) if isinstance(formula, Not) else ("Min", count)
                return self._counted(*_unmarked(wanted, node), *bound, depth)
            case Not(operand):
                return shape(not_=self.shape(operand, node, depth + 1))
            case IsA(subject, classes) if subject is node:
                self._shapes += len(classes) // 4
                return any_of([shape(class_=each) for each in classes])
            case Operation(operator, (subject, *values)) if subject is node:
                return _test(operator, values)
        raise _NotCoreError

    def _counted(self, path: Term, value: Variable, body: Formula, end: str, count: int, depth: int) -> Node:
        if body is True:
            return shape(path=path, **{f"{end.lower()}Count": count})
        return shape(
            path=path, qualifiedValueShape=self.shape(body, value, depth + 1), **{f"qualified{end}Count": count}
        )


def _chain(first: Exists, node: Variable) -> tuple[Term, Variable, Formula]:
    """Steps that only lead on are one path."""
    if first.subject is not node:
        raise _NotCoreError
    steps, last = [first.path], first
    while isinstance(last.body, Exists) and last.body.subject is last.value and last.value not in walk(last.body.body):
        last = last.body
        steps.append(last.path)
    return path_of(*steps), last.value, last.body


def _unmarked(wanted: AtLeast, node: Variable) -> tuple[Term, Variable, Formula]:
    if not isinstance(wanted.body, Exists):
        raise _NotCoreError
    path, value, body = _chain(wanted.body, node)
    parts = list(body.operands) if isinstance(body, Junction) and body.is_and else [body]
    if (mark := Mark(wanted.label, (value,))) not in parts:
        raise _NotCoreError
    return path, value, both(*(each for each in parts if each != mark))


def _test(operator: str, values: list[Any]) -> Node:
    if operator == "IN":
        return shape(in_=values)
    if operator == "isBlank":
        return shape(nodeKind=SH.BlankNode)
    if operator in _RANGES and type(values[0]) in (int, float):
        return Node(None, {each: [values[0]] for each in _RANGES[operator]})
    raise _NotCoreError
