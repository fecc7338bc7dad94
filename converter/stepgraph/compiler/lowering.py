"""Pass: an expression of EXPRESS's three-valued logic to a two-valued formula about the graph.

An expression is never asked for its value. It is asked whether it is TRUE, or whether it is FALSE, or whether it has a
value for which something holds. An unset attribute has none, so that neither answer is yes: that is UNKNOWN.
"""

from collections.abc import Callable, Mapping
from functools import partial

from stepgraph.compiler import sizes
from stepgraph.compiler.aggregates import AggregateOperators, Evaluation
from stepgraph.compiler.formulas import THIS, Formula, both, either, junction, negation
from stepgraph.compiler.graph import GraphPatterns
from stepgraph.compiler.scalars import OPPOSITES, ScalarOperators
from stepgraph.compiler.terms import Collection, Count, Scalar, Stored, Term, Then, TypeNames, Visit, constant, defined
from stepgraph.compiler.untranslatable import Untranslatable, UntranslatableError
from stepgraph.express.typed import nodes
from stepgraph.express.typed.folding import Folder
from stepgraph.express.typed.nodes import Apply, Const, Expression
from stepgraph.express.types import AggregateKind, EntityType

Bindings = Mapping[str, Term]
"""The terms for SELF and for the variables of the QUERY expressions and loops that enclose an expression."""

_LOGICAL_OPERATORS = {"AND", "OR", "XOR", "NOT", "IN", "LIKE", "EXISTS", *OPPOSITES}
_CALCULATING_OPERATORS = {"+", "-", "*", "/", "**", "DIV", "MOD", "NEG", "ABS", "LENGTH", "[]"}
_EMPTY_SET = nodes.Aggregation(AggregateKind.SET, ())
_BUILDS_AN_INSTANCE = "constructor: an instance is built"
_MAX_STEPS = 40_000


def violation_of(expression: Expression, entity: str | None, graph: GraphPatterns, folder: Folder) -> Formula:
    """The formula that the expression is FALSE. If there is an entity, SELF is the focus node, an instance of it."""
    bindings = {nodes.SELF.name: Stored(THIS, EntityType(entity))} if entity else {}
    return _Lowering(graph, folder, entity).has_outcome(False, expression, bindings)


