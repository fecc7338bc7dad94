"""From the text of a query to its tree, by rdflib's parser. Importing this module imports rdflib."""

import threading
from collections.abc import Iterator

import rdflib
from pyparsing import ParseResults
from rdflib.plugins.sparql import parser
from rdflib.plugins.sparql.parserutils import CompValue

from stepgraph.rdf.namespaces import XSD
from stepgraph.sparql import tree
from stepgraph.sparql.outline import Outline
from stepgraph.sparql.tokens import Kind, string_value

_STRING_ESCAPES = str.maketrans({'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"})
_PATH_MODIFIERS = ("?", "*", "+")
_CONNECTIVES = {"ConditionalOrExpression": "||", "ConditionalAndExpression": "&&"}
_UNARY_OPERATORS = {"UnaryNot": "!", "UnaryPlus": "+", "UnaryMinus": "-"}
_parser_lock = threading.Lock()  # pyparsing's grammars are not safe to share among threads


class _NoTreeError(Exception):
    """The query has a construct that the tree has no node for."""


def parse(text: str) -> tree.Query | None:
    """The tree of a query.

    None if rdflib cannot parse it (SPARQL 1.2, LATERAL, a hundred patterns in a row), or if it has GRAPH, SERVICE or
    DESCRIBE. Whoever asks must then assume that it can match any triple.
    """
    outline = Outline(text)
    try:
        with _parser_lock:
            _, query = parser.Query.parse_string(_plain_text(outline), parse_all=True)
    except Exception:  # besides pyparsing's errors, rdflib's actions raise whatever they meet
        return None
    try:
        return _Converter().query(query, tuple(outline.iris()))
    except (RecursionError, _NoTreeError):
        return None


def _plain_text(outline: Outline) -> str:
    """The query in the one layout that rdflib is sure to read as Oxigraph does.

    rdflib lets a string's escapes end the string, turns tabs into spaces, fails on a negative decimal, wants a path's
    modifier right behind its path and wants a space between a path and a variable.
    """
    pieces = []
    for token in outline.body:
        if (iri := outline.iri_of(token)) is not None:
            pieces.append(f" <{iri}>")
        elif token.kind is Kind.NUMBER and _is_negative_decimal(token.text):
            pieces.append(f" {token.text}e0")
        elif token.kind is Kind.STRING:
            pieces.append(f' "{string_value(token).translate(_STRING_ESCAPES)}"')
        elif token.kind is Kind.LANGUAGE_TAG or token.text in (*_PATH_MODIFIERS, "^^"):
            pieces.append(token.text)
        else:
            pieces.append(f" {token.text}")
        if pieces[-2:-1] == ["^^"]:
            pieces[-1] = pieces[-1].lstrip()
    return "".join(pieces)


def _is_negative_decimal(number: str) -> bool:
    return number.startswith("-") and "." in number and "e" not in number.lower()


class _Converter:
    """Turns rdflib's parse tree into ours. A `CompValue` gives None for a part that the query lacks."""

    def __init__(self) -> None:
        self._blank_nodes: dict[rdflib.BNode, tree.Variable] = {}

    def query(self, query: CompValue, iris: tuple[str, ...]) -> tree.Query:
        if query.name == "DescribeQuery" or query.datasetClause:
            raise _NoTreeError
        solutions = self._select(query)
        is_construct_where = query.where is not None and query.where.name == "FakeGroupGraphPatten"
        blocks = query.where.part[0].triples if is_construct_where else query.template
        return tree.Query(tuple(self._triples(blocks or [])), solutions, iris)

    def _select(self, select: CompValue) -> tree.Select:
        where = self._group(select.where) if select.where is not None else tree.Group(())
        projection = select.projection or []
        projected = tuple(self._variable(item.var) for item in projection if item.var is not None)
        computed = [self._bind(item.expr, item.evar) for item in projection if item.evar is not None]
        modifiers = []
        for clause in (select.groupby, select.having, select.orderby):
            for condition in clause.condition if clause is not None else ():
                is_wrapped = isinstance(condition, CompValue) and condition.name in ("GroupAs", "OrderCondition")
                if is_wrapped and condition.var is not None:
                    computed.append(self._bind(condition.expr, condition.var))
                else:
                    modifiers.append(self._expression(condition.expr if is_wrapped else condition))
        if select.valuesClause is not None:
            where = tree.Group((where, self._values(select.valuesClause)))
        return tree.Select(where, projected if projection else None, tuple(computed), tuple(modifiers))

    def _group(self, group: CompValue) -> tree.Group:
        if group.name == "SubSelect":
            return tree.Group((self._select(group),))
        return tree.Group(tuple(pattern for part in group.part or () for pattern in self._patterns(part)))

    def _patterns(self, part: CompValue) -> Iterator[tree.Pattern]:
        match part.name:
            case "TriplesBlock":
                yield from self._triples(part.triples)
            case "GroupOrUnionGraphPattern":
                branches = tuple(map(self._group, part.graph))
                yield tree.Union(branches) if len(branches) > 1 else branches[0]
            case "OptionalGraphPattern":
                yield tree.Optional(self._group(part.graph))
            case "MinusGraphPattern":
                yield tree.Minus(self._group(part.graph))
            case "Filter":
                yield tree.Filter(self._expression(part.expr))
            case "Bind":
                yield self._bind(part.expr, part.var)
            case "InlineData":
                yield self._values(part)
            case _:
                raise _NoTreeError

    def _triples(self, blocks: list[ParseResults]) -> Iterator[tree.Triple]:
        """rdflib lists the terms of a block in a row, three for each triple."""
        for block in blocks:
            terms = list(block)
            if len(terms) % 3:
                raise _NoTreeError
            for subject, verb, value in zip(terms[::3], terms[1::3], terms[2::3], strict=True):
                predicate = self._variable(verb) if isinstance(verb, rdflib.Variable) else self._path(verb)
                yield tree.Triple(self._term(subject), predicate, self._term(value))

    def _path(self, path: object) -> tree.Path:
        match path:
            case rdflib.URIRef():
                return tree.Iri(str(path))
            case CompValue(name="PathAlternative" | "PathSequence"):
                parts = tuple(map(self._path, path.part))
                if len(parts) == 1:
                    return parts[0]
                return tree.Sequence(parts) if path.name == "PathSequence" else tree.Alternatives(parts)
            case CompValue(name="PathElt"):
                inner = self._path(path.part)
                return tree.Repetition(inner, path.mod) if path.mod else inner
            case CompValue(name="PathEltOrInverse"):
                return tree.Inverse(self._path(path.part))
            case CompValue(name="PathNegatedPropertySet"):
                return tree.NegatedSet()
        raise _NoTreeError

    def _values(self, block: CompValue) -> tree.Values:
        rows = []
        for row in block.value or ():
            cells = row if isinstance(row, list | ParseResults) else [row]
            rows.append(tuple(None if type(cell) is str else self._constant(cell) for cell in cells))  # str: UNDEF
        variables = tuple(map(self._variable, block.var or ()))
        if any(len(row) != len(variables) for row in rows):
            raise _NoTreeError
        return tree.Values(variables, tuple(rows))

    def _bind(self, expression: object, variable: rdflib.Variable) -> tree.Bind:
        return tree.Bind(self._expression(expression), self._variable(variable))

    def _expression(self, node: object) -> tree.Expression:
        if not isinstance(node, CompValue) or node.name == "literal":
            return self._term(node)
        if node.name in ("Builtin_EXISTS", "Builtin_NOTEXISTS"):
            exists = tree.Exists(self._group(node["graph"]))
            return exists if node.name == "Builtin_EXISTS" else tree.Call("!", (exists,))
        if node.name == "Function":
            return tree.Call(str(node.iri), self._arguments(node.expr))
        if node.name.endswith("Expression"):
            return self._operation(node)
        name = _UNARY_OPERATORS.get(node.name) or node.name.partition("_")[2].upper()
        return tree.Call(name, self._arguments(list(node.values())))

    def _operation(self, node: CompValue) -> tree.Expression:
        """rdflib has a node for every level of precedence, even where no operator of that level is used."""
        left = self._expression(node.expr)
        if node.other is None:
            return left
        if node.name in _CONNECTIVES:
            return tree.Call(_CONNECTIVES[node.name], (left, *self._arguments(node.other)))
        if node.name == "RelationalExpression":
            return tree.Call(str(node.op).upper(), (left, *self._arguments(node.other)))
        for operator, right in zip(node.op, node.other, strict=True):
            left = tree.Call(operator, (left, self._expression(right)))
        return left

    def _arguments(self, part: object) -> tuple[tree.Expression, ...]:
        """The expressions in a part of a node. Words such as DISTINCT, and an empty list, hold none."""
        if isinstance(part, list | ParseResults):
            return tuple(argument for member in part for argument in self._arguments(member))
        if part is None or type(part) is str or (isinstance(part, rdflib.URIRef) and part == rdflib.RDF.nil):
            return ()
        return (self._expression(part),)

    def _term(self, term: object) -> tree.Term:
        if isinstance(term, rdflib.Variable):
            return self._variable(term)
        if isinstance(term, rdflib.BNode):  # numbered, so that a query always has the same tree
            return self._blank_nodes.setdefault(term, tree.Variable(f"_:{len(self._blank_nodes)}"))
        return self._constant(term)

    def _constant(self, term: object) -> tree.Iri | tree.Literal:
        match term:
            case rdflib.URIRef():
                return tree.Iri(str(term))
            case rdflib.Literal():
                return tree.Literal(str(term), is_plain_string=term.datatype is None)
            case CompValue(name="literal"):
                is_plain_string = term.lang is None and str(term.datatype or XSD.string) == XSD.string
                return tree.Literal(str(term.string), is_plain_string)
        raise _NoTreeError

    def _variable(self, variable: rdflib.Variable) -> tree.Variable:
        return tree.Variable(str(variable))
