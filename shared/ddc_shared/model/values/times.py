"""Times are decimals outside and whole ticks inside, so that they add exactly.

A tick is a millionth of the unit, or finer where that makes a second whole too: see `Timeline`.
"""

import re
from decimal import Decimal
from math import isclose, lcm
from typing import Literal

TimeUnit = Literal["seconds", "minutes", "hours", "days"]
SECONDS: dict[TimeUnit, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}

PLACES = 6
TICKS = 1_000_000
_FINEST = lcm(TICKS, *SECONDS.values())
_FLOAT_PRODUCT_IS_EXACT = 1e9
_FINEST_IS_EXACT = 1e7
_SPAN_PART = re.compile(
    r"(\d{1,12}(?:\.\d{1,12})?) ?(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?)(?![a-z]) ?"
)


def to_ticks(time: float, per_unit: int = TICKS) -> int:
    if type(time) is int:
        return time * per_unit
    if time < _FLOAT_PRODUCT_IS_EXACT:
        return round(time * per_unit)
    return round(Decimal(str(time)) * per_unit)


def from_ticks(ticks: int, per_unit: int = TICKS) -> int | float:
    """An `int` where the time is whole, so that it prints without `.0`."""
    return ticks / per_unit if ticks % per_unit else ticks // per_unit


def in_millionths(time: float) -> int | float:
    return from_ticks(to_ticks(time))


def rounded(time: float) -> int | float:
    """To six places, unless it is a fraction that seconds make of a unit, such as 2/3, as well as floats can tell."""
    plain = in_millionths(time)
    if plain == time or abs(time) >= _FLOAT_PRODUCT_IS_EXACT:
        return plain
    if abs(time) >= _FINEST_IS_EXACT:
        return plain if isclose(plain, time, rel_tol=1e-15) else time
    fine = from_ticks(round(time * _FINEST), _FINEST)
    return fine if isclose(fine, time, rel_tol=1e-14, abs_tol=1e-11) else plain


def spelled(time: float) -> str:
    """As `show`, but with all the digits of a fraction that six places cannot hold."""
    if time % 1 == 0:
        return f"{time:.0f}"
    kept = rounded(time)
    return show(time) if kept == in_millionths(time) else f"{Decimal(repr(kept)):f}"


def span_seconds(text: str) -> float | None:
    """Of a span such as `90s` or `1h 30m`. None for any other text."""
    parts, by_letter = _SPAN_PART.findall(text.lower()), {unit[0]: seconds for unit, seconds in SECONDS.items()}
    if not parts or _SPAN_PART.sub("", text.lower()):
        return None
    return sum(float(number) * by_letter[unit[0]] for number, unit in parts)


def in_words(time: float, unit: TimeUnit | None) -> str:
    """A length of time as a person says it, in its two largest units: 5 d 10 h."""
    if unit is None or time * SECONDS[unit] < 60:
        return show(time) if unit is None else f"{show(time * SECONDS[unit])} s"
    seconds = round(time * SECONDS[unit])
    small = next(size for large, size in ((86_400, 3600), (3600, 60), (0, 1)) if seconds >= large)
    left, words = round(seconds / small) * small, []
    for name, size in (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1)):
        count, left = divmod(left, size)
        words += [f"{count:,} {name}"] * bool(count)
    return " ".join(words)


def show(time: float) -> str:
    """A time as people write it: no exponent and no trailing zeros."""
    return f"{time:.{PLACES}f}".rstrip("0").rstrip(".")
