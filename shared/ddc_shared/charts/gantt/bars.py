"""What lies on the machines' lanes: work, changeovers, labels and closed time."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ddc_shared.charts.gantt.drawing import Drawing
from ddc_shared.charts.gantt.lanes import Lanes
from ddc_shared.charts.gantt.lettering import fit
from ddc_shared.charts.gantt.look import ALL_HELD, CLOSED, HELD, LABEL_SIZE, MUTED, SMALL_LABEL_SIZE, Grid
from ddc_shared.charts.resources import ResourceUse
from ddc_shared.model.calendars import Calendar
from ddc_shared.model.schedule import Schedule, ScheduledChangeover, ScheduledOperation
from ddc_shared.model.values.columns import Floats
from ddc_shared.model.values.times import TICKS, to_ticks

_Rows = Sequence[ScheduledOperation | ScheduledChangeover]

_NARROWEST_DETAILED_BAR = 3
_MOST_LABELS = 300
_MOST_CLOSED_SPANS = 200_000
_HEIGHTS_OF_USE = 24
_CLOSED_OPACITY = 0.86
_MOST_DETAILED_BARS = 3000


def has_room_for_detail(schedule: Schedule, grid: Grid) -> bool:
    """Gaps and labels help where the average bar is wide enough, and hide the colours where it is not."""
    if len(schedule.operations) + len(schedule.changeovers) > _MOST_DETAILED_BARS:
        return False
    work = sum([row.end - row.start for row in schedule.operations])
    wide = work * grid.points_per_time >= _NARROWEST_DETAILED_BAR * len(schedule.operations)
    return (wide or len(schedule.operations) <= _MOST_LABELS) and grid.lane_height * 0.72 >= LABEL_SIZE


def spans_of(grid: Grid, rows: _Rows) -> list[tuple[float, float, int]]:
    return [(row.start, row.end, grid.lanes[row.machine]) for row in rows]


def draw_bars(
    drawing: Drawing,
    grid: Grid,
    spans: ArrayLike,
    colour: str,
    band: tuple[float, float] = (-0.5, 0.5),
    gap: float = 0,
    opacity: float = 1,
) -> None:
    """Of (start, end, lane) spans. `band` is their top and bottom within the lane, and `gap` sets neighbours apart."""
    (starts, ends, lanes), (top, bottom) = np.array(spans, dtype=np.float64).reshape(-1, 3).T, band
    left, right, y = grid.x(starts), grid.x(ends), grid.y(lanes + (top + bottom) / 2)
    inset = np.clip(right - left, 0, gap) / 2
    height = (bottom - top) * grid.lane_height - gap
    drawing.lines(np.column_stack([left + inset, y, right - inset, y]), colour, height, opacity)


def draw_use(drawing: Drawing, grid: Grid, use: ResourceUse) -> None:
    """As high as the share that is held, and darker where that is all."""
    lane, steps = grid.lanes[use.id], np.array(use.steps, float).reshape(-1, 3)
    heights = np.ceil(np.minimum(1, steps[:, 2] / use.capacity) * _HEIGHTS_OF_USE) / _HEIGHTS_OF_USE
    for colour, is_shown in ((HELD, steps[:, 2] < use.capacity), (ALL_HELD, steps[:, 2] >= use.capacity)):
        for height in np.unique(heights[is_shown]):
            spans = np.insert(steps[is_shown & (heights == height), :2], 2, lane, axis=1)
            draw_bars(drawing, grid, spans, colour, (0.36 - 0.72 * height, 0.36))


def draw_absence(drawing: Drawing, grid: Grid, use: ResourceUse) -> None:
    draw_closed(drawing, grid, np.insert(np.array(use.closed, float).reshape(-1, 2), 2, grid.lanes[use.id], axis=1))


def draw_instants(drawing: Drawing, grid: Grid, rows: Sequence[ScheduledOperation]) -> None:
    """An operation so short that the gap would hide it becomes a stroke."""
    instants = [row for row in rows if (row.end - row.start) * grid.points_per_time < 1]
    places = [(grid.x(row.start), grid.y(grid.lanes[row.machine])) for row in instants]
    drawing.lines([(x - 0.5, y, x + 0.5, y) for x, y in places], MUTED, 0.72 * grid.lane_height)


def draw_labels(drawing: Drawing, grid: Grid, lanes: Lanes) -> None:
    """Labels the bars that have room for their id, unless that would make a wall of text."""
    labels = []
    for row in lanes.bars:
        start, end = _longest_stretch(row, None if row.id in lanes.unattended else lanes.hours.get(row.machine))
        room = (end - start) * grid.points_per_time - 3
        for size in (LABEL_SIZE, SMALL_LABEL_SIZE):
            if label := fit(lanes.captions.get(row.id, row.id), room, size, two_lines=grid.lane_height >= 28):
                labels.append(((start + end) / 2, grid.lanes[row.machine], label, size))
                break
        if len(labels) > _MOST_LABELS:
            return
    for middle, lane, label, size in labels:
        drawing.text(grid.x(middle), grid.y(lane) - 0.575 * size * label.count("\n"), label, size, anchor="middle")


def _longest_stretch(row: ScheduledOperation, calendar: Calendar | None) -> tuple[float, float]:
    """Of an operation, without a pause."""
    if calendar is None:
        return row.start, row.end
    edges = [row.start, *calendar.within(to_ticks(row.start), to_ticks(row.end)).ravel() / TICKS, row.end]
    return max(zip(edges[::2], edges[1::2], strict=True), key=lambda stretch: stretch[1] - stretch[0])


def closed_spans(grid: Grid, hours: Mapping[str, Calendar], until: float) -> Floats:
    """Rows of start, end and lane. Of more than a chart can show, the narrowest are left out."""
    tables = [np.empty((0, 3))]
    for machine, calendar in hours.items():
        spans = calendar.within(0, to_ticks(until)) / TICKS
        widest = np.argsort(spans[:, 0] - spans[:, 1], kind="stable")[: _MOST_CLOSED_SPANS // len(hours)]
        tables.append(np.insert(spans[widest], 2, grid.lanes[machine], axis=1))
    return np.concatenate(tables)


def draw_closed(drawing: Drawing, grid: Grid, spans: Floats) -> None:
    """Over the bars, so that paused work fades and still shows through."""
    draw_bars(drawing, grid, spans, CLOSED, opacity=_CLOSED_OPACITY)
