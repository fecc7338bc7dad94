"""Every WHERE rule as checks on instances, whether an entity, a defined type or a global rule states it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from stepgraph.express.declarations import AttributeKind, SelectDeclaration, UnderlyingType
from stepgraph.express.nodes import datatypes
from stepgraph.express.nodes import declarations as parsed
from stepgraph.express.trees import rewritten
from stepgraph.express.typed.environment import Resolved, Scope
from stepgraph.express.typed.hierarchy import Declared
from stepgraph.express.typed.nodes import (
    INDETERMINATE,
    SELF,
    Attribute,
    Block,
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
from stepgraph.express.typed.prohibitions import culprits_of, split_rule
from stepgraph.express.typed.specification import Specification
from stepgraph.express.typed.static_types import AggregateOf
from stepgraph.express.types import AggregateKind, AggregateType, DefinedType, EnumerationType, TypeReference


class Checks:
    """The checks of a schema. `of_entity`, `of_type` and `of_rule` give those of one declaration, by its name."""

    def __init__(self, specification: Specification) -> None:
        self._specification = specification
        self._hierarchy = specification.hierarchy
        self._dictionary = specification.dictionary
        self._resolver = specification.resolver
        self.of_entity = cache(self._of_entity)
        self.of_type = cache(self._of_where_clause)
        self.of_rule = cache(self._of_global_rule)
        self._has_rules = cache(self._find_whether_has_rules)

    def every(self) -> Iterator[Check]:
        """The checks of all entities, and then those of all global rules."""
        for entity in self._specification.names("Entity"):
            yield from self.of_entity(entity)
        yield from self.global_checks()

    def global_checks(self) -> Iterator[Check]:
        """The checks of all global rules."""
        for name in self._specification.names("GlobalRule"):
            yield from self.of_rule(name)

    def _of_entity(self, entity: str) -> tuple[Check, ...]:
        """An entity's own rules, and those of the types of the explicit attributes that it declares."""
        checks = [*self._of_where_clause(entity), *self._of_computed_bounds(entity)]
        for attribute in self._hierarchy.declared(entity):
            if attribute.kind is AttributeKind.EXPLICIT and self._has_rules(attribute.type):
                value = _value_of(attribute)
                is_unset = apply("NOT", apply("EXISTS", value))
                for check in self._on_value(value, attribute.type, ()):
                    checks.append(replace(_unless(is_unset, check), entity=entity))
        return tuple(checks)

    def _of_where_clause(self, name: str) -> tuple[Check, ...]:
        """The WHERE rules of an entity or a defined type, as checks on SELF."""
        find = self._specification.declaration
        declaration = find(parsed.Entity, name) or find(parsed.DefinedType, name)
        if declaration is None:
            return ()
        scope = self._specification.scope_of(name)
        return tuple(
            Check(rule_name, name, self._resolver.expression(rule.expression, scope), self._text_of(rule))
            for rule_name, rule in _with_names(self._dictionary.spelling(name), declaration.where)
        )

    def _of_computed_bounds(self, entity: str) -> Iterator[Check]:
        """A check for each attribute with a bound that is an expression: a dictionary has only plain numbers."""
        declaration = self._specification.declaration(parsed.Entity, entity)
        if declaration is None:
            return
        scope = self._specification.scope_of(entity)
        for attribute in declaration.explicit:
            if not isinstance(attribute.type, datatypes.AggregateType) or not attribute.type.bounds:
                continue
            name = attribute.name.visible_name
            lower, upper = (self._resolver.expression(bound, scope) for bound in attribute.type.bounds)
            declared = self._hierarchy.find(entity, name)
            if declared and _lacks_a_bound(declared.type, upper):
                rule_name = f"{self._dictionary.spelling(entity)}.{name}"
                fits = _has_size_within(_value_of(declared), attribute.type.kind, lower, upper)
                yield Check(rule_name, entity, fits, f"{name} has as many members as its bounds say")

    def _on_value(
        self, value: Expression, reference: TypeReference, enclosing: tuple[TypeReference, ...]
    ) -> Iterator[Check]:
        """The rules of a type and of the types inside it, as checks on a value. `enclosing` are those around it."""
        if not self._has_rules(reference):
            return
        if isinstance(reference, AggregateType):
            yield from self._on_members(value, reference, enclosing)
        elif isinstance(reference, DefinedType) and reference not in enclosing:
            yield from self._on_defined_value(value, reference, enclosing)

    def _on_members(
        self, value: Expression, aggregate: AggregateType, enclosing: tuple[TypeReference, ...]
    ) -> Iterator[Check]:
        """The rules of an aggregate's element type, as checks that no member breaks them."""
        member = Var(f"member{len(enclosing)}")
        for check in self._on_value(member, aggregate.element, (*enclosing, aggregate)):
            failing = Query(member.name, value, apply("NOT", check.expression))
            yield replace(check, expression=apply("=", apply("SIZEOF", failing), Const(0)))

    def _on_defined_value(
        self, value: Expression, defined: DefinedType, enclosing: tuple[TypeReference, ...]
    ) -> Iterator[Check]:
        """The rules of a defined type with the value in place of SELF, and then those of its underlying type."""
        for check in self.of_type(defined.name):
            yield replace(check, expression=rewritten(check.expression, lambda node: value if node is SELF else node))
        underlying = self._dictionary.underlying(defined.name)
        if isinstance(underlying, SelectDeclaration):
            yield from self._on_select_value(value, underlying, (*enclosing, defined))
        elif not isinstance(underlying, EnumerationType):
            yield from self._on_value(value, underlying, (*enclosing, defined))

    def _on_select_value(
        self, value: Expression, select: SelectDeclaration, enclosing: tuple[TypeReference, ...]
    ) -> Iterator[Check]:
        """The rules of each member of a select, as checks that apply if the value is of that member."""
        for name in select.members:
            member = self._dictionary.named_type(name)
            if not self._has_rules(member):
                continue
            is_exempt = apply("NOT", is_a(value, name))
            others = [other for other in select.members if other != name]
            if others and self._hierarchy.alternatives(name):
                # A value need not meet the rules of an inner select if another member admits it.
                is_exempt = apply("OR", is_exempt, is_a(value, *others))
            for check in self._on_value(value, member, enclosing):
                yield _unless(is_exempt, check)

    def _find_whether_has_rules(self, reference: TypeReference) -> bool:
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

    def _of_global_rule(self, name: str) -> tuple[Check, ...]:
        """The checks of a global rule (ISO 10303-11, 9.6). Only one without statements is split into parts."""
        declaration = self._specification.declaration(parsed.GlobalRule, name)
        assert declaration is not None, f"{name} is no global rule"
        populations = {
            entity: Resolved(Population(entity), AggregateOf((entity,))) for entity in declaration.populations
        }
        resolver = self._specification.new_routine_resolver()
        scope, body = resolver.resolve_body(declaration.head, declaration.body, Scope(name + ".", populations))
        spelling = name if declaration.spelling.isupper() else declaration.spelling
        checks = []
        for rule_name, rule in _with_names(spelling, declaration.where):
            expression = self._resolver.expression(rule.expression, scope)
            text = self._text_of(rule)
            if body:
                checks.append(self._after_statements(body, rule_name, expression, text))
                continue
            for entity, part in split_rule(expression):
                checks.append(Check(rule_name, entity, part, text, culprits_of(part)))
        return tuple(checks)

    def _after_statements(self, body: Block, rule_name: str, expression: Expression, text: str) -> Check:
        """A check on the whole file, which runs the statements of a global rule and then one of its clauses."""
        verdict = self._specification.register(Routine(rule_name, (), (*body, Return(expression))))
        culprits = culprits_of(expression)
        if culprits:
            routine_name = rule_name + "!"  # no schema can have this name
            culprits = self._specification.register(Routine(routine_name, (), (*body, Return(culprits))))
        return Check(rule_name, None, verdict, text, culprits)

    def _text_of(self, rule: parsed.DomainRule) -> str:
        """The text of a rule for a report, without the schema's name in its strings, which may be half of it."""
        return rule.text.replace(f"'{self._dictionary.schema.upper()}.", "'...")


