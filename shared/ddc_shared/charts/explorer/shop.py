"""What the chart shows of the shop beyond the schedule's rows: closed time, dates and lags."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC

from ddc_shared.model.calendars import Calendar
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.times import SECONDS, from_ticks, to_ticks

Span = tuple[float, float]


@dataclass(frozen=True)
class ChartClock:
    start: float
    """Time 0, in milliseconds since 1970 UTC."""
    unitMs: float
    timezone: str | None
    """An IANA name. Without one, the shop's wall clock is passed off as UTC."""


@dataclass(frozen=True)
class ChartShop:
    hours: Mapping[str, Calendar]
    """Of the machines that ever close."""
    closed: Mapping[Calendar, list[Span]]
    """Up to the makespan. Machines with the same hours share an entry."""
    clock: ChartClock | None
    lags: Mapping[str, float]
    """By operation."""


def shop_of(schedule: Schedule) -> ChartShop:
    hours, until = schedule.calendars(), to_ticks(schedule.makespan)
    closed = {
        calendar: [(from_ticks(begin), from_ticks(end)) for begin, end in calendar.within(0, until).tolist()]
        for calendar in dict.fromkeys(hours.values())
    }
    operations = schedule.source.shop_operations() if schedule.source else ()
    return ChartShop(hours, closed, _clock(schedule), {op.id: op.lag for _, op in operations if op.lag})


def _clock(schedule: Schedule) -> ChartClock | None:
    if not (clock := schedule.clock):
        return None
    start = clock.origin if schedule.timezone else clock.date(0).replace(tzinfo=UTC)
    return ChartClock(1000 * start.timestamp(), 1000 * SECONDS[clock.unit], schedule.timezone)
