"""One value of a record to one RDF term, by the type that the schema gives it."""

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
from stepgraph.part21.values import Binary, EnumerationItem, Marker, Reference, Symbol, Typed, Value
from stepgraph.rdf.namespaces import RDF, SG, Namespace
from stepgraph.rdf.terms import IRI, Literal, Node, Term

_TRUTH_VALUES: dict[str, Term] = {"t": True, "f": False, "u": SG.unknown}
# Every value is tested against these, and a set is quicker to reach than a member of an enum.
_TAKE_STRINGS = frozenset({SimpleKind.STRING})
_TAKE_REALS = frozenset({SimpleKind.REAL, SimpleKind.NUMBER})
_TAKE_INTEGERS = _TAKE_REALS | {SimpleKind.INTEGER}
_KINDS = {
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


class ValueConverter:
    """A value of the wrong kind is converted all the same; `misfits` then says what it was."""

    def __init__(self, base: str, namespace: Namespace) -> None:
        self._instance = base + "i"
        self._namespace = namespace
        self.misfits: list[str] = []

    def instance(self, number: int) -> IRI:
        return IRI(f"{self._instance}{number:d}")

    def number(self, iri: str) -> int | None:
        digits = iri.removeprefix(self._instance)
        return int(digits) if digits.isdigit() else None

    def convert(self, value: Value, domain: Domain | None = None, dictionary: Dictionary | None = None) -> Term:
        """Without a domain, nothing is known of the value."""
        if domain is not None and not _fits(value, domain):
            self.misfits.append(_KINDS[type(value)])
            domain = None
        match value:
            case Reference():
                return self.instance(value)
            case str() | float():
                return value
            case list():
                element = (
                    dictionary.domain(domain.element) if dictionary and isinstance(domain, AggregateType) else None
                )
                return [self.convert(member, element, dictionary) for member in value]
            case EnumerationItem(name):
                if isinstance(domain, EnumerationType):
                    return self._namespace[f"{domain.name}.{name}"]
                return _TRUTH_VALUES[name] if simple_kind(domain) in LOGICAL_KINDS else SG[f"item.{name}"]
            case int():
                return float(value) if simple_kind(domain) is SimpleKind.REAL and abs(value) <= 2**53 else value
            case Typed():
                return self._typed(value, dictionary)
            case Binary(digits):
                return Literal(digits, SG.binary)
            case Symbol(text):
                return Literal(text, SG.symbol)
        return SG.unset if value is None else SG.star

    def _typed(self, typed: Typed, dictionary: Dictionary | None) -> Node:
        name, domain = typed.type, None
        if dictionary:
            name = next(filter(dictionary.has_type, (name, *catalog.short_names().get(name, ()))), name)
            domain = dictionary.domain(name) if dictionary.has_type(name) else None
        term = self.convert(typed.value, domain, dictionary)
        values = [term]
        if isinstance(domain, AggregateType) and domain.is_set and isinstance(term, list):
            members, repeats = without_repeats(term)
            if members and not repeats and not any(isinstance(each, list) for each in members):
                values = members
        return Node(None, {RDF.type: [self._namespace[name]], SG.value: values})


def without_repeats(members: list[Term]) -> tuple[list[Term], list[Term]]:
    """The distinct members of a SET, and the further copies that RDF would merge with them."""
    distinct: dict[tuple[type, str], Term] = {}
    repeats = []
    for member in members:
        if (key := (type(member), repr(member))) in distinct:
            repeats.append(member)
        else:
            distinct[key] = member
    return list(distinct.values()), repeats


def _fits(value: Value, domain: Domain) -> bool:
    """Whether the value is of the right kind. Whether it is of the right entity or in range is a matter for rules."""
    match value:
        case Reference():
            return admits_instances(domain)
        case str():
            return isinstance(domain, SimpleType) and domain.kind in _TAKE_STRINGS
        case float():
            return isinstance(domain, SimpleType) and domain.kind in _TAKE_REALS
        case list():
            return isinstance(domain, AggregateType)
        case EnumerationItem(name):
            is_truth_value = simple_kind(domain) in LOGICAL_KINDS and name in _TRUTH_VALUES
            return is_truth_value or isinstance(domain, EnumerationType)
        case int():
            return isinstance(domain, SimpleType) and domain.kind in _TAKE_INTEGERS
        case Typed():
            return isinstance(domain, SelectType)
        case Binary():
            return simple_kind(domain) is SimpleKind.BINARY
    return value is not Marker.DERIVED
