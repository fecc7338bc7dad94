"""Groups triples, which come in any order, into the nodes that writers take, in a fixed order."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from itertools import chain
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.errors import FormatError
from stepgraph.rdf import lines, oxigraph
from stepgraph.rdf.namespaces import ARM, RDF, RDFS, XSD
from stepgraph.rdf.terms import IRI, Blank, Literal, Node, Term

_Value = IRI | Blank | Literal | str | bool | int | float
"""A term with nothing nested in it."""
_Subject = IRI | Blank
_Properties = dict[str, list[Term]]
"""The objects of one subject, by the IRIs of their predicates."""

_MAX_INLINE_DEPTH = 70
_PREDICATE_RANKS = {RDF.type: 0, ARM.id: 1, ARM.name: 2, ARM.description: 3, RDFS.label: 5, RDFS.comment: 6}
_RANK_OF_OTHER_PREDICATES = 4
_PADDED_DIGITS = 20
_DIGITS = re.compile(r"([0-9]+)")
_INTEGER = re.compile(r"[-+]?[0-9]{1,4000}")  # Python refuses to convert many more digits
_DOUBLE = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_LANGUAGE_AND_REGION = re.compile(r"(?P<language>[a-z]{2,3})-(?P<region>[a-z]{2})")


def nodes_of(triples: Iterable[oxigraph.Statement]) -> Iterator[Node]:
    """A node for each subject of the triples.

    A blank node that is used once is put in its place, and a well-formed collection becomes a list.
    """
    return nodes_of_lines(lines.of(triples))


def nodes_of_lines(triples: lines.Lines) -> Iterator[Node]:
    """The nodes that `nodes_of` gives, from lines of N-Triples."""
    return _Grouper(triples).nodes()


class FlatNodes(NamedTuple):
    """Nodes with nothing nested in them. Many have the same class or unit, which a writer then spells only once."""

    statements: list[tuple[IRI, Term]]
    """Each distinct predicate and object, in the order that `nodes_of` gives them within a node."""
    places: dict[IRI, list[int]]
    """For each subject, in order, the places of its statements."""


def flat_nodes(triples: lines.Lines) -> FlatNodes | None:
    """None if the triples have a blank node or a collection."""
    rests_by_subject: defaultdict[str, set[str]] = defaultdict(set)
    for line in triples:
        subject, _, rest = line.partition(" ")
        rests_by_subject[subject].add(rest)
    ends_by_predicate: defaultdict[str, list[str]] = defaultdict(list)
    for rest in set().union(*rests_by_subject.values()):
        predicate, _, end = rest.partition(" ")
        ends_by_predicate[predicate[1:-1]].append(end)
    ends = set().union(*ends_by_predicate.values())
    if f"<{RDF.nil}> ." in ends or any(text[0] == "_" for text in chain(rests_by_subject, ends)):
        return None

    values = _parse_objects(ends)
    sort_keys = {end: (_value_sort_key(value), end) for end, value in values.items()}
    statements: list[tuple[IRI, Term]] = []
    place_of: dict[str, int] = {}
    for iri in _sort_predicates(tuple(ends_by_predicate)):
        for end in sorted(ends_by_predicate[iri], key=sort_keys.__getitem__):
            place_of[f"<{iri}> {end}"] = len(statements)
            statements.append((iri, values[end]))
    places = {IRI(text[1:-1]): sorted(map(place_of.__getitem__, rests)) for text, rests in rests_by_subject.items()}
    return FlatNodes(statements, {subject: places[subject] for subject in sorted(places, key=natural)})


def in_fixed_order(node: Node) -> Node:
    """A copy of a node, with its predicates and their objects in the order that `nodes_of` would give them."""
    predicates = _sort_predicates(tuple(node.properties))
    properties = {predicate: sorted(node.properties[predicate], key=_value_sort_key) for predicate in predicates}
    return Node(node.subject, properties)


@lru_cache(maxsize=1 << 14)
def natural(text: str) -> str:
    """A sort key that puts i9 before i10."""
    pieces = _DIGITS.split(text)  # every second piece is a run of digits
    pieces[1::2] = [digits.zfill(_PADDED_DIGITS) for digits in pieces[1::2]]
    return "".join(pieces)


def value_of(term: oxigraph.Term) -> _Value:
    """A term of Oxigraph's as the writers take it. A well-formed number or boolean becomes Python's own."""
    if isinstance(term, ox.NamedNode):
        return IRI(term.value)
    if isinstance(term, ox.BlankNode):
        return Blank(term.value)
    if not isinstance(term, ox.Literal) or term.direction:
        raise FormatError(f"RDF 1.2 terms are not supported: {term}")
    text, datatype = term.value, term.datatype.value
    if datatype == XSD.string:
        return text
    if term.language:
        return Literal(text, language=usual_case(term.language))
    if datatype == XSD.double and _DOUBLE.fullmatch(text):
        return float(text)
    if datatype == XSD.integer and _INTEGER.fullmatch(text):
        return int(text)
    if datatype == XSD.boolean and text in ("true", "false"):
        return text == "true"
    return Literal(text, IRI(datatype))


def usual_case(tag: str) -> str:
    """A language tag with its region in capitals, as BCP 47 (2.1.1) writes it. Oxigraph puts all in lower case.

    >>> usual_case("en-gb")
    'en-GB'
    """
    parts = _LANGUAGE_AND_REGION.fullmatch(tag)
    return f"{parts['language']}-{parts['region'].upper()}" if parts else tag


def _value_sort_key(value: Term) -> tuple[str, str]:
    """Objects are sorted by their kind, and then by their text."""
    text = natural(value) if isinstance(value, IRI | Blank) else str(value)
    return type(value).__name__, text


@lru_cache(maxsize=4096)
def _sort_predicates(predicates: tuple[str, ...]) -> list[IRI]:
    return sorted(map(IRI, predicates), key=_predicate_sort_key)


def _predicate_sort_key(predicate: IRI) -> tuple[int, str]:
    """The type and the naming predicates come first, the label and the comment last, and the others by name."""
    return _PREDICATE_RANKS.get(predicate, _RANK_OF_OTHER_PREDICATES), natural(predicate)


def _parse_subject(text: str) -> _Subject:
    """Parse `<iri>` or `_:label`."""
    return IRI(text[1:-1]) if text.startswith("<") else Blank(text.removeprefix("_:"))


def _parse_objects(line_ends: set[str]) -> dict[str, _Value]:
    """The object that each end of a line, such as `"a"@en .`, stands for. IRIs, the commonest, need no parser."""
    iris = {end: IRI(end[1 : -len("> .")]) for end in line_ends if end[0] == "<" and end[1] != "<"}
    other_ends = list(line_ends - iris.keys())
    quads = lines.parsed(f"<a:> <a:> {end}" for end in other_ends)
    others = {end: value_of(quad.object) for end, quad in zip(other_ends, quads, strict=True)}
    return {**iris, **others}


class _Grouper:
    """Makes nodes of triples. Each subject is taken once, as a node of its own or nested in another."""

    def __init__(self, triples: lines.Lines) -> None:
        split_lines = [line.split(" ", 2) for line in dict.fromkeys(triples)]
        objects = _parse_objects({end for _, _, end in split_lines})
        by_subject_text: defaultdict[str, _Properties] = defaultdict(partial(defaultdict, list))
        for subject, predicate, end in split_lines:
            by_subject_text[subject][predicate[1:-1]].append(objects[end])

        # An IRI has a colon and a blank node's label has none, so that as keys they never compare equal.
        self._pending = {_parse_subject(text): properties for text, properties in by_subject_text.items()}
        """The properties of each subject that has not been taken yet."""
        self._uses = Counter(objects[end] for _, _, end in split_lines if end[0] == "_")
        """The number of triples that each blank node is the object of."""

    def nodes(self) -> Iterator[Node]:
        for subject in sorted(self._pending, key=self._subject_sort_key):
            if subject in self._pending:
                yield Node(subject, self._take_properties(subject, depth=0))

    def _subject_sort_key(self, subject: _Subject) -> tuple[bool, str]:
        """Blank nodes that are used once come last. Any that is left by then is in a cycle, or nested too deeply."""
        return self._uses.get(subject) == 1, natural(subject)

    def _take_properties(self, subject: _Subject, depth: int) -> dict[IRI, list[Term]]:
        """Take a subject, and return its properties in order, with all nested in them that can be."""
        unsorted = self._pending.pop(subject)
        properties = {predicate: unsorted[predicate] for predicate in _sort_predicates(tuple(unsorted))}
        for values in properties.values():
            if len(values) > 1:
                values.sort(key=_value_sort_key)
            if self._uses or RDF.nil in values:  # most graphs have nothing to nest
                values[:] = [self._nest(value, depth + 1) for value in values]
        return properties

    def _nest(self, value: Term, depth: int) -> Term:
        """The list or the nested node that an object stands for, or else the object itself."""
        if _is_nil(value):
            return []
        if not (isinstance(value, Blank) and self._can_nest(value) and depth < _MAX_INLINE_DEPTH):
            return value
        if cells := self._collection_cells(value):
            members = [self._pending.pop(cell)[RDF.first][0] for cell in cells]
            return [self._nest(member, depth + 1) for member in members]
        return Node(None, self._take_properties(value, depth))

    def _can_nest(self, node: Blank) -> bool:
        return self._uses[node] == 1 and node in self._pending

    def _collection_cells(self, head: Blank) -> list[Blank] | None:
        """The cells of the collection that starts here, or None unless it is well-formed and used nowhere else."""
        cells = []
        cell: Term = head
        while isinstance(cell, Blank) and self._can_nest(cell):
            properties = self._pending[cell]
            if not _is_cell(properties):
                return None
            cells.append(cell)
            [cell] = properties[RDF.rest]
        return cells if _is_nil(cell) else None


def _is_cell(properties: _Properties) -> bool:
    """Whether a node has one rdf:first, one rdf:rest and nothing else."""
    return properties.keys() == {RDF.first, RDF.rest} and all(len(values) == 1 for values in properties.values())


def _is_nil(value: Term) -> bool:
    return type(value) is IRI and value == RDF.nil
