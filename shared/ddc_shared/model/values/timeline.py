"""How one problem's times and dates become whole ticks, and back."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import lcm
from typing import Self

import numpy as np

from ddc_shared import limits
from ddc_shared.model.values.columns import Ints
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.times import SECONDS, TICKS, TimeUnit, from_ticks, show, to_ticks


@dataclass(frozen=True)
class Timeline:
    clock: Clock | None = None
    per_unit: int = TICKS

    def refined(self, unit: TimeUnit | None, longest: float) -> Self:
        """With ticks in which a second is whole as well as a millionth, if floats can still carry `longest` so."""
        per_unit = lcm(TICKS, SECONDS[unit or "seconds"])
        return replace(self, per_unit=per_unit) if longest * per_unit <= 10**limits.DIGITS else self

    def ticks(self, moment: float | str, *, end_of_day: bool = False) -> int:
        """Of a length of time, or of a point since time 0."""
        if not isinstance(moment, str):
            return to_ticks(moment, self.per_unit)
        if self.clock:
            return self.clock.ticks(moment, end_of_day=end_of_day, per_unit=self.per_unit)
        raise ValueError(f"is the date {moment}, which needs the problem's start and time_unit")

    def column(self, times: Sequence[float]) -> Ints:
        if not any(times):
            return np.zeros(len(times), np.int64)
        array = np.array(times)
        if array.dtype == np.int64:
            return np.asarray(array * self.per_unit)
        return np.array([to_ticks(time, self.per_unit) for time in times], np.int64)

    def time(self, ticks: int | np.integer) -> int | float:
        return from_ticks(int(ticks), self.per_unit)

    def show(self, ticks: int | np.integer) -> str:
        """A point in time, for a message."""
        time = self.time(ticks)
        with suppress(OverflowError):
            if self.clock:
                return f"{show(time)} ({self.clock.date(time):%Y-%m-%d %H:%M})"
        return show(time)
