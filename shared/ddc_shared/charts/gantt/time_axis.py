"""The time axis: marks at round numbers, or at round times on the shop's wall clock."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from math import ceil

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ddc_shared.charts.gantt.lettering import grouped
from ddc_shared.charts.gantt.look import MUTED, Grid
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.times import SECONDS, TICKS

_MINUTE, _DAY, _WEEK = timedelta(minutes=1), timedelta(days=1), timedelta(weeks=1)
_STEPS = (
    *(timedelta(seconds=count) for count in (1, 5, 15, 30)),
    *(timedelta(minutes=count) for count in (1, 2, 5, 10, 15, 30)),
    *(timedelta(hours=count) for count in (1, 2, 3, 6, 12)),
    *(timedelta(days=count) for count in (1, 2)),
)
_A_MONDAY = datetime(2024, 1, 1)
_CLOCK_CHANGE = timedelta(hours=2)  # at most
_POINTS_PER_DATE = 80


def draw_time_axis(axes: Axes, grid: Grid, schedule: Schedule) -> list[float]:
    """Returns the times that it has marked."""
    marks, title = _numbers(grid), f"time ({schedule.time_unit})" if schedule.time_unit else "time"
    with suppress(OverflowError):  # an invalid schedule's times may lie beyond any date
        if clock := schedule.clock:
            marks, title = _dates(grid, clock), f"time in {clock.zone}" if clock.zone else ""
    axes.set_xticks(list(marks), list(marks.values()))
    axes.tick_params(colors=MUTED)
    axes.spines["bottom"].set(color=MUTED, visible=True)
    axes.set_xlabel(title, color=MUTED)
    return list(marks)


def _numbers(grid: Grid) -> dict[float, str]:
    locator = MaxNLocator(10 if grid.last < 1e9 else 6, steps=[1, 2, 5, 10])
    return {at: grouped(at) for at in locator.tick_values(grid.first, grid.last) if grid.first <= at <= grid.last}


def _dates(grid: Grid, clock: Clock) -> dict[float, str]:
    """A second line gives the day or the year, where that changes."""
    least = timedelta(seconds=_POINTS_PER_DATE / grid.points_per_time * SECONDS[clock.unit])
    step = next((each for each in _STEPS if each >= least), _WEEK * ceil(least / _WEEK))
    marks, previous = {}, None
    for time, wall in sorted(set(_round_times(grid, clock, step))):
        day = f"{wall:%a} {wall.day} {wall:%b}"
        hour = f"{wall:%H:%M:%S}" if step < _MINUTE else f"{wall:%H:%M}"
        fine, coarse = (hour, f"{day} {wall.year}") if step < _DAY else (day, str(wall.year))
        marks[time], previous = fine if coarse == previous else f"{fine}\n{coarse}", coarse
    return marks


def _round_times(grid: Grid, clock: Clock, step: timedelta) -> Iterator[tuple[float, datetime]]:
    """When the clocks change, a time that is skipped has no mark, and one that comes twice has two."""
    first, last = (clock.date(time).replace(tzinfo=None) - _A_MONDAY for time in (grid.first, grid.last))
    for count in range((first - _CLOCK_CHANGE) // step, (last + _CLOCK_CHANGE) // step + 1):
        wall = _A_MONDAY + count * step
        once, again = (clock.wall_ticks(wall.replace(fold=fold)) / TICKS for fold in (0, 1))
        times = [once] if step >= _DAY else [once, again] if once <= again else []
        yield from ((time, wall) for time in times if grid.first <= time <= grid.last)
