"""Projects on a timeline."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from starlette.responses import Response

from stepgraph.web.visit import Visit

LEFT, RIGHT, _TOP, _ROW = 270, 970, 34, 40
_TICKS = 6


@dataclass(frozen=True, slots=True)
class Row:
    project: Any
    y: int
    bars: dict[str, tuple[float | None, float | None]]
    """The start and the end, as planned and as they were."""


def timeline(visit: Visit) -> Response:
    page = visit.page(visit.ask("timeline").rows, "timeline")
    days = [[_day(each) for each in dates] for _, *dates in page.items]
    known = [day for each in days for day in each if day]
    first, span = min(known, default=0), max(1, max(known, default=0) - min(known, default=0))

    def x(day: int | None) -> float | None:
        return day and round(LEFT + (RIGHT - LEFT) * (day - first) / span, 1)

    rows = {
        project: Row(project, _TOP + _ROW * k, {"planned": (x(own[0]), x(own[1])), "actual": (x(own[2]), x(own[3]))})
        for k, ((project, *_), own) in enumerate(zip(page.items, days, strict=True))
    }
    marks = sorted({min(first + span * k // (_TICKS - 1), max(known)) for k in range(_TICKS)}) if known else []
    links = [
        (rows[one], kind, rows[other])
        for one, kind, other, *_ in visit.ask("project-links").rows
        if one in rows and other in rows
    ]
    return visit.render(
        "projects",
        page=page,
        rows=list(rows.values()),
        ticks=[(x(each), date.fromordinal(each)) for each in marks],
        links=links,
        height=_TOP + _ROW * len(page.items),
        left=LEFT,
        tables={name: visit.listing(name) for name in ("projects", "project-schedule", "project-links")},
    )


def _day(term: Any) -> int | None:
    with suppress(ValueError, AttributeError):
        return date.fromisoformat(term.value[:10]).toordinal()
    return None
