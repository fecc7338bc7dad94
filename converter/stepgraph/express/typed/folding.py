"""Computes what needs no file: constant expressions, and TYPEOF and USEDIN with constant arguments."""

import operator
import re
from collections.abc import Callable, Iterable
from typing import overload

from stepgraph.express.trees import rewritten
from stepgraph.express.typed.hierarchy import Hierarchy
from stepgraph.express.typed.nodes import (
    FALSE,
    INDETERMINATE,
    TRUE,
    Aggregation,
    Apply,
    Coerce,
    Conditional,
    Const,
    Expression,
    Logical,
    Query,
    TypeCount,
    UsedIn,
    Var,
    apply,
    conjuncts_of,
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
_NUMERIC_OPERATORS: dict[str, Callable[..., float]] = {
    **COMPARISONS,
    "+": operator.add,
    "-": operator.sub,
    "NEG": operator.neg,
}
_BUILT_IN_TYPES = frozenset("ARRAY BAG BINARY BOOLEAN INTEGER LIST LOGICAL NUMBER REAL SET STRING".split())


class Folder:
    """Simplifies the nodes of the typed tree. It knows the schema, so as to read the names in strings."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        self._hierarchy = hierarchy
        self._dictionary = hierarchy.dictionary
        self._schema_prefix = hierarchy.dictionary.schema.upper() + "."

    @overload
    def fold(self, node: Expression) -> Expression: ...
    @overload
    def fold(self, node: object) -> object: ...
    def fold(self, node: object) -> object:
        """Simplify one node whose children are folded already. Anything that is no expression stays as it is."""
        if isinstance(node, Apply):
            return self._fold_schema_names(node) or _fold_scalars(node) or _fold_aggregates(node) or node
        if isinstance(node, Conditional):
            return _fold_conditional(node)
        if isinstance(node, Coerce):
            return _fold_coercion(node)
        return node

    def qualified(self, name: str) -> str:
        """The string that TYPEOF gives for a type: 'SCHEMA.NAME', or the keyword of a built-in type."""
        return name if name in _BUILT_IN_TYPES else self._schema_prefix + name.upper()

    def names(self, texts: Iterable[object]) -> frozenset[str]:
        """The types that some strings name as TYPEOF would, in any letter case. Other strings are passed over."""
        names = set()
        for text in texts:
            spelling = str(text).upper()
            name = self._without_schema(spelling)
            if spelling in _BUILT_IN_TYPES:
                names.add(spelling)
            elif name and (self._dictionary.has_entity(name) or self._dictionary.has_type(name)):
                names.add(name)
        return frozenset(names)

    def used_in(self, operand: Expression, role: str) -> Expression:
        """USEDIN for a role 'SCHEMA.ENTITY.ATTRIBUTE', or '' for any. It is empty for a role that the schema lacks."""
        if not role:
            return UsedIn(operand, None)
        entity, _, attribute = (self._without_schema(role) or "").partition(".")
        choice = self._hierarchy.role(entity, attribute)
        return UsedIn(operand, choice) if choice else Aggregation("BAG", ())

    def _without_schema(self, text: str) -> str | None:
        """What follows 'SCHEMA.' in a string, in lower case. None if it does not start with this schema's name."""
        text = text.upper()
        return text.removeprefix(self._schema_prefix).lower() if text.startswith(self._schema_prefix) else None

    def _fold_schema_names(self, node: Apply) -> Expression | None:
        """Replace the strings that USEDIN is given, or that TYPEOF is compared with, by what they name."""
        match node:
            case Apply("USEDIN", (operand, Const(str(role)))):
                return self.used_in(operand, role)
            case Apply("IN", (Const(str(text)), Apply("TYPEOF", (operand,)))):
                return is_a(operand, *self.names([text]))
            case Apply("<=", (subset, Apply("TYPEOF", (operand,)))) if (texts := constants_in(subset)) is not None:
                return apply("=", TypeCount(operand, self.names(texts)), Const(len(texts)))
            case Apply("SIZEOF", (aggregate,)):
                return self._count_of_types(aggregate)
        return None

    def _count_of_types(self, aggregate: Expression) -> TypeCount | None:
        """The size of an aggregate, if it is the part of a TYPEOF that a constant list or a pattern selects."""
        match aggregate:
            case Apply("*", (Apply("TYPEOF", (operand,)), selector) | (selector, Apply("TYPEOF", (operand,)))):
                names = self._names_listed(selector)
            case Query(variable, Apply("TYPEOF", (operand,)), Apply("IN", (Var(name), selector))) if name == variable:
                names = self._names_listed(selector)
            case Query(variable, Apply("TYPEOF", (operand,)), Apply("LIKE", (Var(name), selector))) if name == variable:
                names = self._names_matching(selector)
            case _:
                return None
        return None if names is None else TypeCount(operand, names)

    def _names_listed(self, aggregate: Expression) -> frozenset[str] | None:
        texts = constants_in(aggregate)
        return None if texts is None else self.names(texts)

    def _names_matching(self, pattern: Expression) -> frozenset[str] | None:
        if not isinstance(pattern, Const):
            return None
        regex = re.compile(regex_for(str(pattern.value)))
        all_names = (*self._dictionary.entities, *self._dictionary.types, *_BUILT_IN_TYPES)
        return frozenset(name for name in all_names if regex.fullmatch(self.qualified(name)))


def constants_in(node: Expression) -> list[int | float | str | Logical] | None:
    """The members of an aggregate literal, if all of them are constants and none is `?`."""
    if not isinstance(node, Aggregation):
        return None
    values = [element.value for element in node.elements if isinstance(element, Const) and element.value is not None]
    return values if len(values) == len(node.elements) else None


def _is_constant_aggregate(node: Expression) -> bool:
    return constants_in(node) is not None


def _aggregation_of(kind: str, elements: tuple[Expression, ...]) -> Aggregation:
    """An aggregate literal. A SET of constants loses its repeats."""
    aggregation = Aggregation(kind, elements)
    if kind == "SET" and _is_constant_aggregate(aggregation):
        return Aggregation(kind, tuple(dict.fromkeys(elements)))
    return aggregation


def _fold_conditional(node: Conditional) -> Expression:
    match node:
        case Conditional(Const(value), then, otherwise):
            return then if value is True else otherwise
        case Conditional(_, Const(one), Const(other)) if one is other:
            return node.then
    return node


def _fold_coercion(node: Coerce) -> Expression:
    match node:
        case Coerce(kind, Aggregation(_, elements), None, None):
            return _aggregation_of(kind, elements)
        case Coerce(_, Const(None)) | Coerce("SET", Apply("TYPEOF")):
            return node.operand
        case Coerce(kind, Coerce(inner_kind), None, None) if kind == inner_kind:
            return node.operand
    return node


def _fold_scalars(node: Apply) -> Expression | None:
    """The value of an operation on constant numbers, strings or logicals."""
    values = [operand.value for operand in node.operands if isinstance(operand, Const)]
    if len(values) == len(node.operands):
        # The types are compared exactly: a logical is an int to Python, and an enumeration item a str.
        if node.operator in _NUMERIC_OPERATORS and all(type(value) in (int, float) for value in values):
            return Const(_NUMERIC_OPERATORS[node.operator](*values))
        if node.operator == "+" and all(type(value) is str for value in values):
            return Const("".join(map(str, values)))
    match node:
        case Apply("NOT", (Const(bool(value)),)):
            return Const(not value)
        case Apply("AND", (Const(False), _) | (_, Const(False))) | Apply("OR", (Const(False), Const(False))):
            return FALSE
        case Apply("OR", (Const(True), _) | (_, Const(True))) | Apply("AND", (Const(True), Const(True))):
            return TRUE
        case Apply("EXISTS", (Const(constant),)):
            return Const(constant is not None)
    return None


def _fold_aggregates(node: Apply) -> Expression | None:
    """The value of an operation on an aggregate of constants, or a simpler form of a comparison of two sizes."""
    match node:
        case Apply("=" | "<>" as comparison, (Apply("SIZEOF", (one,)), Apply("SIZEOF", (other,)))):
            # A part is as large as the whole if nothing is left out, which needs no count of either.
            left_out = _left_out(one, other) or _left_out(other, one)
            return apply(comparison, apply("SIZEOF", left_out), Const(0)) if left_out else None
        case Apply(_, (Aggregation() as aggregate, *_)) if _is_constant_aggregate(aggregate):
            return _fold_constant_aggregate(node.operator, aggregate, node.operands[1:])
    return None


def _fold_constant_aggregate(
    operator: str, aggregate: Aggregation, other_operands: tuple[Expression, ...]
) -> Expression | None:
    """The value of an operation whose first operand is an aggregate of constants."""
    elements = aggregate.elements
    match operator, other_operands:
        case "SIZEOF" | "HIINDEX", ():
            return Const(len(elements))
        case "[]", (Const(int(index)),):
            return elements[index - 1] if 0 < index <= len(elements) else INDETERMINATE
        case "+", (Const(value) as member,) if value is not None:
            return _aggregation_of(aggregate.kind, (*elements, member))
        case "+", (Aggregation() as added,) if _is_constant_aggregate(added):
            return _aggregation_of(aggregate.kind, elements + added.elements)
        case "-", (Const(str()) as member,) if aggregate.kind in ("BAG", "SET"):
            remaining = list(elements)
            if member in remaining:
                remaining.remove(member)
            return Aggregation(aggregate.kind, tuple(remaining))
    return None


def _left_out(part: Expression, whole: Expression) -> Query | None:
    """The members of an aggregate that a QUERY does not select, if the QUERY selects only from among them."""
    if not isinstance(part, Query) or not _selects_from(part, whole):
        return None
    is_not_selected = Conditional(part.condition, FALSE, TRUE)  # unlike NOT, this is TRUE for UNKNOWN
    return Query(part.variable, whole, is_not_selected)


def _selects_from(part: Query, whole: Expression) -> bool:
    """Whether the whole is the source of the part, or a QUERY on that source with some of the part's conditions."""
    if not isinstance(whole, Query) or whole.source != part.source:
        return whole == part.source

    def rename_variable(node: object) -> object:
        return Var(part.variable) if isinstance(node, Var) and node.name == whole.variable else node

    part_conditions = conjuncts_of(part.condition)
    whole_conditions = conjuncts_of(rewritten(whole.condition, rename_variable))
    return all(condition in part_conditions for condition in whole_conditions)
