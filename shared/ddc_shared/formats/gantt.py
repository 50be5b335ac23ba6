"""A schedule as a Gantt chart: a lane per machine, work coloured by type, changeovers as thin dark bars.

The layout is computed here, in points, because matplotlib's layout engines draw a figure twice.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, cycle
from math import ceil
from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.ft2font import LoadFlags
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from ddc_shared.formats import fonts
from ddc_shared.schedule import Schedule, ScheduledChangeover, ScheduledOperation, natural
from ddc_shared.times import PLACES

_Rows = Sequence[ScheduledOperation | ScheduledChangeover]

_INK, _MUTED, _GRID, _LANE, _UNTYPED, _BOUND = (
    "#1f2933",
    "#616e7c",
    "#dde2e7",
    "#f4f6f8",
    "#c4cad1",
    "#c81e3a",
)
_CHANGEOVER = "#323f4b"
_PALETTE = (
    "#6fb1e4", "#f7b05b", "#7cc98f", "#ee8b95", "#b69ce0", "#ecd95f",
    "#5fcfcb", "#c9a283", "#f3b3dc", "#b5cc5a", "#8d9cf0", "#bfe3f5",
)  # fmt: skip
_DOTS_PER_INCH, _POINTS_PER_INCH = 120, 72

# In points.
_MARGIN, _HEADER, _AXIS, _LEGEND_ROW = 18, 62, 44, 16
_TITLE_SIZE, _TEXT_SIZE, _LABEL_SIZE, _SMALL_LABEL_SIZE = 15, 9, 7.5, 6
_WIDEST_NAME = 150
_NARROWEST_DETAILED_BAR = 3

# The top and bottom, within a lane, of work and of changeovers. Stacked, they stay apart however narrow.
_CENTRED_BANDS = (-0.36, 0.36), (-0.11, 0.11)
_STACKED_BANDS = (-0.4, 0.2), (0.2, 0.34)

_MOST_VECTOR_BARS = 3000
_MOST_LABELS = 300
_BARS_PER_PATH = 200  # Agg slows down, and then overflows, on very long paths


def draw(schedule: Schedule, image_format: str) -> bytes:
    return fonts.render(lambda: _figure(schedule), image_format, schedule.problem, {"text.color": _INK})


@dataclass(frozen=True)
class _Grid:
    """Where things go. Time runs along x, and lane i is centred on y = i."""

    lanes: dict[str, int]
    first: float
    last: float
    width: float
    lane_height: float

    @property
    def points_per_time(self) -> float:
        return self.width / (self.last - self.first)


def _figure(schedule: Schedule) -> Figure:
    machines = schedule.machine_ids()
    grid = _grid(schedule, machines)
    groups, legend = _colour_by_type(schedule)
    rasterized = len(schedule.operations) + len(schedule.changeovers) > _MOST_VECTOR_BARS
    detailed = not rasterized and _has_room_for_detail(schedule, grid)
    changeover_look: dict[str, Any] = {"facecolor": _CHANGEOVER, "linewidth": 0}
    if schedule.changeovers:
        legend.append(("changeover", (Patch(**changeover_look),)))

    named_lanes = range(0, len(machines), ceil(_TEXT_SIZE / grid.lane_height))
    names = {lane: _shorten(machines[lane], _WIDEST_NAME, _TEXT_SIZE) for lane in named_lanes}
    left = _MARGIN + 8 + max((_width(name, _TEXT_SIZE) for name in names.values()), default=0)
    column_width = 45 + max(_width(label, _TEXT_SIZE) for label, _ in legend)
    legend_rows = ceil(len(legend) / (grid.width // column_width))
    bottom = _AXIS + _LEGEND_ROW * legend_rows + _MARGIN / 2
    lanes_height = grid.lane_height * max(1, len(machines))
    width, height = left + grid.width + 2 * _MARGIN, bottom + lanes_height + _HEADER

    figure = Figure(figsize=(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH), dpi=_DOTS_PER_INCH)
    axes = figure.add_axes((left / width, bottom / height, grid.width / width, lanes_height / height))
    title = _shorten(schedule.problem, grid.width, _TITLE_SIZE)
    figure.text(left / width, 1 - 28 / height, title, fontsize=_TITLE_SIZE)
    figure.text(left / width, 1 - 46 / height, _summary(schedule), color=_MUTED)
    figure.legend(  # type: ignore[call-overload]  # the stubs omit that a handle may be a tuple
        [patches for _, patches in legend],
        [label for label, _ in legend],
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        loc="upper left",
        bbox_to_anchor=(left / width, (bottom - _AXIS) / height),
        ncols=ceil(len(legend) / legend_rows),
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        columnspacing=1.6,
    )
    _draw_axes(axes, grid, names, schedule.time_unit)

    work, change = _CENTRED_BANDS if detailed else _STACKED_BANDS
    edge = {"edgecolor": "white", "linewidth": 0.6 if detailed else 0}
    for colour, rows in groups.items():
        _draw_bars(axes, grid, rows, work, facecolor=colour, rasterized=rasterized, **edge)
    _draw_bars(axes, grid, schedule.changeovers, change, rasterized=rasterized, **changeover_look)
    if detailed:
        _draw_instants(axes, grid, schedule.operations)
        _draw_labels(axes, grid, schedule.operations)
    _draw_bounds(axes, grid, schedule)
    return figure


def _grid(schedule: Schedule, machines: list[str]) -> _Grid:
    count = max(1, len(machines))
    last = max(schedule.makespan, max((row.end for row in schedule.operations), default=0))
    return _Grid(
        lanes={machine: lane for lane, machine in enumerate(machines)},
        first=min(0, min((row.start for row in schedule.operations), default=0)),
        last=last * 1.01 if last > 0 else 1,
        width=min(1200, 680 + 12 * len(schedule.operations) / count + 4 * len(schedule.operations)),
        lane_height=min(34, max(560 / count, 11), 1500 / count),
    )


def _has_room_for_detail(schedule: Schedule, grid: _Grid) -> bool:
    """Outlines and labels help where the average bar is wide enough, and hide the colours where it is not."""
    work = sum([row.end - row.start for row in schedule.operations])
    wide = work * grid.points_per_time >= _NARROWEST_DETAILED_BAR * len(schedule.operations)
    return (wide or len(schedule.operations) <= _MOST_LABELS) and grid.lane_height * 0.72 >= _LABEL_SIZE


def _colour_by_type(
    schedule: Schedule,
) -> tuple[dict[str, list[ScheduledOperation]], list[tuple[str, tuple[Patch, ...]]]]:
    """The operations of each colour, and the legend that explains the colours."""
    type_of = {op.id: op.type for op in schedule.source.operations} if schedule.source else {}
    types = sorted({name for name in type_of.values() if name is not None}, key=natural)
    colours: dict[str | None, str] = dict(zip(types, cycle(_PALETTE)))
    plain = _UNTYPED if types else _PALETTE[0]
    groups = defaultdict(list)
    for row in schedule.operations:
        groups[colours.get(type_of.get(row.id), plain)].append(row)

    if len(types) <= len(_PALETTE):
        keys = {f"type {name}": [colours[name]] for name in types}
    else:
        keys = {f"{len(types):,} types (colours repeat)": list(_PALETTE[:5])}
    if plain in groups or not types:
        keys["no type" if types else "operation"] = [plain]
    return groups, [
        (
            _shorten(label, 1.3 * _WIDEST_NAME, _TEXT_SIZE),
            tuple(Patch(color=one, linewidth=0) for one in shown),
        )
        for label, shown in keys.items()
    ]


def _summary(schedule: Schedule) -> str:
    unit = f" {schedule.time_unit}" if schedule.time_unit else ""
    facts = [f"makespan {_number(schedule.makespan)}{unit}" + " (optimal)" * schedule.optimal]
    if schedule.lower_bound is not None:
        facts.append(f"lower bound {_number(schedule.lower_bound)}")
    facts.append(f"changeover time {_number(schedule.changeover_time)}")
    facts.append(f"{len(schedule.operations):,} operation" + "s" * (len(schedule.operations) != 1))
    if schedule.algorithm:
        facts.append(f"by {_shorten(schedule.algorithm, _WIDEST_NAME, _TEXT_SIZE)}")
    return "  ·  ".join(facts)


def _number(time: float) -> str:
    return f"{time:,.{PLACES}f}".rstrip("0").rstrip(".")


def _draw_axes(axes: Axes, grid: _Grid, names: dict[int, str], unit: str | None) -> None:
    axes.set(xlim=(grid.first, grid.last), ylim=(max(1, len(grid.lanes)) - 0.5, -0.5), axisbelow=True)
    axes.yaxis.set_visible(False)  # a tick costs five times as much as a plain text
    axes.spines[["left", "right", "top"]].set_visible(False)
    axes.spines["bottom"].set_color(_MUTED)
    locator = MaxNLocator(10 if grid.last < 1e9 else 6, steps=[1, 2, 5, 10])
    ticks = [tick for tick in locator.tick_values(grid.first, grid.last) if grid.first <= tick <= grid.last]
    axes.set_xticks(ticks, [_number(tick) for tick in ticks])
    axes.tick_params(colors=_MUTED)
    axes.grid(axis="x", color=_GRID, linewidth=0.6)
    axes.set_xlabel(f"time ({unit})" if unit else "time", color=_MUTED)
    for lane, name in names.items():
        axes.text(grid.first - 8 / grid.points_per_time, lane, name, ha="right", va="center_baseline")
    stripes = [(grid.first, grid.last, lane) for lane in range(0, len(grid.lanes), 2)]
    if len(names) == len(grid.lanes):
        _draw_rectangles(axes, stripes, (-0.5, 0.5), facecolor=_LANE, linewidth=0, zorder=0)


def _draw_bars(axes: Axes, grid: _Grid, rows: _Rows, band: tuple[float, float], **look: Any) -> None:
    _draw_rectangles(axes, [(row.start, row.end, grid.lanes[row.machine]) for row in rows], band, **look)


def _draw_rectangles(
    axes: Axes, spans: Sequence[tuple[float, float, int]], band: tuple[float, float], **look: Any
) -> None:
    """One collection for all (start, end, lane) spans. `band` is their top and bottom within the lane."""
    if not spans:
        return
    table, (top, bottom) = np.array(spans, dtype=float), band
    corners = np.stack([table[:, [0, 1, 1, 0]], table[:, [2]] + np.array([top, top, bottom, bottom])], axis=-1)
    paths = [
        Path.make_compound_path_from_polys(corners[first : first + _BARS_PER_PATH])
        for first in range(0, len(corners), _BARS_PER_PATH)
    ]
    # Snapping to pixels would drop some narrow bars and widen others.
    axes.add_collection(PathCollection(paths, snap=False, **look), autolim=False)


def _draw_instants(axes: Axes, grid: _Grid, rows: Sequence[ScheduledOperation]) -> None:
    """An operation so short that its outline would hide it becomes a stroke."""
    instants = [row for row in rows if (row.end - row.start) * grid.points_per_time < 1]
    if instants:
        axes.plot(
            [row.start for row in instants],
            [grid.lanes[row.machine] for row in instants],
            "|",
            color=_MUTED,
            markersize=0.72 * grid.lane_height,
            clip_on=False,
        )


def _draw_labels(axes: Axes, grid: _Grid, rows: Sequence[ScheduledOperation]) -> None:
    """Labels the bars that have room for their id, unless that would make a wall of text."""
    labels = []
    for row in rows:
        room = (row.end - row.start) * grid.points_per_time - 3
        for size in (_LABEL_SIZE, _SMALL_LABEL_SIZE):
            if label := _fit(row.id, room, size, two_lines=grid.lane_height >= 28):
                labels.append((row, label, size))
                break
        if len(labels) > _MOST_LABELS:
            return
    for row, label, size in labels:
        middle, lane = (row.start + row.end) / 2, grid.lanes[row.machine]
        axes.text(middle, lane, label, fontsize=size, ha="center", va="center", linespacing=1.1)


def _fit(name: str, room: float, size: float, two_lines: bool) -> str | None:
    """The name, broken at a space if that makes it fit, or None."""
    name = _printable(name)
    if _width(name, size) <= room:
        return name
    for space in re.finditer(" ", name if two_lines else ""):
        lines = name[: space.start()], name[space.end() :]
        if all(_width(line, size) <= room for line in lines):
            return "\n".join(lines)
    return None


def _draw_bounds(axes: Axes, grid: _Grid, schedule: Schedule) -> None:
    axes.axvline(schedule.makespan, color=_INK, linewidth=0.8)
    if schedule.lower_bound is not None and 0 < schedule.lower_bound < schedule.makespan:
        axes.axvline(schedule.lower_bound, color=_BOUND, linewidth=0.9, linestyle=(0, (4, 3)))
        above_the_lanes = -0.5 - 3 / grid.lane_height
        axes.text(schedule.lower_bound, above_the_lanes, "lower bound", color=_BOUND, fontsize=8, ha="center")


def _shorten(name: str, room: float, size: float) -> str:
    """Cuts out the middle of a name that is too wide: long names often differ only at the end."""
    name = _printable(name)
    if _width(name, size) <= room:
        return name
    pairs = (_width(head + tail, size) for head, tail in zip(name, reversed(name), strict=True))
    kept = sum(total + size <= room for total in accumulate(pairs))
    return f"{name[:kept]}…{name[-kept:]}"


def _printable(name: str) -> str:
    """XML forbids two characters that a name may hold."""
    return name.replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")


def _width(text: str, size: float) -> float:
    return size * sum(map(_advance, text))


@lru_cache(maxsize=4096)
def _advance(letter: str) -> float:
    """A letter's width as a share of the font size."""
    font = fonts.font(fonts.FONT)
    if east_asian_width(letter) in "WF" or not font.get_char_index(ord(letter)):
        return 1.0
    font.set_size(1, _POINTS_PER_INCH)
    return font.load_char(ord(letter), LoadFlags.NO_HINTING).linearHoriAdvance / 2**16  # 16.16 fixed point
