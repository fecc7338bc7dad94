"""The operators on numbers and on strings (ISO 10303-11, 12.1 and 12.5), as operations of SPARQL."""

from typing import NamedTuple

from stepgraph.compiler.formulas import Formula, Operand, Operation, operation
from stepgraph.compiler.terms import Scalar, ScalarKind, is_computed
from stepgraph.compiler.untranslatable import UntranslatableError
from stepgraph.rdf.namespaces import XSD


class Calculation(NamedTuple):
    result: Scalar
    conditions: list[Formula]
    """Unless all of these hold, the result is `?`."""


def on_numbers(operator: str, values: tuple[Operand, ...]) -> Calculation:
    conditions = [_is_number(value) for value in values]
    match operator, values:
        case "+" | "-" | "*" | "ABS", _:
            result = Operation(operator, values)
        case "NEG", (value,):
            result = operation("-", 0, value)
        case "**", (base, 2):
            result = operation("*", base, base)
        case "/", (dividend, divisor):
            conditions.append(operation("!=", divisor, 0) if is_computed(divisor) else divisor != 0)
            result = operation("/", operation(XSD.double, dividend), divisor)
        case "DIV", (dividend, int(divisor)) if divisor > 0:
            result = _floor_quotient(_truncated(dividend), divisor)
        case "MOD", (dividend, int(divisor)) if divisor > 0:
            whole = _truncated(dividend)
            result = operation("-", whole, operation("*", _floor_quotient(whole, divisor), divisor))
        case _:
            raise UntranslatableError(f"operator: SPARQL has no exact {operator}")
    return Calculation(Scalar(result, ScalarKind.NUMBER), conditions)


def on_strings(operator: str, values: tuple[Operand, ...]) -> Calculation:
    """An index or a range of indices, LENGTH, or `+`."""
    if operator == "[]":
        text, *indices = values
        return _substring(text, first=indices[0], last=indices[-1])
    if operator == "LENGTH":
        result, kind = Operation("STRLEN", values), ScalarKind.NUMBER
    else:
        result, kind = Operation("CONCAT", values), ScalarKind.STRING
    is_no_error = operation("isLiteral", result)
    return Calculation(Scalar(result, kind), [is_no_error])


def _substring(text: Operand, first: Operand, last: Operand) -> Calculation:
    within_bounds: list[Formula] = [
        operation("<=", 1, first),
        operation("<=", first, last),
        operation("<=", last, operation("STRLEN", text)),
    ]
    length = operation("+", operation("-", last, first), 1)
    return Calculation(Scalar(operation("SUBSTR", text, first, length), ScalarKind.STRING), within_bounds)


def _is_number(value: Operand) -> Formula:
    return operation("isNumeric", value) if is_computed(value) else not isinstance(value, str | bool)


def _truncated(number: Operand) -> Operation:
    """The number without its fraction. DIV and MOD cut a REAL to an integer first."""
    return operation("IF", operation("<", number, 0), operation("CEIL", number), operation("FLOOR", number))


def _floor_quotient(dividend: Operand, divisor: int) -> Operation:
    return operation("FLOOR", operation("/", dividend, divisor))
