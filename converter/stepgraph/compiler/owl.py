"""The declarations of a schema as an ontology in OWL 2 DL (docs/compiling.md)."""

from collections import Counter
from collections.abc import Iterable, Iterator

from stepgraph.compiler.conventions import Conventions, conventions_for, innermost_reference
from stepgraph.express.declarations import AttributeKind, SelectDeclaration, is_extensible
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.hierarchy import Declared, Hierarchy, oneofs
from stepgraph.express.typed.nodes import Choice
from stepgraph.express.types import AggregateType, DefinedType, EnumerationType, NamedType, TypeReference
from stepgraph.rdf.namespaces import OWL, PROJECT, RDF, RDFS, SG
from stepgraph.rdf.terms import IRI, Literal, Node, Section, Term
from stepgraph.rdf.turtle import IndentedTurtleWriter

_ANNOTATION_PROPERTIES = (SG.value, SG.express_type, SG.member_type, SG.min_size, SG.max_size)

# The predicates for an exact, a least and a greatest number of values.
_CARDINALITIES = (OWL.cardinality, OWL.minCardinality, OWL.maxCardinality)
_QUALIFIED_CARDINALITIES = (OWL.qualifiedCardinality, OWL.minQualifiedCardinality, OWL.maxQualifiedCardinality)


def turtle_of(dictionary: Dictionary) -> str:
    """The ontology of a schema, in Turtle."""
    conventions = conventions_for(Hierarchy(dictionary))
    section = Section(_Ontology(conventions).nodes())
    return "".join(IndentedTurtleWriter(conventions.prefixes).document([section]))


