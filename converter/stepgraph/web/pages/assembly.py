"""The assembly as a tree."""

from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field

from starlette.responses import Response

from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.web.page_request import PageRequest
from stepgraph.web.pages.picture import has_picture
from stepgraph.web.paging import PAGE_SIZE
from stepgraph.web.rows import ComponentRow, rows_as

_MAX_BRANCHES = 600
_MAX_DEPTH = 12
_MAX_PICTURES = 2

_Components = Mapping[Resource, list[ComponentRow]]
"""The direct components of each assembly."""


@dataclass(slots=True)
class Branch:
    """One place in the tree, at which the view of a product is used."""

    ancestors: tuple[Resource, ...]
    view: Resource
    id: Value | None = None
    quantity: Value | None = None
    unit: Value | None = None
    components: list["Branch"] = field(default_factory=list)
    is_cut: bool = False
    """Whether it has more components than are shown. Its own page shows them."""


def assembly_page(request: PageRequest) -> Response:
    """The trees of all top assemblies, with the bill of materials; or the components of the one that `iri` names."""
    components = defaultdict[Resource, list[ComponentRow]](list)
    for row in rows_as(ComponentRow, request.ask("components").rows):
        components[row.assembly].append(row)
    if "iri" in request.fields:
        top = request.node()
        branches = [_component_branch((top,), row) for row in components.get(top, [])]
        tables = {}
    else:
        top = None
        branches = [Branch((), view, components[view][-1].assembly_id) for view in _top_assemblies(components)]
        tables = {name: request.listing(name) for name in ("bom", "parts", "products")}
    page = request.paginate(branches)
    _grow(list(page.entries), components)
    pictured = [top] if top else [branch.view for branch in page.entries[:_MAX_PICTURES]]
    pictured = [view for view in pictured if has_picture(request.served, view)]
    return request.render("assembly", roots=page.entries, page=page, top=top, tables=tables, pictured=pictured)


def _component_branch(ancestors: tuple[Resource, ...], row: ComponentRow) -> Branch:
    return Branch(ancestors, row.component, row.component_id, row.quantity, row.unit)


def _grow(roots: list[Branch], components: _Components) -> None:
    """Give the branches their components, level by level, so that a large tree is cut at its leaves."""
    queue = deque(roots)
    branch_count = len(roots)
    while queue:
        branch = queue.popleft()
        contains_itself = branch.view in branch.ancestors
        rows = [] if contains_itself else components.get(branch.view, [])
        if branch_count < _MAX_BRANCHES and len(branch.ancestors) < _MAX_DEPTH:
            branch.components = [_component_branch((*branch.ancestors, branch.view), row) for row in rows[:PAGE_SIZE]]
            branch_count += len(branch.components)
            queue += branch.components
        branch.is_cut = len(branch.components) < len(rows)


def _top_assemblies(components: _Components) -> list[Resource]:
    """The assemblies that are in no other, and one of each cycle that none of those leads to."""
    used = {row.component for rows in components.values() for row in rows}
    tops: list[Resource] = []
    reached: set[Resource] = set()
    for assembly in sorted(components, key=lambda assembly: assembly in used):
        if assembly in reached:
            continue
        tops.append(assembly)
        stack = [assembly]
        while stack:
            view = stack.pop()
            if view not in reached:
                reached.add(view)
                stack += (row.component for row in components.get(view, ()))
    return tops
