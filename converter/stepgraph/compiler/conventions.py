"""How the data that an ontology or a shape speaks of is spelled: as a file's records, or like the ARM in ontology/."""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, TypeGuard

import pyoxigraph as ox

from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.hierarchy import Hierarchy
from stepgraph.express.typed.nodes import Member
from stepgraph.express.types import (
    AggregateType,
    DefinedType,
    Domain,
    SelectType,
    SimpleKind,
    SimpleType,
    TypeReference,
    simple_kind,
)
from stepgraph.mim.schema import Schema
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, DOCUMENT_PREFIXES, MIM, OWL, RDF, SG, XSD, Namespace, local_name
from stepgraph.rdf.terms import IRI


class Conventions:
    """The conventions of the MIM export (docs/vocabulary.md), which `ArmConventions` departs from."""

    is_arm = False
    _DATATYPES: ClassVar[Mapping[SimpleKind, tuple[IRI, ...]]] = {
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
        self.prefixes = dict(DOCUMENT_PREFIXES)
        if self.namespace not in (ARM, MIM):
            self.prefixes["own"] = str(self.namespace)

    def type(self, name: str) -> IRI:
        """The class of an entity or a defined type."""
        return self.namespace[name]

    def attribute(self, member: Member) -> IRI:
        """The property of an attribute."""
        return self.namespace[member.qualified_name]

    def item(self, enumeration: str, item: str) -> IRI:
        """The individual that stands for an item of an enumeration."""
        return self.namespace[f"{enumeration}.{item}"]

    def is_spread(self, domain: Domain) -> TypeGuard[AggregateType]:
        """Whether an attribute of the type is an aggregate that has one triple a member."""
        return isinstance(domain, AggregateType) and domain.is_set

    def is_list(self, domain: Domain) -> TypeGuard[AggregateType]:
        """Whether an attribute of the type is an aggregate that has one triple, to an rdf:List."""
        return isinstance(domain, AggregateType) and not self.is_spread(domain)

    def is_boxed(self, domain: Domain) -> bool:
        """Whether a value may be a typed value: a blank node with a class and an `sg:value`."""
        return isinstance(domain, SelectType) and bool(domain.types)

    def object_type(self, reference: TypeReference) -> TypeReference:
        """The type of the members if an attribute of the given type is spread, and otherwise that type itself."""
        domain = self.dictionary.domain(reference)
        return domain.element if self.is_spread(domain) else reference

    def innermost(self, reference: TypeReference) -> Domain:
        """The type of the values inside aggregates, however deeply nested. Any other type is its own innermost."""
        domain = self.dictionary.domain(reference)
        seen = set()  # a type may contain itself
        while isinstance(domain, AggregateType) and domain not in seen:
            seen.add(domain)
            domain = self.dictionary.domain(domain.element)
        return domain

    def object_domain(self, reference: TypeReference) -> Domain:
        """The type of the object of each triple that an attribute of the given type has."""
        return self.dictionary.domain(self.object_type(reference))

    def datatypes_of(self, domain: Domain) -> tuple[IRI, ...]:
        """The datatypes that the literals of a simple type may have. Empty for any other type."""
        return self._DATATYPES.get(domain.kind, ()) if isinstance(domain, SimpleType) else ()

    def literal_types(self, reference: TypeReference) -> tuple[IRI, ...]:
        """The datatypes of the objects of an attribute of the type. Empty unless every object is a literal."""
        return self.datatypes_of(self.object_domain(reference))

    def property_kind(self, reference: TypeReference) -> IRI:
        """The kind of OWL property for an attribute of the type."""
        if self.literal_types(reference):
            return OWL.DatatypeProperty
        if self._mixes_literals_and_individuals(self.object_domain(reference)):
            return OWL.AnnotationProperty  # OWL 2 DL has no other property that can have both
        return OWL.ObjectProperty

    def _mixes_literals_and_individuals(self, domain: Domain) -> bool:
        return simple_kind(domain) in (SimpleKind.LOGICAL, SimpleKind.GENERIC)  # UNKNOWN is an individual


class ArmConventions(Conventions):
    """Names are spelled as in the schema, entities share properties, and every aggregate is one triple a member."""

    is_arm = True
    _DATATYPES: ClassVar[Mapping[SimpleKind, tuple[IRI, ...]]] = {
        **Conventions._DATATYPES,
        SimpleKind.REAL: (XSD.double, XSD.decimal, XSD.integer),
        SimpleKind.NUMBER: (XSD.double, XSD.decimal, XSD.integer),
    }

    def type(self, name: str) -> IRI:
        return ARM[self.dictionary.spelling(name)]

    def attribute(self, member: Member) -> IRI:
        """A name that is taken, by a type or by a property of another kind, gets its entity in front."""
        if self._kinds_by_name.get(member.name) == self.property_kind(member.type):
            return ARM[member.name]
        return ARM[f"{self.dictionary.spelling(member.entity)}.{member.name}"]

    def item(self, enumeration: str, item: str) -> IRI:
        return ARM[item]

    def is_spread(self, domain: Domain) -> TypeGuard[AggregateType]:
        return isinstance(domain, AggregateType)

    def is_boxed(self, domain: Domain) -> bool:
        return False

    def object_domain(self, reference: TypeReference) -> Domain:
        return self.innermost(reference)

    def literal_types(self, reference: TypeReference) -> tuple[IRI, ...]:
        """The values of a select are written without their types, so that they may all be literals too."""
        domain = self.innermost(reference)
        if not isinstance(domain, SelectType):
            return self.datatypes_of(domain)
        if domain.entities:
            return ()
        groups = [self.datatypes_of(self.innermost(DefinedType(name))) for name in sorted(domain.types)]
        if not all(groups):
            return ()
        return tuple(dict.fromkeys(datatype for group in groups for datatype in group))

    def _mixes_literals_and_individuals(self, domain: Domain) -> bool:
        if isinstance(domain, SelectType):
            return any(self.datatypes_of(self.innermost(DefinedType(name))) for name in domain.types)
        return super()._mixes_literals_and_individuals(domain)

    @cached_property
    def _kinds_by_name(self) -> dict[str, str]:
        """The kind of OWL term that owns each name: the one that ontology/ has, or else the first in the schema."""
        kinds = _kinds_in_ontology()
        for name in self.dictionary.types:
            kinds.setdefault(self.dictionary.spelling(name), OWL.Class)
        for entity in self.dictionary.entities:
            for declared in self.hierarchy.declared(entity):
                kinds.setdefault(declared.member.name, self.property_kind(declared.member.type))
        return kinds


def _kinds_in_ontology() -> dict[str, str]:
    """For the local name of each ARM term in ontology/, its class in the OWL vocabulary."""
    kinds = {}
    for triple in vocabulary.triples(vocabulary.ONTOLOGY):
        term, kind = triple.subject, triple.object
        if triple.predicate.value != RDF.type or not isinstance(term, ox.NamedNode):
            continue
        if term.value in ARM and isinstance(kind, ox.NamedNode) and kind.value in OWL:
            kinds[local_name(term.value)] = kind.value
    return kinds


def is_module_arm(dictionary: Dictionary) -> bool:
    """Whether a schema is the ARM of a module. An ARM long form, such as AP239's, is a schema of files instead."""
    return dictionary.schema.endswith("_arm")


def conventions_for(hierarchy: Hierarchy) -> Conventions:
    """The conventions that a schema is compiled to. A module's ARM is the start of an ontology."""
    return ArmConventions(hierarchy) if is_module_arm(hierarchy.dictionary) else Conventions(hierarchy)


def innermost_reference(aggregate: AggregateType) -> TypeReference:
    """The first type inside nested aggregates that is not written out as an aggregate. It may name one."""
    element = aggregate.element
    while isinstance(element, AggregateType):
        element = element.element
    return element
