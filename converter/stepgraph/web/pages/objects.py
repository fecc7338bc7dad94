"""An object, as a page or as RDF."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.inputs import Source
from stepgraph.inputs.xml import XmlSource
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import RDF
from stepgraph.rdf.oxigraph import Resource, Term
from stepgraph.rdf.store import with_blank_nodes
from stepgraph.web import media
from stepgraph.web.page_request import PageRequest
from stepgraph.web.pages.findings import FileFinding, finding_cards, findings_so_far, wait_for_reports
from stepgraph.web.pages.shapes import shape_sections
from stepgraph.web.paging import ListPage
from stepgraph.web.projection import NAMED_VIEWS
from stepgraph.web.records import Record, Referrer, find_record
from stepgraph.web.refusal import RefusalError
from stepgraph.web.served_store import File
from stepgraph.web.xml_records import XmlRecord, find_element

_MEDIA_TYPE_BY_FORMAT = {"turtle": media.TURTLE, "jsonld": media.JSONLD}


class _LinkedText(NamedTuple):
    text: str
    link: str | None


@dataclass(frozen=True, slots=True)
class _RecordSection:
    """The part of the page that shows the record."""

    line: int
    pieces: list[_LinkedText]
    referrers: ListPage[Referrer]


def object_page(request: PageRequest) -> Response:
    """An object's attributes, what points at it, its record and its findings; or its triples, for a client of RDF."""
    served = request.served
    node = request.node()
    file = served.file_of(node)
    record = _record_of(served.source(file), node.value) if file else None
    triples = list(dict.fromkeys(quad.triple for quad in served.store.quads_for_pattern(node, None, None)))
    is_mapped = bool(triples)
    if not is_mapped and record:
        triples = record.triples()
    incoming = _incoming(served.store, node)
    if not triples and not incoming:
        raise RefusalError(404, f"There is no object {node}.")

    accept = _MEDIA_TYPE_BY_FORMAT.get(request.fields.get("format", ""), request.accept)
    media_type = media.negotiate(accept, [media.HTML, *media.GRAPH_TYPES])
    if media_type != media.HTML:
        return media.graph_response(with_blank_nodes(triples, served.store), media_type)

    attributes = _attributes(node, triples)
    stated_classes = attributes.pop(ox.NamedNode(RDF.type), [])
    attribute_pages = {
        attribute: request.paginate(values, f"values{position}")
        for position, (attribute, values) in enumerate(attributes.items())
    }
    pending_count = wait_for_reports([file]) if file else 0
    findings = _findings_about(node, record, file) if file else []
    return request.render(
        "object",
        node=node,
        file=file,
        classes=served.knowledge.most_specific_classes(served.store, node) or stated_classes,
        attributes=attribute_pages,
        is_mapped=is_mapped,
        shapes=shape_sections(request, node),
        view_names=list(NAMED_VIEWS),
        is_model=request.is_draughting_model(node),
        incoming=request.paginate(incoming, "incoming"),
        record=_record_section(request, record) if record else None,
        findings=finding_cards(served, findings),
        pending_count=pending_count,
    )


def _record_of(source: Source, iri: str) -> Record | XmlRecord | None:
    return find_element(source, iri) if isinstance(source, XmlSource) else find_record(source, iri)


def _incoming(store: ox.Store, node: Resource) -> list[tuple[Term, ox.NamedNode]]:
    """Each object that points at a node, with the attribute by which it does."""
    pointers = {(quad.subject, quad.predicate) for quad in store.quads_for_pattern(None, None, node)}
    return sorted(pointers, key=lambda pointer: natural(str(pointer)))


def _attributes(node: Resource, triples: list[ox.Triple]) -> dict[ox.NamedNode, list[Term]]:
    attributes = defaultdict(list)
    for triple in sorted(triples, key=lambda triple: natural(str(triple))):
        if triple.subject == node:
            attributes[triple.predicate].append(triple.object)
    return attributes


def _findings_about(node: Resource, record: Record | XmlRecord | None, file: File) -> list[FileFinding]:
    """The findings that name the object, or the instance that it was made from."""
    return [
        entry
        for entry in findings_so_far([file])
        if entry.finding.node == node.value or (record and entry.finding.instance == record.number)
    ]


def _record_section(request: PageRequest, record: Record | XmlRecord) -> _RecordSection:
    pieces = [_LinkedText(text, request.url("/object", iri=iri) if iri else None) for text, iri in record.pieces()]
    return _RecordSection(record.line, pieces, request.paginate(record.referrers(), "users"))
