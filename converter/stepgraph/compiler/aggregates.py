"""The operators on aggregates, on collections (ISO 10303-11, 12.6)."""

from collections.abc import Callable
from dataclasses import replace

from stepgraph.compiler import UntranslatableError
from stepgraph.compiler.formulas import Formula, Variable, both, either, exists, links_to, negation, operation
from stepgraph.compiler.scalars import Scalars
from stepgraph.compiler.terms import (
    CELLS,
    MAX_COUNT,
    Collection,
    Graph,
    Identity,
    Scalar,
    Stored,
    Term,
    Then,
    TypeNames,
    Visit,
    along,
)
from stepgraph.express.typed.folding import Folder
from stepgraph.express.types import AggregateType, DefinedType, SelectType
from stepgraph.rdf.namespaces import RDF, SG

Value = Callable[[Then], Formula]
"""An expression: it has a value, for which the rest holds."""


class Aggregates:
    def __init__(self, graph: Graph, scalars: Scalars, folder: Folder) -> None:
        self._graph = graph
        self._scalars = scalars
        self._folder = folder

    def of(self, value: Value, kind: str) -> Collection:
        """What an expression gives, as one collection, whichever way it takes to it."""

        def using(use: Callable[[Collection], Formula]) -> Formula:
            return value(lambda term: (found := self._graph.collection(term)) is not None and use(found))

        def some(visit: Visit) -> Formula:
            return using(lambda found: found.some(visit if found.is_countable else _uncounted(visit)))

        return Collection(kind, some, lambda: using(lambda found: found.defined()))

    def listed(self, kind: str, elements: list[Value]) -> Collection:
        def some(visit: Visit) -> Formula:
            return either(*(each(lambda term: visit((place,), term)) for place, each in enumerate(elements)))  # noqa: B023

        return self.as_kind(Collection("AGGREGATE", some), kind)

    def as_kind(self, collection: Collection, kind: str) -> Collection:
        if kind != "SET" or collection.kind == "SET":
            return replace(collection, kind=kind)

        def some(visit: Visit) -> Formula:
            def by_value(_: Identity, term: Term) -> Formula:
                if isinstance(term, Scalar) and isinstance(term.value, str):
                    return visit((str(term.value),), term)
                if self._graph.may_be_aggregate(term):
                    return _uncounted(visit)((), term)
                return self._scalars.operand(term, lambda value: visit((value,), term))

            return collection.some(by_value)

        return Collection("SET", some, collection.defined)

    def filtered(self, collection: Collection, condition: Callable[[Term], Formula]) -> Collection:
        def some(visit: Visit) -> Formula:
            return collection.some(lambda identity, member: both(condition(member), visit(identity, member)))

        return replace(collection, some=some, head=None)

    def gathered(self, source: Collection, body: Callable[[Term], Collection]) -> Collection:
        def is_defined() -> Formula:
            return negation(source.some(lambda _, member: negation(body(member).defined())))

        def some(visit: Visit) -> Formula:
            def from_member(outer: Identity, member: Term) -> Formula:
                return body(member).some(lambda inner, each: visit(outer + inner if outer and inner else (), each))

            return both(source.some(from_member), is_defined())

        return Collection("BAG", some, is_defined)

    def contains(self, whole: Term, element: Term, wanted: bool) -> Formula:
        if isinstance(whole, TypeNames) and isinstance(element, Scalar) and isinstance(element.value, str):
            has = either(*(self._graph.has_type(whole.of, name) for name in self._folder.names([element.value])))
            return has if wanted else negation(has)
        if (collection := self._graph.collection(whole)) is None:
            return False
        has = collection.some(lambda _, member: self._scalars.compare(":=:", element, member))
        return has if wanted else both(collection.defined(), negation(has))

    def combined(self, operator: str, left: Term, right: Term) -> Collection:
        one, other = (self._as_operand(each) for each in (left, right))

        def is_defined() -> Formula:
            return both(one.defined(), other.defined())

        if operator == "+":

            def some(visit: Visit) -> Formula:
                first = one.some(lambda identity, member: visit((0, *identity) if identity else (), member))
                second = other.some(lambda identity, member: visit((1, *identity) if identity else (), member))
                return either(
                    both(first, first is False or other.defined()), both(second, second is False or one.defined())
                )

            union = Collection("BAG", some, is_defined, one.is_countable and other.is_countable)
            return self.as_kind(union, other.kind if one.kind == "AGGREGATE" else one.kind)
        if operator == "*":
            if other.kind == "SET" != one.kind:
                one, other = other, one
            common = self.filtered(one, lambda member: self.contains(other, member, True))
            return replace(common, defined=is_defined, is_countable=one.is_countable and one.kind == "SET")
        if one.kind != "SET":
            raise UntranslatableError("counting: a member is taken from a bag")
        return replace(self.filtered(one, lambda member: self.contains(other, member, False)), defined=is_defined)

    def only(self, collection: Collection, then: Then) -> Formula:
        return both(collection.some(lambda _, member: then(member)), negation(collection.at_least(2)))

    def member(self, whole: Term, place: int | None, then: Then) -> Formula:
        """None stands for the last place."""
        domain = self._graph.domain(whole)
        if isinstance(whole, Stored) and isinstance(domain, SelectType) and not self._graph.conventions.is_arm:
            dictionary = self._graph.conventions.dictionary
            lists = [
                name
                for name in domain.types
                if isinstance(each := dictionary.domain(name), AggregateType) and not each.is_set
            ]
            if len(lists) == len(domain.types):
                ways = ((name, Variable()) for name in lists)
                return either(
                    *(
                        both(
                            self._graph.has_type(whole, name),
                            exists(
                                whole.node, SG.value, head, self.member(Stored(head, DefinedType(name)), place, then)
                            ),
                        )
                        for name, head in ways
                    )
                )
        if not isinstance(whole, Stored) or not isinstance(domain, AggregateType) or domain.is_set:
            raise UntranslatableError("order: a member of an aggregate that the graph holds in no order")
        lower = domain.lower if domain.is_array else 1
        if lower is None or (place or 0) - lower > MAX_COUNT:
            raise UntranslatableError("order: a member at a place that is far, or not constant")

        def first(cell: Variable) -> Formula:
            value = Variable()
            is_set = not domain.optional or negation(operation("IN", value, SG.unset))
            return exists(cell, RDF.first, value, both(is_set, then(Stored(value, domain.element))))

        if place is None:
            return exists(whole.node, CELLS, cell := Variable(), both(links_to(cell, RDF.rest, RDF.nil), first(cell)))
        return place >= lower and along(whole.node, place - lower, first)

    def _as_operand(self, term: Term) -> Collection:
        if self._graph.is_aggregate(term) and (collection := self._graph.collection(term)):
            return collection
        if self._graph.may_be_aggregate(term):
            raise UntranslatableError("operator: an operand may or may not be an aggregate")
        return Collection("AGGREGATE", lambda visit: visit((0,), term))


def _uncounted(visit: Visit) -> Visit:
    """A member without an identity can be found, but not counted."""
    return lambda _, member: visit((), member)
