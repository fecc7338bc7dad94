"""How much of a file the queries and the shapes can reach, worked out from their own text.

A pattern whose subject an earlier pattern has bound only follows links forward. Any other pattern, and any inverse
path, can match anywhere in the file, so that all instances of its entity are needed; unless its group asks
for a string that the file does not have.
"""

import re
from collections import deque
from collections.abc import Iterable

import pyoxigraph as ox

from stepgraph.mim.slices import Reach
from stepgraph.rdf.namespaces import MIM, SG, SH, local_name

_TOKEN = re.compile(r"""<[^\s<>]*>|#.*|"(?:[^"\\]|\\.)*"|[?$]\w+|\w*:(?:[\w.-]*[\w-])?|[-+]?\d[\d.]*\d|\w+|\S""")
_PLAIN_STRING = re.compile(r'"[\w ]+"', re.ASCII)


def tokens_of(query: str) -> list[str]:
    return [token for token in _TOKEN.findall(query) if not token.startswith("#")]


def of_query(query: str) -> Reach:
    """
    >>> reach = of_query("ASK { ?a a mim:axle ; mim:axle.wheels ?w . ?w a mim:wheel . ?b mim:brake.on ?w }")
    >>> sorted(local_name(root) for root, _ in reach.roots)
    ['axle', 'brake']
    """
    tokens = tokens_of(query)
    walker = _Walker(tokens)
    return Reach(
        frozenset((_entity(MIM[name[4:]]), text) for name, text in walker.walk() if name.startswith("mim:")),
        frozenset(MIM[name.removeprefix("mim:")] for name in tokens if name.startswith("mim:")),
    )


def of_shapes(triples: Iterable[ox.Quad]) -> Reach:
    reach = Reach()
    for _, predicate, value, _ in triples:
        if predicate.value in (SH.select, SG["if"]):
            reach |= of_query(value.value)
        elif value.value in MIM:
            is_root = predicate.value in (SH.targetClass, SH.targetSubjectsOf, SH.targetObjectsOf, SH.inversePath)
            reach |= Reach(frozenset([(_entity(value.value), "")] if is_root else []), frozenset([value.value]))
    return reach


def _entity(term: str) -> str:
    return MIM[local_name(term).partition(".")[0]]


class _Walker:
    """Reads as much of SPARQL's grammar as the project's own queries use. They are known to be well-formed."""

    def __init__(self, tokens: list[str]) -> None:
        self._tokens = deque(tokens)
        self._roots: list[tuple[str, str]] = []

    def walk(self) -> list[tuple[str, str]]:
        if self._tokens[0] == "CONSTRUCT":
            self._skip_past("}")
        self._skip_past("{")
        self._group({"$this"})
        return self._roots

    def _group(self, outer: set[str]) -> set[str]:
        """Walk up to the closing brace, and give the variables that are then sure to be bound."""
        bound, first_root, strings = set(outer), len(self._roots), []
        while (token := self._tokens.popleft()) != "}":
            match token:
                case "{":
                    branches = [self._group(bound)]
                    while self._accept("UNION", "{"):
                        branches.append(self._group(bound))
                    bound = set.intersection(*branches)
                case "SELECT":
                    projection = self._skip_past("{")
                    bound |= self._group({"$this"}) & set(projection)
                    self._skip_past("}")
                    break
                case "OPTIONAL" | "MINUS" | "EXISTS":
                    self._skip_past("{")
                    self._group(bound)
                case "(":
                    self._expression(bound)
                case "VALUES":
                    self._skip_past("}")
                case "FILTER" | "BIND" | "NOT" | ".":
                    pass
                case _:
                    strings += self._properties(token, bound)
        if strings:
            self._roots[first_root:] = [(root, text or strings[0]) for root, text in self._roots[first_root:]]
        return bound

    def _expression(self, bound: set[str]) -> None:
        while (token := self._tokens.popleft()) != ")":
            if token == "(":
                self._expression(bound)
            elif token == "{":
                self._group(bound)
            elif token == "AS":
                bound.add(self._tokens[0])

    def _properties(self, subject: str, bound: set[str]) -> list[str]:
        """Walk the triples of one subject, and give the plain strings that a MIM attribute must have."""
        strings = []
        while True:
            first_step = self._path()
            values = [self._tokens.popleft()]
            while self._accept(","):
                values.append(self._tokens.popleft())
            if subject not in bound:
                self._roots += ((each, "") for each in (values if first_step == ["a"] else first_step))
            if all(each.startswith("mim:") for each in first_step) and _PLAIN_STRING.fullmatch(values[0]):
                strings.append(values[0][1:-1])
            bound.update([subject, *values])
            if not self._accept(";"):
                return strings

    def _path(self, inverted: bool = False) -> list[str]:
        """The terms that a path can start with."""
        first = self._step(inverted)
        while self._tokens[0] in ("/", "|"):
            alternative = self._tokens.popleft() == "|"
            step = self._step(inverted)
            first += step if alternative else []
        return first

    def _step(self, inverted: bool) -> list[str]:
        inverted |= self._accept("^")
        if self._accept("("):
            terms = self._path(inverted)
            self._skip_past(")")
        else:
            terms = [self._tokens.popleft()]
            self._roots += [(terms[0], "")] if inverted else []
        if self._tokens[0] in ("*", "+", "?"):
            self._tokens.popleft()
        return terms

    def _accept(self, *expected: str) -> bool:
        if self._tokens[0] != expected[0]:
            return False
        self._skip_past(expected[-1])
        return True

    def _skip_past(self, end: str) -> list[str]:
        return list(iter(self._tokens.popleft, end))
