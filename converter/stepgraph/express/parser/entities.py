"""Entities, defined types and subtype constraints (ISO 10303-11, 9.1, 9.2 and 9.7)."""

from collections.abc import Callable
from typing import TypeVar

from stepgraph.express.nodes import declarations as node
from stepgraph.express.nodes.declarations import AttributeName, Combination
from stepgraph.express.parser.statements import StatementParser

T = TypeVar("T")

_CLAUSE_ENDS = ("DERIVE", "INVERSE", "UNIQUE", "WHERE", "END_ENTITY")


class EntityParser(StatementParser):
    def _parse_type_decl(self) -> node.DefinedType:
        line, spelling = self._line(), self._expect("name").text
        self._expect("=")
        underlying = self._parse_underlying_type()
        self._expect(";")
        where = self._parse_where_clause("END_TYPE")
        self._close("END_TYPE")
        return node.DefinedType(spelling.lower(), spelling, line, underlying, where)

    def _parse_entity_decl(self) -> node.Entity:
        line, spelling = self._line(), self._expect("name").text
        abstract = bool(self._accept("ABSTRACT"))
        subtypes = self._parse_supertype_term() if self._accept("SUPERTYPE") and self._accept("OF") else None
        supertypes = self._parse_names() if self._accept("SUBTYPE") and self._expect("OF") else ()
        self._expect(";")
        explicit = tuple(each for group in self._until(self._parse_explicit_attr, *_CLAUSE_ENDS) for each in group)
        derived = self._parse_clause("DERIVE", self._parse_derived_attr)
        inverse = self._parse_clause("INVERSE", self._parse_inverse_attr)
        unique = self._parse_clause("UNIQUE", self._parse_unique_rule)
        where = self._parse_where_clause("END_ENTITY")
        self._close("END_ENTITY")
        return node.Entity(
            spelling.lower(), spelling, line, abstract, subtypes, supertypes, explicit, derived, inverse, unique, where
        )

    def _parse_clause(self, keyword: str, parse: Callable[[], T]) -> tuple[T, ...]:
        return self._until(parse, *_CLAUSE_ENDS) if self._accept(keyword) else ()

    def _parse_attribute_decl(self) -> AttributeName:
        if not self._accept("SELF"):
            return AttributeName(self._name())
        self._expect("\\")
        entity = self._name()
        self._expect(".")
        return AttributeName(self._name(), entity, self._name() if self._accept("RENAMED") else None)

    def _parse_explicit_attr(self) -> list[node.ExplicitAttribute]:
        names = self._separated(self._parse_attribute_decl)
        self._expect(":")
        optional = bool(self._accept("OPTIONAL"))
        datatype = self._parse_parameter_type()
        self._expect(";")
        return [node.ExplicitAttribute(name, datatype, optional) for name in names]

    def _parse_derived_attr(self) -> node.DerivedAttribute:
        name = self._parse_attribute_decl()
        self._expect(":")
        datatype = self._parse_parameter_type()
        self._expect(":=")
        expression = self._parse_expression()
        self._expect(";")
        return node.DerivedAttribute(name, datatype, expression)

    def _parse_inverse_attr(self) -> node.InverseAttribute:
        name = self._parse_attribute_decl()
        self._expect(":")
        datatype = self._parse_parameter_type()
        self._expect("FOR")
        first = self._name()
        inverted = AttributeName(self._name(), first) if self._accept(".") else AttributeName(first)
        self._expect(";")
        return node.InverseAttribute(name, datatype, inverted)

    def _parse_unique_rule(self) -> node.UniqueRule:
        rule = node.UniqueRule(self._parse_rule_label(), self._separated(self._parse_attribute_decl))
        self._expect(";")
        return rule

    def _parse_where_clause(self, end: str) -> tuple[node.DomainRule, ...]:
        return self._until(self._parse_domain_rule, end) if self._accept("WHERE") else ()

    def _parse_domain_rule(self) -> node.DomainRule:
        label = self._parse_rule_label()
        start = self._position
        rule = node.DomainRule(label, self._parse_expression(), self._text_from(start))
        self._expect(";")
        return rule

    def _parse_rule_label(self) -> str | None:
        if not self._at_label():
            return None
        label = self._expect("name").text
        self._expect(":")
        return label.upper() if label.islower() or label[:2].lower() in ("wr", "ur") else label

    def _parse_subtype_constraint_decl(self) -> node.SubtypeConstraint:
        line, name = self._line(), self._name()
        self._expect("FOR")
        entity = self._name()
        self._expect(";")
        if abstract := bool(self._accept("ABSTRACT")):
            self._close("SUPERTYPE")
        total_over: tuple[str, ...] = ()
        if self._accept("TOTAL_OVER"):
            total_over = self._parse_names()
            self._expect(";")
        subtypes = None
        if not self._at("END_SUBTYPE_CONSTRAINT"):
            subtypes = self._parse_supertype_expression()
            self._expect(";")
        self._close("END_SUBTYPE_CONSTRAINT")
        return node.SubtypeConstraint(name, line, entity, abstract, total_over, subtypes)

    def _parse_supertype_expression(self) -> Combination | str:
        return self._combined("ANDOR", self._parse_supertype_factor)

    def _parse_supertype_factor(self) -> Combination | str:
        return self._combined("AND", self._parse_supertype_term)

    def _combined(self, operator: str, parse_operand: Callable[[], Combination | str]) -> Combination | str:
        operands = self._separated(parse_operand, operator)
        return operands[0] if len(operands) == 1 else Combination(operator, operands)

    def _parse_supertype_term(self) -> Combination | str:
        if self._accept("ONEOF"):
            return Combination("ONEOF", self._parenthesized(self._parse_supertype_expression))
        if not self._accept("("):
            return self._name()
        inner = self._parse_supertype_expression()
        self._expect(")")
        return inner
