"""Times are decimals outside and whole millionths (ticks) inside, so that they add exactly."""

from decimal import Decimal
from typing import Literal

TimeUnit = Literal["seconds", "minutes", "hours", "days"]
SECONDS: dict[TimeUnit, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}

PLACES = 6
TICKS = 1_000_000
_FLOAT_PRODUCT_IS_EXACT = 1e9


def to_ticks(time: float) -> int:
    if type(time) is int:
        return time * TICKS
    if time < _FLOAT_PRODUCT_IS_EXACT:
        return round(time * TICKS)
    return round(Decimal(str(time)) * TICKS)


def from_ticks(ticks: int) -> int | float:
    """An `int` where the time is whole, so that it prints without `.0`."""
    return ticks / TICKS if ticks % TICKS else ticks // TICKS


def rounded(time: float) -> int | float:
    return from_ticks(to_ticks(time))


def show(time: float) -> str:
    """A time as people write it: no exponent and no trailing zeros."""
    return f"{time:.{PLACES}f}".rstrip("0").rstrip(".")
