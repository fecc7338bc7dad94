"""The part of an object's page that tells of its shape."""

from dataclasses import dataclass

import pyoxigraph as ox

from stepgraph.errors import QueryError
from stepgraph.rdf.namespaces import ARM, SG
from stepgraph.rdf.oxigraph import Resource, Term, Value
from stepgraph.rdf.store import objects, subjects
from stepgraph.sparql.answers import Table
from stepgraph.sparql.results import cell
from stepgraph.web.page_request import PageRequest
from stepgraph.web.pages.picture import DEFAULT_VIEW, has_picture
from stepgraph.web.paging import Listing
from stepgraph.web.projection import NAMED_VIEWS

_MAX_VIEWS = 3
"""A product shows the shapes of so many of its views."""
_COLUMNS_IN_THE_TITLE = ("id", "name", "view", "part", "body")


@dataclass(frozen=True, slots=True)
class ShapeSection:
    shape: Resource
    has_picture: bool
    view_name: str
    facts: list[tuple[str, Term]]
    """The filled cells of its row in `parts` or `bodies`."""
    bodies: Listing | None
    occurrences: Listing | None
    refusal: str | None
    """Why the occurrences are not listed."""


def shape_sections(request: PageRequest, node: Resource) -> list[ShapeSection]:
    """One for a view or a body, one for each view of a product or a version, and none for another object."""
    store = request.served.store
    if objects(store, node, SG.body_kind):
        facts = _facts(_rows_about(request.ask("bodies"), "body", [node]))
        return [ShapeSection(node, True, _view_name(request), facts, None, None, None)]
    of_node = {node, *subjects(store, SG.product, node), *subjects(store, ARM.defined_version, node)}
    views = [view for view in sorted(of_node, key=str) if objects(store, view, ARM.defined_version)]
    listed = [_listed_for(view, store) for view in views[:_MAX_VIEWS]]
    sections = (_of_view(request, view, position) for position, view in enumerate(listed) if isinstance(view, Resource))
    return [section for section in sections if section.facts]


def _listed_for(view: Resource, store: ox.Store) -> Value:
    """The view that `parts` lists in place of a placeholder, or of the mere shape of a part in XML."""
    return next(iter([*objects(store, view, SG.defined_by), *subjects(store, SG.shaped_by, view)]), view)


def _of_view(request: PageRequest, view: Resource, position: int) -> ShapeSection:
    store = request.served.store
    holders = (view, *objects(store, view, SG.shaped_by))
    bodies = [body for holder in holders for body in objects(store, holder, SG.has_body)]
    of_bodies = request.listing_of("bodies", _rows_about(request.ask("bodies"), "body", bodies), position)
    occurrences, refusal = None, None
    if objects(store, view, SG.has_usage):
        try:
            occurrences = request.listing_of("occurrences", request.ask("occurrences", assembly=view.value), position)
        except QueryError as error:
            refusal = error.message
    facts = _facts(_rows_about(request.ask("parts"), "view", [view]))
    has_one = has_picture(request.served, view)
    return ShapeSection(view, has_one, _view_name(request), facts, of_bodies if bodies else None, occurrences, refusal)


def _view_name(request: PageRequest) -> str:
    name = request.fields.get("view", "")
    return name if name in NAMED_VIEWS else DEFAULT_VIEW


def _rows_about(table: Table, column: str, nodes: list[Value] | list[Resource]) -> Table:
    position, wanted = table.columns.index(column), set(nodes)
    return Table(table.columns, [row for row in table.rows if row[position] in wanted])


def _facts(table: Table) -> list[tuple[str, Term]]:
    cells = zip(table.columns, table.rows[0], strict=True) if table.rows else ()
    return [
        (name, value) for name, value in cells if name not in _COLUMNS_IN_THE_TITLE and value and cell(value).strip()
    ]
