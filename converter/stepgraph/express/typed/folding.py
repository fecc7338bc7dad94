"""What is known before any file is: constant expressions, and TYPEOF and USEDIN with constant arguments."""

import operator
import re
from typing import Any

from stepgraph.express.trees import rewritten
from stepgraph.express.typed.hierarchy import Hierarchy
from stepgraph.express.typed.nodes import (
    FALSE,
    TRUE,
    Aggregation,
    Apply,
    Coerce,
    Conditional,
    Const,
    Expression,
    Query,
    TypeCount,
    UsedIn,
    Var,
    apply,
    is_a,
)
from stepgraph.express.typed.patterns import regex_for

COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ON_NUMBERS = COMPARISONS | {"+": operator.add, "-": operator.sub, "NEG": operator.neg}
_BUILT_IN_TYPES = frozenset("ARRAY BAG BINARY BOOLEAN INTEGER LIST LOGICAL NUMBER REAL SET STRING".split())


class Folder:
    def __init__(self, hierarchy: Hierarchy) -> None:
        self._hierarchy = hierarchy
        self._dictionary = hierarchy.dictionary
        self.prefix = hierarchy.dictionary.schema.upper() + "."

    def fold(self, node: Any) -> Any:
        """One node, whose children are folded."""
        if isinstance(node, Apply):
            return self._types(node) or _constants(node) or _aggregates(node) or node
        match node:
            case Conditional(Const(value), then, otherwise):
                return then if value is True else otherwise
            case Conditional(_, Const(then), Const(otherwise)) if then is otherwise:
                return node.then
            case Coerce(kind, Aggregation(_, elements), None, None):
                is_constant_set = kind == "SET" and constants_in(node.operand) is not None
                return Aggregation(kind, tuple(dict.fromkeys(elements)) if is_constant_set else elements)
            case Coerce(_, Const(None)) | Coerce("SET", Apply("TYPEOF")):
                return node.operand
            case Coerce(kind, Coerce(inner), None, None) if kind == inner:
                return node.operand
        return node

    def qualified(self, name: str) -> str:
        return name if name in _BUILT_IN_TYPES else self.prefix + name.upper()

    def used_in(self, operand: Expression, role: str) -> Expression:
        """No instance plays a role that the schema does not have."""
        if not role:
            return UsedIn(operand, None)
        entity, _, name = role.upper().removeprefix(self.prefix).lower().partition(".")
        found = self._hierarchy.role(entity, name) if role.upper().startswith(self.prefix) else None
        return UsedIn(operand, found) if found else Aggregation("BAG", ())

    def _types(self, node: Apply) -> Expression | None:
        match node:
            case Apply("USEDIN", (operand, Const(str(role)))):
                return self.used_in(operand, role)
            case Apply("IN", (Const(str(name)), Apply("TYPEOF", (operand,)))):
                return is_a(operand, *self.names([name]))
            case Apply(
                "SIZEOF", (Apply("*", (Apply("TYPEOF", (operand,)), listed) | (listed, Apply("TYPEOF", (operand,)))),)
            ):
                if (names := constants_in(listed)) is not None:
                    return TypeCount(operand, self.names(names))
            case Apply("<=", (listed, Apply("TYPEOF", (operand,)))) if (names := constants_in(listed)) is not None:
                return apply("=", TypeCount(operand, self.names(names)), Const(len(names)))
            case Apply("SIZEOF", (Query(variable, Apply("TYPEOF", (operand,)), Apply(test, (Var(tested), against))),)):
                if tested == variable and test == "IN" and (names := constants_in(against)) is not None:
                    return TypeCount(operand, self.names(names))
                if tested == variable and test == "LIKE" and isinstance(against, Const):
                    every = map(self.qualified, (*self._dictionary.entities, *self._dictionary.types, *_BUILT_IN_TYPES))
                    return TypeCount(
                        operand, self.names(list(filter(re.compile(regex_for(str(against.value))).fullmatch, every)))
                    )
        return None

    def names(self, texts: list[Any]) -> frozenset[str]:
        """The types that some strings name. Letter case is forgiven."""
        spelled = {str(each).upper() for each in texts}
        own = (each.removeprefix(self.prefix).lower() for each in spelled if each.startswith(self.prefix))
        known = (each for each in own if self._dictionary.has_entity(each) or self._dictionary.has_type(each))
        return _BUILT_IN_TYPES.intersection(spelled).union(known)


