"""The generic graph: a node for each element, which its parent links to by its tag. See docs/xml.md."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from urllib.parse import quote

from stepgraph.mim.iris import file_iri, instance_iri
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.namespaces import RDF, SG, STPX
from stepgraph.rdf.terms import IRI, Node, Term
from stepgraph.stpx.elements import ROOT_NUMBER, UID, Elements
from stepgraph.stpx.recognition import schema_name

HEADER = "Header"
CONTEXT: Context = {"stpx": str(STPX)}

_HEADER_FIELDS = {
    "Name": SG.file_name,
    "TimeStamp": SG.time_stamp,
    "Author": SG.author,
    "Organization": SG.organization,
    "PreprocessorVersion": SG.preprocessor_version,
    "OriginatingSystem": SG.originating_system,
    "Authorization": SG.authorization,
    "Documentation": SG.file_description,
}


class ElementGraph:
    def __init__(self, elements: Elements, targets: dict[int, int], base: str) -> None:
        self._elements = elements
        self._targets = targets
        self._base = base

    def nodes(self) -> Iterator[Node]:
        yield Node(file_iri(self._base)).add(term_for(self._elements.tags[ROOT_NUMBER]), self._iri(ROOT_NUMBER))
        for number in self._elements.numbers():
            yield self.node(number, self._elements.children(number))

    def nodes_among(self, numbers: Iterable[int]) -> Iterator[Node]:
        """The nodes of some elements, with no link to a child that is not among them."""
        children: dict[int, list[int]] = {number: [] for number in numbers}
        for number in children:
            children.get(self._elements.parents[number], []).append(number)
        return map(self.node, children, children.values())

    def node(self, number: int, children: Iterable[int]) -> Node:
        elements = self._elements
        properties: dict[IRI, list[Term]] = {}
        if elements.types[number] or elements.attribute(number, UID) is not None:
            properties[RDF.type] = [term_for(elements.kind(number))]
        for name, value in elements.attributes[number]:
            properties.setdefault(term_for(name), []).append(value)
        if number in self._targets:
            properties[SG.refers_to] = [self._iri(self._targets[number])]
        if (text := elements.texts[number]) is not None:
            properties[SG.value] = [text]
        for child in children:
            properties.setdefault(term_for(elements.tags[child]), []).append(self._iri(child))
        return Node(self._iri(number), properties)

    def file_node(self, sha256: str) -> Node:
        """What an export of any level says of the file: its schema, its checksum, its size and its header's fields."""
        elements = self._elements
        node = Node(file_iri(self._base)).add(RDF.type, SG.Exchange_file, SG.Xml_file).add(SG.sha256, sha256)
        node.add(SG.schema, schema_name(elements.namespace) or "").add(SG.declared_schema, elements.namespace)
        node.add(SG.instance_count, len(elements))
        headers = (child for child in elements.children(ROOT_NUMBER) if elements.tags[child] == HEADER)
        for field in (field for header in headers for field in elements.children(header)):
            names = (child for child in elements.children(field) if elements.tags[child] == "Name")
            text = elements.texts[next(names, field)] or ""  # an author or an organization has a Name and an Address
            predicate = _HEADER_FIELDS.get(elements.tags[field])
            if predicate and text.strip() and text not in node.properties.get(predicate, ()):
                node.add(predicate, text)
        return node

    def _iri(self, number: int) -> IRI:
        return instance_iri(self._base, number)


@lru_cache(maxsize=4096)
def term_for(name: str) -> IRI:
    """The term for a tag, a type or an attribute. A foreign one has its namespace in it.

    >>> term_for("Part").partition("#")[2], term_for("{urn:a}Note").partition("#")[2]
    ('Part', '%7Burn%3Aa%7DNote')
    """
    return STPX[quote(name, safe="")]
