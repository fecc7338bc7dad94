"""The file's own node: its header, schema and checksum, and at the MIM level all that stands outside the instances."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator

from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import file_iri, instance_iri
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.part21.index import Link
from stepgraph.part21.values import Part, Value
from stepgraph.rdf.namespaces import RDF, SG
from stepgraph.rdf.terms import Node, Term

# ISO 10303-21, 8.2.2 to 8.2.4
_FIELDS = {
    "file_description": ("file_description", "implementation_level"),
    "file_name": (
        "file_name",
        "time_stamp",
        "author",
        "organization",
        "preprocessor_version",
        "originating_system",
        "authorization",
    ),
    "file_schema": ("declared_schema",),
}


def summary(instances: Instances, sha256: str) -> Node:
    """What an export of any level says of the file: its schema, its checksum, its size and its header's fields."""
    node = Node(file_iri(instances.base)).add(RDF.type, SG.Exchange_file)
    node.add(SG.schema, instances.schema.name)
    node.add(SG.sha256, sha256)
    node.add(SG.instance_count, len(instances))
    for keyword, fields in _FIELDS.items():
        values = next((part.values for part in instances.file.header if part.keyword == keyword), [])
        for field, value in zip(fields, values, strict=False):
            node.add(SG[field], *_distinct(_strings_in(value)))
    return node


def structure(instances: Instances) -> Iterator[Node]:
    """The header as it is written, the other sections (clauses 9 to 11 and 14), and text that could not be read."""
    file = instances.file
    node = Node(file_iri(instances.base))
    node.add(SG.header, [_statement_node(instances, part) for part in file.header])
    is_one_bare_section = len(file.data_sections) <= 1 and not any(file.data_sections.values())
    if not is_one_bare_section:
        node.add(SG.data_sections, _data_section_nodes(instances))
    if file.index.anchors:
        node.add(SG.anchors, [_link_node(file, link) for link in file.index.anchors])
    if file.index.references:
        node.add(SG.references, [_link_node(file, link) for link in file.index.references])
    node.add(SG.signature, *_distinct(map(file.excerpt, file.index.signatures)))
    node.add(SG.unread_text, *_distinct(map(file.excerpt, sorted(file.unread))))
    yield node
    for number, address in file.external.items():
        yield Node(instance_iri(instances.base, number)).add(SG.external_reference, address.strip("<>"))
    yield from _scope_nodes(instances)


def _strings_in(value: Value) -> list[str]:
    """The strings of a header's field that are not blank. A field is one string or a list of them."""
    members = value if isinstance(value, list) else [value]
    return [member for member in members if isinstance(member, str) and member.strip()]


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))


def _statement_node(instances: Instances, part: Part) -> Node:
    """An entity of the header, or the `DATA(...)` that opens a section."""
    values = instances.converter.convert_untyped(part.values)
    return Node(None, {SG.keyword: [part.keyword], SG.value: [values]})


def _link_node(file: ExchangeFile, link: Link) -> Node:
    return Node(None, {SG.keyword: [file.decode(link.name)], SG.value: [file.decode(link.target)]})


def _data_section_nodes(instances: Instances) -> list[Term]:
    """Each DATA section with its instances. A record that stands before all sections counts to the first."""
    sections, table = instances.file.data_sections, instances.file.index.table
    section_starts = list(sections)
    members_by_section: list[list[Term]] = [[] for _ in sections]
    for number, start in zip(table.numbers, table.starts, strict=True):
        position = max(0, bisect_right(section_starts, start) - 1)
        members_by_section[position].append(instance_iri(instances.base, number))

    nodes: list[Term] = []
    for parts, members in zip(sections.values(), members_by_section, strict=True):
        opening = parts[0] if parts else Part("data", [])
        nodes.append(_statement_node(instances, opening).add(SG.member, *members))
    return nodes


def _scope_nodes(instances: Instances) -> Iterator[Node]:
    """Each owner of an &SCOPE, which only edition 1 has, with the instances inside it."""
    index = instances.file.index
    for owner, span in index.scopes.items():
        first_row = bisect_right(index.table.starts, span.start)
        end_row = bisect_right(index.table.starts, span.end - 1)
        members = [instance_iri(instances.base, number) for number in index.table.numbers[first_row:end_row]]
        if members:
            yield Node(instance_iri(instances.base, owner)).add(SG.scope, *members)
