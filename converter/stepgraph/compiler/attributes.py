"""The shapes of attributes, from a dictionary alone: types, counts, bounds, selects, enumerations and inverses."""

from collections.abc import Iterator

from stepgraph.compiler.core import any_of, on_values, path_of, shape
from stepgraph.compiler.formulas import THIS, Formula, Variable, either, exists, operation
from stepgraph.compiler.rules import RuleCompiler
from stepgraph.compiler.terms import CELLS, Graph
from stepgraph.express.declarations import AttributeKind, is_extensible
from stepgraph.express.typed.hierarchy import Declared
from stepgraph.express.types import (
    AggregateType,
    DefinedType,
    Domain,
    EntityType,
    EnumerationType,
    SelectType,
    SimpleKind,
    SimpleType,
    TypeReference,
    simple_kind,
)
from stepgraph.rdf.namespaces import RDF, RULE, SG, SH
from stepgraph.rdf.terms import IRI, Literal, Node, Term

_ANYTHING = Node(None)
_MAX_NESTING = 5


class AttributeShapes:
    def __init__(self, graph: Graph, rules: RuleCompiler) -> None:
        self._graph = graph
        self._rules = rules
        self._conventions = graph.conventions
        self._dictionary = graph.conventions.dictionary
        self._hierarchy = graph.conventions.hierarchy
        self.shared: dict[IRI, Node] = {}
        """A select of entities has one shape, named after it, for all the attributes of its type."""

    def of(self, entity: str) -> Iterator[Node]:
        for each in self._hierarchy.declared(entity):
            make = {AttributeKind.EXPLICIT: self._explicit, AttributeKind.INVERSE: self._inverse}.get(each.kind)
            if make and (parts := make(each)):
                yield self._named(each, parts)

    def _named(self, declared: Declared, parts: list[Node]) -> Node:
        is_single = len(parts) == 1 and SH.path in parts[0].properties
        message = Literal(declared.requirement, language="en")
        node = Node(RULE[f"{self._dictionary.spelling(declared.entity)}.{declared.name}"])
        node.add(RDF.type, SH.PropertyShape if is_single else SH.NodeShape)
        node.add(SH.targetClass, self._conventions.type(declared.entity))
        for part in parts:
            whole = (
                shape(property=part.add(SH.message, message)) if SH.path in part.properties and not is_single else part
            )
            for predicate, values in whole.properties.items():
                node.add(predicate, *values)
        return node.add(SH.message, message)

    def _explicit(self, declared: Declared) -> list[Node]:
        """A value is written by its first declared type, and judged by the one at hand (ISO 10303-21, 12.2.8)."""
        predicate, domain = self._conventions.attribute(declared.member), self._dictionary.domain(declared.type)
        written = self._dictionary.domain(declared.member.type)
        excuses = [
            shape(class_=self._conventions.type(each))
            for each in self._hierarchy.derivers(declared.member, [declared.entity])
        ]
        main, others, lower = shape(path=predicate), [], 1
        if (
            isinstance(domain, AggregateType)
            and isinstance(written, AggregateType)
            and self._conventions.is_spread(written)
        ):
            lower, upper = domain.sizes
            element = (
                self._conventions.innermost(domain)
                if self._conventions.is_arm
                else self._dictionary.domain(domain.element)
            )
            if self._conventions.is_arm and (
                element != self._dictionary.domain(domain.element) or not domain.forbids_repeats
            ):
                lower, upper = min(lower, 1), upper if element == self._dictionary.domain(domain.element) else None
            main.add(SH.maxCount, *([] if upper is None else [upper]))
            main.properties |= on_values(
                self._value(self._name_of(domain), element, self._dictionary.domain(written.element), 0)
            ).properties
            if not self._conventions.is_arm:
                faults: list[Term] = [
                    SG.bare_attribute,
                    [SG.repeats, SG.attribute],
                    *([SG.empty_attribute] if lower else []),
                ]
                others.append(shape(not_=shape(path=shape(alternativePath=faults), hasValue=predicate)))
                excuses += [] if lower else [shape(path=SG.empty_attribute, hasValue=predicate)]
                lower = max(lower, 1)
        else:
            main.add(SH.maxCount, 1).properties |= on_values(self._value(declared.type, domain, written, 0)).properties
            value = Variable()
            if not self._conventions.is_arm and (
                repeats := exists(THIS, predicate, value, self._repeats(value, domain, 0))
            ):
                others.append(self._rules.constraint(repeats, [self._conventions.type(declared.entity)]))
        if declared.optional:
            excuses = [shape(path=predicate, maxCount=0)]
            lower = lower if lower > 1 else 0
        if lower and excuses:
            others.append(any_of([shape(path=predicate, minCount=lower), *excuses]))
        return [main.add(SH.minCount, *([lower] if lower and not excuses else [])), *others]

    def _name_of(self, aggregate: AggregateType) -> TypeReference:
        element = aggregate.element
        while self._conventions.is_arm and isinstance(element, AggregateType):
            element = element.element
        return element

    def _inverse(self, declared: Declared) -> list[Node]:
        role = self._hierarchy.inverted(declared)
        lower, upper = declared.users
        if not role or (not lower and upper is None):
            return []
        node = shape(
            path=path_of(*self._graph.way_back(role.member)),
            qualifiedValueShape=shape(class_=self._conventions.type(role.entity)),
        )
        return [
            node.add(SH.qualifiedMinCount, *([lower] if lower else [])).add(
                SH.qualifiedMaxCount, *([] if upper is None else [upper])
            )
        ]

    def _value(self, reference: TypeReference | None, domain: Domain, written: Domain, depth: int) -> Node:
        """The node shape of a value. `reference` is its type as the schema states it, if it states one.

        A type that contains itself is followed only so far: SHACL leaves recursion undefined.
        """
        if depth > _MAX_NESTING:
            return _ANYTHING
        if isinstance(domain, SelectType):
            return self._select(str(reference), domain, depth)
        if self._conventions.is_boxed(written) and isinstance(reference, DefinedType):
            return self._select(reference.name, SelectType(frozenset(), frozenset([reference.name])), depth)
        if isinstance(domain, AggregateType):
            return self._list(domain, written, depth)
        if isinstance(domain, EnumerationType):
            return shape(in_=[self._conventions.item(domain.name, each) for each in sorted(domain.items)])
        if isinstance(domain, EntityType):
            return shape(class_=self._conventions.type(domain.name))
        if domain.kind is SimpleKind.LOGICAL:
            return shape(in_=[True, False, SG.unknown])
        is_written_as_real = domain.kind is SimpleKind.INTEGER and simple_kind(written) is SimpleKind.REAL
        datatypes = self._conventions.datatypes_of(written if is_written_as_real else domain)
        return _with_width(any_of([shape(datatype=each) for each in datatypes]), domain) if datatypes else _ANYTHING

    def _list(self, domain: AggregateType, written: Domain, depth: int) -> Node:
        """A list has one cell more than it has members: rdf:nil."""
        lower, upper = domain.sizes
        cells = shape(path=path_of(CELLS), hasValue=RDF.nil).add(SH.minCount, *([lower + 1] if lower else []))
        element = self._dictionary.domain(domain.element)
        as_written = self._dictionary.domain(written.element) if isinstance(written, AggregateType) else element
        member = self._value(domain.element, element, as_written, depth + 1)
        members = shape(path=path_of(CELLS, RDF.first))
        members.properties |= (
            any_of([member, shape(in_=[SG.unset])]) if domain.optional and member.properties else member
        ).properties
        return Node(None).add(SH.property, cells.add(SH.maxCount, *([] if upper is None else [upper + 1])), members)

    def _select(self, name: str, select: SelectType, depth: int) -> Node:
        if self._conventions.is_arm and self._is_extensible(name, set()):
            return shape(property=shape(path=RDF.type, minCount=1))
        ways = [shape(class_=self._conventions.type(each)) for each in sorted(select.entities)]
        if len(ways) > 1 and not select.types:
            shared = Node(RULE[self._dictionary.spelling(name)]).add(RDF.type, SH.NodeShape).add(SH["or"], list(ways))
            self.shared.setdefault(IRI(str(shared.subject)), shared)
            return shape(node=IRI(str(shared.subject)))
        alike: dict[Domain, list[str]] = {}
        for tag in self._hierarchy.tags(select):
            alike.setdefault(self._dictionary.domain(tag), []).append(tag)
        for domain, tags in alike.items():
            if self._conventions.is_arm:
                reference = DefinedType(tags[0])
                innermost = self._conventions.innermost(reference)
                ways.append(self._value(reference, innermost, innermost, depth + 1))
            else:
                kinds = any_of([shape(class_=self._conventions.type(each)) for each in tags])
                ways.append(kinds.add(SH.property, self._content(domain, depth + 2)))
        return _ANYTHING if any(not each.properties for each in ways) else any_of(ways)

    def _content(self, domain: Domain, depth: int) -> Node:
        """Of a typed value. A SET has one triple a member, unless it is empty, or nested, or has repeats."""
        content, whole = shape(path=SG.value, minCount=1), self._value(None, domain, domain, depth)
        if not isinstance(domain, AggregateType) or not domain.is_set or not whole.properties:
            return Node(None, content.properties | whole.properties)
        member = self._value(domain.element, element := self._dictionary.domain(domain.element), element, depth + 1)
        content.add(SH.maxCount, *([] if domain.upper is None else [domain.upper]))
        return Node(None, content.properties | (any_of([member, whole]).properties if member.properties else {}))

    def _repeats(self, head: Variable, domain: Domain, depth: int) -> Formula:
        """Some list in the value has a member twice that must not."""
        if not isinstance(domain, AggregateType) or depth > _MAX_NESTING:
            return False
        cell, member, rest, later, other = (Variable() for _ in range(5))
        again = exists(
            cell,
            RDF.rest,
            rest,
            exists(rest, CELLS, later, exists(later, RDF.first, other, operation("=", member, other))),
        )
        is_unique = domain.forbids_repeats and not domain.optional
        inner = self._repeats(member, self._dictionary.domain(domain.element), depth + 1)
        return exists(head, CELLS, cell, exists(cell, RDF.first, member, either(is_unique and again, inner)))

    def _is_extensible(self, name: str, seen: set[str]) -> bool:
        if name in seen or not self._dictionary.has_type(name):
            return False
        seen.add(name)
        return is_extensible(self._dictionary.underlying(name)) or any(
            self._is_extensible(each, seen) for each in self._hierarchy.alternatives(name)
        )


def _with_width(node: Node, domain: SimpleType) -> Node:
    """A BINARY is written in hexadecimal digits, after one that counts the unused bits."""
    if domain.width is None:
        return node
    if domain.kind is SimpleKind.STRING:
        return node.add(SH.maxLength, domain.width).add(SH.minLength, *([domain.width] if domain.fixed else []))
    digits, unused = -(-domain.width // 4), -domain.width % 4
    shorter = f"|..{{0,{digits - 1}}}" if digits else ""
    return node.add(
        SH.pattern, f"^{unused}.{{{digits}}}$" if domain.fixed else f"^([{unused}-3].{{{digits}}}{shorter})$"
    )
