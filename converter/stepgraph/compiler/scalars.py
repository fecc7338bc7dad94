"""Comparisons and calculations on terms that are no aggregates (ISO 10303-11, 12.1, 12.2 and 12.5)."""

from collections.abc import Callable

from stepgraph.compiler import arithmetic, sizes
from stepgraph.compiler.formulas import Formula, Operand, both, negation, operation
from stepgraph.compiler.graph import GraphPatterns
from stepgraph.compiler.terms import Count, Scalar, ScalarKind, Stored, Term, Then
from stepgraph.compiler.untranslatable import UntranslatableError
from stepgraph.express.typed.folding import COMPARISONS
from stepgraph.express.typed.nodes import Logical
from stepgraph.express.typed.patterns import regex_for
from stepgraph.express.types import Domain, EnumerationType, SelectType, SimpleKind, SimpleType
from stepgraph.rdf.namespaces import SG

OPPOSITES = {"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">", ":=:": ":<>:", ":<>:": ":=:"}
"""For each comparison, the one that is TRUE just where it is FALSE."""

_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
"""For each comparison of order, the one that means the same when the operands are swapped."""

_INSTANCE_COMPARISONS = {":=:": "=", ":<>:": "<>"}
"""An instance is one node, so that to compare instances is to compare nodes."""

_EQUALITIES = ("=", "<>")
_UNORDERED_IN_SPARQL = {ScalarKind.ITEM, ScalarKind.LOGICAL, ScalarKind.BINARY}
_SCALAR_KINDS = {
    SimpleKind.STRING: ScalarKind.STRING,
    SimpleKind.INTEGER: ScalarKind.NUMBER,
    SimpleKind.REAL: ScalarKind.NUMBER,
    SimpleKind.NUMBER: ScalarKind.NUMBER,
    SimpleKind.BOOLEAN: ScalarKind.LOGICAL,
    SimpleKind.LOGICAL: ScalarKind.LOGICAL,
    SimpleKind.BINARY: ScalarKind.BINARY,
}


class ScalarOperators:
    """Builds the formulas for the operators on numbers, strings, logicals, items and instances."""

    def __init__(self, graph: GraphPatterns) -> None:
        self._graph = graph
        self._conventions = graph.conventions

    def compare(self, operator: str, left: Term, right: Term) -> Formula:
        """The comparison is TRUE."""
        if _is_constant(left) and not _is_constant(right):
            operator, left, right = _MIRRORED.get(operator, operator), right, left
        is_by_value = operator in _EQUALITIES
        operator = _INSTANCE_COMPARISONS.get(operator, operator)
        if isinstance(left, Count) or isinstance(right, Count):
            return sizes.compare_size(operator, left, right)
        if self._graph.is_aggregate(left) or self._graph.is_aggregate(right):
            raise UntranslatableError("equality: aggregates are compared")
        if is_by_value and self._graph.may_be_instance(left) and self._graph.may_be_instance(right):
            raise UntranslatableError("equality: instances are compared by value")
        if operator not in _EQUALITIES and {self._kind(left), self._kind(right)} & _UNORDERED_IN_SPARQL:
            raise UntranslatableError("operator: the order of enumeration items, logicals or binaries")
        if isinstance(left, Scalar) and isinstance(right, Scalar) and left.is_constant:
            return _compare_constants(operator, left, right)
        if operator in _EQUALITIES:
            return self._equality(left, right, wanted=operator == "=")
        return self._with_operands([left, right], lambda values: operation(operator, *values))

    def _equality(self, left: Term, right: Term, wanted: bool) -> Formula:
        """Both terms have a value, and these are equal if that is wanted, or else differ."""

        def as_wanted(is_equal: Formula) -> Formula:
            return is_equal if wanted else negation(is_equal)

        # A constant is looked for as an RDF term, which SHACL Core can do. Not so a number: 1 and 1.0 are equal.
        if isinstance(right, Scalar) and right.is_constant and right.kind is not ScalarKind.NUMBER:
            spellings = self._spellings(right, compared_with=left)
            return self.with_operand(left, lambda value: as_wanted(operation("IN", value, *spellings)))
        return self._with_operands([left, right], lambda values: as_wanted(operation("=", *values)))

    def like(self, text: Term, pattern: Term, wanted: bool) -> Formula:
        """`text LIKE pattern` has the wanted outcome (ISO 10303-11, 12.2.5)."""
        if not isinstance(pattern, Scalar) or not isinstance(pattern.value, str):
            raise UntranslatableError("operator: LIKE with a pattern that is not constant")
        regex = f"^{regex_for(pattern.value)}$"

        def test(value: Operand) -> Formula:
            matches = operation("REGEX", value, regex)
            return matches if wanted else operation("!", matches)  # unlike `negation`, this fails on an error

        return self.with_operand(text, test)

    def calculate(self, operator: str, terms: list[Term], then: Then) -> Formula:
        """The operator gives a value for the terms, and `then` holds for it."""
        if any(isinstance(term, Count) for term in terms):
            return then(sizes.calculate_size(operator, terms))
        kinds = {self._kind(term) for term in terms}
        if ScalarKind.BINARY in kinds:
            raise UntranslatableError("operator: BINARY values")
        if operator == "+" and not kinds & {ScalarKind.STRING, ScalarKind.NUMBER}:
            raise UntranslatableError("operator: + on values of no one type")
        is_on_strings = operator in ("LENGTH", "[]") or (operator == "+" and ScalarKind.STRING in kinds)
        calculation_of = arithmetic.on_strings if is_on_strings else arithmetic.on_numbers

        def with_result(values: tuple[Operand, ...]) -> Formula:
            calculation = calculation_of(operator, values)
            return both(*calculation.conditions, then(calculation.result))

        return self._with_operands(terms, with_result)

    def with_operand(self, term: Term, then: Callable[[Operand], Formula]) -> Formula:
        """`then` holds for the term as an operand of SPARQL."""
        if isinstance(term, Stored):
            return self._graph.unboxed(term, then)
        if not isinstance(term, Scalar) or term.kind is ScalarKind.ITEM:
            raise UntranslatableError("operator: an aggregate, a count or an item is used as a value")
        return then(_as_operand(term))

    def _with_operands(self, terms: list[Term], then: Callable[[tuple[Operand, ...]], Formula]) -> Formula:
        def with_rest(values: tuple[Operand, ...]) -> Formula:
            if len(values) == len(terms):
                return then(values)
            return self.with_operand(terms[len(values)], lambda value: with_rest((*values, value)))

        return with_rest(())

    def _kind(self, term: Term) -> ScalarKind | None:
        """The kind that every value of the term has, if there is one."""
        return term.kind if isinstance(term, Scalar) else self._kind_of_domain(self._graph.domain(term))

    def _kind_of_domain(self, domain: Domain | None) -> ScalarKind | None:
        if isinstance(domain, SimpleType):
            return _SCALAR_KINDS.get(domain.kind)
        if isinstance(domain, EnumerationType):
            return ScalarKind.ITEM
        if isinstance(domain, SelectType) and not domain.entities:
            kinds = {self._kind_of_domain(self._conventions.dictionary.domain(name)) for name in domain.types}
            return kinds.pop() if len(kinds) == 1 else None
        return None

    def _spellings(self, constant: Scalar, compared_with: Term) -> list[Operand]:
        """The RDF terms that a constant may be in the graph. An item has one for each enumeration that has it."""
        if constant.kind is not ScalarKind.ITEM:
            return [_as_operand(constant)]
        item = str(constant.value)
        domain = self._graph.domain(compared_with)
        if isinstance(domain, EnumerationType):
            enumerations = [domain.name]
        else:
            enumerations = self._conventions.hierarchy.enumerations.get(item, [])
        return list(dict.fromkeys(self._conventions.item(enumeration, item) for enumeration in enumerations))


def _is_constant(term: Term) -> bool:
    return isinstance(term, Scalar) and term.is_constant


def _as_operand(scalar: Scalar) -> Operand:
    return SG.unknown if isinstance(scalar.value, Logical) else scalar.value


def _compare_constants(operator: str, left: Scalar, right: Scalar) -> bool:
    if left.kind is not right.kind:
        return operator == "<>"
    holds: Callable[..., bool] = COMPARISONS[operator]
    return holds(left.value, right.value)
