"""Pass: an expression of EXPRESS's three-valued logic to a two-valued formula about the graph.

An expression is never asked for its value. It is asked whether it is TRUE, or whether it is FALSE, or whether it has a
value for which something holds. An unset attribute has none, so that neither answer is yes: that is UNKNOWN.
"""

from collections.abc import Callable, Mapping
from functools import partial

from stepgraph.compiler import UntranslatableError
from stepgraph.compiler.aggregates import Aggregates
from stepgraph.compiler.formulas import THIS, Formula, SomeInstance, Variable, both, either, negation
from stepgraph.compiler.scalars import OPPOSITES, Scalars, constant, how_many
from stepgraph.compiler.terms import Collection, Count, Graph, Stored, Term, Then, TypeNames, Visit, defined
from stepgraph.express.typed import nodes
from stepgraph.express.typed.folding import Folder
from stepgraph.express.typed.nodes import Apply, Const, Expression
from stepgraph.express.types import EntityType

Bindings = Mapping[str, Term]

_LOGICAL = {"AND", "OR", "XOR", "NOT", "IN", "LIKE", "EXISTS", *OPPOSITES}
_CALCULATED = {"+", "-", "*", "/", "**", "DIV", "MOD", "NEG", "ABS", "LENGTH"}
_MAX_STEPS = 40_000


def violation_of(expression: Expression, entity: str | None, graph: Graph, folder: Folder) -> Formula:
    bindings = {nodes.SELF.name: Stored(THIS, EntityType(entity))} if entity else {}
    return _Lowering(graph, folder, entity).is_(False, expression, bindings)


