"""One value of a record to one RDF term, by the type that the schema gives it."""

from typing import NamedTuple

from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.types import (
    LOGICAL_KINDS,
    AggregateType,
    Domain,
    EnumerationType,
    SelectType,
    SimpleKind,
    SimpleType,
    admits_instances,
    simple_kind,
)
from stepgraph.mim.iris import instance_iri
from stepgraph.part21.values import Binary, EnumerationItem, Marker, Reference, Symbol, Typed, Value
from stepgraph.rdf.namespaces import RDF, SG, Namespace
from stepgraph.rdf.terms import Literal, Node, Term

_TRUTH_VALUES: dict[str, Term] = {"t": True, "f": False, "u": SG.unknown}
# Every value is tested against these, and a set is quicker to reach than a member of an enum.
_TAKE_STRINGS = frozenset({SimpleKind.STRING})
_TAKE_REALS = frozenset({SimpleKind.REAL, SimpleKind.NUMBER})
_TAKE_INTEGERS = _TAKE_REALS | {SimpleKind.INTEGER}
_LARGEST_EXACT_INTEGER = 2**53
_KIND_NAMES = {
    Reference: "a reference",
    str: "a string",
    float: "a real",
    int: "an integer",
    list: "a list",
    EnumerationItem: "an enumeration item",
    Typed: "a typed value",
    Binary: "a binary",
    Marker: "*",
}


class _MisfitError(Exception):
    """A value is not of the kind that its domain takes. The message names the kind that it is of."""


class ValueConverter:
    """Converts the values of one file.

    >>> ValueConverter("urn:a:", SG).convert_untyped([Reference(12), 2.5])
    ['urn:a:i12', 2.5]
    """

    def __init__(self, base: str, namespace: Namespace) -> None:
        self._base = base
        self._namespace = namespace

    def convert(self, value: Value, domain: Domain, dictionary: Dictionary) -> tuple[Term, str | None]:
        """The term for a value, and the name of the first kind of value in it that its domain does not take.

        A value of the wrong kind is converted all the same, as if nothing were known of it.
        """
        try:
            return self._convert(value, domain, dictionary, is_strict=True), None
        except _MisfitError as misfit:
            return self._convert(value, domain, dictionary, is_strict=False), str(misfit)

    def convert_untyped(self, value: Value, dictionary: Dictionary | None = None) -> Term:
        """The term for a value whose attribute is not known. A dictionary tells the types that the value names."""
        return self._convert(value, None, dictionary, is_strict=False)

    def _convert(self, value: Value, domain: Domain | None, dictionary: Dictionary | None, is_strict: bool) -> Term:
        if domain is not None and not _fits(value, domain):
            if is_strict:
                raise _MisfitError(_KIND_NAMES[type(value)])
            domain = None
        match value:  # the commonest kinds come first
            case float() | str():
                return value
            case Reference():
                return instance_iri(self._base, value)
            case int():
                is_real = simple_kind(domain) is SimpleKind.REAL and abs(value) <= _LARGEST_EXACT_INTEGER
                return float(value) if is_real else value
            case list():
                element_domain = None
                if dictionary and isinstance(domain, AggregateType):
                    element_domain = dictionary.domain(domain.element)
                return [self._convert(member, element_domain, dictionary, is_strict) for member in value]
            case EnumerationItem(name):
                if isinstance(domain, EnumerationType):
                    return self._namespace[f"{domain.name}.{name}"]
                return _TRUTH_VALUES[name] if simple_kind(domain) in LOGICAL_KINDS else SG[f"item.{name}"]
            case Typed():
                return self._convert_typed(value, dictionary, is_strict)
            case Binary(digits):
                return Literal(digits, SG.binary)
            case Symbol(text):
                return Literal(text, SG.symbol)
        return SG.unset if value is None else SG.star

    def _convert_typed(self, typed: Typed, dictionary: Dictionary | None, is_strict: bool) -> Node:
        """A value such as `LENGTH_MEASURE(2.5)` is a blank node, whose class is the type."""
        name, domain = typed.type, None
        if dictionary:
            spellings = (name, *catalog.short_names().get(name, ()))
            if declared_name := next(filter(dictionary.has_type, spellings), None):
                name, domain = declared_name, dictionary.domain(declared_name)
        term = self._convert(typed.value, domain, dictionary, is_strict)
        values = [term]
        if isinstance(domain, AggregateType) and domain.is_set and isinstance(term, list):
            # The members of a SET become values of their own, where the SET can be told again from them.
            members, repeats = split_off_repeats(term)
            if members and not repeats and not any(isinstance(member, list) for member in members):
                values = members
        return Node(None, {RDF.type: [self._namespace[name]], SG.value: values})


class SetMembers(NamedTuple):
    """The distinct members of a SET, and the further copies that RDF would merge with them."""

    distinct: list[Term]
    repeats: list[Term]


def split_off_repeats(members: list[Term]) -> SetMembers:
    distinct: dict[tuple[type, str], Term] = {}
    repeats = []
    for member in members:
        key = type(member), repr(member)  # lists and nodes have no hash, and Python takes 1, 1.0 and True for equal
        if key in distinct:
            repeats.append(member)
        else:
            distinct[key] = member
    return SetMembers(list(distinct.values()), repeats)


def _fits(value: Value, domain: Domain) -> bool:
    """Whether the value is of the right kind. Whether it is of the right entity or in range is a matter for rules."""
    match value:
        case float():
            return isinstance(domain, SimpleType) and domain.kind in _TAKE_REALS
        case Reference():
            return admits_instances(domain)
        case int():
            return isinstance(domain, SimpleType) and domain.kind in _TAKE_INTEGERS
        case str():
            return isinstance(domain, SimpleType) and domain.kind in _TAKE_STRINGS
        case list():
            return isinstance(domain, AggregateType)
        case EnumerationItem(name):
            is_truth_value = simple_kind(domain) in LOGICAL_KINDS and name in _TRUTH_VALUES
            return is_truth_value or isinstance(domain, EnumerationType)
        case Typed():
            return isinstance(domain, SelectType)
        case Binary():
            return simple_kind(domain) is SimpleKind.BINARY
    return value is not Marker.DERIVED
