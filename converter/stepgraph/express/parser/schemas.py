"""Schemas, interfaces and algorithms (ISO 10303-11, 9.3 to 9.6 and clause 11)."""

from itertools import chain

from stepgraph.express.lexer import Category
from stepgraph.express.nodes import declarations as node
from stepgraph.express.parser.entities import EntityParser

_NESTED_DECLARATIONS = ("ENTITY", "TYPE", "FUNCTION", "PROCEDURE", "SUBTYPE_CONSTRAINT")


class SchemaParser(EntityParser):
    """Parses a whole text, which has one schema or more."""

    def parse(self) -> tuple[node.Schema, ...]:
        try:
            first = self._parse_schema_decl()
            return (first, *self._parse_until(self._parse_schema_decl, Category.END_OF_FILE))
        except RecursionError:
            raise self._error("this is nested too deeply") from None

    def _parse_schema_decl(self) -> node.Schema:
        self._expect("SCHEMA")
        name = self._parse_name()
        version = self._parse_schema_version_id()
        self._expect(";")
        interfaces = []
        while self._at("USE", "REFERENCE"):
            interfaces.append(self._parse_interface_specification())
        constants = self._parse_variables("CONSTANT")
        declarations = self._parse_until(self._parse_declaration, "END_SCHEMA")
        self._expect_closing("END_SCHEMA")
        return node.Schema(name, version, tuple(interfaces), constants, declarations)

    def _parse_schema_version_id(self) -> str | None:
        if not self._at(Category.STRING):
            return None
        version = self._token.text[1:-1]
        self._position += 1
        return version

    def _parse_interface_specification(self) -> node.Interface:
        line = self._line()
        kind = node.InterfaceKind(self._expect("USE", "REFERENCE"))
        self._expect("FROM")
        schema = self._parse_name()
        items = self._parse_parenthesized(self._parse_resource_or_rename) if self._at("(") else ()
        self._expect(";")
        return node.Interface(kind, line, schema, items)

    def _parse_resource_or_rename(self) -> node.InterfaceItem:
        name = self._parse_name()
        renamed = self._parse_name() if self._accept("AS") else None
        return node.InterfaceItem(name, renamed)

    def _parse_declaration(self) -> node.Declaration:
        if self._accept("ENTITY"):
            return self._parse_entity_decl()
        if self._accept("TYPE"):
            return self._parse_type_decl()
        if self._accept("FUNCTION"):
            return self._parse_function_decl()
        if self._accept("PROCEDURE"):
            return self._parse_procedure_decl()
        if self._accept("RULE"):
            return self._parse_rule_decl()
        if self._accept("SUBTYPE_CONSTRAINT"):
            return self._parse_subtype_constraint_decl()
        raise self._expected("a declaration or 'END_SCHEMA'")

    def _parse_function_decl(self) -> node.Function:
        line = self._line()
        name = self._parse_name()
        parameters = self._parse_formal_parameters()
        self._expect(":")
        result = self._parse_parameter_type()
        head = self._parse_algorithm_head()
        body = self._parse_block("END_FUNCTION")
        self._expect_closing("END_FUNCTION")
        return node.Function(name, line, parameters, result, head, body)

    def _parse_procedure_decl(self) -> node.Procedure:
        line = self._line()
        name = self._parse_name()
        parameters = self._parse_formal_parameters()
        head = self._parse_algorithm_head()
        body = self._parse_block("END_PROCEDURE")
        self._expect_closing("END_PROCEDURE")
        return node.Procedure(name, line, parameters, head, body)

    def _parse_rule_decl(self) -> node.GlobalRule:
        line = self._line()
        spelling = self._parse_spelling()
        self._expect("FOR")
        populations = self._parse_names()
        head = self._parse_algorithm_head()
        body = self._parse_block("WHERE")
        where = self._parse_where_clause("END_RULE")
        self._expect_closing("END_RULE")
        return node.GlobalRule(spelling.lower(), spelling, line, populations, head, body, where)

    def _parse_formal_parameters(self) -> tuple[node.Parameter, ...]:
        groups = self._parse_parenthesized(self._parse_formal_parameter, ";") if self._at("(") else ()
        return tuple(chain.from_iterable(groups))

    def _parse_formal_parameter(self) -> list[node.Parameter]:
        """Parse one or more parameters that share a type."""
        by_reference = bool(self._accept("VAR"))
        names = self._parse_separated(self._parse_name)
        self._expect(":")
        datatype = self._parse_parameter_type()
        return [node.Parameter(name, datatype, by_reference) for name in names]

    def _parse_algorithm_head(self) -> node.AlgorithmHead:
        self._expect(";")
        declarations = []
        while self._at(*_NESTED_DECLARATIONS):
            declarations.append(self._parse_declaration())
        constants = self._parse_variables("CONSTANT")
        variables = self._parse_variables("LOCAL")
        return node.AlgorithmHead(tuple(declarations), constants, variables)

    def _parse_variables(self, keyword: str) -> tuple[node.Variable, ...]:
        """Parse a CONSTANT or a LOCAL block, if it is there. Only a constant must be given a value."""
        if not self._accept(keyword):
            return ()
        variables: list[node.Variable] = []
        while not self._at(f"END_{keyword}"):
            names = self._parse_separated(self._parse_name)
            self._expect(":")
            datatype = self._parse_parameter_type()
            has_value = self._expect(":=") if keyword == "CONSTANT" else self._accept(":=")
            initial = self._parse_expression() if has_value else None
            self._expect(";")
            variables += (node.Variable(name, datatype, initial) for name in names)
        self._expect_closing(f"END_{keyword}")
        return tuple(variables)
