"""Expressions, from the loosest binding to the tightest (ISO 10303-11, 12.1)."""

from collections.abc import Callable

from stepgraph.express.lexer import Category
from stepgraph.express.nodes import expressions as node
from stepgraph.express.nodes.expressions import Expression
from stepgraph.express.parser.cursor import Cursor


class ExpressionParser(Cursor):
    """Parses expressions. The method of a production that starts with a keyword or a bracket is called after it."""

    def _parse_expression(self) -> Expression:
        left = self._parse_simple_expression()
        if operator := self._accept("<", ">", "<=", ">=", "<>", "=", ":<>:", ":=:", "IN", "LIKE"):
            return node.Binary(operator, left, self._parse_simple_expression())
        return left

    def _parse_simple_expression(self) -> Expression:
        return self._parse_left_to_right(self._parse_term, "+", "-", "OR", "XOR")

    def _parse_term(self) -> Expression:
        return self._parse_left_to_right(self._parse_factor, "*", "/", "DIV", "MOD", "AND", "||")

    def _parse_left_to_right(self, parse_operand: Callable[[], Expression], *operators: str) -> Expression:
        """Parse operands that are joined by operators of one precedence."""
        left = parse_operand()
        while operator := self._accept(*operators):
            left = node.Binary(operator, left, parse_operand())
        return left

    def _parse_factor(self) -> Expression:
        base = self._parse_simple_factor()
        return node.Binary("**", base, self._parse_simple_factor()) if self._accept("**") else base

    def _parse_simple_factor(self) -> Expression:
        if operator := self._accept("+", "-", "NOT"):
            return node.Unary(operator, self._parse_simple_factor())
        if self._accept("["):
            return self._parse_aggregate_initializer()
        if self._accept("{"):
            return self._parse_interval()
        if self._accept("QUERY"):
            return self._parse_query_expression()
        if self._accept("("):
            inner = self._parse_expression()
            self._expect(")")
            return inner
        return self._parse_primary()

    def _parse_primary(self) -> Expression:
        if self._at_name():
            name = self._parse_name()
            operand = node.Call(name, self._parse_arguments()) if self._at("(") else node.Name(name)
            return self._parse_qualifiers(operand)
        if self._accept("SELF"):
            return self._parse_qualifiers(node.SelfReference())
        if self._accept("?"):
            return node.Indeterminate()
        return self._parse_literal()

    def _parse_literal(self) -> Expression:
        try:
            literal = self._literal_at_cursor()
        except ValueError:
            raise self._error(f"the literal {self._token_excerpt()} is out of range") from None
        self._position += 1
        return literal

    def _literal_at_cursor(self) -> Expression:
        """The next token as a literal. Raises ValueError if Python cannot hold its value."""
        kind, text, _ = self._token
        match kind:
            case Category.INTEGER:
                return node.Literal(int(text))
            case Category.REAL:
                return node.Literal(float(text))
            case Category.STRING:
                return node.Literal(text[1:-1].replace("''", "'"))
            case Category.ENCODED_STRING:  # eight hexadecimal digits for each character
                return node.Literal(bytes.fromhex(text[1:-1]).decode("utf-32-be"))
            case Category.BINARY:
                return node.BinaryLiteral(text.removeprefix("%"))
            case "TRUE" | "FALSE":
                return node.LogicalLiteral(kind == "TRUE")
            case "UNKNOWN":
                return node.LogicalLiteral(None)
        raise self._expected("an expression")

    def _parse_arguments(self) -> tuple[Expression, ...]:
        self._expect("(")
        arguments = () if self._at(")") else self._parse_separated(self._parse_expression)
        self._expect(")")
        return arguments

    def _parse_qualifiers(self, operand: Expression) -> Expression:
        """Parse any attributes, groups and indices that follow an operand."""
        while qualifier := self._accept(".", "\\", "["):
            if qualifier == ".":
                operand = node.AttributeAccess(operand, self._parse_name())
            elif qualifier == "\\":
                operand = node.GroupAccess(operand, self._parse_name())
            else:
                first = self._parse_simple_expression()
                last = self._parse_simple_expression() if self._accept(":") else None
                self._expect("]")
                operand = node.Index(operand, first, last)
        return operand

    def _parse_aggregate_initializer(self) -> Expression:
        elements = () if self._at("]") else self._parse_separated(self._parse_element)
        self._expect("]")
        return node.AggregateLiteral(elements)

    def _parse_element(self) -> node.Element:
        value = self._parse_expression()
        repetition = self._parse_simple_expression() if self._accept(":") else None
        return node.Element(value, repetition)

    def _parse_interval(self) -> Expression:
        low = self._parse_simple_expression()
        low_operator = self._expect("<", "<=")
        item = self._parse_simple_expression()
        high_operator = self._expect("<", "<=")
        high = self._parse_simple_expression()
        self._expect("}")
        return node.Interval(low, low_operator, item, high_operator, high)

    def _parse_query_expression(self) -> Expression:
        self._expect("(")
        variable = self._parse_name()
        self._expect("<*")
        source = self._parse_simple_expression()
        self._expect("|")
        condition = self._parse_expression()
        self._expect(")")
        return node.Query(variable, source, condition)
