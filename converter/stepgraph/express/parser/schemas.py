"""Schemas, interfaces and algorithms (ISO 10303-11, 9.3 to 9.6 and clause 11)."""

from stepgraph.express.nodes import declarations as node
from stepgraph.express.parser.entities import EntityParser

_DECLARATIONS = ("ENTITY", "TYPE", "FUNCTION", "PROCEDURE", "SUBTYPE_CONSTRAINT")


class SchemaParser(EntityParser):
    def parse(self) -> tuple[node.Schema, ...]:
        try:
            return (self._parse_schema_decl(), *self._until(self._parse_schema_decl, "end"))
        except RecursionError:
            raise self._error("this is nested too deeply") from None

    def _parse_schema_decl(self) -> node.Schema:
        self._expect("SCHEMA")
        name = self._name()
        version = self._accept("string")
        self._expect(";")
        interfaces = []
        while self._at("USE", "REFERENCE"):
            interfaces.append(self._parse_interface_specification())
        constants = self._parse_variables("CONSTANT")
        declarations = self._until(self._parse_declaration, "END_SCHEMA")
        self._close("END_SCHEMA")
        return node.Schema(name, version.text[1:-1] if version else None, tuple(interfaces), constants, declarations)

    def _parse_interface_specification(self) -> node.Interface:
        line, kind = self._line(), self._expect("USE", "REFERENCE").kind
        self._expect("FROM")
        schema = self._name()
        items = self._parenthesized(self._parse_resource_or_rename) if self._at("(") else ()
        self._expect(";")
        return node.Interface(kind, line, schema, items)

    def _parse_resource_or_rename(self) -> tuple[str, str | None]:
        return self._name(), self._name() if self._accept("AS") else None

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
        line, name, parameters = self._line(), self._name(), self._parse_formal_parameters()
        self._expect(":")
        result = self._parse_parameter_type()
        head, body = self._parse_algorithm_head(), self._parse_block("END_FUNCTION")
        self._close("END_FUNCTION")
        return node.Function(name, line, parameters, result, head, body)

    def _parse_procedure_decl(self) -> node.Procedure:
        line, name, parameters = self._line(), self._name(), self._parse_formal_parameters()
        head, body = self._parse_algorithm_head(), self._parse_block("END_PROCEDURE")
        self._close("END_PROCEDURE")
        return node.Procedure(name, line, parameters, head, body)

    def _parse_rule_decl(self) -> node.GlobalRule:
        line, spelling = self._line(), self._expect("name").text
        self._expect("FOR")
        populations = self._parse_names()
        head, body = self._parse_algorithm_head(), self._parse_block("WHERE")
        where = self._parse_where_clause("END_RULE")
        self._close("END_RULE")
        return node.GlobalRule(spelling.lower(), spelling, line, populations, head, body, where)

    def _parse_formal_parameters(self) -> tuple[node.Parameter, ...]:
        groups = self._parenthesized(self._parse_formal_parameter, ";") if self._at("(") else ()
        return tuple(parameter for group in groups for parameter in group)

    def _parse_formal_parameter(self) -> list[node.Parameter]:
        by_reference = bool(self._accept("VAR"))
        names = self._separated(self._name)
        self._expect(":")
        datatype = self._parse_parameter_type()
        return [node.Parameter(name, datatype, by_reference) for name in names]

    def _parse_algorithm_head(self) -> node.AlgorithmHead:
        self._expect(";")
        declarations = []
        while self._at(*_DECLARATIONS):
            declarations.append(self._parse_declaration())
        return node.AlgorithmHead(
            tuple(declarations), self._parse_variables("CONSTANT"), self._parse_variables("LOCAL")
        )

    def _parse_variables(self, keyword: str) -> tuple[node.Variable, ...]:
        """A constant_decl or a local_decl."""
        if not self._accept(keyword):
            return ()
        variables: list[node.Variable] = []
        while not self._at(f"END_{keyword}"):
            names = self._separated(self._name)
            self._expect(":")
            datatype = self._parse_parameter_type()
            assigned = self._expect(":=") if keyword == "CONSTANT" else self._accept(":=")
            initial = self._parse_expression() if assigned else None
            self._expect(";")
            variables += (node.Variable(name, datatype, initial) for name in names)
        self._close(f"END_{keyword}")
        return tuple(variables)
