"""Executable statements (ISO 10303-11, clause 13)."""

from stepgraph.express.nodes import statements as node
from stepgraph.express.nodes.expressions import Name
from stepgraph.express.nodes.statements import Block, Statement
from stepgraph.express.parser.datatypes import DataTypeParser


class StatementParser(DataTypeParser):
    """Parses statements. `_parse_stmt` takes the first keyword and the last semicolon of each."""

    def _parse_block(self, *ends: str) -> Block:
        return self._parse_until(self._parse_stmt, *ends)

    def _parse_stmt(self) -> Statement:
        statement: Statement
        if self._at_name():
            statement = self._parse_assignment_or_call()
        elif self._accept("IF"):
            statement = self._parse_if_stmt()
        elif self._accept("RETURN"):
            statement = node.Return(None if self._at(";") else self._parse_expression())
        elif self._accept("REPEAT"):
            statement = self._parse_repeat_stmt()
        elif self._accept("CASE"):
            statement = self._parse_case_stmt()
        elif self._accept("ALIAS"):
            statement = self._parse_alias_stmt()
        elif self._accept("BEGIN"):
            statement = node.Compound(self._parse_block("END"))
            self._expect("END")
        elif self._accept("ESCAPE"):
            statement = node.Escape()
        elif self._accept("SKIP"):
            statement = node.Skip()
        elif self._at(";"):
            statement = node.Compound(())
        else:
            raise self._expected("a statement")
        self._expect(";")
        return statement

    def _parse_assignment_or_call(self) -> Statement:
        name = self._parse_name()
        if self._at("(", ";"):
            arguments = self._parse_arguments() if self._at("(") else ()
            return node.ProcedureCall(name, arguments)
        target = self._parse_qualifiers(Name(name))
        self._expect(":=")
        return node.Assignment(target, self._parse_expression())

    def _parse_if_stmt(self) -> Statement:
        condition = self._parse_expression()
        self._expect("THEN")
        then = self._parse_block("ELSE", "END_IF")
        otherwise = self._parse_block("END_IF") if self._accept("ELSE") else ()
        self._expect("END_IF")
        return node.If(condition, then, otherwise)

    def _parse_repeat_stmt(self) -> Statement:
        increment = self._parse_increment_control() if self._at_name() else None
        while_condition = self._parse_expression() if self._accept("WHILE") else None
        until_condition = self._parse_expression() if self._accept("UNTIL") else None
        self._expect(";")
        body = self._parse_block("END_REPEAT")
        self._expect("END_REPEAT")
        return node.Repeat(increment, while_condition, until_condition, body)

    def _parse_increment_control(self) -> node.Increment:
        variable = self._parse_name()
        self._expect(":=")
        start = self._parse_simple_expression()
        self._expect("TO")
        stop = self._parse_simple_expression()
        step = self._parse_simple_expression() if self._accept("BY") else None
        return node.Increment(variable, start, stop, step)

    def _parse_case_stmt(self) -> Statement:
        selector = self._parse_expression()
        self._expect("OF")
        actions = self._parse_until(self._parse_case_action, "OTHERWISE", "END_CASE")
        otherwise = None
        if self._accept("OTHERWISE"):
            self._expect(":")
            otherwise = self._parse_stmt()
        self._expect("END_CASE")
        return node.Case(selector, actions, otherwise)

    def _parse_case_action(self) -> node.CaseAction:
        labels = self._parse_separated(self._parse_expression)
        self._expect(":")
        return node.CaseAction(labels, self._parse_stmt())

    def _parse_alias_stmt(self) -> Statement:
        name = self._parse_name()
        self._expect("FOR")
        target = self._parse_qualifiers(Name(self._parse_name()))
        self._expect(";")
        body = self._parse_block("END_ALIAS")
        self._expect("END_ALIAS")
        return node.Alias(name, target, body)
