"""Dates as people type them, and the clock that turns them into a problem's times."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import Literal, TypeVar

import numpy as np
from dateutil import parser

from ddc_shared.model.values.columns import Ints
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import SECONDS, TICKS, TimeUnit, to_ticks
from ddc_shared.model.values.zones import zone

DateOrder = Literal["dmy", "mdy"]

_YEARS = range(1970, 3000)
_NUMERIC = re.compile(r"(?:[^\W\d]+\.?,? )?(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})(?!\d)")
_CHINESE = re.compile(r"(\d{4})年 ?(\d{1,2})月 ?(\d{1,2})日 ?")
_CHINESE_TIME = re.compile(r"(上午|下午)? ?(\d{1,2})(?:[点时](?:(\d{1,2})分?)?|:(\d\d(?::\d\d)?))$")
_CHINESE_WEEKDAY = re.compile(r"\(?(?:星期|周)[一二三四五六日天]\)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")
_END_OF_DAY = re.compile(r"[T ]24:00(:00)?$")
_HAS_TIME = re.compile(r"\d:\d\d|\d ?[ap]\.?m\b|\dT\d", re.IGNORECASE)
_NAMED_ZONE = re.compile(r"\d (?![AP]M|UTC|Z)[A-Z]{2,5}$|(UTC|GMT)[+-]")
_DEFAULTS = datetime(2001, 1, 1), datetime(2002, 3, 2)
_MICROSECOND = timedelta(microseconds=1)
_MINUTE = 60_000_000
_MINUTES_PER_DAY = 1440
_Moment = TypeVar("_Moment", bound=float | str | None)
_Whole = TypeVar("_Whole", int, Ints)


def _plain(text: str) -> str:
    """With Chinese dates and times in Western form."""

    def western(found: re.Match[str]) -> str:
        half = {"上午": " AM", "下午": " PM"}.get(found[1], "")
        return f" {found[2]}:{found[4] or (found[3] or '').zfill(2)}{half}"

    if text.isascii():
        return text[:100].strip()
    plain = _CHINESE.sub(r"\1-\2-\3 ", unicodedata.normalize("NFKC", text[:100]))
    plain = _CHINESE_WEEKDAY.sub(" ", plain).strip()
    return " ".join((plain if plain.isascii() else _CHINESE_TIME.sub(western, plain)).split())


def order_shown(text: str) -> DateOrder | None:
    """The order that a date such as 25/3/2026 gives away."""
    found = _NUMERIC.match(_plain(text))
    if not found or len(found[1]) > 2:
        return None
    return "dmy" if int(found[1]) > 12 else "mdy" if int(found[3]) > 12 else None


@lru_cache(maxsize=4096)
def iso_date(text: str, order: DateOrder | None = None) -> str:
    """As ISO 8601, with a time only if it has one. Raises `ValueError` rather than guess."""
    plain = _plain(text)
    if midnight := _END_OF_DAY.search(plain):
        day = datetime.fromisoformat(iso_date(plain[: midnight.start()], order))
        return _iso(day + timedelta(days=1))
    numeric, day_first = _NUMERIC.match(plain), False
    if numeric and len(numeric[1]) <= 2:
        order = order or order_shown(plain)
        if len(numeric[4]) != 4 and numeric[2] == "-":
            raise ValueError(f"{quote(text)} is ambiguous, whatever --date-order says: write the year with four digits")
        if len(numeric[4]) != 4 and order is None:
            raise ValueError(
                f"{quote(text)} is ambiguous: write the year with four digits as in YYYY-MM-DD, "
                "or give --date-order dmy or mdy for a spreadsheet"
            )
        if order is None and int(numeric[1]) != int(numeric[3]):
            raise ValueError(
                f"{quote(text)} is ambiguous: does the day or the month come first? Write it as YYYY-MM-DD, "
                "or give --date-order dmy or mdy for a spreadsheet"
            )
        if order_shown(plain) not in (None, order):
            raise ValueError(f"{quote(text)} is not a date in the order {order}")
        day_first = order == "dmy"
    try:
        if _NAMED_ZONE.search(plain):
            raise ValueError
        if numeric and len(numeric[1]) > 2 and int(numeric[3]) > 12:  # dateutil would swap day and month
            raise ValueError
        if _ISO.fullmatch(plain):
            moment = other = datetime.fromisoformat(plain)
        else:
            moment, other = (parser.parse(plain, default=default, dayfirst=day_first) for default in _DEFAULTS)
        has_stray_digits = (moment.hour or moment.minute) and not _HAS_TIME.search(plain)
        if moment != other or moment.year not in _YEARS or has_stray_digits:
            raise ValueError
        moment.utcoffset()  # raises for an impossible one
        return _iso(moment) if _HAS_TIME.search(plain) else moment.date().isoformat()
    except (ValueError, ArithmeticError):
        raise ValueError(f"must be a date such as 2026-03-25 or 2026-03-25 14:30, not {quote(text)}") from None


def _iso(moment: datetime) -> str:
    return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")


@dataclass(frozen=True)
class Clock:
    """Time 0 and its unit. Times count elapsed time, so a day on which the clocks change has 23 or 25 hours."""

    origin: datetime
    """In UTC."""
    unit: TimeUnit
    zone: tzinfo | None
    """None where dates are plain local ones."""

    @staticmethod
    @lru_cache(maxsize=64)
    def of(start: str, unit: TimeUnit, timezone: str | None) -> "Clock":
        local = zone(timezone) if timezone else datetime.fromisoformat(start).tzinfo
        return Clock(_instant(start, local, False), unit, local)

    def ticks(self, moment: float | str, *, end_of_day: bool = False, per_unit: int = TICKS) -> int:
        """A date without a time stands for the start of its day, or else for its end."""
        if not isinstance(moment, str):
            return to_ticks(moment, per_unit)
        return self._as_ticks(self._elapsed(_instant(moment, self.zone, end_of_day)), per_unit)

    def time(self, moment: float | str) -> float:
        """In the unit."""
        return self.ticks(moment) / TICKS

    def wall_ticks(self, local: datetime) -> int:
        """Of a time on the shop's wall clock. One that comes twice is taken the first time."""
        return self._as_ticks(self._elapsed(local), TICKS)

    def wall_ticks_after(self, midnight: datetime, minutes: Ints, per_unit: int = TICKS) -> Ints:
        """The same for many, each given in minutes on the wall clock."""
        days = minutes // _MINUTES_PER_DAY
        midnights = _midnights(self, midnight, int(days.max(initial=0)) + 2)
        microseconds = midnights[days] + minutes % _MINUTES_PER_DAY * _MINUTE
        for at in np.flatnonzero(np.diff(midnights)[days] != _MINUTES_PER_DAY * _MINUTE):  # the clocks change that day
            microseconds[at] = self._elapsed(midnight + timedelta(minutes=int(minutes[at])))
        return self._as_ticks(microseconds, per_unit)

    def _elapsed(self, moment: datetime) -> int:
        """In microseconds."""
        return (moment.replace(tzinfo=moment.tzinfo or self.zone or UTC).astimezone(UTC) - self.origin) // _MICROSECOND

    def _as_ticks(self, microseconds: _Whole, per_unit: int) -> _Whole:
        seconds = SECONDS[self.unit]
        return (microseconds * (per_unit // 10**6) * 2 + seconds) // (2 * seconds)

    def dated(self, moment: float | str) -> str:
        """As a date, which keeps its meaning where a fresh export has another start or unit."""
        return moment if isinstance(moment, str) else _iso(self.date(moment))

    def date(self, time: float) -> datetime:
        """In the shop's zone, to the second."""
        instant = self.origin + timedelta(seconds=round(time * SECONDS[self.unit]))
        return instant.astimezone(self.zone) if self.zone else instant.replace(tzinfo=None)

    def wall_date(self, time: float) -> datetime:
        """Without its zone, as a cell holds it."""
        return self.date(time).replace(tzinfo=None)


def date_or_time(clock: Clock | None, moment: _Moment) -> _Moment | str:
    """As people are shown it: a date where the shop has a start, and otherwise the number."""
    return clock.dated(moment) if clock and moment is not None else moment


@lru_cache(maxsize=8)
def _midnights(clock: Clock, first: datetime, days: int) -> Ints:
    return np.array([clock._elapsed(first + timedelta(days=day)) for day in range(days)], np.int64)


def _instant(text: str, local: tzinfo | None, end_of_day: bool) -> datetime:
    moment = datetime.fromisoformat(text)
    if moment.tzinfo:
        if local is None:
            raise ValueError(f"{quote(text)} has a UTC offset, but start has none: set timezone")
        return moment.astimezone(UTC)
    if len(text) == len(date.min.isoformat()):
        return (moment + timedelta(days=end_of_day)).replace(tzinfo=local or UTC).astimezone(UTC)
    first, second = (moment.replace(tzinfo=local or UTC, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first != second:
        how = "comes twice" if first < second else "does not exist"
        raise ValueError(f"{quote(text)} {how} in {local}, because the clocks change: add its UTC offset")
    return first
