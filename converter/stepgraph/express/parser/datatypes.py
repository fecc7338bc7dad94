"""Data types (ISO 10303-11, clause 8)."""

from stepgraph.express.nodes import datatypes as node
from stepgraph.express.nodes.datatypes import DataType
from stepgraph.express.nodes.expressions import Expression
from stepgraph.express.parser.expressions import ExpressionParser
from stepgraph.express.types import AggregateKind, SimpleKind


class DataTypeParser(ExpressionParser):
    """Parses data types, whose bounds and widths are expressions."""

    def _parse_underlying_type(self) -> DataType:
        if not self._at("EXTENSIBLE", "ENUMERATION", "SELECT"):
            return self._parse_parameter_type()
        extensible = bool(self._accept("EXTENSIBLE"))
        if self._accept("ENUMERATION"):
            return self._parse_enumeration_type(extensible)
        return self._parse_select_type(extensible)

    def _parse_enumeration_type(self, extensible: bool) -> node.EnumerationType:
        if self._accept("OF"):
            return node.EnumerationType(self._parse_names(), extensible, based_on=None)
        based_on, items = self._parse_extension()
        return node.EnumerationType(items, extensible, based_on)

    def _parse_select_type(self, extensible: bool) -> node.SelectType:
        entities_only = bool(self._accept("GENERIC_ENTITY"))
        self._expect("SELECT")
        if self._at("("):
            return node.SelectType(self._parse_names(), extensible, entities_only, based_on=None)
        based_on, members = self._parse_extension()
        return node.SelectType(members, extensible, entities_only, based_on)

    def _parse_names(self) -> tuple[str, ...]:
        return self._parse_parenthesized(self._parse_name)

    def _parse_extension(self) -> tuple[str | None, tuple[str, ...]]:
        """Parse `BASED_ON base WITH (additions)`, if it is there, to the base and the additions."""
        if not self._accept("BASED_ON"):
            return None, ()
        base = self._parse_name()
        additions = self._parse_names() if self._accept("WITH") else ()
        return base, additions

    def _parse_parameter_type(self) -> DataType:
        if self._at_name():
            return node.NamedType(self._parse_name())
        if keyword := self._accept("ARRAY", "BAG", "LIST", "SET", "AGGREGATE"):
            return self._parse_aggregation_type(AggregateKind(keyword))
        if keyword := self._accept("GENERIC", "GENERIC_ENTITY"):
            return node.GenericType(keyword == "GENERIC_ENTITY", self._parse_type_label())
        if keyword := self._accept("BOOLEAN", "INTEGER", "LOGICAL", "NUMBER"):
            return node.SimpleType(SimpleKind(keyword))
        if keyword := self._accept("BINARY", "REAL", "STRING"):
            return self._parse_width_spec(SimpleKind(keyword))
        raise self._expected("a type")

    def _parse_width_spec(self, kind: SimpleKind) -> node.SimpleType:
        if not self._accept("("):
            return node.SimpleType(kind)
        width = self._parse_simple_expression()
        self._expect(")")
        return node.SimpleType(kind, width, fixed=bool(self._accept("FIXED")))

    def _parse_aggregation_type(self, kind: AggregateKind) -> DataType:
        label = self._parse_type_label() if kind is AggregateKind.AGGREGATE else None
        bounds = self._parse_bound_spec() if self._accept("[") else None
        self._expect("OF")
        optional = bool(self._accept("OPTIONAL"))
        unique = bool(self._accept("UNIQUE"))
        return node.AggregateType(kind, self._parse_parameter_type(), bounds, optional, unique, label)

    def _parse_type_label(self) -> str | None:
        return self._parse_name() if self._accept(":") else None

    def _parse_bound_spec(self) -> tuple[Expression, Expression]:
        lower = self._parse_simple_expression()
        self._expect(":")
        upper = self._parse_simple_expression()
        self._expect("]")
        return lower, upper
