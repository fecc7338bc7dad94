"""Data types (ISO 10303-11, clause 8)."""

from stepgraph.express.nodes import datatypes as node
from stepgraph.express.nodes.datatypes import DataType
from stepgraph.express.nodes.expressions import Expression
from stepgraph.express.parser.expressions import ExpressionParser


class DataTypeParser(ExpressionParser):
    def _parse_underlying_type(self) -> DataType:
        if not self._at("EXTENSIBLE", "ENUMERATION", "SELECT"):
            return self._parse_parameter_type()
        extensible = bool(self._accept("EXTENSIBLE"))
        if self._accept("ENUMERATION"):
            based_on, items = self._parse_extension() if not self._accept("OF") else (None, self._parse_names())
            return node.EnumerationType(items, extensible, based_on)
        entities_only = bool(self._accept("GENERIC_ENTITY"))
        self._expect("SELECT")
        based_on, members = (None, self._parse_names()) if self._at("(") else self._parse_extension()
        return node.SelectType(members, extensible, entities_only, based_on)

    def _parse_names(self) -> tuple[str, ...]:
        return self._parenthesized(self._name)

    def _parse_extension(self) -> tuple[str | None, tuple[str, ...]]:
        if not self._accept("BASED_ON"):
            return None, ()
        return self._name(), self._parse_names() if self._accept("WITH") else ()

    def _parse_parameter_type(self) -> DataType:
        if self._at("name"):
            return node.NamedType(self._name())
        if keyword := self._accept("ARRAY", "BAG", "LIST", "SET", "AGGREGATE"):
            return self._parse_aggregation_type(keyword.kind)
        if keyword := self._accept("GENERIC", "GENERIC_ENTITY"):
            return node.GenericType(keyword.kind == "GENERIC_ENTITY", self._parse_type_label())
        if keyword := self._accept("BOOLEAN", "INTEGER", "LOGICAL", "NUMBER"):
            return node.SimpleType(keyword.kind)
        if keyword := self._accept("BINARY", "REAL", "STRING"):
            if not self._accept("("):
                return node.SimpleType(keyword.kind)
            width = self._parse_simple_expression()
            self._expect(")")
            return node.SimpleType(keyword.kind, width, bool(self._accept("FIXED")))
        raise self._expected("a type")

    def _parse_aggregation_type(self, kind: str) -> DataType:
        label = self._parse_type_label() if kind == "AGGREGATE" else None
        bounds = self._parse_bound_spec() if self._accept("[") else None
        self._expect("OF")
        optional = bool(self._accept("OPTIONAL"))
        unique = bool(self._accept("UNIQUE"))
        return node.AggregateType(kind, self._parse_parameter_type(), bounds, optional, unique, label)

    def _parse_type_label(self) -> str | None:
        return self._name() if self._accept(":") else None

    def _parse_bound_spec(self) -> tuple[Expression, Expression]:
        lower = self._parse_simple_expression()
        self._expect(":")
        upper = self._parse_simple_expression()
        self._expect("]")
        return lower, upper