class _Ontology:
    """Gives the classes, properties and individuals of one schema."""

    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        self._dictionary = conventions.dictionary
        self._hierarchy = conventions.hierarchy
        self._given_properties: set[IRI] = set()

    def nodes(self) -> Iterator[Node]:
        schema = self._dictionary.schema
        yield Node(IRI(f"{PROJECT}schema/{schema}")).add(RDF.type, OWL.Ontology).add(RDFS.label, schema)
        for annotation_property in _ANNOTATION_PROPERTIES:
            yield Node(annotation_property).add(RDF.type, OWL.AnnotationProperty)
        for entity in self._dictionary.entities:
            yield self._entity_class(entity)
            yield from self._disjoint_subtypes(entity)
            yield from self._new_properties(entity)
        for name in self._dictionary.types:
            if self._has_class(DefinedType(name)):
                yield from self._defined_type(name)

    # Entities

    def _entity_class(self, entity: str) -> Node:
        superclasses: list[Term] = list(map(self._conventions.type, self._dictionary.entity(entity).supertypes))
        superclasses += [self._union(subtypes) for subtypes in self._hierarchy.covers(entity) if subtypes]
        for declared in self._hierarchy.declared(entity):
            if declared.kind is AttributeKind.INVERSE:
                superclasses += self._inverse_restrictions(declared)
            else:
                superclasses += self._value_restrictions(declared)
        return self._class(entity).add(RDFS.subClassOf, *superclasses)

    def _disjoint_subtypes(self, entity: str) -> Iterator[Node]:
        """One axiom for each ONEOF. A subtype that is in several of its operands is left out."""
        for operands in oneofs(self._dictionary.entity(entity).supertype_expressions):
            occurrences = Counter(subtype for operand in operands for subtype in operand)
            exclusive = [[subtype for subtype in operand if occurrences[subtype] == 1] for operand in operands]
            classes = [self._union(subtypes) for subtypes in exclusive if subtypes]
            if len(classes) > 1:
                yield Node(None).add(RDF.type, OWL.AllDisjointClasses).add(OWL.members, classes)

    def _inverse_restrictions(self, declared: Declared) -> list[Node]:
        role = self._hierarchy.inverted(declared)
        if not role or not (inverse := self._inverse_property(role)):
            return []
        domain = self._dictionary.domain(declared.type)
        least, most = domain.sizes if isinstance(domain, AggregateType) else (1, 1)
        return _cardinality_restrictions(inverse, least, most, on_class=self._conventions.type(role.entity))

    def _value_restrictions(self, declared: Declared) -> list[Node]:
        """The restrictions on the number and on the type of the values of an explicit or a derived attribute."""
        kind = self._conventions.property_kind(declared.member.type)
        if kind == OWL.AnnotationProperty:
            return []
        property_ = self._conventions.attribute(declared.member)
        domain = self._dictionary.domain(declared.type)
        is_spread = self._conventions.is_spread(self._dictionary.domain(declared.member.type))
        least, most = self._triple_counts(domain) if isinstance(domain, AggregateType) and is_spread else (1, 1)
        restrictions = _cardinality_restrictions(property_, 0 if declared.optional else least, most)
        is_list = isinstance(domain, AggregateType) and not is_spread
        range_says_it = not self._conventions.is_arm and declared.entity == declared.member.entity
        if not is_list and not range_says_it and (range_ := self._range(declared.type, kind)):
            restrictions.append(_restriction(property_).add(OWL.allValuesFrom, range_))
        return restrictions

    def _triple_counts(self, aggregate: AggregateType) -> tuple[int, int | None]:
        """The least and the most triples of an attribute that has one triple a member."""
        least, most = aggregate.sizes
        is_nested = isinstance(self._dictionary.domain(aggregate.element), AggregateType)
        if is_nested or not aggregate.forbids_repeats:  # equal members are one triple
            least = min(least, 1)
        if is_nested and self._conventions.is_arm:  # each innermost member is a triple
            most = None
        return least, most

    # Attributes

    def _new_properties(self, entity: str) -> Iterator[Node]:
        """The properties of the attributes that an entity is the first to declare. In an ARM, entities share them."""
        for declared in self._hierarchy.declared(entity):
            property_ = self._conventions.attribute(declared.member)
            if declared.member.entity == entity and property_ not in self._given_properties:
                self._given_properties.add(property_)
                yield self._property(property_, declared)

    def _property(self, property_: IRI, declared: Declared) -> Node:
        kind = self._conventions.property_kind(declared.type)
        if self._conventions.is_arm:  # a shared property has no domain and no range: its classes restrict it
            return Node(property_).add(RDF.type, kind).add(RDFS.label, _in_words(declared.name))
        is_inverse = declared.kind is AttributeKind.INVERSE
        node = Node(property_).add(RDF.type, OWL.ObjectProperty if is_inverse else kind)
        node.add(RDFS.label, declared.name)
        node.add(RDFS.domain, self._conventions.type(declared.entity))
        node.add(SG.express_type, str(declared.type))
        domain = self._dictionary.domain(declared.type)
        if is_inverse:
            self._describe_inverse(node, declared)
        elif self._conventions.is_list(domain):
            self._annotate_list(node, domain)
        elif range_ := self._range(declared.type, kind):
            node.add(RDFS.range, range_)
        return node

    def _describe_inverse(self, node: Node, declared: Declared) -> None:
        if role := self._hierarchy.inverted(declared):
            node.add(RDFS.range, self._conventions.type(role.entity))
            if inverse := self._inverse_property(role):
                node.add(RDFS.subPropertyOf, inverse)

    def _annotate_list(self, node: Node, domain: AggregateType) -> None:
        """Add the type of the members and the bounds. They are annotations, because OWL 2 DL reserves rdf:List."""
        element = innermost_reference(domain)
        if datatypes := self._conventions.datatypes_of(self._conventions.innermost(domain)):
            node.add(SG.member_type, *datatypes)
        elif isinstance(element, NamedType):
            node.add(SG.member_type, self._conventions.type(element.name))
        least, most = domain.sizes
        node.add(SG.min_size, least)
        if most is not None:
            node.add(SG.max_size, most)

    def _inverse_property(self, role: Choice) -> Node | None:
        """The inverse of an attribute's property. None if that is no object property, or its values are lists."""
        if self._conventions.property_kind(role.member.type) != OWL.ObjectProperty:
            return None
        if self._conventions.is_list(self._dictionary.domain(role.member.type)):
            return None
        return Node(None).add(OWL.inverseOf, self._conventions.attribute(role.member))

    def _range(self, reference: TypeReference, kind: IRI) -> Term | None:
        """The class or the datatype of the objects of an attribute of the type, if OWL can state one."""
        if kind == OWL.DatatypeProperty:
            return _data_range(self._conventions.literal_types(reference))
        object_type = self._conventions.object_type(reference)
        if kind != OWL.ObjectProperty or not self._has_class(object_type):
            return None
        is_list = isinstance(self._dictionary.domain(object_type), AggregateType) and not self._conventions.is_arm
        return None if is_list else self._conventions.type(str(object_type))

    # Defined types

    def _defined_type(self, name: str) -> Iterator[Node]:
        """The class of a defined type, and what goes with it. At the MIM level it is the class of the typed values."""
        underlying = self._dictionary.underlying(name)
        is_open = self._conventions.is_arm and is_extensible(underlying)
        if isinstance(underlying, EnumerationType):
            yield from self._enumeration(name, underlying, is_open)
        elif isinstance(underlying, SelectDeclaration):
            yield from self._select(name, underlying, is_open)
        elif not isinstance(underlying, NamedType):
            yield self._class(name).add(SG.express_type, str(underlying))
        elif self._has_class(underlying):
            yield self._class(name).add(RDFS.subClassOf, self._conventions.type(underlying.name))
        else:
            yield self._class(name)

    def _enumeration(self, name: str, enumeration: EnumerationType, is_open: bool) -> Iterator[Node]:
        """The class and its individuals. Another module may add items to an open one."""
        node = self._class(name)
        items = [self._conventions.item(name, item) for item in enumeration.items]
        if items and not is_open:
            node.add(OWL.equivalentClass, Node(None).add(RDF.type, OWL.Class).add(OWL.oneOf, list(items)))
        yield node
        for item in items:
            yield Node(item).add(RDF.type, OWL.NamedIndividual, self._conventions.type(name))

    def _select(self, name: str, select: SelectDeclaration, is_open: bool) -> Iterator[Node]:
        """The union of the members, or their superclass if another module may add to them."""
        node = self._class(name)
        members = [member for member in select.members if self._has_class(self._dictionary.named_type(member))]
        if members and not is_open:
            node.add(OWL.equivalentClass, self._union(members))
        yield node
        if is_open:
            for member in members:
                yield Node(self._conventions.type(member)).add(RDFS.subClassOf, self._conventions.type(name))

    # Classes

    def _has_class(self, reference: TypeReference) -> bool:
        """Whether the ontology has a class for the type. In an ARM, a type of plain literals has none."""
        if not isinstance(reference, NamedType):
            return False
        return not (self._conventions.is_arm and self._conventions.literal_types(reference))

    def _class(self, name: str) -> Node:
        spelling = self._dictionary.spelling(name)
        label = _in_words(spelling) if self._conventions.is_arm else spelling
        return Node(self._conventions.type(name)).add(RDF.type, OWL.Class).add(RDFS.label, label)

    def _union(self, names: Iterable[str]) -> Term:
        classes: list[Term] = list(map(self._conventions.type, names))
        if len(classes) == 1:
            return classes[0]
        return Node(None).add(RDF.type, OWL.Class).add(OWL.unionOf, classes)


def _in_words(name: str) -> Literal:
    return Literal(name.replace("_", " "), language="en")


def _data_range(datatypes: tuple[IRI, ...]) -> Term | None:
    if SG.binary in datatypes:  # reasoners refuse a datatype that OWL 2 does not define
        return RDFS.Literal
    if len(datatypes) > 1:
        return Node(None).add(RDF.type, RDFS.Datatype).add(OWL.unionOf, list(datatypes))
    return datatypes[0] if datatypes else None


def _restriction(property_: Term) -> Node:
    return Node(None).add(RDF.type, OWL.Restriction).add(OWL.onProperty, property_)


def _cardinality_restrictions(property_: Term, least: int, most: int | None, on_class: IRI | None = None) -> list[Node]:
    """The restrictions on how many values a property has, or how many of them are of a class."""
    exactly, at_least, at_most = _QUALIFIED_CARDINALITIES if on_class else _CARDINALITIES
    bounds = {exactly: least} if least == most else {at_least: least or None, at_most: most}
    restrictions = []
    for predicate, bound in bounds.items():
        if bound is not None:
            restriction = _restriction(property_).add(predicate, bound)
            restrictions.append(restriction.add(OWL.onClass, on_class) if on_class else restriction)
    return restrictions
