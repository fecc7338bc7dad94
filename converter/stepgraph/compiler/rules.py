"""From the checks of one rule to its shape, pass by pass. The tree comes resolved and folded."""

from collections.abc import Sequence

from stepgraph.compiler import UntranslatableError, core, sparql
from stepgraph.compiler.counting import without_counts
from stepgraph.compiler.formulas import THIS, Formula, SomeInstance, Variable, both, either, is_a, negation
from stepgraph.compiler.guards import without_idle_guards
from stepgraph.compiler.inlining import inlined
from stepgraph.compiler.lowering import violation_of
from stepgraph.compiler.singletons import with_singletons
from stepgraph.compiler.terms import Graph
from stepgraph.express.typed.nodes import Check
from stepgraph.express.typed.specification import Specification
from stepgraph.rdf.namespaces import RDF, RULE, SG, SH
from stepgraph.rdf.terms import IRI, Literal, Node


class RuleCompiler:
    def __init__(self, specification: Specification, graph: Graph) -> None:
        self._specification = specification
        self._graph = graph
        self._conventions = graph.conventions

    def shape(self, checks: Sequence[Check], message: str) -> Node:
        """Raises UntranslatableError unless every check can be translated."""
        rule, targets = RULE[checks[0].rule], self._targets(checks)
        is_global = any(check.entity is None for check in checks)
        try:
            violation = either(
                *(both(self._applies(check, targets, is_global), self._violation(check)) for check in checks)
            )
            constraints = core.shape_for(negation(violation)) or self.constraint(
                violation, [] if is_global else targets
            )
        except RecursionError:
            raise UntranslatableError("size: the query would be nested too deeply") from None
        node = Node(rule).add(RDF.type, SH.PropertyShape if SH.path in constraints.properties else SH.NodeShape)
        node.add(SH.targetClass, *targets).add(SH.targetNode, *([rule] if is_global else []))
        node.properties |= constraints.properties
        return node.add(SH.message, Literal(message, language="en"))

    def constraint(self, violation: Formula, targets: list[IRI]) -> Node:
        query = sparql.constraint(without_counts(violation), targets, self._conventions.prefixes)
        return core.shape(sparql=core.shape(prefixes=SG.Prefixes, select=query))

    def unchecked(self, rule: str, checks: Sequence[Check], reason: str) -> Node:
        """In place of a shape: the reason, and the question whether the rule applies to some data."""
        is_global = any(check.entity is None for check in checks)
        applies = is_global or either(*(SomeInstance(each, Variable(), True) for each in self._targets(checks)))
        note = Node(None).add(SG.reason, Literal(reason, language="en"))
        return Node(RULE[rule]).add(
            SG.unchecked, note.add(SG["if"], sparql.question(applies, self._conventions.prefixes))
        )

    def _violation(self, check: Check) -> Formula:
        expression = inlined(check.expression, self._specification)
        expression = without_idle_guards(expression, self._specification.folder)
        expression = with_singletons(expression)
        return violation_of(expression, check.entity, self._graph, self._specification.folder)

    def _targets(self, checks: Sequence[Check]) -> list[IRI]:
        return list(dict.fromkeys(self._conventions.type(check.entity) for check in checks if check.entity))

    def _applies(self, check: Check, targets: list[IRI], is_global: bool) -> Formula:
        """The focus node of a check on the whole file is the rule itself."""
        if check.entity is None:
            return negation(is_a(THIS, targets))
        return (len(targets) == 1 and not is_global) or is_a(THIS, [self._conventions.type(check.entity)])
