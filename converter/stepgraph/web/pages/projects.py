"""Projects on a timeline."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from starlette.responses import Response

from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.web.page_request import PageRequest
from stepgraph.web.rows import ProjectLinkRow, TimelineRow, rows_as

# The layout of the SVG, in its own units.
_LEFT = 270
_RIGHT = 970
_TOP = 34
_ROW_HEIGHT = 40
_TICK_COUNT = 6


class _Bar(NamedTuple):
    """Where a span of time starts and ends on the axis. A date that is not known is None."""

    start: float | None
    end: float | None


@dataclass(frozen=True, slots=True)
class _Row:
    """The line of a project, with its bars "planned" and "actual"."""

    project: Resource
    y: int
    bars: dict[str, _Bar]

    @property
    def has_dates(self) -> bool:
        return any(bar.start or bar.end for bar in self.bars.values())


class _Arrow(NamedTuple):
    """A relationship from one project to another."""

    start: _Row
    relationship: Value | None
    end: _Row


class _TimeAxis:
    """Spreads the dates of some projects over the width of the timeline."""

    def __init__(self, projects: Sequence[TimelineRow]) -> None:
        days = [_day_number(term) for _, *dates in projects for term in dates]
        self._days = [day for day in days if day is not None]
        self._first_day = min(self._days, default=0)
        self._last_day = max(self._days, default=0)
        self._span = max(1, self._last_day - self._first_day)

    def bar(self, start: Value | None, end: Value | None) -> _Bar:
        return _Bar(self._x(_day_number(start)), self._x(_day_number(end)))

    def ticks(self) -> list[tuple[float | None, date]]:
        """Evenly spaced dates, each with its place on the axis."""
        if not self._days:
            return []
        offsets = (self._span * step // (_TICK_COUNT - 1) for step in range(_TICK_COUNT))
        days = {min(self._first_day + offset, self._last_day) for offset in offsets}
        return [(self._x(day), date.fromordinal(day)) for day in sorted(days)]

    def _x(self, day: int | None) -> float | None:
        if day is None:
            return None
        return round(_LEFT + (_RIGHT - _LEFT) * (day - self._first_day) / self._span, 1)


def projects_page(request: PageRequest) -> Response:
    page = request.paginate(rows_as(TimelineRow, request.ask("timeline").rows), "timeline")
    axis = _TimeAxis(page.entries)
    rows = {}
    for position, dates in enumerate(page.entries):
        bars = {
            "planned": axis.bar(dates.planned_start, dates.planned_end),
            "actual": axis.bar(dates.actual_start, dates.actual_end),
        }
        rows[dates.project] = _Row(dates.project, _TOP + _ROW_HEIGHT * position, bars)
    arrows = [
        _Arrow(rows[link.relating], link.relationship, rows[link.related])
        for link in rows_as(ProjectLinkRow, request.ask("project-links").rows)
        if link.relating in rows and link.related in rows
    ]
    return request.render(
        "projects",
        page=page,
        rows=list(rows.values()),
        ticks=axis.ticks(),
        arrows=arrows,
        height=_TOP + _ROW_HEIGHT * len(page.entries),
        left=_LEFT,
        tables={name: request.listing(name) for name in ("projects", "project-schedule", "project-links")},
    )


def _day_number(term: Value | None) -> int | None:
    """The ordinal of the day with which a date or a date and time begins. None for what is neither."""
    if term is None:
        return None
    try:
        return date.fromisoformat(term.value[: len("YYYY-MM-DD")]).toordinal()
    except ValueError:
        return None