class _Lowering:
    def __init__(self, graph: Graph, folder: Folder, entity: str | None) -> None:
        self._graph = graph
        self._scalars = Scalars(graph)
        self._aggregates = Aggregates(graph, self._scalars, folder)
        self._own_types = graph.conventions.hierarchy.type_names(entity) if entity else frozenset()
        self._steps = 0

    def is_(self, wanted: bool, node: Expression, bindings: Bindings) -> Formula:
        self._count_step()
        is_ = partial(self.is_, bindings=bindings)
        match node:
            case Apply("NOT", (operand,)):
                return is_(not wanted, operand)
            case Apply("AND" | "OR" as operator, (left, right)):
                first = is_(wanted, left)
                is_conjunction = wanted == (operator == "AND")
                return (
                    first
                    if first is (not is_conjunction)
                    else (both if is_conjunction else either)(first, is_(wanted, right))
                )
            case Apply("XOR", (left, right)):
                return either(*(both(is_(each, left), is_(each != wanted, right)) for each in (True, False)))
            case Apply("EXISTS", (operand,)):
                has_value = self.value(operand, bindings, defined)
                return has_value if wanted else negation(has_value)
            case Apply("IN", operands):
                return self._values(
                    operands, bindings, lambda terms: self._aggregates.contains(terms[1], terms[0], wanted)
                )
            case Apply("LIKE", operands):
                return self._values(operands, bindings, lambda terms: self._scalars.like(terms[0], terms[1], wanted))
            case Apply(operator, operands) if operator in OPPOSITES:
                operator = operator if wanted else OPPOSITES[operator]
                return self._values(operands, bindings, lambda terms: self._scalars.compare(operator, *terms))
            case nodes.Conditional(condition, then, otherwise):
                return _branches(is_(True, condition), partial(is_, wanted, then), partial(is_, wanted, otherwise))
        return self.value(node, bindings, lambda term: self._scalars.compare("=", term, constant(wanted)))

    def value(self, node: Expression, bindings: Bindings, then: Then) -> Formula:
        self._count_step()
        value = partial(self.value, bindings=bindings)
        match node:
            case Const(known):
                return known is not None and then(constant(known))
            case nodes.Var(name):
                return then(bindings[name])
            case nodes.Attribute(operand, _, choices):
                return value(operand, then=lambda term: self._graph.attribute(term, choices, then))
            case nodes.Group(operand, entity):
                return value(operand, then=lambda term: both(self._has_type(term, entity), then(term)))
            case nodes.Last(operand, link):
                return value(operand, then=lambda term: self._graph.last(term, link, then))
            case nodes.TypeCount(operand, names):
                return then(self._type_count(operand, sorted(names), bindings))
            case nodes.Conditional(condition, first, second):
                return _branches(
                    self.is_(True, condition, bindings),
                    partial(value, first, then=then),
                    partial(value, second, then=then),
                )
            case nodes.Defect(reason):
                raise UntranslatableError(reason if ": " in reason else f"defect: {reason}")
            case nodes.Call() | nodes.Construct():
                raise UntranslatableError("constructor: an instance is built")
            case Apply():
                return self._applied(node, bindings, then)
            case nodes.Query(variable, source, condition):

                def passes(member: Term) -> Formula:
                    return self.is_(True, condition, {**bindings, variable: member})

                return self._collection(source, bindings, lambda whole: then(self._aggregates.filtered(whole, passes)))
            case nodes.Coerce(kind, operand):
                if kind == "ARRAY" and node.lower != Const(1):
                    raise UntranslatableError("order: an ARRAY that does not start at 1")
                return value(operand, then=lambda term: self._coerced(term, kind, then))
        return then(self._built(node, bindings))

    def _built(self, node: Expression, bindings: Bindings) -> Collection:
        """An aggregate that exists even if its operands do not."""
        value = partial(self.value, bindings=bindings)
        match node:
            case nodes.Population(entity):

                def some(visit: Visit) -> Formula:
                    body = visit((each := Variable(),), Stored(each, EntityType(entity)))
                    return body is not False and SomeInstance(self._graph.conventions.type(entity), each, body)

                return Collection("SET", some)
            case nodes.UsedIn(operand, role):
                return Collection(
                    "BAG", lambda visit: value(operand, then=lambda term: self._graph.users(term, role).some(visit))
                )
            case nodes.Gather(variable, source, body):
                return self._aggregates.gathered(
                    self._aggregates.of(partial(self.value, source, bindings), "BAG"),
                    lambda member: self._aggregates.of(
                        partial(self.value, body, {**bindings, variable: member}), "BAG"
                    ),
                )
        assert isinstance(node, nodes.Aggregation)
        return self._aggregates.listed(node.kind, [partial(self.value, each, bindings) for each in node.elements])

    def _applied(self, node: Apply, bindings: Bindings, then: Then) -> Formula:
        value = partial(self.value, bindings=bindings)
        match node:
            case Apply(operator) if operator in _LOGICAL:
                true, false = self.is_(True, node, bindings), self.is_(False, node, bindings)
                outcomes = ((true, True), (false, False), (negation(either(true, false)), nodes.UNKNOWN))
                return either(*(both(holds, then(constant(outcome))) for holds, outcome in outcomes))
            case Apply("SIZEOF" | "HIINDEX", (operand,)):
                return self._collection(operand, bindings, lambda whole: then(Count(whole.at_least, whole.defined)))
            case Apply("LOINDEX", (operand,)):
                return self._collection(operand, bindings, lambda whole: both(whole.defined(), then(constant(1))))
            case Apply("ONLY", (operand,)):
                return self._collection(operand, bindings, lambda whole: self._aggregates.only(whole, then))
            case Apply("NVL" | "TYPEOF" as operator, (operand, *substitute)):
                fallback = substitute[0] if substitute else nodes.Aggregation("SET", ())
                present = value(
                    operand,
                    then=lambda term: both(defined(term), then(TypeNames(term) if operator == "TYPEOF" else term)),
                )
                return either(present, both(negation(value(operand, then=defined)), value(fallback, then=then)))
            case Apply("[]", (whole, Apply("SIZEOF" | "HIINDEX", (same,)))) if whole == same:
                return value(whole, then=lambda term: self._aggregates.member(term, None, then))
            case Apply(operator, operands) if operator in _CALCULATED or operator == "[]":
                return self._values(operands, bindings, lambda terms: self._calculated(node, terms, then))
        raise UntranslatableError(
            "constructor: an instance is built" if node.operator == "||" else f"operator: SPARQL has no {node.operator}"
        )

    def _calculated(self, node: Apply, terms: list[Term], then: Then) -> Formula:
        if node.operator == "[]" and self._graph.may_be_aggregate(terms[0]):
            place = getattr(terms[1], "value", None)
            if not isinstance(place, int):
                raise UntranslatableError("order: a member at a place that is not constant")
            return self._aggregates.member(terms[0], place, then)
        if node.operator in ("+", "-", "*") and any(map(self._graph.is_aggregate, terms)):
            return then(self._aggregates.combined(node.operator, *terms))
        return self._scalars.calculate(node.operator, terms, then)

    def _coerced(self, term: Term, kind: str, then: Then) -> Formula:
        if isinstance(term, TypeNames) or (kind == "LIST" and isinstance(term, Stored)):
            return then(term)
        collection = self._graph.collection(term)
        return collection is not None and then(self._aggregates.as_kind(collection, kind))

    def _type_count(self, operand: Expression, names: list[str], bindings: Bindings) -> Count:
        def at_least(count: int) -> Formula:
            return self.value(
                operand,
                bindings,
                lambda term: both(
                    how_many([self._has_type(term, each) for each in names]).at_least(count), defined(term)
                ),
            )

        return Count(at_least)

    def _has_type(self, term: Term, name: str) -> Formula:
        return (isinstance(term, Stored) and term.node is THIS and name in self._own_types) or self._graph.has_type(
            term, name
        )

    def _collection(self, node: Expression, bindings: Bindings, then: Callable[[Collection], Formula]) -> Formula:
        return self.value(
            node, bindings, lambda term: (whole := self._graph.collection(term)) is not None and then(whole)
        )

    def _values(
        self, operands: tuple[Expression, ...], bindings: Bindings, then: Callable[[list[Term]], Formula], *terms: Term
    ) -> Formula:
        if not operands:
            return then(list(terms))
        return self.value(operands[0], bindings, lambda term: self._values(operands[1:], bindings, then, *terms, term))

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > _MAX_STEPS:
            raise UntranslatableError("size: the query would be too large")


def _branches(holds: Formula, then: Callable[[], Formula], otherwise: Callable[[], Formula]) -> Formula:
    first, second = holds is not False and then(), holds is not True and otherwise()
    if first is True or second is True:
        return either(holds, second) if first is True else either(negation(holds), first)
    return either(both(holds, first), both(negation(holds), second))
