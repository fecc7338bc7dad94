"""Every WHERE rule as checks on instances, whether an entity, a defined type or a global rule states it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, reduce

from stepgraph.express.declarations import AttributeKind, SelectDeclaration, UnderlyingType
from stepgraph.express.nodes import datatypes
from stepgraph.express.nodes.declarations import DefinedType as ParsedType
from stepgraph.express.nodes.declarations import DomainRule, Entity, GlobalRule
from stepgraph.express.trees import rewritten
from stepgraph.express.typed.nodes import (
    SELF,
    Apply,
    Attribute,
    Check,
    Choice,
    Const,
    Expression,
    Population,
    Query,
    Return,
    Routine,
    Var,
    apply,
    is_a,
)
from stepgraph.express.typed.resolver import Many, Resolved, Scope
from stepgraph.express.typed.specification import Specification
from stepgraph.express.types import AggregateType, DefinedType, EnumerationType, TypeReference


class Checks:
    def __init__(self, specification: Specification) -> None:
        self._specification = specification
        self._hierarchy = specification.hierarchy
        self._dictionary = specification.dictionary
        self._resolver = specification.resolver
        self.of_entity = cache(self._of_entity)
        self.of_type = cache(self._where)
        self.of_rule = cache(self._of_rule)
        self._has_rules = cache(self._leads_to_rules)

    def every(self) -> Iterator[Check]:
        for entity in self._specification.names("Entity"):
            yield from self.of_entity(entity)
        yield from self.global_checks()

    def global_checks(self) -> Iterator[Check]:
        return (check for name in self._specification.names("GlobalRule") for check in self.of_rule(name))

    def _of_entity(self, entity: str) -> tuple[Check, ...]:
        """Its own rules, and those of the types of the explicit attributes that it declares."""
        checks = [*self._where(entity), *self._computed_bounds(entity)]
        for each in self._hierarchy.declared(entity):
            if each.kind is AttributeKind.EXPLICIT and self._has_rules(each.type):
                value = Attribute(SELF, each.name, (Choice(each.member.entity, each.member),))
                unless_unset = _unless(apply("NOT", apply("EXISTS", value)))
                checks += (
                    replace(unless_unset(check), entity=entity) for check in self._on_value(value, each.type, ())
                )
        return tuple(checks)

    def _where(self, name: str) -> tuple[Check, ...]:
        declaration = self._specification.declaration(Entity, name) or self._specification.declaration(ParsedType, name)
        scope = self._specification.scope_of(name)
        return tuple(
            Check(rule, name, self._resolver.expression(each.expression, scope), self._text(each))
            for rule, each in _labelled(self._dictionary.spelling(name), declaration.where if declaration else ())
        )

    def _computed_bounds(self, entity: str) -> Iterator[Check]:
        """A dictionary has only the bounds that are numbers."""
        declaration, scope = self._specification.declaration(Entity, entity), self._specification.scope_of(entity)
        for each in declaration.explicit if declaration else ():
            if isinstance(each.type, datatypes.AggregateType) and each.type.bounds:
                name = each.name.renamed or each.name.name
                lower, upper = (self._resolver.expression(bound, scope) for bound in each.type.bounds)
                stated = self._hierarchy.find(entity, name)
                if not stated or not isinstance(stated.type, AggregateType):
                    continue
                if stated.type.lower is not None and (stated.type.upper is not None or upper == Const(None)):
                    continue
                size = apply("SIZEOF", Attribute(SELF, name, (Choice(stated.member.entity, stated.member),)))
                fits = apply("AND", apply("<=", lower, size), apply("<=", size, upper))
                if each.type.kind == "ARRAY":
                    fits = apply("=", size, apply("+", apply("-", upper, lower), Const(1)))
                yield Check(
                    f"{self._dictionary.spelling(entity)}.{name}",
                    entity,
                    fits,
                    f"{name} has as many members as its bounds say",
                )

    def _on_value(
        self, value: Expression, reference: TypeReference, above: tuple[TypeReference, ...]
    ) -> Iterator[Check]:
        """The rules of a type and of the types inside it, as checks on a value. `above` are the types around it."""
        if not self._has_rules(reference):
            return
        if isinstance(reference, AggregateType):
            member = f"member{len(above)}"
            for check in self._on_value(Var(member), reference.element, (*above, reference)):
                failing = Query(member, value, apply("NOT", check.expression))
                yield replace(check, expression=apply("=", apply("SIZEOF", failing), Const(0)))
            return
        if not isinstance(reference, DefinedType) or reference in above:
            return
        for check in self.of_type(reference.name):
            yield replace(check, expression=rewritten(check.expression, lambda node: value if node is SELF else node))
        underlying = self._dictionary.underlying(reference.name)
        if isinstance(underlying, SelectDeclaration):
            yield from self._on_select_value(value, underlying, (*above, reference))
        elif not isinstance(underlying, EnumerationType):
            yield from self._on_value(value, underlying, (*above, reference))

    def _on_select_value(
        self, value: Expression, select: SelectDeclaration, above: tuple[TypeReference, ...]
    ) -> Iterator[Check]:
        """The rules of each member of a select, as checks that apply if the value is of that member."""
        for name in select.members:
            member = self._dictionary.named_type(name)
            if not self._has_rules(member):
                continue
            exempt: Expression = apply("NOT", is_a(value, name))
            others = [other for other in select.members if other != name]
            if others and self._hierarchy.alternatives(name):
                # A value need not meet the rules of an inner select if another member admits it.
                exempt = apply("OR", exempt, is_a(value, *others))
            yield from map(_unless(exempt), self._on_value(value, member, above))

    def _leads_to_rules(self, reference: TypeReference) -> bool:
        """Whether the type, or a defined type inside it, has a WHERE rule."""
        pending: list[UnderlyingType] = [reference]
        seen = set()
        for inner in pending:
            if isinstance(inner, AggregateType):
                pending.append(inner.element)
            elif isinstance(inner, SelectDeclaration):
                pending += map(DefinedType, filter(self._dictionary.has_type, inner.members))
            elif isinstance(inner, DefinedType) and inner.name not in seen:
                seen.add(inner.name)
                if self.of_type(inner.name):
                    return True
                pending.append(self._dictionary.underlying(inner.name))
        return False

    def _of_rule(self, name: str) -> tuple[Check, ...]:
        declaration = self._specification.declaration(GlobalRule, name)
        assert declaration is not None, f"{name} is no global rule"
        populations = {each: Resolved(Population(each), Many((each,))) for each in declaration.populations}
        scope, body = self._specification.statements().body(
            declaration.head, declaration.body, Scope(name + ".", populations)
        )
        checks: list[Check] = []
        for rule, each in _labelled(
            name if declaration.spelling.isupper() else declaration.spelling, declaration.where
        ):
            expression = self._resolver.expression(each.expression, scope)
            text = self._text(each)
            if not body:
                checks += (Check(rule, entity, part, text, _culprits(part)) for entity, part in _parts(expression))
                continue
            whole = self._specification.register(Routine(rule, (), (*body, Return(expression))))
            blamed = _culprits(expression)
            blamed = blamed and self._specification.register(Routine(rule + "!", (), (*body, Return(blamed))))
            checks.append(Check(rule, None, whole, text, blamed))
        return tuple(checks)

    def _text(self, rule: DomainRule) -> str:
        """The schema's name may be half of a rule's text."""
        return rule.text.replace(f"'{self._dictionary.schema.upper()}.", "'...")


def _labelled(owner: str, rules: tuple[DomainRule, ...]) -> Iterator[tuple[str, DomainRule]]:
    """A rule without a label goes by its place."""
    return ((f"{owner}.{each.label or place}", each) for place, each in enumerate(rules, 1))


def _unless(exempt: Expression) -> Callable[[Check], Check]:
    return lambda check: replace(check, expression=apply("OR", exempt, check.expression))


def _parts(expression: Expression) -> Iterator[tuple[str | None, Expression]]:
    """A global rule that says "there is no instance such that" is a rule on each instance."""
    if isinstance(expression, Apply) and expression.operator == "AND":
        for each in expression.operands:
            yield from _parts(each)
        return
    forbidden = _forbidden(expression)
    found = [each for each in map(_as_condition, forbidden) if each]
    if not found or len(found) < len(forbidden):
        yield None, expression
        return
    for entity, conditions in found:
        yield entity, apply("NOT", reduce(lambda one, other: apply("AND", one, other), conditions or [Const(True)]))


def _forbidden(expression: Expression) -> list[Expression]:
    """The aggregates that the expression wants to be empty, if that is all it says."""
    match expression:
        case Apply("=" | "<=", (count, Const(0))) | Apply("<", (count, Const(1))) | Apply("=", (Const(0), count)):
            pass
        case Apply("NOT", (Apply(">" | "<>", (count, Const(0))) | Apply(">=", (count, Const(1))),)):
            pass
        case _:
            return []
    terms = [count]
    for each in terms:
        terms += each.operands if isinstance(each, Apply) and each.operator == "+" else ()
    counted = [each.operands[0] for each in terms if isinstance(each, Apply) and each.operator == "SIZEOF"]
    return counted if 2 * len(counted) - 1 == len(terms) else []


def _as_condition(aggregate: Expression) -> tuple[str, list[Expression]] | None:
    if isinstance(aggregate, Population):
        return aggregate.entity, []
    if not isinstance(aggregate, Query) or not (inner := _as_condition(aggregate.source)):
        return None
    variable = Var(aggregate.variable)
    condition = rewritten(
        aggregate.condition, lambda node: SELF if isinstance(node, Var) and node == variable else node
    )
    return inner[0], [*inner[1], condition]


def _culprits(expression: Expression) -> Expression | None:
    match expression:
        case Apply("<=" | "<", (Apply("SIZEOF", (counted,)), Const())):
            return counted
    return next(iter(_forbidden(expression)), None)
