"""What the chart shows of the shop beyond the schedule's rows: closed time, dates, due dates and lags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ddc_shared.schedule import Schedule

Span = tuple[float, float]


@dataclass(frozen=True)
class Clock:
    start: float
    """Time 0, in milliseconds since 1970 UTC."""
    unitMs: float
    timezone: str | None
    """An IANA name, or None for UTC."""


@dataclass(frozen=True)
class ProductRow:
    id: str
    end: float
    due: float | None
    tardiness: float | None


@dataclass(frozen=True)
class Shop:
    """All times are the schedule's."""

    closed: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    """By machine: sorted spans that do not overlap."""
    clock: Clock | None = None
    products: Sequence[ProductRow] = ()
    lags: Mapping[str, float] = field(default_factory=dict)
    """By operation."""


def shop_of(schedule: Schedule) -> Shop:
    return Shop(closed={}, clock=None, products=(), lags={})
