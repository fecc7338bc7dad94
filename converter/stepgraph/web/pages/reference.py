"""A page for each class of the ontology and each rule of the shapes."""

from collections import Counter, defaultdict

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import RDF, local_name
from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.rdf.store import with_blank_nodes
from stepgraph.web import media
from stepgraph.web.knowledge import Knowledge
from stepgraph.web.page_request import PageRequest
from stepgraph.web.pages.findings import finding_cards, findings_so_far, wait_for_reports
from stepgraph.web.refusal import RefusalError

_Attribute = tuple[ox.NamedNode, ox.Literal]
"""An attribute and its definition."""
_Restriction = tuple[str, Value]
"""The local name of an OWL property, such as "cardinality", and its value."""


def classes_page(request: PageRequest) -> Response:
    """All classes. Those that have objects come first."""
    counts = {row.entity: int(row.object_count.value) for row in request.contents()}
    rows = sorted(request.served.knowledge.classes.values(), key=lambda row: row.entity not in counts)
    return request.render("classes", page=request.paginate(rows), counts=counts)


def class_page(request: PageRequest) -> Response:
    """The class that `name` names, with the classes above and below it, its attributes, rules and objects."""
    knowledge = request.served.knowledge
    name = request.fields.get("name")
    entity = next((entity for entity in knowledge.classes if local_name(entity.value) == name), None)
    if entity is None:
        raise RefusalError(404, "The ontology has no such class.")
    above = set(knowledge.supertypes.get(entity.value, ())) - {entity.value}
    members = {quad.subject for quad in request.served.store.quads_for_pattern(None, ox.NamedNode(RDF.type), entity)}
    return request.render(
        "class",
        row=knowledge.classes[entity],
        above=[ox.NamedNode(iri) for iri in sorted(above)],
        below=[other for other in knowledge.classes if entity.value in knowledge.supertypes.get(other.value, ())],
        attributes=_restrictions_by_attribute(knowledge, {entity.value, *above}),
        rules=[rule for rule, row in knowledge.rules.items() if row.entity == entity],
        page=request.paginate(sorted(members, key=lambda node: natural(str(node)))),
    )


def rules_page(request: PageRequest) -> Response:
    """All rules that have a shape. Those that have findings come first."""
    files = request.served.files.values()
    rules = request.served.knowledge.rules
    pending_count = wait_for_reports(files)
    counts = Counter(finding.rule for _, finding in findings_so_far(files))
    rows = [(name, rules[name]) for name in sorted(rules, key=lambda name: name not in counts)]
    return request.render("rules", page=request.paginate(rows), counts=counts, pending_count=pending_count)


def rule_page(request: PageRequest) -> Response:
    """The rule that `name` names, with its shape if it has one, and its findings."""
    served = request.served
    name = request.fields.get("name", "")
    pending_count = wait_for_reports(served.files.values())
    findings = [entry for entry in findings_so_far(served.files.values()) if entry.finding.rule == name]
    row = served.knowledge.rules.get(name)
    if not row and not findings and not pending_count:
        raise RefusalError(404, "There is no such rule.")
    page = request.paginate(findings)
    return request.render(
        "rule",
        name=name,
        row=row,
        shape=_shape_text(served.knowledge, row.shape) if row else "",
        page=page,
        findings=finding_cards(served, page.entries),
        pending_count=pending_count,
    )


def _restrictions_by_attribute(knowledge: Knowledge, class_iris: set[str]) -> dict[_Attribute, list[_Restriction]]:
    restrictions = defaultdict(list)
    for row in knowledge.restrictions:
        if row.entity.value in class_iris:
            restrictions[row.attribute, row.definition].append((local_name(row.kind.value), row.value))
    return restrictions


def _shape_text(knowledge: Knowledge, shape: Resource) -> str:
    """A shape in Turtle, without the declarations of prefixes."""
    triples = [quad.triple for quad in knowledge.ontology.quads_for_pattern(shape, None, None)]
    document = media.graph_text(with_blank_nodes(triples, knowledge.ontology), media.TURTLE)
    _prefixes, _, body = document.partition("\n\n")
    return body.strip()
