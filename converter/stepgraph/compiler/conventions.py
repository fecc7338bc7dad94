"""How the data that an ontology or a shape speaks of is spelled: as a file's records, or like the ARM in ontology/."""

from collections import defaultdict
from functools import cached_property

from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.hierarchy import Hierarchy
from stepgraph.express.typed.nodes import Member
from stepgraph.express.types import (
    AggregateType,
    DefinedType,
    Domain,
    EnumerationType,
    SelectType,
    SimpleKind,
    SimpleType,
    TypeReference,
    simple_kind,
)
from stepgraph.mim.schema import Schema
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, DOCUMENT_PREFIXES, MIM, OWL, RDF, SG, XSD, Namespace
from stepgraph.rdf.terms import IRI


class Conventions:
    """Those of the MIM export."""

    is_arm = False
    datatypes: dict[SimpleKind, tuple[IRI, ...]] = {  # noqa: RUF012
        SimpleKind.STRING: (XSD.string,),
        SimpleKind.INTEGER: (XSD.integer,),
        SimpleKind.REAL: (XSD.double,),
        SimpleKind.NUMBER: (XSD.double, XSD.integer),
        SimpleKind.BOOLEAN: (XSD.boolean,),
        SimpleKind.BINARY: (SG.binary,),
    }

    def __init__(self, hierarchy: Hierarchy) -> None:
        self.hierarchy = hierarchy
        self.dictionary: Dictionary = hierarchy.dictionary
        self.namespace: Namespace = ARM if self.is_arm else Schema(self.dictionary.name, self.dictionary).namespace
        self.prefixes = DOCUMENT_PREFIXES | ({} if self.namespace in (ARM, MIM) else {"own": str(self.namespace)})

    def type(self, name: str) -> IRI:
        return self.namespace[name]

    def attribute(self, member: Member) -> IRI:
        return self.namespace[member.qualified_name]

    def item(self, enumeration: str, item: str) -> IRI:
        return self.namespace[f"{enumeration}.{item}"]

    def is_spread(self, domain: Domain) -> bool:
        """Whether an attribute has one triple a member."""
        return isinstance(domain, AggregateType) and domain.is_set

    def is_boxed(self, domain: Domain) -> bool:
        """Whether a value may be a blank node with a type and an `sg:value`."""
        return isinstance(domain, SelectType) and bool(domain.types)

    def datatypes_of(self, domain: Domain) -> tuple[IRI, ...]:
        """The datatypes that the literals of a simple type may have. Empty for any other type."""
        return self.datatypes.get(domain.kind, ()) if isinstance(domain, SimpleType) else ()

    def innermost(self, reference: TypeReference) -> Domain:
        seen = set()
        while isinstance(domain := self.dictionary.domain(reference), AggregateType) and domain not in seen:
            seen.add(domain)
            reference = domain.element
        return domain

    def literal_types(self, reference: TypeReference) -> tuple[IRI, ...]:
        """Empty unless every triple of such an attribute has a literal."""
        domain = self.dictionary.domain(reference)
        if isinstance(domain, AggregateType) and self.is_spread(domain):
            domain = self.dictionary.domain(domain.element)
        return self.datatypes_of(domain)


class ArmConventions(Conventions):
    """Names are spelled as in the schema, entities share properties, and every aggregate is one triple a member."""

    is_arm = True
    datatypes = Conventions.datatypes | dict.fromkeys(
        (SimpleKind.REAL, SimpleKind.NUMBER), (XSD.double, XSD.decimal, XSD.integer)
    )

    def type(self, name: str) -> IRI:
        return ARM[self.dictionary.spelling(name)]

    def attribute(self, member: Member) -> IRI:
        """A name that is taken, by a type or by a property of the other kind, gets its entity in front."""
        is_shared = self._kinds[member.name] == self._kind(member)
        return ARM[member.name if is_shared else f"{self.dictionary.spelling(member.entity)}.{member.name}"]

    def item(self, enumeration: str, item: str) -> IRI:
        return ARM[item]

    def is_spread(self, domain: Domain) -> bool:
        return isinstance(domain, AggregateType)

    def is_boxed(self, domain: Domain) -> bool:
        return False

    def literal_types(self, reference: TypeReference) -> tuple[IRI, ...]:
        domain = self.innermost(reference)
        domains = [domain]
        if isinstance(domain, SelectType):
            domains = [] if domain.entities else [self.innermost(DefinedType(name)) for name in sorted(domain.types)]
        found = list(map(self.datatypes_of, domains))
        return tuple(dict.fromkeys(each for group in found for each in group)) if all(found) else ()

    def _kind(self, member: Member) -> str:
        return property_kind(self, member.type)

    @cached_property
    def _kinds(self) -> dict[str, str | None]:
        """The use that ontology/ has keeps the name; else the first in the schema does."""
        kinds: dict[str, str | None] = defaultdict(lambda: None)
        for triple in vocabulary.triples(vocabulary.ONTOLOGY):
            if triple.predicate.value == RDF.type and triple.subject.value in ARM and triple.object.value in OWL:  # type: ignore[union-attr]
                kinds[triple.subject.value.removeprefix(str(ARM))] = triple.object.value  # type: ignore[union-attr]
        for name in self.dictionary.types:
            kinds.setdefault(self.dictionary.spelling(name), OWL.Class)
        for entity in self.dictionary.entities:
            for each in self.hierarchy.declared(entity):
                kinds.setdefault(each.member.name, self._kind(each.member))
        return kinds


def property_kind(conventions: Conventions, reference: TypeReference) -> IRI:
    """OWL 2 DL has no property whose values are both literals and individuals, but for an annotation property."""
    if conventions.literal_types(reference):
        return OWL.DatatypeProperty
    domain = conventions.dictionary.domain(reference)
    if isinstance(domain, AggregateType) and conventions.is_spread(domain):
        domain = conventions.innermost(domain) if conventions.is_arm else conventions.dictionary.domain(domain.element)
    is_mixed = (
        conventions.is_arm
        and isinstance(domain, SelectType)
        and any(
            not isinstance(conventions.innermost(member), EnumerationType | SelectType)
            and conventions.literal_types(member)
            for member in map(DefinedType, domain.types)
        )
    )
    if is_mixed or simple_kind(domain) in (SimpleKind.LOGICAL, SimpleKind.GENERIC):
        return OWL.AnnotationProperty
    return OWL.ObjectProperty


def conventions_for(hierarchy: Hierarchy) -> Conventions:
    """A module's ARM is the start of an ontology. An ARM long form, such as AP239's, is a schema of files."""
    return (ArmConventions if hierarchy.dictionary.schema.endswith("_arm") else Conventions)(hierarchy)
