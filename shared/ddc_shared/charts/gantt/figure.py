"""Lays the chart out, once for all formats."""

from collections import defaultdict
from dataclasses import replace
from itertools import cycle
from math import ceil

from ddc_shared.charts.gantt import bars, dues, look
from ddc_shared.charts.gantt.drawing import Drawing
from ddc_shared.charts.gantt.lanes import Lanes, lanes_of
from ddc_shared.charts.gantt.lettering import grouped, shorten, text_width
from ddc_shared.charts.gantt.look import TEXT_SIZE, WIDEST_NAME, Grid
from ddc_shared.charts.gantt.time_axis import draw_time_axis
from ddc_shared.charts.resources import resource_uses
from ddc_shared.model.schedule import Schedule, ScheduledOperation
from ddc_shared.model.values.columns import Floats
from ddc_shared.model.values.faults import count_of
from ddc_shared.model.values.names import natural
from ddc_shared.model.views.order_book import lateness_of

_Groups = dict[str, list[ScheduledOperation]]
_Legend = dict[str, list[str]]
"""The colours of each entry."""

# In points.
_MARGIN, _HEADER, _AXIS, _LINE, _CAPTION = 18, 46, 44, 16, 26
_TITLE_SIZE, _WIDEST_KEY, _SWATCH = 15, 195, 18

# The top and bottom, within a lane, of work and of changeovers. Stacked, they stay apart however narrow.
_CENTRED_BANDS = (-0.36, 0.36), (-0.11, 0.11)
_STACKED_BANDS = (-0.4, 0.2), (0.2, 0.34)


