"""Lays the chart out. That is done here, in points, because matplotlib's layout engines draw a figure twice."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import cycle
from math import ceil

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Patch

from ddc_shared.charts.gantt import bars, dues, look
from ddc_shared.charts.gantt.lettering import grouped, shorten, text_width
from ddc_shared.charts.gantt.look import TEXT_SIZE, WIDEST_NAME, Grid
from ddc_shared.charts.gantt.time_axis import draw_time_axis
from ddc_shared.model.calendars import Calendar
from ddc_shared.model.schedule import Schedule, ScheduledOperation, natural

_Groups = dict[str, list[ScheduledOperation]]
_Legend = dict[str, list[str]]
"""The colours of each entry."""

_DOTS_PER_INCH = 120

# In points.
_MARGIN, _HEADER, _AXIS, _LINE, _CAPTION = 18, 46, 44, 16, 26
_TITLE_SIZE, _WIDEST_KEY = 15, 195

# The top and bottom, within a lane, of work and of changeovers. Stacked, they stay apart however narrow.
_CENTRED_BANDS = (-0.36, 0.36), (-0.11, 0.11)
_STACKED_BANDS = (-0.4, 0.2), (0.2, 0.34)


def figure_of(schedule: Schedule) -> Figure:
    machines, hours, summary = schedule.machine_ids(), schedule.calendars(), _summary(schedule)
    grid = _grid(schedule, machines)
    (groups, legend), (products, caption) = _colour_by_type(schedule), dues.products_shown(schedule)
    closed = bars.closed_spans(grid, hours, schedule.makespan)
    legend |= {"changeover": [look.CHANGEOVER]} if schedule.changeovers else {}
    legend |= {"closed": [look.CLOSED]} if len(closed) else {}

    named_lanes = range(0, len(machines), ceil(TEXT_SIZE / grid.lane_height))
    names = {lane: shorten(machines[lane], WIDEST_NAME, TEXT_SIZE) for lane in named_lanes}
    product_names = {row: shorten(each.id, WIDEST_NAME, TEXT_SIZE) for row, each in enumerate(products)}
    widest = max((text_width(name, TEXT_SIZE) for name in [*names.values(), *product_names.values()]), default=0)
    left = _MARGIN + 8 + max(widest, _MARGIN if schedule.start else 0)
    column_width = 45 + min(_WIDEST_KEY, max(text_width(label, TEXT_SIZE) for label in legend))
    legend_rows = ceil(len(legend) / (grid.width // column_width))
    legend_top = _LINE * legend_rows + _MARGIN / 2
    bottom = legend_top + _AXIS + (_LINE if schedule.start else 0)
    products_height, lanes_height = dues.ROW_HEIGHT * len(products), grid.lane_height * max(1, len(machines))
    lanes_bottom = bottom + (products_height + _CAPTION if products else 0)
    width, height = left + grid.width + 2 * _MARGIN, lanes_bottom + lanes_height + _HEADER + _LINE * len(summary)

    figure = Figure(figsize=(width / look.POINTS_PER_INCH, height / look.POINTS_PER_INCH), dpi=_DOTS_PER_INCH)
    figure.text(left / width, 1 - 28 / height, shorten(schedule.problem, grid.width, _TITLE_SIZE), size=_TITLE_SIZE)
    for line, text in enumerate(summary):
        figure.text(left / width, 1 - (_HEADER + _LINE * line) / height, text, color=look.MUTED)
    _draw_legend(figure, legend, legend_rows, (left / width, legend_top / height))

    lanes = lowest = figure.add_axes((left / width, lanes_bottom / height, grid.width / width, lanes_height / height))
    _draw_rows(lanes, grid, names, len(machines))
    if products:
        lowest = figure.add_axes((left / width, bottom / height, grid.width / width, products_height / height))
        figure.text(left / width, (bottom + products_height + 5) / height, caption, color=look.MUTED)
        _draw_rows(lowest, grid, product_names, len(products))
        dues.draw_dues(lowest, grid, products)
    marks = draw_time_axis(lowest, grid, schedule)
    for axes in figure.axes:
        axes.vlines(marks, *axes.get_ylim(), color=look.GRID_LINE, linewidth=0.6, zorder=0.5)
    _draw_work(lanes, grid, schedule, groups, hours)
    bars.draw_closed(lanes, closed)
    _draw_bounds(lanes, grid, schedule)
    return figure


def _grid(schedule: Schedule, machines: list[str]) -> Grid:
    count = max(1, len(machines))
    last = max(schedule.makespan, max((row.end for row in schedule.operations), default=0))
    return Grid(
        lanes={machine: lane for lane, machine in enumerate(machines)},
        first=min(0, min((row.start for row in schedule.operations), default=0)),
        last=last * 1.01 if last > 0 else 1,
        width=min(1200, 680 + 12 * len(schedule.operations) / count + 4 * len(schedule.operations)),
        lane_height=min(34, max(560 / count, 11), 1500 / count),
    )


def _colour_by_type(schedule: Schedule) -> tuple[_Groups, _Legend]:
    """The operations of each colour, and the legend that explains the colours."""
    type_of = {op.id: op.type for op in schedule.source.operations} if schedule.source else {}
    types = sorted({name for name in type_of.values() if name is not None}, key=natural)
    colours: dict[str | None, str] = dict(zip(types, cycle(look.PALETTE)))
    plain = look.UNTYPED if types else look.PALETTE[0]
    groups = defaultdict(list)
    for row in schedule.operations:
        groups[colours.get(type_of.get(row.id), plain)].append(row)

    if len(types) <= len(look.PALETTE):
        keys = {f"type {name}": [colours[name]] for name in types}
    else:
        keys = {f"{len(types):,} types (colours repeat)": list(look.PALETTE[:5])}
    if plain in groups or not types:
        keys["no type" if types else "operation"] = [plain]
    return groups, keys


def _summary(schedule: Schedule) -> list[str]:
    """A line on the makespan and, with due dates, one on tardiness. That of the objective comes first."""
    unit = f" {schedule.time_unit}" if schedule.time_unit else ""
    lines = [[f"makespan {grouped(schedule.makespan)}{unit}"]]
    if schedule.lower_bound is not None:
        lines[0].append(f"lower bound {grouped(schedule.lower_bound)}")
    lines[0].append(f"changeover time {grouped(schedule.changeover_time)}")
    lines[0].append(f"{len(schedule.operations):,} operation" + "s" * (len(schedule.operations) != 1))
    if schedule.tardiness is not None:
        dated = sum(product.due is not None for product in schedule.products)
        late = f"{schedule.late_products:,} of {dated:,} product{'s' * (dated != 1)} late"
        facts = [f"weighted tardiness {grouped(schedule.tardiness)}{unit}", *[late] * bool(dated)]
        lines.insert(0 if schedule.objective == "tardiness" else 1, facts)
    lines[0][0] += " (optimal)" * schedule.optimal
    if schedule.algorithm:
        lines[0].append(f"by {shorten(schedule.algorithm, WIDEST_NAME, TEXT_SIZE)}")
    return ["  ·  ".join(facts) for facts in lines]


def _draw_legend(figure: Figure, legend: _Legend, rows: int, corner: tuple[float, float]) -> None:
    figure.legend(  # type: ignore[call-overload]  # the stubs omit that a handle may be a tuple
        [tuple(Patch(color=colour, linewidth=0) for colour in colours) for colours in legend.values()],
        [shorten(label, _WIDEST_KEY, TEXT_SIZE) for label in legend],
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        loc="upper left",
        bbox_to_anchor=corner,
        ncols=ceil(len(legend) / rows),
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        columnspacing=1.6,
    )


def _draw_rows(axes: Axes, grid: Grid, names: dict[int, str], count: int) -> None:
    axes.set(xlim=(grid.first, grid.last), ylim=(max(1, count) - 0.5, -0.5), xticks=[])
    axes.yaxis.set_visible(False)  # a tick costs five times as much as a plain text
    axes.spines[:].set_visible(False)
    for row, name in names.items():
        axes.text(grid.first - 8 / grid.points_per_time, row, name, ha="right", va="center_baseline")
    if len(names) == count:
        stripes = [(grid.first, grid.last, row) for row in range(0, count, 2)]
        bars.draw_rectangles(axes, stripes, (-0.5, 0.5), facecolor=look.LANE, linewidth=0, zorder=0)


def _draw_work(axes: Axes, grid: Grid, schedule: Schedule, groups: _Groups, hours: Mapping[str, Calendar]) -> None:
    rasterized = len(schedule.operations) + len(schedule.changeovers) > look.MOST_VECTOR_BARS
    detailed = not rasterized and bars.has_room_for_detail(schedule, grid)
    work, change = _CENTRED_BANDS if detailed else _STACKED_BANDS
    edge = {"edgecolor": "white", "linewidth": 0.6 if detailed else 0}
    for colour, rows in groups.items():
        bars.draw_bars(axes, grid, rows, work, facecolor=colour, rasterized=rasterized, **edge)
    bars.draw_bars(
        axes, grid, schedule.changeovers, change, facecolor=look.CHANGEOVER, rasterized=rasterized, linewidth=0
    )
    if detailed:
        bars.draw_instants(axes, grid, schedule.operations)
        bars.draw_labels(axes, grid, schedule.operations, hours)


def _draw_bounds(axes: Axes, grid: Grid, schedule: Schedule) -> None:
    axes.axvline(schedule.makespan, color=look.INK, linewidth=0.8)
    if schedule.lower_bound is not None and 0 < schedule.lower_bound < schedule.makespan:
        axes.axvline(schedule.lower_bound, color=look.ALERT, linewidth=0.9, linestyle=(0, (4, 3)))
        above_the_lanes = -0.5 - 3 / grid.lane_height
        axes.text(schedule.lower_bound, above_the_lanes, "lower bound", color=look.ALERT, fontsize=8, ha="center")
