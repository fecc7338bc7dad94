"""The shapes of attributes, from a dictionary alone: how many values each has, and of what type.

`written` is the type with which an attribute is first declared, as in `values.py`.
"""

from collections.abc import Iterator

from stepgraph.compiler.conventions import innermost_reference
from stepgraph.compiler.formulas import THIS, Formula, Variable, either, exists, operation
from stepgraph.compiler.graph import CELLS, GraphPatterns
from stepgraph.compiler.rules import RuleCompiler
from stepgraph.compiler.shacl import any_of, for_all_values, is_property_shape, path_of, shape
from stepgraph.compiler.values import MAX_NESTING, ValueShapes
from stepgraph.express.declarations import AttributeKind
from stepgraph.express.typed.hierarchy import Declared
from stepgraph.express.types import AggregateType, Domain
from stepgraph.rdf.namespaces import RDF, RULE, SG, SH
from stepgraph.rdf.terms import IRI, Literal, Node, Term


class AttributeShapes:
    """Builds one shape for each attribute that an entity declares or redeclares."""

    def __init__(self, graph: GraphPatterns, values: ValueShapes, rules: RuleCompiler) -> None:
        self._graph = graph
        self._values = values
        self._rules = rules
        self._conventions = graph.conventions
        self._dictionary = graph.conventions.dictionary
        self._hierarchy = graph.conventions.hierarchy

    def shapes_of(self, entity: str) -> Iterator[Node]:
        for declared in self._hierarchy.declared(entity):
            if declared.kind is AttributeKind.EXPLICIT:
                yield self._named_shape(declared, self._explicit(declared))
            elif declared.kind is AttributeKind.INVERSE and (users := self._inverse(declared)):
                yield self._named_shape(declared, [users])

    def _named_shape(self, declared: Declared, parts: list[Node]) -> Node:
        """The shape of the rule `<entity>.<attribute>`, which has the constraints of all the parts."""
        is_one_property = len(parts) == 1 and is_property_shape(parts[0])
        message = Literal(declared.requirement, language="en")
        node = Node(RULE[f"{self._dictionary.spelling(declared.entity)}.{declared.name}"])
        node.add(RDF.type, SH.PropertyShape if is_one_property else SH.NodeShape)
        node.add(SH.targetClass, self._conventions.type(declared.entity))
        for part in parts:
            if is_property_shape(part) and not is_one_property:
                node.add(SH.property, part.add(SH.message, message))
            else:
                for predicate, values in part.properties.items():
                    node.add(predicate, *values)
        return node.add(SH.message, message)

    def _inverse(self, declared: Declared) -> Node | None:
        """The shape that counts the users of an instance. None if any number of them will do."""
        role = self._hierarchy.inverted(declared)
        least, most = declared.users
        if not role or (not least and most is None):
            return None
        return shape(
            path=path_of(*self._graph.path_to_users(role.member)),
            qualifiedValueShape=shape(class_=self._conventions.type(role.entity)),
            qualifiedMinCount=least or None,
            qualifiedMaxCount=most,
        )

    def _explicit(self, declared: Declared) -> list[Node]:
        """The parts of the shape of an explicit attribute. The first is the property shape of its values."""
        predicate = self._conventions.attribute(declared.member)
        domain = self._dictionary.domain(declared.type)
        written = self._dictionary.domain(declared.member.type)
        if not isinstance(domain, AggregateType) or not self._conventions.is_spread(written):
            return self._single_valued(declared, predicate, domain, written)
        if self._conventions.is_arm:
            return self._flattened_aggregate(declared, predicate, domain, written)
        return self._set(declared, predicate, domain, written)

    def _single_valued(self, declared: Declared, predicate: IRI, domain: Domain, written: Domain) -> list[Node]:
        """The parts for an attribute that has one triple, be it to a list."""
        value_shape = self._values.shape_of(declared.type, domain, written)
        parts = [for_all_values(shape(path=predicate, maxCount=1), value_shape)]
        value = Variable()
        has_repeats = exists(THIS, predicate, value, self._has_forbidden_repeats(value, domain, depth=0))
        if has_repeats is not False and not self._conventions.is_arm:
            parts.append(self._rules.sparql_constraint(has_repeats, [self._conventions.type(declared.entity)]))
        return self._requiring(1, declared, parts)

    def _set(self, declared: Declared, predicate: IRI, domain: AggregateType, written: AggregateType) -> list[Node]:
        """The parts for a SET in the MIM export, which has one triple a member."""
        least, most = domain.sizes
        element, written_element = self._dictionary.domain(domain.element), self._dictionary.domain(written.element)
        member_shape = self._values.shape_of(domain.element, element, written_element)
        members = for_all_values(shape(path=predicate, maxCount=most), member_shape)
        # The export states what those triples cannot show: that the value is no aggregate, has repeats, or is empty.
        fault_paths: list[Term] = [SG.bare_attribute, [SG.repeats, SG.attribute]]
        if least:
            fault_paths.append(SG.empty_attribute)
        has_no_fault = shape(not_=shape(path=shape(alternativePath=fault_paths), hasValue=predicate))
        return self._requiring(max(least, 1), declared, [members, has_no_fault], may_be_stated_empty=not least)

    def _flattened_aggregate(
        self, declared: Declared, predicate: IRI, domain: AggregateType, written: AggregateType
    ) -> list[Node]:
        """The parts for an aggregate in an ARM, which has one triple for each distinct innermost member."""
        least, most = domain.sizes
        innermost = self._conventions.innermost(domain)
        is_nested = innermost != self._dictionary.domain(domain.element)
        if is_nested or not domain.forbids_repeats:
            least = min(least, 1)
        if is_nested:
            most = None
        written_element = self._dictionary.domain(written.element)
        member_shape = self._values.shape_of(innermost_reference(domain), innermost, written_element)
        members = for_all_values(shape(path=predicate, maxCount=most), member_shape)
        return self._requiring(least, declared, [members])

    def _requiring(
        self, least: int, declared: Declared, parts: list[Node], may_be_stated_empty: bool = False
    ) -> list[Node]:
        """The parts, with the constraint that the attribute has at least so many triples unless it may have none."""
        if least == 0 or (declared.optional and least == 1):
            return parts
        predicate = self._conventions.attribute(declared.member)
        if declared.optional:
            exemptions = [shape(path=predicate, maxCount=0)]
        else:
            derivers = self._hierarchy.derivers(declared.member, [declared.entity])
            exemptions = [shape(class_=self._conventions.type(deriver)) for deriver in derivers]
            if may_be_stated_empty:
                exemptions.append(shape(path=SG.empty_attribute, hasValue=predicate))
        if exemptions:
            return [*parts, any_of([shape(path=predicate, minCount=least), *exemptions])]
        values, *other_parts = parts
        return [values.add(SH.minCount, least), *other_parts]

    def _has_forbidden_repeats(self, head: Variable, domain: Domain, depth: int) -> Formula:
        """The value is a list that has a member twice and must not, or it has such a list inside it."""
        if not isinstance(domain, AggregateType) or depth > MAX_NESTING:
            return False
        cell, member = Variable(), Variable()
        is_repeated = _occurs_after(cell, member) if domain.forbids_repeats and not domain.optional else False
        has_repeats_inside = self._has_forbidden_repeats(member, self._dictionary.domain(domain.element), depth + 1)
        return exists(head, CELLS, cell, exists(cell, RDF.first, member, either(is_repeated, has_repeats_inside)))


def _occurs_after(cell: Variable, value: Variable) -> Formula:
    """Some later cell of the same list holds the value."""
    rest, later_cell, later_member = Variable(), Variable(), Variable()
    holds_value = exists(later_cell, RDF.first, later_member, operation("=", value, later_member))
    return exists(cell, RDF.rest, rest, exists(rest, CELLS, later_cell, holds_value))
