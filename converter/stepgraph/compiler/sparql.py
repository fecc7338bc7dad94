"""Pass: a formula without counts, written as SPARQL.

Each group has one triple pattern, and the next is in an EXISTS. Oxigraph plans a group without knowing which variables
are bound outside it, and would join two patterns by reading all the triples of one.
"""

import re
from collections.abc import Iterator, Mapping
from textwrap import indent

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
)
from stepgraph.rdf.terms import IRI
from stepgraph.rdf.turtle import TurtleWriter

_IS_A = "a|a/rdfs:subClassOf+"
"""As SHACL has it. Spelled as an alternative, it is followed from the node and not split into a join."""
_ARITHMETIC = {"+", "-", "*", "/"}
_INFIX = {"!=", "<", "<=", ">", ">=", *_ARITHMETIC}
_REFUSED_WORDS = re.compile(r"inus|ervice|alues|elect", re.IGNORECASE)
"""pySHACL looks for MINUS, SERVICE, VALUES and SELECT with patterns that also match in names and strings."""


def constraint(violation: Formula, targets: list[IRI], prefixes: Mapping[str, str]) -> str:
    """The first pattern adds nothing to the meaning. It shows an optimizer that $this is bound."""
    printer = _Printer(prefixes)
    start = (
        ["$this a ?class ."] if len(targets) > 1 else [f"$this {_IS_A} {printer.operand(each)} ." for each in targets]
    )
    return f"SELECT DISTINCT $this WHERE {_group([*start, *printer.filters(violation)])}"


def question(formula: Formula, prefixes: Mapping[str, str]) -> str:
    return f"ASK {_group(list(_Printer(prefixes).filters(formula)))}"


def _group(lines: list[str]) -> str:
    text = " ".join(lines)
    return f"{{ {text} }}" if len(text) < 90 and "\n" not in text else "{\n" + indent("\n".join(lines), " ") + "\n}"


def _kept_whole(bracketed: str) -> str:
    """It means the same. Without it pyshifty drops the brackets of a sum, and compares literals as terms."""
    return "COALESCE" + bracketed


class _Printer:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._turtle = TurtleWriter(dict(prefixes))
        self._names: dict[Variable, str] = {THIS: "$this"}

    def filters(self, formula: Formula) -> Iterator[str]:
        for each in formula.operands if isinstance(formula, Junction) and formula.is_and else [formula]:
            if each is not True:
                text = self._condition(each, is_negated=False)
                is_bare = text.startswith(("EXISTS", "NOT EXISTS", "("))
                yield f"FILTER {text}" if is_bare else f"FILTER ({text})"

    def _condition(self, formula: Formula, is_negated: bool) -> str:
        match formula:
            case Junction(is_and, operands):
                parts = [self._condition(each, is_negated) for each in operands]
                joint = "&& " if is_and else "|| "
                return (
                    "("
                    + (" " if sum(map(len, parts)) < 80 else "\n").join(
                        [parts[0], *(joint + each for each in parts[1:])]
                    )
                    + ")"
                )
            case Not(Exists() | SomeInstance() | IsA() as operand):
                return "NOT " + self._condition(operand, False)
            case Not(operand):
                return "!" + self._condition(operand, True)
            case Exists(subject, Step("^", (path,)), value, body):
                return self._exists(value, self._path(path), subject, body)
            case Exists(subject, path, value, body):
                return self._exists(subject, self._path(path), value, body)
            case SomeInstance(entity, value, body):
                return self._exists(value, _IS_A, entity, body)
            case IsA(subject, (entity,)):
                return self._exists(subject, _IS_A, entity, True)
            case IsA(subject, classes):
                return self._exists(subject, _IS_A, found := Variable(), Operation("IN", (found, *classes)))
            case Operation(operator) if is_negated and operator not in ("IN", "=", "isBlank"):
                return f"COALESCE({self.operand(formula)}, false)"  # the negation of an error would be an error
        assert isinstance(formula, bool | Operation)
        return self.operand(formula)

    def _exists(self, subject: Operand, path: str, value: Operand, body: Formula) -> str:
        return "EXISTS " + _group([f"{self.operand(subject)} {path} {self.operand(value)} .", *self.filters(body)])

    def _path(self, path: Path) -> str:
        if not isinstance(path, Step):
            return self.operand(path)
        inner = [self._path(each) for each in path.paths]
        if path.operator == "|":
            return "(" + "|".join(inner) + ")"
        return f"(^{inner[0]})" if path.operator == "^" else f"({inner[0]}{path.operator})"

    def operand(self, operand: Operand) -> str:
        match operand:
            case Variable():
                return self._names.setdefault(operand, f"?v{len(self._names)}")
            case Operation("IN" | "=", (one, other)):
                text = f"({self.operand(one)} = {self.operand(other)})"
                return text if isinstance(other, IRI) or THIS in (one, other) else _kept_whole(text)
            case Operation("IN", (subject, *values)):
                return f"({self.operand(subject)} IN ({', '.join(map(self.operand, values))}))"
            case Operation(operator, operands) if operator in _INFIX:
                is_nested = (
                    operator in _ARITHMETIC and getattr(each, "operator", "") in _ARITHMETIC for each in operands
                )
                parts = zip(map(self.operand, operands), is_nested, strict=True)
                return "(" + f" {operator} ".join(_kept_whole(text) if keep else text for text, keep in parts) + ")"
            case Operation(operator, operands):
                name = self.operand(operator) if isinstance(operator, IRI) else operator
                return f"{name}({', '.join(map(self.operand, operands))})"
            case IRI():
                return f"<{operand}>" if _REFUSED_WORDS.search(operand[-6:]) else self._turtle.term(operand)
            case str():
                return _REFUSED_WORDS.sub(
                    lambda word: f"{word[0][:-1]}\\u{ord(word[0][-1]):04X}", self._turtle.term(operand)
                )
        return self._turtle.term(operand)
