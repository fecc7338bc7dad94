"""Pass: a formula without counts, written as SPARQL.

Each group has one triple pattern, and the next is in an EXISTS. Oxigraph plans a group without knowing which variables
are bound outside it, and would join two patterns by reading all the triples of one.

Text that has been built is only ever measured and joined. It is kept as a list of lines until the query is whole.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from stepgraph.compiler.formulas import (
    THIS,
    Exists,
    Formula,
    IsA,
    Junction,
    Not,
    Operand,
    Operation,
    Path,
    SomeInstance,
    Step,
    Variable,
    conjuncts,
)
from stepgraph.rdf.terms import IRI
from stepgraph.rdf.text import printable
from stepgraph.rdf.turtle import TurtleWriter

_Lines = list[str]

_INSTANCE_OF = "a|a/rdfs:subClassOf+"
"""SHACL's test of a class. Spelled as an alternative, it is followed from the node and not split into a join."""

_ARITHMETIC_OPERATORS = {"+", "-", "*", "/"}
_INFIX_OPERATORS = {"!=", "<", "<=", ">", ">=", *_ARITHMETIC_OPERATORS}
_OPERATORS_WITHOUT_ERRORS = {"IN", "=", "isBlank"}

_GROUP_WIDTH = 90
_JUNCTION_WIDTH = 80

# pySHACL refuses a query with MINUS, SERVICE, VALUES or a nested SELECT, and finds them in names and strings too.
_KEYWORD_ENDINGS = ("inus", "ervice", "alues", "elect")
_KEYWORD_ENDING = re.compile("|".join(_KEYWORD_ENDINGS), re.IGNORECASE)
_LONGEST_ENDING = max(map(len, _KEYWORD_ENDINGS))

_STRING_ESCAPES = {'"': '\\"', "\\": "\\\\", "\b": "\\b", "\f": "\\f", "\n": "\\n", "\r": "\\r", "\t": "\\t"}
"""SPARQL 1.1, 19.7."""


def select_violations(violation: Formula, targets: list[IRI], prefixes: Mapping[str, str]) -> str:
    """The query of a SPARQL constraint, which selects the focus node if the formula holds for it."""
    printer = _Printer(prefixes)
    # The first pattern adds nothing to the meaning. It shows an optimizer that $this is bound.
    clauses: list[_Lines] = []
    if len(targets) == 1:
        clauses.append([f"$this {_INSTANCE_OF} {printer.operand(targets[0])} ."])
    elif targets:
        clauses.append(["$this a ?class ."])
    clauses += printer.filters(violation)
    return "SELECT DISTINCT $this WHERE " + "\n".join(_group(clauses))


def ask(formula: Formula, prefixes: Mapping[str, str]) -> str:
    """The query that tells whether a formula about the whole graph holds.

    >>> ask(SomeInstance(IRI("urn:a:pump"), Variable(), True), {"a": "urn:a:"})
    'ASK { FILTER EXISTS { ?v1 a|a/rdfs:subClassOf+ a:pump . } }'
    """
    return "ASK " + "\n".join(_group(_Printer(prefixes).filters(formula)))


class _Condition(NamedTuple):
    """The text of a formula."""

    lines: _Lines
    is_constraint: bool
    """Whether it can follow FILTER as it is, because it is in brackets or is an EXISTS."""