def _with_names(owner: str, rules: tuple[parsed.DomainRule, ...]) -> Iterator[tuple[str, parsed.DomainRule]]:
    """Each rule with its name, such as `tool.WR1`. One without a label is named by its position."""
    for position, rule in enumerate(rules, 1):
        yield f"{owner}.{rule.label or position}", rule


def _unless(is_exempt: Expression, check: Check) -> Check:
    """A check that also passes where a condition holds."""
    return replace(check, expression=apply("OR", is_exempt, check.expression))


def _value_of(attribute: Declared) -> Attribute:
    """The value that SELF has for an explicit attribute."""
    return Attribute(SELF, attribute.name, (Choice(attribute.member.entity, attribute.member),))


def _lacks_a_bound(reference: TypeReference, stated_upper: Expression) -> bool:
    """Whether a dictionary's aggregate type is without a bound that the schema states. An upper `?` is no bound."""
    if not isinstance(reference, AggregateType):
        return False
    return reference.lower is None or (reference.upper is None and stated_upper != INDETERMINATE)


def _has_size_within(aggregate: Expression, kind: AggregateKind, lower: Expression, upper: Expression) -> Expression:
    """The condition that an aggregate fits its bounds. Those of an ARRAY are its first and its last index."""
    size = apply("SIZEOF", aggregate)
    if kind is AggregateKind.ARRAY:
        return apply("=", size, apply("+", apply("-", upper, lower), Const(1)))
    return apply("AND", apply("<=", lower, size), apply("<=", size, upper))