def drawing_of(schedule: Schedule) -> Drawing:
    uses, summary = resource_uses(schedule), _summary(schedule)
    lanes = lanes_of(schedule, uses)
    machines, grid = list(lanes.names.values()), _grid(schedule, list(lanes.names))
    (groups, legend), (products, caption) = _colour_by_type(schedule, lanes), dues.products_shown(schedule)
    closed = bars.closed_spans(grid, lanes.hours, schedule.makespan)
    legend |= {"changeover": [look.CHANGEOVER]} if schedule.changeovers else {}
    legend |= (
        {"resource in use": [look.HELD], "all of it in use": [look.ALL_HELD]} if any(use.steps for use in uses) else {}
    )
    legend |= {"closed": [look.CLOSED]} if len(closed) else {}

    named_lanes = range(0, len(machines), ceil(TEXT_SIZE / grid.lane_height))
    names = {lane: shorten(machines[lane], WIDEST_NAME, TEXT_SIZE) for lane in named_lanes}
    product_names = {row: shorten(each.id, WIDEST_NAME, TEXT_SIZE) for row, each in enumerate(products)}
    widest = max((text_width(name, TEXT_SIZE) for name in [*names.values(), *product_names.values()]), default=0)
    left = _MARGIN + 8 + max(widest, _MARGIN if schedule.start else 0)
    column_width = 45 + min(_WIDEST_KEY, max(text_width(label, TEXT_SIZE) for label in legend))
    legend_rows = ceil(len(legend) / (grid.width // column_width))
    grid = replace(grid, left=left, top=_HEADER + _LINE * len(summary))
    lanes_bottom = grid.top + grid.lane_height * max(1, len(machines))
    below = replace(grid, top=lanes_bottom + _CAPTION, lane_height=dues.ROW_HEIGHT)
    bottom = below.top + dues.ROW_HEIGHT * len(products) if products else lanes_bottom
    legend_top = bottom + _AXIS + (_LINE if schedule.start else 0)

    drawing = Drawing(left + grid.width + 2 * _MARGIN, legend_top + _LINE * legend_rows + _MARGIN / 2)
    marks = draw_time_axis(drawing, grid, schedule, bottom)
    drawing.text(left, 23, shorten(schedule.problem, grid.width, _TITLE_SIZE), _TITLE_SIZE)
    for line, text in enumerate(summary):
        drawing.text(left, _HEADER - 3 + _LINE * line, text, colour=look.MUTED)
    _draw_legend(drawing, legend, legend_rows, left, legend_top)
    _draw_rows(drawing, grid, names, len(machines), marks)
    if products:
        drawing.text(left, below.top - 8, caption, colour=look.MUTED)
        _draw_rows(drawing, below, product_names, len(products), marks)
        dues.draw_dues(drawing, below, products)
    for use in uses:
        bars.draw_use(drawing, grid, use)
    _draw_work(drawing, grid, schedule, groups, lanes, closed)
    for use in uses:
        bars.draw_absence(drawing, grid, use)
    _draw_bounds(drawing, grid, schedule, lanes_bottom)
    return drawing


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


def _colour_by_type(schedule: Schedule, lanes: Lanes) -> tuple[_Groups, _Legend]:
    """The operations of each colour, and the legend that explains the colours."""
    type_of = {op.id: op.type for op in schedule.source.operations} if schedule.source else {}
    types = sorted({name for name in type_of.values() if name is not None}, key=natural)
    colours: dict[str | None, str] = dict(zip(types, cycle(look.PALETTE)))
    plain = look.UNTYPED if types else look.PALETTE[0]
    groups = defaultdict(list)
    for row in lanes.bars:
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
    lines, lateness = [[f"makespan {grouped(schedule.makespan)}{unit}"]], lateness_of(schedule)
    if schedule.lower_bound is not None:
        lines[0].append(f"lower bound {grouped(schedule.lower_bound)}")
    lines[0].append(f"changeover time {grouped(schedule.changeover_time)}")
    lines[0].append(count_of(len(schedule.operations), "operation"))
    if schedule.tardiness is not None:
        dated = sum(product.due is not None for product in schedule.products)
        late = f"{schedule.late_products:,} of {count_of(dated, 'product')} late"
        facts = [f"weighted tardiness {grouped(schedule.tardiness)}{unit}", *[late] * bool(dated and not lateness)]
        lines.insert(1 if schedule.objective == "makespan" else 0, facts)
    lines[0][0] += " (optimal)" * schedule.optimal
    if schedule.algorithm:
        lines[0].append(f"by {shorten(schedule.algorithm, WIDEST_NAME, TEXT_SIZE)}")
    lines[0][:0] = [str(lateness)] * bool(lateness)
    return ["  ·  ".join(facts) for facts in lines]


def _draw_legend(drawing: Drawing, legend: _Legend, rows: int, left: float, top: float) -> None:
    entries = [(shorten(label, _WIDEST_KEY, TEXT_SIZE), colours) for label, colours in legend.items()]
    for first in range(0, len(entries), rows):
        column = entries[first : first + rows]
        for row, (label, colours) in enumerate(column):
            y, width = top + 4 + 14 * row, _SWATCH / len(colours)
            for place, colour in enumerate(colours):
                drawing.lines([(left + place * width, y, left + (place + 1) * width, y)], colour, 6.3)
            drawing.text(left + _SWATCH + 7, y, label)
        left += _SWATCH + 22 + max(text_width(label, TEXT_SIZE) for label, _ in column)


def _draw_rows(drawing: Drawing, grid: Grid, names: dict[int, str], count: int, marks: list[float]) -> None:
    for row, name in names.items():
        drawing.text(grid.left - 8, grid.y(row), name, anchor="end")
    if len(names) == count:
        bars.draw_bars(drawing, grid, [(grid.first, grid.last, row) for row in range(0, count, 2)], look.LANE)
    drawing.lines([(x, grid.top, x, grid.y(max(1, count) - 0.5)) for x in marks], look.GRID_LINE, 0.6)


def _draw_work(drawing: Drawing, grid: Grid, schedule: Schedule, groups: _Groups, lanes: Lanes, closed: Floats) -> None:
    detailed = bars.has_room_for_detail(schedule, grid)
    work, change = _CENTRED_BANDS if detailed else _STACKED_BANDS

    def draw(*, unattended: bool) -> None:
        for colour, rows in groups.items():
            if own := [row for row in rows if (row.id in lanes.unattended) == unattended]:
                bars.draw_bars(drawing, grid, bars.spans_of(grid, own), colour, work, gap=0.6 if detailed else 0)

    draw(unattended=False)
    bars.draw_bars(drawing, grid, bars.spans_of(grid, schedule.changeovers), look.CHANGEOVER, change)
    if detailed:
        bars.draw_instants(drawing, grid, lanes.bars)
        bars.draw_labels(drawing, grid, lanes)
    bars.draw_closed(drawing, grid, closed)
    draw(unattended=True)


def _draw_bounds(drawing: Drawing, grid: Grid, schedule: Schedule, bottom: float) -> None:
    x = grid.x(schedule.makespan)
    drawing.lines([(x, grid.top, x, bottom)], look.INK, 0.8)
    if schedule.lower_bound is not None and 0 < schedule.lower_bound < schedule.makespan:
        x = grid.x(schedule.lower_bound)
        drawing.lines([(x, grid.top, x, bottom)], look.ALERT, 0.9, dashes=(3.6, 2.7))
        drawing.text(x, grid.top - 6, "lower bound", 8, look.ALERT, "middle")
