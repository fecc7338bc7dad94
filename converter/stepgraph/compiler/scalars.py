"""Comparisons and arithmetic on terms (ISO 10303-11, 12.1, 12.2 and 12.5)."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

from stepgraph.compiler import UntranslatableError
from stepgraph.compiler.formulas import Formula, Operand, Operation, Variable, both, either, negation, operation
from stepgraph.compiler.terms import Count, Graph, Scalar, Stored, Term, Then, defined
from stepgraph.express.typed.folding import COMPARISONS
from stepgraph.express.typed.nodes import UNKNOWN, Bits, Item
from stepgraph.express.typed.patterns import regex_for
from stepgraph.express.types import DefinedType, EnumerationType, SelectType, SimpleKind, SimpleType
from stepgraph.rdf.namespaces import SG, XSD

OPPOSITES = {"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">", ":=:": ":<>:", ":<>:": ":=:"}
_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
_KINDS = {
    SimpleKind.STRING: "string",
    SimpleKind.INTEGER: "number",
    SimpleKind.REAL: "number",
    SimpleKind.NUMBER: "number",
    SimpleKind.BOOLEAN: "logical",
    SimpleKind.LOGICAL: "logical",
    SimpleKind.BINARY: "binary",
}
_MAX_COMBINATIONS = 500


def constant(value: object) -> Scalar:
    if isinstance(value, Bits):
        raise UntranslatableError("operator: BINARY values")
    if isinstance(value, str):
        return Scalar(value, "item" if isinstance(value, Item) else "string")
    return Scalar(value, "logical" if isinstance(value, bool) or value is UNKNOWN else "number")


def how_many(tests: list[Formula]) -> Count:
    certain, open_ = sum(each is True for each in tests), [each for each in tests if not isinstance(each, bool)]

    def at_least(count: int) -> Formula:
        needed = count - certain
        if needed == 2:  # each with any of the later ones, which is far shorter than all pairs
            return either(*(both(each, either(*open_[place + 1 :])) for place, each in enumerate(open_)))
        groups = list(zip(range(_MAX_COMBINATIONS + 1), combinations(open_, max(0, needed)), strict=False))
        if len(groups) > _MAX_COMBINATIONS:
            raise UntranslatableError("size: too many combinations of types")
        return either(*(both(*group) for _, group in groups))

    return Count(at_least)


class Scalars:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._hierarchy = graph.conventions.hierarchy

    def compare(self, operator: str, left: Term, right: Term) -> Formula:
        """The comparison is TRUE."""
        if _is_constant(left) and not _is_constant(right):
            return self.compare(_MIRRORED.get(operator, operator), right, left)
        if isinstance(left, Count) or isinstance(right, Count):
            return _compare_count(operator.strip(":"), left, right)
        if self._graph.is_aggregate(left) or self._graph.is_aggregate(right):
            raise UntranslatableError("equality: aggregates are compared")
        if operator in ("=", "<>") and self._graph.may_be_instance(left) and self._graph.may_be_instance(right):
            raise UntranslatableError("equality: instances are compared by value")
        operator = operator.strip(":")
        if operator not in ("=", "<>") and {self._kind(left), self._kind(right)} & {"item", "logical", "binary"}:
            raise UntranslatableError("operator: the order of enumeration items, logicals or binaries")
        if _is_constant(left) and isinstance(left, Scalar) and isinstance(right, Scalar):
            holds: Callable[..., bool] = COMPARISONS[operator]
            return holds(left.value, right.value) if left.kind == right.kind else operator == "<>"
        if operator not in ("=", "<>"):
            return self.operand(left, lambda one: self.operand(right, lambda other: operation(operator, one, other)))
        outcome = (lambda equal: equal) if operator == "=" else negation
        if isinstance(right, Scalar) and _is_constant(right) and right.kind != "number":
            return self.operand(left, lambda one: outcome(operation("IN", one, *self._spellings(right, left))))
        return self.operand(left, lambda one: self.operand(right, lambda other: outcome(operation("=", one, other))))

    def like(self, text: Term, pattern: Term, wanted: bool) -> Formula:
        if not isinstance(pattern, Scalar) or not isinstance(pattern.value, str):
            raise UntranslatableError("operator: LIKE with a pattern that is not constant")
        regex = f"^{regex_for(pattern.value)}$"

        def test(value: Operand) -> Formula:
            matches = operation("REGEX", value, regex)
            return matches if wanted else operation("!", matches)

        return self.operand(text, test)

    def calculate(self, operator: str, terms: list[Term], then: Then) -> Formula:
        if any(isinstance(each, Count) for each in terms):
            return then(_add_counts(operator, terms))
        kinds = {self._kind(each) for each in terms}
        if "binary" in kinds:
            raise UntranslatableError("operator: BINARY values")
        on_strings = operator in ("LENGTH", "[]") or (operator == "+" and "string" in kinds)

        def with_values(values: tuple[Operand, ...]) -> Formula:
            if len(values) < len(terms):
                return self.operand(terms[len(values)], lambda value: with_values((*values, value)))
            guards, result = (_on_strings if on_strings else _on_numbers)(operator, values)
            return both(*guards, then(Scalar(result, "string" if on_strings and operator != "LENGTH" else "number")))

        if operator == "+" and not kinds & {"string", "number"}:
            raise UntranslatableError("operator: + on values of no one type")
        return with_values(())

    def operand(self, term: Term, then: Callable[[Operand], Formula]) -> Formula:
        if isinstance(term, Stored):
            return self._graph.plain(term, then)
        if not isinstance(term, Scalar) or term.kind == "item":
            raise UntranslatableError("operator: an aggregate, a count or an item is used as a value")
        value: Any = term.value
        return then(SG.unknown if value is UNKNOWN else value)

    def _kind(self, term: Term) -> str | None:
        domain = self._graph.domain(term)
        if isinstance(term, Scalar):
            return term.kind
        if isinstance(domain, SelectType) and not domain.entities:
            kinds = {self._kind(Stored(Variable(), DefinedType(name))) for name in domain.types}
            return kinds.pop() if len(kinds) == 1 else None
        if isinstance(domain, EnumerationType):
            return "item"
        return _KINDS.get(domain.kind) if isinstance(domain, SimpleType) else None

    def _spellings(self, value: Scalar, compared: Term) -> list[Any]:
        if value.kind != "item":
            return [SG.unknown if value.value is UNKNOWN else value.value]
        domain, item = self._graph.domain(compared), str(value.value)
        names = [domain.name] if isinstance(domain, EnumerationType) else self._hierarchy.enumerations.get(item, [])
        return list(dict.fromkeys(self._graph.conventions.item(name, item) for name in names))


def _is_constant(term: Term) -> bool:
    return isinstance(term, Scalar) and not isinstance(term.value, Operation | Variable)


def _whole_number(term: Term) -> int:
    if not isinstance(term, Scalar) or not isinstance(term.value, int | float) or term.value != int(term.value):
        raise UntranslatableError("counting: a size is compared with something that is no constant")
    return int(term.value)


def _compare_count(operator: str, count: Term, other: Term) -> Formula:
    number = _whole_number(other)
    assert isinstance(count, Count)

    def at_least(bound: int) -> Formula:
        return count.at_least(bound) if bound > 0 else defined(count)

    def below(bound: int) -> Formula:
        return bound > 0 and both(defined(count), negation(count.at_least(bound)))

    if operator == "=":
        return both(at_least(number), negation(at_least(number + 1)))
    if operator == "<>":
        return either(below(number), at_least(number + 1))
    return (at_least if operator[0] == ">" else below)(number + (operator in (">", "<=")))


def _add_counts(operator: str, terms: list[Term]) -> Count:
    if operator != "+":
        raise UntranslatableError("counting: arithmetic on sizes")
    one, other = (each if isinstance(each, Count) else _fixed(_whole_number(each)) for each in terms)

    def share(count: Count, number: int) -> Formula:
        return count.at_least(number) if number else count.defined()

    return Count(
        lambda total: either(*(both(share(one, first), share(other, total - first)) for first in range(total + 1))),
        lambda: both(one.defined(), other.defined()),
    )


def _fixed(number: int) -> Count:
    if number < 0:
        raise UntranslatableError("counting: arithmetic on sizes")
    return Count(lambda count: count <= number)


def _on_numbers(operator: str, values: tuple[Operand, ...]) -> tuple[list[Formula], Operand]:
    """The conditions under which there is a result, and the result."""
    guards: list[Formula] = [
        operation("isNumeric", each) if isinstance(each, Variable | Operation) else not isinstance(each, str | bool)
        for each in values
    ]
    match operator, values:
        case "+" | "-" | "*" | "ABS", _:
            return guards, Operation(operator, values)
        case "NEG", (value,):
            return guards, operation("-", 0, value)
        case "**", (base, 2):
            return guards, operation("*", base, base)
        case "/" | "DIV" | "MOD", (dividend, divisor):
            guards.append(operation("!=", divisor, 0) if isinstance(divisor, Variable | Operation) else divisor != 0)
            if operator == "/":
                return guards, operation("/", operation(XSD.double, dividend), divisor)
            if isinstance(divisor, int) and divisor > 0:  # a REAL is cut to an integer first
                whole = operation(
                    "IF", operation("<", dividend, 0), operation("CEIL", dividend), operation("FLOOR", dividend)
                )
                quotient = operation("FLOOR", operation("/", whole, divisor))
                return guards, quotient if operator == "DIV" else operation(
                    "-", whole, operation("*", quotient, divisor)
                )
    raise UntranslatableError(f"operator: SPARQL has no exact {operator}")


def _on_strings(operator: str, values: tuple[Operand, ...]) -> tuple[list[Formula], Operand]:
    text, *rest = values
    if operator == "[]":
        first, last = rest[0], rest[-1]
        within = (
            operation("<=", 1, first),
            operation("<=", first, last),
            operation("<=", last, operation("STRLEN", text)),
        )
        return list(within), operation("SUBSTR", text, first, operation("+", operation("-", last, first), 1))
    result = Operation("STRLEN" if operator == "LENGTH" else "CONCAT", values)
    return [operation("isLiteral", result)], result
