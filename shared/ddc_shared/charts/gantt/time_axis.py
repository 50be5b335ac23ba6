"""The time axis: marks at round numbers, or at round times on the shop's wall clock."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from math import ceil, floor, log10

from ddc_shared.charts.gantt.drawing import Drawing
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


def draw_time_axis(drawing: Drawing, grid: Grid, schedule: Schedule, y: float) -> list[float]:
    """Returns the x of each mark."""
    marks, title = _numbers(grid), f"time ({schedule.time_unit})" if schedule.time_unit else "time"
    with suppress(OverflowError):  # an invalid schedule's times may lie beyond any date
        if clock := schedule.clock:
            marks, title = _dates(grid, clock), f"time in {clock.zone}" if clock.zone else ""
    places = [grid.x(time) for time in marks]
    drawing.lines([(grid.left, y, grid.left + grid.width, y), *((x, y, x, y + 3.5) for x in places)], MUTED, 0.8)
    for x, label in zip(places, marks.values(), strict=True):
        drawing.text(x, y + 11, label, colour=MUTED, anchor="middle")
    below = 35 if any("\n" in label for label in marks.values()) else 24
    drawing.text(grid.left + grid.width / 2, y + below, title, colour=MUTED, anchor="middle")
    return places


def _numbers(grid: Grid) -> dict[float, str]:
    least = max((grid.last - grid.first) / (10 if grid.last < 1e9 else 6), 1 / TICKS)
    power = 10.0 ** floor(log10(least))
    step = next((factor * power for factor in (1, 2, 5) if factor * power >= least), 10 * power)
    return {n * step: grouped(n * step) for n in range(ceil(grid.first / step), floor(grid.last / step) + 1)}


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
    first, last = (clock.wall_date(time) - _A_MONDAY for time in (grid.first, grid.last))
    for count in range((first - _CLOCK_CHANGE) // step, (last + _CLOCK_CHANGE) // step + 1):
        wall = _A_MONDAY + count * step
        once, again = (clock.wall_ticks(wall.replace(fold=fold)) / TICKS for fold in (0, 1))
        times = [once] if step >= _DAY else [once, again] if once <= again else []
        yield from ((time, wall) for time in times if grid.first <= time <= grid.last)
