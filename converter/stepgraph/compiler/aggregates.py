"""The operators on aggregates (ISO 10303-11, 12.6), on terms."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from stepgraph.compiler.formulas import Formula, Identity, Variable, both, either, exists, links_to, negation, operation
from stepgraph.compiler.graph import CELLS, GraphPatterns
from stepgraph.compiler.scalars import ScalarOperators
from stepgraph.compiler.terms import MAX_COUNT, Collection, Scalar, Stored, Term, Then, TypeNames, Visit, later_cell
from stepgraph.compiler.untranslatable import UntranslatableError
from stepgraph.express.typed.folding import Folder
from stepgraph.express.types import AggregateKind, AggregateType, DefinedType, SelectType
from stepgraph.rdf.namespaces import RDF, SG

Evaluation = Callable[[Then], Formula]
"""An expression that is yet to be lowered. It gives the formula that it has a value for which `then` holds."""

_NO_IDENTITY: Identity = ()


class AggregateOperators:
    """Builds collections from others, and the formulas that look for their members."""

    def __init__(self, graph: GraphPatterns, scalars: ScalarOperators, folder: Folder) -> None:
        self._graph = graph
        self._scalars = scalars
        self._folder = folder

    def with_collection(self, evaluate: Evaluation, then: Callable[[Collection], Formula]) -> Formula:
        """The expression gives an aggregate, and `then` holds for it."""

        def if_aggregate(term: Term) -> Formula:
            collection = self._graph.collection(term)
            return False if collection is None else then(collection)

        return evaluate(if_aggregate)

    # Building collections

    def bag_of(self, evaluate: Evaluation) -> Collection:
        """The aggregate that an expression gives, as one collection even if the expression has branches."""

        def some(visit: Visit) -> Formula:
            def visit_uncounted(identity: Identity, member: Term) -> Formula:
                return visit(_NO_IDENTITY, member)

            def search(collection: Collection) -> Formula:
                return collection.some(visit if collection.is_countable else visit_uncounted)

            return self.with_collection(evaluate, search)

        def is_defined() -> Formula:
            return self.with_collection(evaluate, lambda collection: collection.defined())

        return Collection(AggregateKind.BAG, some, is_defined)

    def listed(self, kind: AggregateKind, elements: list[Evaluation]) -> Collection:
        """An aggregate initializer, `[a, b]`. Its members are told apart by their places."""

        def some(visit: Visit) -> Formula:
            return either(*(evaluate(partial(visit, (place,))) for place, evaluate in enumerate(elements)))

        return self.as_kind(Collection(AggregateKind.AGGREGATE, some), kind)

    def as_kind(self, collection: Collection, kind: AggregateKind) -> Collection:
        """The same members in another kind of aggregate. In a SET, equal members count as one."""
        if kind is not AggregateKind.SET or collection.is_set:
            return replace(collection, kind=kind)

        def some(visit: Visit) -> Formula:
            def visit_by_value(identity: Identity, member: Term) -> Formula:
                if isinstance(member, Scalar) and isinstance(member.value, str):
                    return visit((str(member.value),), member)
                if self._graph.may_be_aggregate(member):
                    return visit(_NO_IDENTITY, member)
                return self._scalars.with_operand(member, lambda value: visit((value,), member))

            return collection.some(visit_by_value)

        return Collection(AggregateKind.SET, some, collection.defined)

    def filtered(self, collection: Collection, condition: Then) -> Collection:
        """The members for which the condition holds, as QUERY gives them."""

        def some(visit: Visit) -> Formula:
            return collection.some(lambda identity, member: both(condition(member), visit(identity, member)))

        return replace(collection, some=some, head=None)

    def gathered(self, source: Collection, part_for: Callable[[Term], Collection]) -> Collection:
        """The bag that joins one aggregate for each member of the source. It is `?` if any of those is."""

        def is_defined() -> Formula:
            some_part_is_undefined = source.some(lambda identity, member: negation(part_for(member).defined()))
            return negation(some_part_is_undefined)

        def some(visit: Visit) -> Formula:
            def search_part(identity: Identity, member: Term) -> Formula:
                return part_for(member).some(_within(identity, visit))

            return both(source.some(search_part), is_defined())

        return Collection(AggregateKind.BAG, some, is_defined)

    def combined(self, operator: str, left: Term, right: Term) -> Collection:
        """The union (+), the intersection (*) or the difference (-). One of the operands may be a single member."""
        combine = {"+": self._union, "*": self._intersection, "-": self._difference}[operator]
        return combine(self._as_collection(left), self._as_collection(right))

    def _as_collection(self, term: Term) -> Collection:
        """An aggregate as it is, and any other value as the one member of a collection."""
        if self._graph.is_aggregate(term) and (collection := self._graph.collection(term)):
            return collection
        if self._graph.may_be_aggregate(term):
            raise UntranslatableError("operator: an operand may or may not be an aggregate")
        return Collection(AggregateKind.AGGREGATE, lambda visit: visit((0,), term))

    def _union(self, left: Collection, right: Collection) -> Collection:
        def some(visit: Visit) -> Formula:
            in_left = left.some(_within((0,), visit))
            in_right = right.some(_within((1,), visit))
            return either(_and_defined(in_left, right), _and_defined(in_right, left))

        is_countable = left.is_countable and right.is_countable
        union = Collection(AggregateKind.BAG, some, partial(_both_defined, left, right), is_countable)
        return self.as_kind(union, right.kind if left.kind is AggregateKind.AGGREGATE else left.kind)

    def _intersection(self, left: Collection, right: Collection) -> Collection:
        if right.is_set and not left.is_set:  # the result can be counted only if it is filtered from a SET
            left, right = right, left
        common = self.filtered(left, lambda member: self.contains(right, member, wanted=True))
        is_countable = left.is_countable and left.is_set
        return replace(common, defined=partial(_both_defined, left, right), is_countable=is_countable)

    def _difference(self, left: Collection, right: Collection) -> Collection:
        if not left.is_set:
            raise UntranslatableError("counting: a member is taken from a bag")
        remaining = self.filtered(left, lambda member: self.contains(right, member, wanted=False))
        return replace(remaining, defined=partial(_both_defined, left, right))

    # Finding members

    def contains(self, aggregate: Term, element: Term, wanted: bool) -> Formula:
        """`element IN aggregate` has the wanted outcome (ISO 10303-11, 12.2.3)."""
        if isinstance(aggregate, TypeNames) and isinstance(element, Scalar) and isinstance(element.value, str):
            names = self._folder.names([element.value])
            has_type = either(*(self._graph.has_type(aggregate.of, name) for name in names))
            return has_type if wanted else negation(has_type)
        collection = self._graph.collection(aggregate)
        if collection is None:
            return False
        is_member = collection.some(lambda identity, member: self._scalars.compare(":=:", element, member))
        return is_member if wanted else both(collection.defined(), negation(is_member))

    def only_member(self, collection: Collection, then: Then) -> Formula:
        """The collection has exactly one member, and `then` holds for it."""
        return both(collection.some(lambda identity, member: then(member)), negation(collection.at_least(2)))

    def member_at(self, aggregate: Term, index: int | None, then: Then) -> Formula:
        """The aggregate has a member at the index, and `then` holds for it. An index of None means the last member."""
        if isinstance(aggregate, Stored):
            domain = self._graph.domain(aggregate)
            if isinstance(domain, AggregateType) and not domain.is_set:
                return _member_of_list(aggregate.node, domain, index, then)
            if isinstance(domain, SelectType) and self._holds_only_lists(domain):
                tags = sorted(domain.types)
                return either(*(self._member_of_typed_list(aggregate, tag, index, then) for tag in tags))
        raise UntranslatableError("order: a member of an aggregate that the graph holds in no order")

    def _holds_only_lists(self, select: SelectType) -> bool:
        """Whether each defined type in a select is an aggregate that the graph holds as an rdf:List."""
        conventions = self._graph.conventions
        if conventions.is_arm:
            return False
        domains = map(conventions.dictionary.domain, select.types)
        return all(isinstance(domain, AggregateType) and not domain.is_set for domain in domains)

    def _member_of_typed_list(self, box: Stored, tag: str, index: int | None, then: Then) -> Formula:
        has_tag = self._graph.has_type(box, tag)
        head = Variable()
        has_member = self.member_at(Stored(head, DefinedType(tag)), index, then)
        return both(has_tag, exists(box.node, SG.value, head, has_member))


def _member_of_list(head: Variable, domain: AggregateType, index: int | None, then: Then) -> Formula:
    first_index = domain.lower if domain.is_array else 1
    if first_index is None or (index or 0) - first_index > MAX_COUNT:
        raise UntranslatableError("order: a member at a place that is far, or not constant")

    def with_member(cell: Variable) -> Formula:
        member = Variable()
        is_no_gap = negation(operation("IN", member, SG.unset)) if domain.optional else True
        return exists(cell, RDF.first, member, both(is_no_gap, then(Stored(member, domain.element))))

    if index is None:
        cell = Variable()
        is_last = links_to(cell, RDF.rest, RDF.nil)
        return exists(head, CELLS, cell, both(is_last, with_member(cell)))
    if index < first_index:
        return False
    return later_cell(head, index - first_index, with_member)


def _within(part: Identity, visit: Visit) -> Visit:
    """The visit for the members of one part of a bag. Their identities start with that of the part."""

    def visit_member(identity: Identity, member: Term) -> Formula:
        return visit(part + identity if part and identity else _NO_IDENTITY, member)

    return visit_member


def _both_defined(left: Collection, right: Collection) -> Formula:
    return both(left.defined(), right.defined())


def _and_defined(formula: Formula, collection: Collection) -> Formula:
    return False if formula is False else both(formula, collection.defined())
