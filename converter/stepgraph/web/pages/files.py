"""The overview, a file, and the findings."""

from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import wait
from dataclasses import dataclass
from typing import Any

import pyoxigraph as ox
from starlette.responses import Response

from stepgraph.findings import Finding, Severity
from stepgraph.mim.iris import base_of_file
from stepgraph.web import knowledge, media
from stepgraph.web.dataset import File
from stepgraph.web.refusal import RefusalError
from stepgraph.web.visit import Visit

_PATIENCE_SECONDS = 1.0


@dataclass(frozen=True, slots=True)
class Shown:
    finding: Finding
    file: File
    node: Any
    record: str | None


def overview(visit: Visit) -> Response:
    files = list(visit.data.files.values())
    if len(files) == 1 and not visit.data.unusable:
        return _file(visit, files[0])
    page = visit.page(files)
    return visit.render("overview", page=page, pending=unchecked_among(page.items), holds=visit.ask("contents").rows)


def file(visit: Visit) -> Response:
    if not (found := visit.data.files.get(visit.fields.get("iri", ""))):
        raise RefusalError(404, "There is no such file.")
    return _file(visit, found)


def findings(visit: Visit) -> Response:
    only = visit.data.files.get(visit.fields.get("iri", ""))
    files = [only] if only else list(visit.data.files.values())
    pending, groups = unchecked_among(files), defaultdict[tuple[Severity, str], list[tuple[File, Finding]]](list)
    for each, finding in found_in(files):
        groups[finding.severity, finding.rule].append((each, finding))
    page = visit.page(sorted(groups.items(), key=lambda each: (list(Severity).index(each[0][0]), each[0][1])))
    samples = {key: shown(visit, group[:3]) for key, group in page.items}
    reports = [each.report.result() for each in files if each.report.done()]
    unchecked = list(dict.fromkeys(rule for each in reports for rule in each.unchecked))
    errors = [str(each.error) for each in reports if each.error]
    return visit.render(
        "findings-page", page=page, samples=samples, pending=pending, unchecked=unchecked, errors=errors, only=only
    )


def unchecked_among(files: Iterable[File]) -> int:
    return len(wait([each.report for each in files], _PATIENCE_SECONDS).not_done)


def found_in(files: Iterable[File]) -> list[tuple[File, Finding]]:
    return [(each, finding) for each in files if each.report.done() for finding in each.report.result().findings]


def shown(visit: Visit, found: Iterable[tuple[File, Finding]]) -> list[Shown]:
    def node_of(file: File, finding: Finding) -> Any:
        iri = finding.node or (finding.instance is not None and f"{base_of_file(file.graph)}i{finding.instance}")
        return ox.NamedNode(iri) if iri and not iri.startswith("_:") else None

    return [
        Shown(finding, each, node_of(each, finding), visit.data.source(each).record_text(finding))
        for each, finding in found
    ]


def _file(visit: Visit, file: File) -> Response:
    quads = list(visit.data.store.quads_for_pattern(ox.NamedNode(file.graph), None, None))
    media_type = media.negotiate(visit.request.headers.get("accept", ""), [media.HTML, *media.GRAPH_TYPES])
    if media_type != media.HTML:
        return Response(media.graph_text([each.triple for each in quads], media_type), media_type=media_type)
    header = defaultdict(list)
    for quad in sorted(quads, key=lambda each: (each.predicate.value.endswith("sha256"), str(each))):
        if isinstance(quad.object, ox.Literal):
            header[quad.predicate].append(quad.object)
    holds = [row for row in visit.ask("contents", file=file.graph).rows if row[0] in knowledge.classes()]
    return visit.render("file", file=file, pending=unchecked_among([file]), header=header, holds=holds)