class _Printer:
    """Writes the parts of one query. It numbers the variables in the order in which it meets them."""

    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._turtle = TurtleWriter(dict(prefixes))
        self._variable_names: dict[Variable, str] = {THIS: "$this"}

    def filters(self, formula: Formula) -> list[_Lines]:
        """One FILTER for each operand of an AND."""
        filters = []
        for conjunct in conjuncts(formula):
            if conjunct is True:
                continue
            condition = self._condition(conjunct, is_negated=False)
            if condition.is_constraint:
                filters.append(_enclosed("FILTER ", condition.lines))
            else:
                filters.append(_enclosed("FILTER (", condition.lines, ")"))
        return filters

    def _condition(self, formula: Formula, is_negated: bool) -> _Condition:
        """The text of a formula. `is_negated` tells that it stands under a `!`."""
        match formula:
            case Junction(is_and, operands):
                parts = [self._condition(operand, is_negated).lines for operand in operands]
                return _Condition(_junction("&&" if is_and else "||", parts), is_constraint=True)
            case Exists() | SomeInstance() | IsA():
                return _Condition(_enclosed("EXISTS ", self._pattern(formula)), is_constraint=True)
            case Not(Exists() | SomeInstance() | IsA() as operand):
                return _Condition(_enclosed("NOT EXISTS ", self._pattern(operand)), is_constraint=True)
            case Not(operand):
                negated = self._condition(operand, is_negated=True)
                return _Condition(_enclosed("!", negated.lines), is_constraint=False)
            case Operation(operator) if is_negated and operator not in _OPERATORS_WITHOUT_ERRORS:
                # An error does not hold, so that its negation must. In SPARQL that would be an error again.
                return _Condition([f"COALESCE({self.operand(formula)}, false)"], is_constraint=False)
            case Operation():
                return _Condition([self.operand(formula)], is_constraint=_is_written_in_brackets(formula))
        assert isinstance(formula, bool), "counting.py has replaced every AtLeast and Mark"
        return _Condition([self.operand(formula)], is_constraint=False)

    def _pattern(self, formula: Exists | SomeInstance | IsA) -> _Lines:
        """The group that follows EXISTS."""
        match formula:
            case Exists(subject, Step("^", (path,)), value, body):
                return self._triple_group(value, self._path(path), subject, body)
            case Exists(subject, path, value, body):
                return self._triple_group(subject, self._path(path), value, body)
            case SomeInstance(entity, value, body):
                return self._triple_group(value, _INSTANCE_OF, entity, body)
            case IsA(subject, classes):
                if len(classes) == 1:
                    return self._triple_group(subject, _INSTANCE_OF, classes[0], True)
                class_ = Variable()
                return self._triple_group(subject, _INSTANCE_OF, class_, Operation("IN", (class_, *classes)))

    def _triple_group(self, subject: Operand, path: str, value: Operand, body: Formula) -> _Lines:
        triple = f"{self.operand(subject)} {path} {self.operand(value)} ."
        return _group([[triple], *self.filters(body)])

    def _path(self, path: Path) -> str:
        match path:
            case Step("|", alternatives):
                return "(" + "|".join(map(self._path, alternatives)) + ")"
            case Step("^", paths):
                return f"(^{self._path(paths[0])})"
            case Step(repetition, paths):
                return f"({self._path(paths[0])}{repetition})"
        return self.operand(path)

    def operand(self, operand: Operand) -> str:
        match operand:
            case Variable():
                return self._variable_names.setdefault(operand, f"?v{len(self._variable_names)}")
            case Operation():
                return self._operation(operand)
            case IRI() if _KEYWORD_ENDING.search(operand[-_LONGEST_ENDING:]):
                return f"<{operand}>"
            case IRI():
                return self._turtle.term(operand)
            case str():
                return _string_literal(operand)
        return self._turtle.term(operand)

    def _operation(self, operation: Operation) -> str:
        match operation:
            case Operation("IN" | "=", (left, right)):
                equality = f"{self.operand(left)} = {self.operand(right)}"
                if _compares_resources(left, right):
                    return f"({equality})"
                return f"COALESCE({equality})"  # it means the same, and keeps pyshifty from comparing literals as terms
            case Operation("IN", (subject, *values)):
                return f"({self.operand(subject)} IN ({self._operand_list(values)}))"
            case Operation(operator, operands) if operator in _INFIX_OPERATORS:
                texts = [self._infix_operand(operator, operand) for operand in operands]
                return "(" + f" {operator} ".join(texts) + ")"
        function = self.operand(operation.operator) if isinstance(operation.operator, IRI) else operation.operator
        return f"{function}({self._operand_list(list(operation.operands))})"

    def _infix_operand(self, operator: str, operand: Operand) -> str:
        is_arithmetic = isinstance(operand, Operation) and operand.operator in _ARITHMETIC_OPERATORS
        if is_arithmetic and operator in _ARITHMETIC_OPERATORS:
            return "COALESCE" + self.operand(operand)  # it means the same, and pyshifty would drop bare brackets
        return self.operand(operand)

    def _operand_list(self, operands: list[Operand]) -> str:
        return ", ".join(map(self.operand, operands))


def _compares_resources(left: Operand, right: Operand) -> bool:
    """Whether one side of an equality is known to be no literal."""
    return isinstance(right, IRI) or left is THIS or right is THIS


def _is_written_in_brackets(operation: Operation) -> bool:
    """Whether `_Printer` writes an operation in brackets, and not as a call."""
    match operation:
        case Operation("IN" | "=", (left, right)):
            return _compares_resources(left, right)
    return operation.operator == "IN" or operation.operator in _INFIX_OPERATORS


def _string_literal(value: str) -> str:
    r"""A string in quotes. The last letter of what pySHACL would take for a keyword is written as an escape.

    >>> print(_string_literal('5" of Service'))
    "5\" of Servic\u0065"
    """
    characters = [_STRING_ESCAPES.get(character) or _visible(character) for character in value]
    for keyword in _KEYWORD_ENDING.finditer(value):
        last = keyword.end() - 1
        characters[last] = f"\\u{ord(value[last]):04X}"
    return '"' + "".join(characters) + '"'


def _visible(character: str) -> str:
    """The character itself, or its escape as Turtle is written with it."""
    return f"\\u{ord(character):04x}" if character < " " else printable(character)


def _enclosed(opening: str, lines: _Lines, closing: str = "") -> _Lines:
    """The lines, with one text put before the first and another after the last."""
    enclosed = [opening + lines[0], *lines[1:]]
    enclosed[-1] += closing
    return enclosed


def _fit_on_one_line(parts: list[_Lines], width: int) -> bool:
    return all(len(lines) == 1 for lines in parts) and sum(len(lines[0]) for lines in parts) < width


def _group(clauses: list[_Lines]) -> _Lines:
    """The clauses in braces: on one line if they fit, and otherwise indented."""
    lines = [line for clause in clauses for line in clause]
    spaces = len(clauses) - 1
    if _fit_on_one_line(clauses, _GROUP_WIDTH - spaces):
        return ["{ " + " ".join(lines) + " }"]
    return ["{", *(" " + line for line in lines), "}"]


def _junction(operator: str, parts: list[_Lines]) -> _Lines:
    """The parts in brackets, with the operator between them: on one line if they fit."""
    lines = list(parts[0])
    for part in parts[1:]:
        lines += _enclosed(f"{operator} ", part)
    if _fit_on_one_line(parts, _JUNCTION_WIDTH):
        lines = [" ".join(lines)]
    return _enclosed("(", lines, ")")