def constants_in(node: Expression) -> list[Any] | None:
    """The members of an aggregate that is all constants."""
    if not isinstance(node, Aggregation):
        return None
    values = [each.value for each in node.elements if isinstance(each, Const) and each.value is not None]
    return values if len(values) == len(node.elements) else None


def _constants(node: Apply) -> Expression | None:
    values: list[Any] = [each.value for each in node.operands if isinstance(each, Const)]
    if len(values) == len(node.operands):
        if node.operator in _ON_NUMBERS and all(type(each) in (int, float) for each in values):
            return Const(_ON_NUMBERS[node.operator](*values))  # type: ignore[operator]
        if node.operator == "+" and all(type(each) is str for each in values):
            return Const("".join(values))
    match node:
        case Apply("NOT", (Const(bool(value)),)):
            return Const(not value)
        case Apply("AND", (Const(False), _) | (_, Const(False))):
            return FALSE
        case Apply("OR", (Const(True), _) | (_, Const(True))):
            return TRUE
        case Apply("AND" | "OR", (Const(bool(one)), Const(bool(other)))):
            return Const(one and other if node.operator == "AND" else one or other)
        case Apply("EXISTS", (Const(value),)):
            return Const(value is not None)
    return None


def _aggregates(node: Apply) -> Expression | None:
    match node:
        case Apply("SIZEOF" | "HIINDEX", (Aggregation(_, elements) as listed,)) if constants_in(listed) is not None:
            return Const(len(elements))
        case Apply("[]", (Aggregation(_, elements) as listed, Const(int(place)))) if constants_in(listed) is not None:
            return elements[place - 1] if 0 < place <= len(elements) else Const(None)
        case Apply("+", (Aggregation(kind, left), added)) if constants_in(node.operands[0]) is not None:
            right = (added,) if isinstance(added, Const) else added.elements if isinstance(added, Aggregation) else None
            if right is not None and constants_in(joined := Aggregation(kind, left + right)) is not None:
                return Aggregation(kind, tuple(dict.fromkeys(joined.elements))) if kind == "SET" else joined
        case Apply("-", (Aggregation("BAG" | "SET" as kind, left), Const(str()) as taken)) if (
            constants_in(node.operands[0]) is not None
        ):
            place = left.index(taken) if taken in left else len(left)
            return Aggregation(kind, left[:place] + left[place + 1 :])
        case Apply("=" | "<>" as test, (Apply("SIZEOF", (one,)), Apply("SIZEOF", (other,)))):
            if failing := _left_out(one, other) or _left_out(other, one):
                return apply(test, apply("SIZEOF", failing), Const(0))
    return None


def _left_out(part: Expression, whole: Expression) -> Expression | None:
    """The members of the whole that a narrower QUERY lacks. "As many as all" is "none that is left out"."""
    if not isinstance(part, Query):
        return None
    is_narrower = part.source == whole
    if isinstance(whole, Query) and whole.source == part.source:
        renamed = rewritten(
            whole.condition,
            lambda node: Var(part.variable) if isinstance(node, Var) and node.name == whole.variable else node,
        )
        is_narrower = all(each in _conjuncts(part.condition) for each in _conjuncts(renamed))
    return Query(part.variable, whole, Conditional(part.condition, FALSE, TRUE)) if is_narrower else None


def _conjuncts(condition: Expression) -> list[Expression]:
    is_conjunction = isinstance(condition, Apply) and condition.operator == "AND"
    return (
        [part for each in getattr(condition, "operands", ()) for part in _conjuncts(each)]
        if is_conjunction
        else [condition]
    )
