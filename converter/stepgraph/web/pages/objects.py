"""An object, as a page or as RDF; and the search for objects."""

import re
from bisect import bisect_right
from collections import defaultdict
from itertools import islice
from typing import Any

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.mim.instances import Instances
from stepgraph.part21.values import references_in
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import RDF
from stepgraph.rdf.store import triples_of, with_blank_nodes
from stepgraph.rdf.terms import Section
from stepgraph.web import knowledge, media
from stepgraph.web.pages import files
from stepgraph.web.refusal import RefusalError
from stepgraph.web.visit import Visit

_FORMATS = {"turtle": media.TURTLE, "jsonld": media.JSONLD}
_STRING_OR_REFERENCE = re.compile(r"('[^']*'|#[0-9]{1,18})")
_MAX_RECORD = 20_000
_MAX_USERS = 1000


def page(visit: Visit) -> Response:
    node, store = visit.node(), visit.data.store
    file = visit.data.file_of(node)
    source = visit.data.source(file) if file else None
    records, place = (source.records, source.place_of(node.value)) if source else (None, None)
    row = records.file.index.table.row(place[0]) if records and place else None
    triples = list(dict.fromkeys(each.triple for each in store.quads_for_pattern(node, None, None)))
    incoming = sorted(
        {(each.subject, each.predicate) for each in store.quads_for_pattern(None, None, node)},
        key=lambda each: natural(str(each)),
    )
    if not triples and records and row is not None:
        triples = [each.triple for each in triples_of([Section([records.node(row)])])]
    elif not triples and not incoming:
        raise RefusalError(404, f"There is no object {node}.")
    accept = _FORMATS.get(visit.fields.get("format", "")) or visit.request.headers.get("accept", "")
    if (media_type := media.negotiate(accept, [media.HTML, *media.GRAPH_TYPES])) != media.HTML:
        return Response(media.graph_text(with_blank_nodes(triples, store), media_type), media_type=media_type)
    attributes = defaultdict(list)
    for _, predicate, value in sorted(
        (each for each in triples if each.subject == node), key=lambda each: natural(str(each))
    ):
        attributes[predicate].append(value)
    classes = attributes.pop(ox.NamedNode(RDF.type), [])
    pending = files.unchecked_among([file]) if file else 0
    own = (
        each
        for each in files.found_in(filter(None, [file]))
        if each[1].node == node.value or (place and each[1].instance == place[0])
    )
    return visit.render(
        "object",
        node=node,
        file=file,
        classes=knowledge.leaves(store, node) or classes,
        attributes={key: visit.page(values, f"values{k}") for k, (key, values) in enumerate(attributes.items())},
        is_mapped=any(store.quads_for_pattern(node, None, None)),
        is_model=node in (each[0] for each in visit.ask("models").rows),
        incoming=visit.page(incoming, "incoming"),
        line=place and place[1],
        record=_pieces(visit, records, row) if records and row is not None else None,
        users=visit.page(_users(records, place[0]) if records and place else [], "users"),
        findings=files.shown(visit, own),
        pending=pending,
    )


def search(visit: Visit) -> Response:
    text = visit.fields.get("q", "").strip()
    found = [row[0] for row in visit.ask("search", text=text).rows] if text else []
    if re.fullmatch(r"#[0-9]{1,18}", text):
        for file in islice(visit.data.files.values(), 20):
            source = visit.data.source(file)
            found += [ox.NamedNode(iri)] if source.place_of(iri := f"{source.base}i{int(text[1:])}") else []
    return visit.render("search", text=text, page=visit.page(found))


def _pieces(visit: Visit, records: Instances, row: int) -> list[tuple[str, str | None]]:
    """The text of a record, with a link for each reference."""
    text = records.file.record_text(row)

    def link(piece: str) -> str | None:
        number = int(piece[1:]) if re.fullmatch(r"#[0-9]{1,18}", piece) else None
        is_defined = number is not None and records.file.index.table.row(number) is not None
        return visit.url("/object", iri=f"{records.base}i{number}") if is_defined else None

    pieces = [(each, link(each)) for each in _STRING_OR_REFERENCE.split(text[:_MAX_RECORD])]
    return pieces + [(f" … and {len(text) - _MAX_RECORD:,} more characters", None)] * (len(text) > _MAX_RECORD)


def _users(records: Instances, number: int) -> list[tuple[Any, str]]:
    """The records that refer to an instance."""
    table = records.file.index.table
    mentions = re.finditer(rb"#0*%d(?![0-9])" % number, records.file.text)
    rows = dict.fromkeys(bisect_right(table.starts, each.start()) - 1 for each in mentions)
    parts = ((row, records.file.parts(row) or ()) for row in islice(rows, _MAX_USERS) if row >= 0)
    using = (row for row, own in parts if any(number in references_in(part.values) for part in own))
    return [
        (ox.NamedNode(records.values.instance(table.numbers[row])), records.file.record_text(row)[:300])
        for row in using
    ]
