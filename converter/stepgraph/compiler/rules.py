"""Compiles one rule to its shape. The rule comes as typed trees, resolved and folded, and goes through these passes:

inlining     calls, derived attributes and inverse attributes become what they stand for
guards       tests for an empty aggregate that change nothing are dropped
singletons   the first member of an aggregate of one becomes its only member
lowering     the tree becomes a formula that holds where the rule is broken
core         the formula becomes SHACL Core; or else, if that cannot express it,
counting     its counts are spelled out, and
sparql       it becomes the query of a SPARQL constraint
"""

from collections.abc import Sequence

from stepgraph.compiler import core, sparql
from stepgraph.compiler.counting import without_counts
from stepgraph.compiler.formulas import THIS, Formula, SomeInstance, Variable, both, either, is_a, negation
from stepgraph.compiler.graph import GraphPatterns
from stepgraph.compiler.guards import without_idle_guards
from stepgraph.compiler.inlining import inlined
from stepgraph.compiler.lowering import violation_of
from stepgraph.compiler.shacl import is_property_shape, merged, shape
from stepgraph.compiler.singletons import with_singletons
from stepgraph.compiler.untranslatable import UntranslatableError
from stepgraph.express.typed.nodes import Check
from stepgraph.express.typed.specification import Specification
from stepgraph.rdf.namespaces import RDF, RULE, SG, SH
from stepgraph.rdf.terms import IRI, Literal, Node


class RuleCompiler:
    """Compiles the rules of one schema. A rule is given as its checks, each on an entity or on the whole file."""

    def __init__(self, specification: Specification, graph: GraphPatterns) -> None:
        self._specification = specification
        self._graph = graph
        self._conventions = graph.conventions

    def rule_shape(self, checks: Sequence[Check], message: str) -> Node:
        """The shape of a rule. Raises UntranslatableError unless every check can be translated."""
        try:
            constraints = self._constraints(checks)
        except RecursionError:  # a limit and no bug: a published schema has a sum of some hundred aggregates
            raise UntranslatableError("size: the query would be nested too deeply") from None
        rule = RULE[checks[0].rule]
        node = Node(rule).add(RDF.type, SH.PropertyShape if is_property_shape(constraints) else SH.NodeShape)
        node.add(SH.targetClass, *self._target_classes(checks))
        if _has_check_on_file(checks):  # the focus node of such a check is the rule itself
            node.add(SH.targetNode, rule)
        return merged(node, constraints).add(SH.message, Literal(message, language="en"))

    def sparql_constraint(self, violation: Formula, targets: list[IRI]) -> Node:
        """A shape that reports each focus node for which the formula holds."""
        query = sparql.select_violations(without_counts(violation), targets, self._conventions.prefixes)
        return shape(sparql=shape(prefixes=SG.Prefixes, select=query))

    def unchecked_note(self, rule: str, checks: Sequence[Check], reason: str) -> Node:
        """What a rule has in place of a shape: the reason, and a query that tells whether it applies to some data."""
        applies: Formula = True
        if not _has_check_on_file(checks):
            applies = either(*(SomeInstance(target, Variable(), True) for target in self._target_classes(checks)))
        note = Node(None).add(SG.reason, Literal(reason, language="en"))
        note.add(SG["if"], sparql.ask(applies, self._conventions.prefixes))
        return Node(RULE[rule]).add(SG.unchecked, note)

    def _constraints(self, checks: Sequence[Check]) -> Node:
        targets = self._target_classes(checks)
        is_on_file = _has_check_on_file(checks)
        violations = [both(self._applies(check, targets, is_on_file), self._violation(check)) for check in checks]
        violation = either(*violations)
        if core_shape := core.shape_for(negation(violation)):
            return core_shape
        return self.sparql_constraint(violation, [] if is_on_file else targets)

    def _violation(self, check: Check) -> Formula:
        folder = self._specification.folder
        expression = inlined(check.expression, self._specification)
        expression = without_idle_guards(expression, folder)
        expression = with_singletons(expression)
        return violation_of(expression, check.entity, self._graph, folder)

    def _target_classes(self, checks: Sequence[Check]) -> list[IRI]:
        return list(dict.fromkeys(self._conventions.type(check.entity) for check in checks if check.entity))

    def _applies(self, check: Check, targets: list[IRI], rule_is_on_file: bool) -> Formula:
        """The focus node is one for this check, and not only for another check of the same rule."""
        if check.entity is None:
            return negation(is_a(THIS, targets))
        if len(targets) == 1 and not rule_is_on_file:
            return True
        return is_a(THIS, [self._conventions.type(check.entity)])


def _has_check_on_file(checks: Sequence[Check]) -> bool:
    return any(check.entity is None for check in checks)