class _Lowering:
    """Lowers one expression. `has_outcome` and `with_value` ask the questions, and call each other."""

    def __init__(self, graph: GraphPatterns, folder: Folder, entity: str | None) -> None:
        self._graph = graph
        self._scalars = ScalarOperators(graph)
        self._aggregates = AggregateOperators(graph, self._scalars, folder)
        self._types_of_self = graph.conventions.hierarchy.type_names(entity) if entity else frozenset()
        self._steps = 0

    # Logical expressions

    def has_outcome(self, wanted: bool, node: Expression, bindings: Bindings) -> Formula:
        """The expression is TRUE, or is FALSE, whichever is wanted."""
        self._count_step()
        match node:
            case Apply("NOT", (operand,)):
                return self.has_outcome(not wanted, operand, bindings)
            case Apply("AND" | "OR" as operator, (left, right)):
                needs_both = wanted == (operator == "AND")  # an AND is FALSE if either operand is
                left_formula = self.has_outcome(wanted, left, bindings)
                if left_formula is (not needs_both):  # that decides it, even if the right cannot be translated
                    return left_formula
                return junction((left_formula, self.has_outcome(wanted, right, bindings)), is_and=needs_both)
            case Apply("XOR", (left, right)):
                outcome = partial(self.has_outcome, bindings=bindings)
                with_true_left = both(outcome(True, left), outcome(not wanted, right))
                with_false_left = both(outcome(False, left), outcome(wanted, right))
                return either(with_true_left, with_false_left)
            case Apply("EXISTS", (operand,)):
                is_defined = self.with_value(operand, bindings, defined)
                return is_defined if wanted else negation(is_defined)
            case Apply(operator, operands) if operator in _LOGICAL_OPERATORS:
                return self._with_values(operands, bindings, lambda terms: self._relation(wanted, operator, *terms))
            case nodes.Conditional():
                return self._conditional(node, bindings, lambda branch: self.has_outcome(wanted, branch, bindings))
        return self.with_value(node, bindings, lambda term: self._scalars.compare("=", term, constant(wanted)))

    def _relation(self, wanted: bool, operator: str, left: Term, right: Term) -> Formula:
        """A relational operator has the wanted outcome (ISO 10303-11, 12.2)."""
        if operator == "IN":
            return self._aggregates.contains(right, left, wanted)
        if operator == "LIKE":
            return self._scalars.like(left, right, wanted)
        return self._scalars.compare(operator if wanted else OPPOSITES[operator], left, right)

    def _conditional(
        self, node: nodes.Conditional, bindings: Bindings, lower_branch: Callable[[Expression], Formula]
    ) -> Formula:
        """The formula of the branch that is taken holds. A branch that is never taken is not lowered."""
        condition = self.has_outcome(True, node.condition, bindings)
        then = False if condition is False else lower_branch(node.then)
        otherwise = False if condition is True else lower_branch(node.otherwise)
        if then is True:
            return either(condition, otherwise)
        if otherwise is True:
            return either(negation(condition), then)
        return either(both(condition, then), both(negation(condition), otherwise))

    # Values

    def with_value(self, node: Expression, bindings: Bindings, then: Then) -> Formula:
        """The expression has a value, and `then` holds for it."""
        self._count_step()
        match node:
            case Const(value):
                return False if value is None else then(constant(value))
            case nodes.Var(name):
                return then(bindings[name])
            case nodes.Attribute(operand, _, choices):
                return self.with_value(operand, bindings, lambda term: self._graph.attribute(term, choices, then))
            case nodes.Group(operand, entity):
                return self.with_value(operand, bindings, lambda term: both(self._has_type(term, entity), then(term)))
            case nodes.Last(operand, link):
                return self.with_value(operand, bindings, lambda term: self._graph.last_in_chain(term, link, then))
            case nodes.TypeCount():
                return then(self._type_count(node, bindings))
            case nodes.Conditional():
                return self._conditional(node, bindings, lambda branch: self.with_value(branch, bindings, then))
            case Apply():
                return self._with_result(node, bindings, then)
            case nodes.Query():
                return self._with_query(node, bindings, then)
            case nodes.Coerce():
                return self._with_coerced(node, bindings, then)
            case nodes.Population(entity):
                return then(self._graph.population(entity))
            case nodes.UsedIn():
                return then(self._users(node, bindings))
            case nodes.Gather():
                return then(self._gathered(node, bindings))
            case nodes.Aggregation(kind, elements):
                evaluations = [self._evaluation(element, bindings) for element in elements]
                return then(self._aggregates.listed(AggregateKind(kind), evaluations))
            case nodes.Call() | nodes.Construct():
                raise UntranslatableError(_BUILDS_AN_INSTANCE)
            case Untranslatable(reason):
                raise UntranslatableError(reason)
            case nodes.Defect(reason):
                raise UntranslatableError(f"defect: {reason}")

    def _with_values(
        self, operands: tuple[Expression, ...], bindings: Bindings, then: Callable[[list[Term]], Formula]
    ) -> Formula:
        """Every operand has a value, and `then` holds for the list of them."""

        def with_rest(terms: list[Term]) -> Formula:
            if len(terms) == len(operands):
                return then(terms)
            return self.with_value(operands[len(terms)], bindings, lambda term: with_rest([*terms, term]))

        return with_rest([])

    def _evaluation(self, node: Expression, bindings: Bindings) -> Evaluation:
        return partial(self.with_value, node, bindings)

    # Operators and built-in functions

    def _with_result(self, node: Apply, bindings: Bindings, then: Then) -> Formula:
        match node:
            case Apply(operator) if operator in _LOGICAL_OPERATORS:
                return self._with_logical(node, bindings, then)
            case Apply("SIZEOF" | "HIINDEX", (operand,)):
                return self._with_collection(
                    operand, bindings, lambda collection: then(Count(collection.at_least, collection.defined))
                )
            case Apply("LOINDEX", (operand,)):
                return self._with_collection(
                    operand, bindings, lambda collection: both(collection.defined(), then(constant(1)))
                )
            case Apply("ONLY", (operand,)):
                return self._with_collection(operand, bindings, partial(self._aggregates.only_member, then=then))
            case Apply("NVL", (operand, substitute)):
                return self._with_substitute(operand, substitute, bindings, if_defined=then, if_undefined=then)
            case Apply("TYPEOF", (operand,)):  # TYPEOF(?) is the empty set
                return self._with_substitute(
                    operand, _EMPTY_SET, bindings, if_defined=lambda term: then(TypeNames(term)), if_undefined=then
                )
            case Apply("[]", (aggregate, Apply("SIZEOF" | "HIINDEX", (measured,)))) if measured == aggregate:
                return self.with_value(aggregate, bindings, lambda term: self._aggregates.member_at(term, None, then))
            case Apply(operator, operands) if operator in _CALCULATING_OPERATORS:
                return self._with_values(operands, bindings, lambda terms: self._calculate(operator, terms, then))
            case Apply("||"):
                raise UntranslatableError(_BUILDS_AN_INSTANCE)
        raise UntranslatableError(f"operator: SPARQL has no {node.operator}")

    def _with_logical(self, node: Apply, bindings: Bindings, then: Then) -> Formula:
        """A logical expression that is used as a value is one of three constants."""
        is_true = self.has_outcome(True, node, bindings)
        is_false = self.has_outcome(False, node, bindings)
        is_unknown = negation(either(is_true, is_false))
        return either(
            both(is_true, then(constant(True))),
            both(is_false, then(constant(False))),
            both(is_unknown, then(constant(nodes.UNKNOWN))),
        )

    def _with_substitute(
        self, operand: Expression, substitute: Expression, bindings: Bindings, if_defined: Then, if_undefined: Then
    ) -> Formula:
        """`if_defined` holds for the operand, or the operand is `?` and `if_undefined` holds for the substitute."""
        for_operand = self.with_value(operand, bindings, lambda term: both(defined(term), if_defined(term)))
        is_undefined = negation(self.with_value(operand, bindings, defined))
        for_substitute = self.with_value(substitute, bindings, if_undefined)
        return either(for_operand, both(is_undefined, for_substitute))

    def _calculate(self, operator: str, terms: list[Term], then: Then) -> Formula:
        """Apply an operator that means one thing for aggregates and another for numbers or strings."""
        if operator == "[]" and self._graph.may_be_aggregate(terms[0]):
            aggregate, index = terms[:2]
            if not isinstance(index, Scalar) or not isinstance(index.value, int):
                raise UntranslatableError("order: a member at a place that is not constant")
            return self._aggregates.member_at(aggregate, index.value, then)
        if operator in ("+", "-", "*") and any(map(self._graph.is_aggregate, terms)):
            return then(self._aggregates.combined(operator, *terms))
        return self._scalars.calculate(operator, terms, then)

    # Aggregates

    def _with_collection(self, node: Expression, bindings: Bindings, then: Callable[[Collection], Formula]) -> Formula:
        return self._aggregates.with_collection(self._evaluation(node, bindings), then)

    def _with_query(self, node: nodes.Query, bindings: Bindings, then: Then) -> Formula:
        def passes(member: Term) -> Formula:
            return self.has_outcome(True, node.condition, {**bindings, node.variable: member})

        def with_source(source: Collection) -> Formula:
            return then(self._aggregates.filtered(source, passes))

        return self._with_collection(node.source, bindings, with_source)

    def _with_coerced(self, node: nodes.Coerce, bindings: Bindings, then: Then) -> Formula:
        kind = AggregateKind(node.kind)
        if kind is AggregateKind.ARRAY and node.lower != Const(1):
            raise UntranslatableError("order: an ARRAY that does not start at 1")

        def coerce(term: Term) -> Formula:
            is_stored_list = kind is AggregateKind.LIST and isinstance(term, Stored)
            if is_stored_list or isinstance(term, TypeNames):  # as collections, these would lose their order or names
                return then(term)
            collection = self._graph.collection(term)
            return False if collection is None else then(self._aggregates.as_kind(collection, kind))

        return self.with_value(node.operand, bindings, coerce)

    def _users(self, node: nodes.UsedIn, bindings: Bindings) -> Collection:
        """USEDIN. It is empty, and not `?`, if its operand is `?`."""

        def some(visit: Visit) -> Formula:
            return self.with_value(node.operand, bindings, lambda used: self._graph.some_user(used, node.role, visit))

        return Collection(AggregateKind.BAG, some)

    def _gathered(self, node: nodes.Gather, bindings: Bindings) -> Collection:
        def part_for(member: Term) -> Collection:
            return self._aggregates.bag_of(self._evaluation(node.body, {**bindings, node.variable: member}))

        source = self._aggregates.bag_of(self._evaluation(node.source, bindings))
        return self._aggregates.gathered(source, part_for)

    # Types

    def _type_count(self, node: nodes.TypeCount, bindings: Bindings) -> Count:
        names = sorted(node.names)

        def at_least(count: int) -> Formula:
            def has_enough_types(term: Term) -> Formula:
                tests = [self._has_type(term, name) for name in names]
                return both(sizes.at_least_of(tests, count), defined(term))

            return self.with_value(node.operand, bindings, has_enough_types)

        return Count(at_least)

    def _has_type(self, term: Term, name: str) -> Formula:
        is_self = isinstance(term, Stored) and term.node is THIS
        if is_self and name in self._types_of_self:
            return True
        return self._graph.has_type(term, name)

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > _MAX_STEPS:
            raise UntranslatableError("size: the query would be too large")
