"""The declarations of a schema as an ontology in OWL 2 DL."""

from collections.abc import Iterable, Iterator

from stepgraph.compiler.conventions import Conventions, conventions_for, property_kind
from stepgraph.express.declarations import AttributeKind, SelectDeclaration, is_extensible
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.hierarchy import Declared, Hierarchy, oneofs
from stepgraph.express.types import AggregateType, DefinedType, EnumerationType, NamedType, TypeReference
from stepgraph.rdf.namespaces import OWL, PROJECT, RDF, RDFS, SG
from stepgraph.rdf.terms import IRI, Literal, Node, Section, Term
from stepgraph.rdf.turtle import IndentedTurtleWriter

_ANNOTATIONS = (SG.value, SG.express_type, SG.member_type, SG.min_size, SG.max_size)


def turtle_of(dictionary: Dictionary) -> str:
    conventions = conventions_for(Hierarchy(dictionary))
    return "".join(IndentedTurtleWriter(conventions.prefixes).document([Section(_Ontology(conventions).nodes())]))


class _Ontology:
    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        self._dictionary = conventions.dictionary
        self._hierarchy = conventions.hierarchy
        self._declared: set[IRI] = set()

    def nodes(self) -> Iterator[Node]:
        schema = self._dictionary.schema
        yield Node(IRI(f"{PROJECT}schema/{schema}")).add(RDF.type, OWL.Ontology).add(RDFS.label, schema)
        yield from (Node(each).add(RDF.type, OWL.AnnotationProperty) for each in _ANNOTATIONS)
        for entity in self._dictionary.entities:
            yield from self._entity(entity)
        for name in self._dictionary.types:
            yield from self._type(name)

    def _entity(self, entity: str) -> Iterator[Node]:
        declaration, declared = self._dictionary.entity(entity), self._hierarchy.declared(entity)
        node = self._class(entity).add(RDFS.subClassOf, *map(self._conventions.type, declaration.supertypes))
        node.add(RDFS.subClassOf, *(self._union(each) for each in self._hierarchy.covers(entity) if each))
        yield node.add(RDFS.subClassOf, *(restriction for each in declared for restriction in self._restrictions(each)))
        for groups in oneofs(declaration.supertype_expressions):
            shared = {
                name
                for place, group in enumerate(groups)
                for other in groups[:place]
                for name in group
                if name in other
            }
            if len(apart := [own for group in groups if (own := [each for each in group if each not in shared])]) > 1:
                yield Node(None).add(RDF.type, OWL.AllDisjointClasses).add(OWL.members, list(map(self._union, apart)))
        for each in declared:
            if (
                name := self._conventions.attribute(each.member)
            ) not in self._declared and each.member.entity == entity:
                self._declared.add(name)
                yield self._property(name, each)

    def _property(self, name: IRI, declared: Declared) -> Node:
        """A shared property has no domain and no range: its classes restrict it."""
        kind = property_kind(self._conventions, declared.type)
        if self._conventions.is_arm:
            return (
                Node(name).add(RDF.type, kind).add(RDFS.label, Literal(declared.name.replace("_", " "), language="en"))
            )
        node = (
            Node(name)
            .add(RDF.type, OWL.ObjectProperty if declared.kind is AttributeKind.INVERSE else kind)
            .add(RDFS.label, declared.name)
        )
        node.add(RDFS.domain, self._conventions.type(declared.entity)).add(SG.express_type, str(declared.type))
        if declared.kind is AttributeKind.INVERSE:
            role = self._hierarchy.inverted(declared)
            node.add(RDFS.range, *([self._conventions.type(role.entity)] if role else []))
            return node.add(RDFS.subPropertyOf, *([inverse] if (inverse := self._inverse(declared)) else []))
        domain = self._dictionary.domain(declared.type)
        if isinstance(domain, AggregateType) and not self._conventions.is_spread(domain):
            return self._annotate_list(node, domain)
        return node.add(RDFS.range, *self._range(declared.type, kind))

    def _annotate_list(self, node: Node, domain: AggregateType) -> Node:
        """OWL 2 DL reserves rdf:List, so that what is known of a list can only be annotated."""
        innermost = self._conventions.innermost(domain)
        element = domain.element
        while isinstance(element, AggregateType):
            element = element.element
        if datatypes := self._conventions.datatypes_of(innermost):
            node.add(SG.member_type, *datatypes)
        elif isinstance(element, NamedType):
            node.add(SG.member_type, self._conventions.type(element.name))
        lower, upper = domain.sizes
        return node.add(SG.min_size, lower).add(SG.max_size, *([] if upper is None else [upper]))

    def _restrictions(self, declared: Declared) -> Iterator[Node]:
        domain = self._dictionary.domain(declared.type)
        lower, upper = 0 if declared.optional else 1, 1
        if declared.kind is AttributeKind.INVERSE:
            if (inverse := self._inverse(declared)) and (role := self._hierarchy.inverted(declared)):
                bounds = domain.sizes if isinstance(domain, AggregateType) else (1, 1)
                yield from _counted(inverse, *bounds, self._conventions.type(role.entity))
            return
        name, stated = self._conventions.attribute(declared.member), self._dictionary.domain(declared.member.type)
        kind = property_kind(self._conventions, declared.member.type)
        if kind == OWL.AnnotationProperty:
            return
        is_plain = self._conventions.is_spread(stated) or not isinstance(domain, AggregateType)
        if isinstance(domain, AggregateType) and self._conventions.is_spread(stated):
            least, most = domain.sizes
            is_nested = isinstance(self._dictionary.domain(domain.element), AggregateType)
            # Equal members of a LIST or a BAG are one triple.
            least = least if domain.forbids_repeats and not is_nested else min(least, 1)
            yield from _counted(
                name, 0 if declared.optional else least, None if is_nested and self._conventions.is_arm else most
            )
        else:
            yield from _counted(name, lower, upper)
        if is_plain and (self._conventions.is_arm or declared.entity != declared.member.entity):
            yield from (_restriction(name).add(OWL.allValuesFrom, each) for each in self._range(declared.type, kind))

    def _inverse(self, declared: Declared) -> Node | None:
        """None where the references are inside lists or typed values, which OWL does not see through."""
        role = self._hierarchy.inverted(declared)
        if not role or property_kind(self._conventions, role.member.type) != OWL.ObjectProperty:
            return None
        domain = self._dictionary.domain(role.member.type)
        if isinstance(domain, AggregateType) and not self._conventions.is_spread(domain):
            return None
        return Node(None).add(OWL.inverseOf, self._conventions.attribute(role.member))

    def _range(self, reference: TypeReference, kind: IRI) -> list[Term]:
        if kind == OWL.DatatypeProperty:
            datatypes: list[Term] = list(self._conventions.literal_types(reference))
            if SG.binary in datatypes:  # reasoners refuse a datatype that OWL 2 does not define
                return [RDFS.Literal]
            return [Node(None).add(RDF.type, RDFS.Datatype).add(OWL.unionOf, datatypes)] if datatypes[1:] else datatypes
        domain = self._dictionary.domain(reference)
        if isinstance(domain, AggregateType) and self._conventions.is_spread(domain):
            reference = domain.element
        is_class = kind == OWL.ObjectProperty and self._is_class(reference)
        is_list = isinstance(self._dictionary.domain(reference), AggregateType) and not self._conventions.is_arm
        return [self._conventions.type(str(reference))] if is_class and not is_list else []

    def _type(self, name: str) -> Iterator[Node]:
        """At the MIM level every defined type is a class: that of its typed values."""
        if not self._is_class(DefinedType(name)):
            return
        node, underlying = self._class(name), self._dictionary.underlying(name)
        is_open = self._conventions.is_arm and is_extensible(underlying)
        if isinstance(underlying, NamedType):
            if self._is_class(underlying):
                node.add(RDFS.subClassOf, self._conventions.type(underlying.name))
            yield node
        elif isinstance(underlying, EnumerationType):
            items = [self._conventions.item(name, item) for item in underlying.items]
            if items and not is_open:
                node.add(OWL.equivalentClass, Node(None).add(RDF.type, OWL.Class).add(OWL.oneOf, list(items)))
            yield node
            yield from (Node(item).add(RDF.type, OWL.NamedIndividual, self._conventions.type(name)) for item in items)
        elif isinstance(underlying, SelectDeclaration):
            members = [member for member in underlying.members if self._is_class(self._dictionary.named_type(member))]
            if members and not is_open:
                node.add(OWL.equivalentClass, self._union(members))
            yield node
            if is_open:
                for member in members:
                    yield Node(self._conventions.type(member)).add(RDFS.subClassOf, self._conventions.type(name))
        else:
            yield node.add(SG.express_type, str(underlying))

    def _is_class(self, reference: TypeReference) -> bool:
        """Whether the ontology has a class for the type. In an ARM, a type of plain literals has none."""
        if not isinstance(reference, NamedType):
            return False
        return not (self._conventions.is_arm and self._conventions.literal_types(reference))

    def _class(self, name: str) -> Node:
        spelling = self._dictionary.spelling(name)
        label = Literal(spelling.replace("_", " "), language="en") if self._conventions.is_arm else spelling
        return Node(self._conventions.type(name)).add(RDF.type, OWL.Class).add(RDFS.label, label)

    def _union(self, names: Iterable[str]) -> Term:
        classes: list[Term] = list(map(self._conventions.type, names))
        return Node(None).add(RDF.type, OWL.Class).add(OWL.unionOf, classes) if classes[1:] else classes[0]


def _restriction(property_: Term) -> Node:
    return Node(None).add(RDF.type, OWL.Restriction).add(OWL.onProperty, property_)


def _counted(property_: Term, lower: int, upper: int | None, of_class: IRI | None = None) -> Iterator[Node]:
    bounds = {"": lower} if lower == upper else {"min": lower or None, "max": upper}
    for kind, bound in bounds.items():
        if bound is not None:
            name = kind + ("Qualified" if of_class else "") + "Cardinality"
            restriction = _restriction(property_).add(OWL[name[0].lower() + name[1:]], bound)
            yield restriction.add(OWL.onClass, *([of_class] if of_class else []))
