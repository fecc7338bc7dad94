"""A page for each class of the ontology and each rule of the shapes."""

from collections import Counter, defaultdict

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.rdf import vocabulary
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import RDF, local_name
from stepgraph.rdf.store import with_blank_nodes
from stepgraph.web import knowledge, media
from stepgraph.web.pages import files
from stepgraph.web.refusal import RefusalError
from stepgraph.web.visit import Visit


def classes(visit: Visit) -> Response:
    counts = {entity: int(count.value) for entity, count, _ in visit.ask("contents").rows}
    rows = sorted(knowledge.classes().values(), key=lambda row: row[0] not in counts)
    return visit.render("classes", page=visit.page(rows), counts=counts)


def one_class(visit: Visit) -> Response:
    name = visit.fields.get("name")
    if not (entity := next((each for each in knowledge.classes() if local_name(each.value) == name), None)):
        raise RefusalError(404, "The ontology has no such class.")
    above = vocabulary.supertypes()
    lineage = {entity.value, *above.get(entity.value, ())}
    attributes = defaultdict(list)
    for owner, attribute, definition, kind, value in knowledge.rows("ontology-attributes"):
        if owner.value in lineage:
            attributes[attribute, definition].append((local_name(kind.value), value))
    instances = {each.subject for each in visit.data.store.quads_for_pattern(None, ox.NamedNode(RDF.type), entity)}
    return visit.render(
        "class",
        row=knowledge.classes()[entity],
        above=[ox.NamedNode(each) for each in sorted(lineage - {entity.value})],
        below=[each for each in knowledge.classes() if entity.value in above.get(each.value, ())],
        attributes=attributes,
        rules=[rule for rule, row in knowledge.rules().items() if row[1] == entity],
        page=visit.page(sorted(instances, key=lambda each: natural(str(each)))),
    )


def rules(visit: Visit) -> Response:
    pending = files.unchecked_among(visit.data.files.values())
    counts = Counter(finding.rule for _, finding in files.found_in(visit.data.files.values()))
    rows = sorted(knowledge.rules().items(), key=lambda each: each[0] not in counts)
    return visit.render("rules", page=visit.page(rows), counts=counts, pending=pending)


def one_rule(visit: Visit) -> Response:
    name, pending = visit.fields.get("name", ""), files.unchecked_among(visit.data.files.values())
    found = [each for each in files.found_in(visit.data.files.values()) if each[1].rule == name]
    if not (row := knowledge.rules().get(name)) and not found and not pending:
        raise RefusalError(404, "There is no such rule.")
    shapes = knowledge.ontology()
    triples = with_blank_nodes(shapes.quads_for_pattern(row[0], None, None), shapes) if row else []
    shape = media.graph_text(triples, media.TURTLE).partition("\n\n")[2].strip()
    page = visit.page(found)
    return visit.render(
        "rule", name=name, row=row, shape=shape, page=page, findings=files.shown(visit, page.items), pending=pending
    )
