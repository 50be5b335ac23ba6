"""What lies on the machines' lanes: work, changeovers, labels and closed time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

from ddc_shared.charts.gantt.lettering import fit
from ddc_shared.charts.gantt.look import CLOSED, LABEL_SIZE, MOST_VECTOR_BARS, MUTED, SMALL_LABEL_SIZE, Grid
from ddc_shared.model.calendars import Calendar
from ddc_shared.model.schedule import Schedule, ScheduledChangeover, ScheduledOperation
from ddc_shared.model.values.times import TICKS, to_ticks

_Rows = Sequence[ScheduledOperation | ScheduledChangeover]

_NARROWEST_DETAILED_BAR = 3
_MOST_LABELS = 300
_MOST_CLOSED_SPANS = 200_000
_CLOSED_OPACITY = 0.86
_BARS_PER_PATH = 200  # Agg slows down, and then overflows, on very long paths


def has_room_for_detail(schedule: Schedule, grid: Grid) -> bool:
    """Outlines and labels help where the average bar is wide enough, and hide the colours where it is not."""
    work = sum([row.end - row.start for row in schedule.operations])
    wide = work * grid.points_per_time >= _NARROWEST_DETAILED_BAR * len(schedule.operations)
    return (wide or len(schedule.operations) <= _MOST_LABELS) and grid.lane_height * 0.72 >= LABEL_SIZE


def draw_bars(axes: Axes, grid: Grid, rows: _Rows, band: tuple[float, float], **look: Any) -> None:
    draw_rectangles(axes, [(row.start, row.end, grid.lanes[row.machine]) for row in rows], band, **look)


def draw_rectangles(axes: Axes, spans: ArrayLike, band: tuple[float, float], **look: Any) -> None:
    """One collection for all (start, end, lane) spans. `band` is their top and bottom within the lane."""
    table, (top, bottom) = np.array(spans, dtype=float), band
    if not len(table):
        return
    corners = np.stack([table[:, [0, 1, 1, 0]], table[:, [2]] + np.array([top, top, bottom, bottom])], axis=-1)
    paths = [
        Path.make_compound_path_from_polys(corners[first : first + _BARS_PER_PATH])
        for first in range(0, len(corners), _BARS_PER_PATH)
    ]
    # Snapping to pixels would drop some narrow bars and widen others.
    axes.add_collection(PathCollection(paths, snap=False, **look), autolim=False)


def draw_instants(axes: Axes, grid: Grid, rows: Sequence[ScheduledOperation]) -> None:
    """An operation so short that its outline would hide it becomes a stroke."""
    instants = [row for row in rows if (row.end - row.start) * grid.points_per_time < 1]
    if instants:
        axes.plot(
            [row.start for row in instants],
            [grid.lanes[row.machine] for row in instants],
            "|",
            color=MUTED,
            markersize=0.72 * grid.lane_height,
            clip_on=False,
        )


def draw_labels(axes: Axes, grid: Grid, rows: Sequence[ScheduledOperation], hours: Mapping[str, Calendar]) -> None:
    """Labels the bars that have room for their id, unless that would make a wall of text."""
    labels = []
    for row in rows:
        start, end = _longest_stretch(row, hours.get(row.machine))
        room = (end - start) * grid.points_per_time - 3
        for size in (LABEL_SIZE, SMALL_LABEL_SIZE):
            if label := fit(row.id, room, size, two_lines=grid.lane_height >= 28):
                labels.append(((start + end) / 2, grid.lanes[row.machine], label, size))
                break
        if len(labels) > _MOST_LABELS:
            return
    for middle, lane, label, size in labels:
        axes.text(middle, lane, label, fontsize=size, ha="center", va="center", linespacing=1.1)


def _longest_stretch(row: ScheduledOperation, calendar: Calendar | None) -> tuple[float, float]:
    """Of an operation, without a pause."""
    if calendar is None:
        return row.start, row.end
    edges = [row.start, *calendar.within(to_ticks(row.start), to_ticks(row.end)).ravel() / TICKS, row.end]
    return max(zip(edges[::2], edges[1::2], strict=True), key=lambda stretch: stretch[1] - stretch[0])


def closed_spans(grid: Grid, hours: Mapping[str, Calendar], until: float) -> NDArray[np.float64]:
    """Rows of start, end and lane. Of more than a chart can show, the narrowest are left out."""
    tables = [np.empty((0, 3))]
    for machine, calendar in hours.items():
        spans = calendar.within(0, to_ticks(until)) / TICKS
        widest = np.argsort(spans[:, 0] - spans[:, 1], kind="stable")[: _MOST_CLOSED_SPANS // len(hours)]
        tables.append(np.insert(spans[widest], 2, grid.lanes[machine], axis=1))
    return np.concatenate(tables)


def draw_closed(axes: Axes, spans: NDArray[np.float64]) -> None:
    """Over the bars, so that paused work fades and still shows through."""
    look = {"facecolor": CLOSED, "alpha": _CLOSED_OPACITY, "linewidth": 0}
    draw_rectangles(axes, spans, (-0.5, 0.5), rasterized=len(spans) > MOST_VECTOR_BARS, **look)
