"""A plan on one sheet: what is late, what lies in the shop, what is short, and how full each machine and person is."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import ConfigDict, Field, with_config

from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.model.schedule import Schedule, now_of
from ddc_shared.model.values.columns import Ints
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.fields import Model
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import SECONDS, TimeUnit, rounded
from ddc_shared.model.views.order_book import PlannedOrder, in_days, planned_orders
from ddc_shared.model.views.purchasing import Purchase, purchases
from ddc_shared.model.views.use import Use, amounts
from ddc_shared.model.views.wip import stays

By = Literal["day", "week"]
_COLUMNS = 21
"""So many periods fit across a sheet."""
_MOST_CELLS = 200_000
_NAMED_FROM = ConfigDict(validate_by_name=True, serialize_by_alias=True)


@with_config(_NAMED_FROM)
@dataclass(frozen=True, slots=True)
class Period:
    start: Annotated[float, Field(alias="from")]
    from_at: str | None
    """As a date, where the shop has a start."""
    wip: float
    """The finished work that waits in the shop, on average."""


@with_config(_NAMED_FROM)
@dataclass(frozen=True, slots=True)
class PeriodUse:
    id: str
    kind: Literal["machine", "resource"]
    start: Annotated[float, Field(alias="from")]
    from_at: str | None
    open: float
    work: float
    changeover: float

    @property
    def share(self) -> float | None:
        return (self.work + self.changeover) / self.open if self.open else None


@dataclass(frozen=True)
class DeliveredOrder:
    """A kept shop's finished order. Its moments are dates on the shop's clock, where it has a start."""

    order: str
    item: str | None
    customer: str | None
    due: float | str | None
    promised: float | str | None
    finished: float | str
    late_by: float | None
    """Against the promised date, or else the due date. None if it has neither."""


class Overview(Model):
    problem: str
    time_unit: TimeUnit | None
    on_time: int
    late: int
    """Both count the orders that have a due date."""
    days_late: float | None
    """Calendar days of all late orders together."""
    late_orders: list[PlannedOrder]
    wip: float
    """As the schedule's."""
    shortages: list[Purchase]
    delivered: list[DeliveredOrder]
    """The latest first."""
    days: int | None
    """The length of a period. None without a `time_unit`."""
    periods: list[Period]
    use: list[PeriodUse]
    """For each machine and then each resource, all periods. An unlimited machine is never full, and is left out."""

    def heat_map(self) -> list[list[PeriodUse]]:
        width = len(self.periods)
        return [self.use[at : at + width] for at in range(0, len(self.use), width)]


def overview_of(
    plan: Schedule, by: By | None = None, delivered: Sequence[DeliveredOrder] = (), use: Use | None = None
) -> Overview:
    """Of a plan with its source. The periods of a replan begin at its `now`."""
    problem = plan.source
    assert problem
    use, unit, gone = use or Use(plan), plan.time_unit, {(each.order, each.item) for each in delivered}
    line, now = use.line, now_of(plan)
    ends = {each.id: each.end for each in plan.products}
    orders = [
        each
        for each in planned_orders(plan)
        if each.due is not None
        and not ((each.order, each.item) in gone and all(ends[name] <= now for name in each.products))
    ]
    late = [each for each in orders if each.tardiness]
    unlimited = {each.id for each in problem.machines if each.unlimited}
    owners: list[tuple[str, Literal["machine", "resource"]]]
    owners = [(name, "machine") for name in plan.machine_ids() if name not in unlimited]
    owners += [(each.id, "resource") for each in problem.resources]
    days, edges = _periods(plan, line, by, len(owners))
    starts = [(each, plan.clock.dated(each) if plan.clock else None) for each in map(line.time, edges[:-1])]
    work, since, until = stays(problem, plan)
    waiting = amounts(edges / line.per_unit, since, until, work) / np.diff(edges / line.per_unit)
    return Overview.model_construct(
        problem=plan.problem,
        time_unit=unit,
        on_time=len(orders) - len(late),
        late=len(late),
        days_late=in_days(sum(each.tardiness for each in late), unit) if unit else None,
        late_orders=late,
        wip=rounded(float(work @ (until - since))),
        shortages=purchases(plan),
        delivered=list(delivered),
        days=days,
        periods=[Period(*start, rounded(each)) for start, each in zip(starts, waiting.tolist(), strict=True)],
        use=[
            PeriodUse(name, kind, *start, *(line.time(round(each)) for each in times))
            for name, kind in owners
            for start, *times in zip(starts, *use.of(name, edges), strict=True)
        ],
    )


def _periods(plan: Schedule, line: Timeline, by: By | None, rows: int) -> tuple[int | None, Ints]:
    """Their length in days, and their edges in ticks. By default, the shortest that fit across a sheet."""
    if by not in (None, *get_args(By)):
        raise InputError(f"by must be day or week, not {quote(by)}")
    now, unit = now_of(plan), plan.time_unit
    begin = line.ticks(now)
    end = max(begin + 1, line.ticks(plan.makespan))
    if unit is None:
        if by:
            raise InputError(f"an overview by {by} needs the problem's time_unit")
        steps = (digit * 10**power for power in range(19) for digit in (1, 2, 5))
        step = next(each for each in steps if each * _COLUMNS >= end - begin)
        return None, np.arange(begin, end + step, step)
    day = line.per_unit * SECONDS["days"] // SECONDS[unit]
    length = (end - begin) // day + 2
    days = {"day": 1, "week": 7}[by] if by else 1 if length <= _COLUMNS + 1 else 7 * -(-length // (7 * _COLUMNS))
    if by and rows * length // days > _MOST_CELLS:
        raise TooLargeError(f"an overview by {by} would have more than {_MOST_CELLS:,} cells: leave out by")
    offsets = days * np.arange(1, length // days + 3)
    if clock := plan.clock:
        today = clock.date(now).date()
        first = datetime.combine(today - timedelta(days=today.weekday() * (days > 1)), time())
        edges = clock.wall_ticks_after(first, offsets * 1440, line.per_unit)
    else:
        edges = begin // (days * day) * days * day + offsets * day
    edges = np.append(begin, edges[edges > begin])
    return days, edges[: edges.searchsorted(end) + 1]
