"""The shape of one value of a type: a literal, an item, an instance, a list, or a value of a select.

A value is written by the type with which its attribute is first declared, and judged by the type at hand, which a
redeclaration may have narrowed (ISO 10303-21, 12.2.8). The first is called `written` here.
"""

from stepgraph.compiler.conventions import Conventions
from stepgraph.compiler.graph import CELLS
from stepgraph.compiler.shacl import any_class, any_of, is_unconstrained, merged, path_of, shape
from stepgraph.express.declarations import is_extensible
from stepgraph.express.types import (
    AggregateType,
    DefinedType,
    Domain,
    EntityType,
    EnumerationType,
    SelectType,
    SimpleKind,
    SimpleType,
    TypeReference,
    simple_kind,
)
from stepgraph.rdf.namespaces import RDF, RULE, SG, SH
from stepgraph.rdf.terms import IRI, Node

MAX_NESTING = 5
"""How far a type that contains itself is followed. SHACL leaves recursion undefined."""

_BITS_PER_DIGIT = 4


class ValueShapes:
    """Builds the node shapes for the values of one schema's types."""

    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        self._dictionary = conventions.dictionary
        self._hierarchy = conventions.hierarchy
        self.select_shapes: dict[IRI, Node] = {}
        """The shapes that others refer to by name: one for each select of entities that has been met."""

    def shape_of(self, reference: TypeReference | None, domain: Domain, written: Domain, depth: int = 0) -> Node:
        """The shape of a value of the domain. `reference` is its type as the schema states it, if it states one."""
        if depth > MAX_NESTING:
            return shape()
        if isinstance(domain, SelectType):
            return self._select(str(reference), domain, depth)
        if self._conventions.is_boxed(written) and isinstance(reference, DefinedType):
            narrowed_select = SelectType(entities=frozenset(), types=frozenset([reference.name]))
            return self._select(reference.name, narrowed_select, depth)
        if isinstance(domain, AggregateType):
            return self._list(domain, written, depth)
        if isinstance(domain, EnumerationType):
            return shape(in_=[self._conventions.item(domain.name, item) for item in sorted(domain.items)])
        if isinstance(domain, EntityType):
            return shape(class_=self._conventions.type(domain.name))
        return self._simple(domain, written)

    def _simple(self, domain: SimpleType, written: Domain) -> Node:
        if domain.kind is SimpleKind.LOGICAL:
            return shape(in_=[True, False, SG.unknown])
        is_written_as_real = domain.kind is SimpleKind.INTEGER and simple_kind(written) is SimpleKind.REAL
        datatypes = self._conventions.datatypes_of(written if is_written_as_real else domain)
        if not datatypes:
            return shape()
        has_datatype = any_of([shape(datatype=datatype) for datatype in datatypes])
        return merged(has_datatype, _width_shape(domain))

    def _list(self, domain: AggregateType, written: Domain, depth: int) -> Node:
        least, most = domain.sizes
        cells = shape(  # rdf:nil is one cell more than there are members
            path=path_of(CELLS),
            hasValue=RDF.nil,
            minCount=least + 1 if least else None,
            maxCount=None if most is None else most + 1,
        )
        element = self._dictionary.domain(domain.element)
        written_element = self._dictionary.domain(written.element) if isinstance(written, AggregateType) else element
        member = self.shape_of(domain.element, element, written_element, depth + 1)
        if domain.optional and not is_unconstrained(member):
            member = any_of([member, shape(in_=[SG.unset])])
        members = merged(shape(path=path_of(CELLS, RDF.first)), member)
        return Node(None).add(SH.property, cells, members)

    def _select(self, name: str, select: SelectType, depth: int) -> Node:
        if self._conventions.is_arm and self._is_extensible(name, seen=set()):
            return shape(property=shape(path=RDF.type, minCount=1))  # another module may add any entity
        alternatives = [shape(class_=self._conventions.type(entity)) for entity in sorted(select.entities)]
        if len(alternatives) > 1 and not select.types:
            return self._named_select(name, alternatives)
        tags_by_domain: dict[Domain, list[str]] = {}
        for tag in self._hierarchy.tags(select):
            tags_by_domain.setdefault(self._dictionary.domain(tag), []).append(tag)
        alternatives += [self._typed_value(tags, domain, depth) for domain, tags in tags_by_domain.items()]
        return shape() if any(map(is_unconstrained, alternatives)) else any_of(alternatives)

    def _named_select(self, name: str, alternatives: list[Node]) -> Node:
        """A reference to the one shape that all the attributes of a select of entities share."""
        iri = RULE[self._dictionary.spelling(name)]
        self.select_shapes.setdefault(iri, Node(iri).add(RDF.type, SH.NodeShape).add(SH["or"], list(alternatives)))
        return shape(node=iri)

    def _typed_value(self, tags: list[str], domain: Domain, depth: int) -> Node:
        """The shape of a value in a select that is of one of some defined types, which all have the same domain."""
        if self._conventions.is_arm:  # there, the value is written without its type
            reference = DefinedType(tags[0])
            innermost = self._conventions.innermost(reference)
            return self.shape_of(reference, innermost, innermost, depth + 1)
        has_tag = any_class(map(self._conventions.type, tags))
        return has_tag.add(SH.property, self._content(domain, depth + 2))

    def _content(self, domain: Domain, depth: int) -> Node:
        """The property shape for the `sg:value` of a typed value."""
        content = shape(path=SG.value, minCount=1)
        whole = self.shape_of(None, domain, domain, depth)
        if not isinstance(domain, AggregateType) or not domain.is_set or is_unconstrained(whole):
            return merged(content, whole)
        # A SET has one triple a member. It is one list instead if it is empty, or nested, or has repeats.
        element = self._dictionary.domain(domain.element)
        member = self.shape_of(domain.element, element, element, depth + 1)
        content = merged(content, shape(maxCount=domain.upper))
        return content if is_unconstrained(member) else merged(content, any_of([member, whole]))

    def _is_extensible(self, name: str, seen: set[str]) -> bool:
        """Whether a type is an extensible select, or a select that has one inside it."""
        if name in seen or not self._dictionary.has_type(name):
            return False
        seen.add(name)
        if is_extensible(self._dictionary.underlying(name)):
            return True
        return any(self._is_extensible(alternative, seen) for alternative in self._hierarchy.alternatives(name))


def _width_shape(domain: SimpleType) -> Node:
    """The constraints on the length of a STRING or a BINARY."""
    if domain.width is None:
        return shape()
    if domain.kind is SimpleKind.STRING:
        return shape(maxLength=domain.width, minLength=domain.width if domain.fixed else None)
    return shape(pattern=_binary_pattern(domain.width, domain.fixed))


def _binary_pattern(width: int, is_fixed: bool) -> str:
    """The pattern for a BINARY, which is written in hexadecimal digits after one that counts the unused bits.

    >>> _binary_pattern(6, is_fixed=True), _binary_pattern(6, is_fixed=False)
    ('^2.{2}$', '^([2-3].{2}|..{0,1})$')
    """
    unused_bits = -width % _BITS_PER_DIGIT
    digits = (width + unused_bits) // _BITS_PER_DIGIT
    if is_fixed:
        return f"^{unused_bits}.{{{digits}}}$"
    with_all_digits = f"[{unused_bits}-3].{{{digits}}}"
    if not digits:
        return f"^({with_all_digits})$"
    with_fewer_digits = f"..{{0,{digits - 1}}}"
    return f"^({with_all_digits}|{with_fewer_digits})$"
