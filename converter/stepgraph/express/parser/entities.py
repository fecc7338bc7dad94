"""Entities, defined types and subtype constraints (ISO 10303-11, 9.1, 9.2 and 9.7)."""

from collections.abc import Callable
from itertools import chain
from typing import TypeVar

from stepgraph.express.declarations import SubtypeOperator
from stepgraph.express.nodes import declarations as node
from stepgraph.express.nodes.declarations import AttributeName, Combination
from stepgraph.express.parser.statements import StatementParser

T = TypeVar("T")

_CLAUSE_ENDS = ("DERIVE", "INVERSE", "UNIQUE", "WHERE", "END_ENTITY")


class EntityParser(StatementParser):
    """Parses the declarations of entities, types and subtype constraints, each from after its first keyword."""

    def _parse_type_decl(self) -> node.DefinedType:
        line = self._line()
        spelling = self._parse_spelling()
        self._expect("=")
        underlying = self._parse_underlying_type()
        self._expect(";")
        where = self._parse_where_clause("END_TYPE")
        self._expect_closing("END_TYPE")
        return node.DefinedType(spelling.lower(), spelling, line, underlying, where)

    def _parse_entity_decl(self) -> node.Entity:
        line = self._line()
        spelling = self._parse_spelling()
        abstract = bool(self._accept("ABSTRACT"))
        subtypes = self._parse_supertype_constraint()
        supertypes = self._parse_subtype_declaration()
        self._expect(";")
        explicit = tuple(chain.from_iterable(self._parse_until(self._parse_explicit_attr, *_CLAUSE_ENDS)))
        derived = self._parse_clause("DERIVE", self._parse_derived_attr)
        inverse = self._parse_clause("INVERSE", self._parse_inverse_attr)
        unique = self._parse_clause("UNIQUE", self._parse_unique_rule)
        where = self._parse_where_clause("END_ENTITY")
        self._expect_closing("END_ENTITY")
        return node.Entity(
            spelling.lower(), spelling, line, abstract, subtypes, supertypes, explicit, derived, inverse, unique, where
        )

    def _parse_supertype_constraint(self) -> Combination | str | None:
        """Parse `SUPERTYPE OF (...)`, if it is there. After ABSTRACT, the word SUPERTYPE may stand alone."""
        if self._accept("SUPERTYPE") and self._accept("OF"):
            return self._parse_supertype_term()
        return None

    def _parse_subtype_declaration(self) -> tuple[str, ...]:
        """Parse `SUBTYPE OF (...)`, if it is there, to the names of the supertypes."""
        if not self._accept("SUBTYPE"):
            return ()
        self._expect("OF")
        return self._parse_names()

    def _parse_clause(self, keyword: str, parse: Callable[[], T]) -> tuple[T, ...]:
        """Parse the items of an entity's DERIVE, INVERSE or UNIQUE clause, if it has the clause."""
        return self._parse_until(parse, *_CLAUSE_ENDS) if self._accept(keyword) else ()

    def _parse_attribute_decl(self) -> AttributeName:
        if not self._accept("SELF"):
            return AttributeName(self._parse_name())
        self._expect("\\")
        entity = self._parse_name()
        self._expect(".")
        name = self._parse_name()
        renamed = self._parse_name() if self._accept("RENAMED") else None
        return AttributeName(name, entity, renamed)

    def _parse_explicit_attr(self) -> list[node.ExplicitAttribute]:
        """Parse one or more attributes that share a type."""
        names = self._parse_separated(self._parse_attribute_decl)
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
        inverted = AttributeName(self._parse_name())
        if self._accept("."):  # the first name was that of an entity
            inverted = AttributeName(self._parse_name(), entity=inverted.name)
        self._expect(";")
        return node.InverseAttribute(name, datatype, inverted)

    def _parse_unique_rule(self) -> node.UniqueRule:
        label = self._parse_rule_label()
        attributes = self._parse_separated(self._parse_attribute_decl)
        self._expect(";")
        return node.UniqueRule(label, attributes)

    def _parse_where_clause(self, end: str) -> tuple[node.DomainRule, ...]:
        return self._parse_until(self._parse_domain_rule, end) if self._accept("WHERE") else ()

    def _parse_domain_rule(self) -> node.DomainRule:
        label = self._parse_rule_label()
        start = self._position
        expression = self._parse_expression()
        text = self._text_from(start)
        self._expect(";")
        return node.DomainRule(label, expression, text)

    def _parse_rule_label(self) -> str | None:
        """Parse a label, if there is one, to upper case. Only a word in mixed case, as IFC has them, stays as it is."""
        if not self._at_label():
            return None
        label = self._parse_spelling()
        self._expect(":")
        is_conventional = label.lower().startswith(("wr", "ur"))
        return label.upper() if is_conventional or label.islower() else label

    def _parse_subtype_constraint_decl(self) -> node.SubtypeConstraint:
        line = self._line()
        name = self._parse_name()
        self._expect("FOR")
        entity = self._parse_name()
        self._expect(";")
        abstract = bool(self._accept("ABSTRACT"))
        if abstract:
            self._expect_closing("SUPERTYPE")
        total_over: tuple[str, ...] = ()
        if self._accept("TOTAL_OVER"):
            total_over = self._parse_names()
            self._expect(";")
        subtypes = None
        if not self._at("END_SUBTYPE_CONSTRAINT"):
            subtypes = self._parse_supertype_expression()
            self._expect(";")
        self._expect_closing("END_SUBTYPE_CONSTRAINT")
        return node.SubtypeConstraint(name, line, entity, abstract, total_over, subtypes)

    def _parse_supertype_expression(self) -> Combination | str:
        return self._parse_combination(SubtypeOperator.ANDOR, self._parse_supertype_factor)

    def _parse_supertype_factor(self) -> Combination | str:
        return self._parse_combination(SubtypeOperator.AND, self._parse_supertype_term)

    def _parse_combination(
        self, operator: SubtypeOperator, parse_operand: Callable[[], Combination | str]
    ) -> Combination | str:
        """Parse operands that an operator joins. A single operand stands for itself."""
        operands = self._parse_separated(parse_operand, operator)
        return operands[0] if len(operands) == 1 else Combination(operator, operands)

    def _parse_supertype_term(self) -> Combination | str:
        if self._accept("ONEOF"):
            return Combination(SubtypeOperator.ONEOF, self._parse_parenthesized(self._parse_supertype_expression))
        if not self._accept("("):
            return self._parse_name()
        inner = self._parse_supertype_expression()
        self._expect(")")
        return inner
