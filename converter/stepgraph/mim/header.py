"""The file's own node: its header, schema and checksum, and at the MIM level all that stands outside the instances."""

from bisect import bisect_right
from collections.abc import Iterator

from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import file_iri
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
    node = Node(file_iri(instances.base)).add(RDF.type, SG.Exchange_file)
    node.add(SG.schema, instances.schema.name).add(SG.sha256, sha256)
    node.add(SG.instance_count, len(instances))
    for keyword, fields in _FIELDS.items():
        values = next((part.values for part in instances.file.header if part.keyword == keyword), [])
        for field, value in zip(fields, values, strict=False):
            node.add(SG[field], *dict.fromkeys(_strings(value)))
    return node


def _strings(value: Value) -> list[str]:
    return [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, str) and each.strip()]


def structure(instances: Instances) -> Iterator[Node]:
    """The header as it is written, the other sections (clauses 9 to 11 and 14), and text that could not be read."""
    file, instance = instances.file, instances.values.instance
    node = Node(file_iri(instances.base)).add(SG.header, [_statement(instances, part) for part in file.header])
    if len(file.data_sections) > 1 or any(file.data_sections.values()):
        node.add(SG.data_sections, _data_sections(instances))
    for predicate, links in ((SG.anchors, file.index.anchors), (SG.references, file.index.references)):
        if links:
            entries = ({SG.keyword: file.decode(name), SG.value: file.decode(target)} for name, target in links)
            node.add(predicate, [Node(None, {key: [text] for key, text in entry.items()}) for entry in entries])
    node.add(SG.signature, *dict.fromkeys(map(file.excerpt, file.index.signatures)))
    yield node.add(SG.unread_text, *dict.fromkeys(map(file.excerpt, sorted(file.unread))))
    for number, address in file.external.items():
        yield Node(instance(number)).add(SG.external_reference, address.strip("<>"))
    yield from _scopes(instances)


def _statement(instances: Instances, part: Part) -> Node:
    return Node(None, {SG.keyword: [part.keyword], SG.value: [instances.values.convert(part.values)]})


def _data_sections(instances: Instances) -> list[Term]:
    file = instances.file
    starts = list(file.data_sections)
    members: list[list[Term]] = [[] for _ in starts]
    for number, start in zip(file.index.table.numbers, file.index.table.starts, strict=True):
        members[max(0, bisect_right(starts, start) - 1)].append(instances.values.instance(number))
    return [
        _statement(instances, parts[0] if parts else Part("data", [])).add(SG.member, *own)
        for parts, own in zip(file.data_sections.values(), members, strict=True)
    ]


def _scopes(instances: Instances) -> Iterator[Node]:
    """Edition 1's &SCOPE: the instances that each one owns."""
    index, instance = instances.file.index, instances.values.instance
    if index.scopes:
        numbers, starts = index.table.numbers, index.table.starts
        for owner, span in index.scopes.items():
            if inside := numbers[bisect_right(starts, span.start) : bisect_right(starts, span.end - 1)]:
                yield Node(instance(owner)).add(SG.scope, *map(instance, inside))
