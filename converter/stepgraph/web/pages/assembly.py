"""The assembly as a tree."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from starlette.responses import Response

from stepgraph.web.visit import PAGE_SIZE, Visit

_MAX_BRANCHES = 600
_MAX_DEPTH = 12


@dataclass(slots=True)
class Branch:
    above: tuple[Any, ...]
    view: Any
    id: Any = None
    quantity: Any = None
    unit: Any = None
    parts: list["Branch"] = field(default_factory=list)
    is_cut: bool = False
    """It has more parts, which its own page shows."""


def tree(visit: Visit) -> Response:
    parts, ids = defaultdict(list), {}
    for assembly, assembly_id, *component in visit.ask("components").rows:
        parts[assembly].append(component)
        ids[assembly] = assembly_id
    if "iri" in visit.fields:
        top = visit.node()
        page = visit.page(parts.get(top, []))
        roots = [Branch((top,), *each) for each in page.items]
    else:
        top, page = None, visit.page(_tops(parts))
        roots = [Branch((), each, ids[each]) for each in page.items]
    pending = list(roots)
    for branch in pending:  # level by level, so that a large tree is cut at its leaves
        below = [] if branch.view in branch.above else parts.get(branch.view, [])
        if len(pending) < _MAX_BRANCHES and len(branch.above) < _MAX_DEPTH:
            branch.parts = [Branch((*branch.above, branch.view), *each) for each in below[:PAGE_SIZE]]
            pending += branch.parts
        branch.is_cut = len(branch.parts) < len(below)
    tables = {} if top else {"bom": visit.listing("bom"), "products": visit.listing("products")}
    return visit.render("assembly", roots=roots, page=page, top=top, tables=tables)


def _tops(parts: dict[Any, list[Any]]) -> list[Any]:
    """The assemblies that are in no other, and one of each cycle that none of those leads to."""
    used = {each[0] for components in parts.values() for each in components}
    tops, reached = [], set()
    for assembly in sorted(parts, key=used.__contains__):
        if assembly not in reached:
            tops.append(assembly)
            pending = [assembly]
            for each in pending:
                if each not in reached:
                    reached.add(each)
                    pending += (component[0] for component in parts.get(each, ()))
    return tops
