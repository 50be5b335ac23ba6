"""A machine's own clock, which stands still while the machine is closed."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from ddc_shared.formats.explorer.shop import Span
from ddc_shared.times import to_ticks


class OpenTime:
    def __init__(self, closed: Sequence[Span]) -> None:
        self._starts = [to_ticks(start) for start, _ in closed]
        self._ends = [to_ticks(end) for _, end in closed]
        self._totals = list(accumulate(end - start for start, end in zip(self._starts, self._ends, strict=True)))

    def at(self, time: float) -> int:
        """The clock's reading, in ticks."""
        ticks = to_ticks(time)
        last = bisect_right(self._starts, ticks) - 1
        return ticks if last < 0 else ticks - self._totals[last] + max(0, self._ends[last] - ticks)

    def between(self, start: float, end: float) -> int:
        return self.at(end) - self.at(start)
