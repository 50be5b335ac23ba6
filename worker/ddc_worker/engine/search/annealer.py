"""Takes one schedule through one cycle, on one thread or on several."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise

from ddc_worker.engine.core.jit import Ints, Records
from ddc_worker.engine.core.plan import Score
from ddc_worker.engine.search.cooling import Cycle
from ddc_worker.engine.search.stretch import Part, Whole

Together = Callable[[Iterable[Callable[[], None]]], None]
"""Runs them all, at once as far as there are cores."""

_LONGEST_ROUND, _SHORTEST_ROUND = 16, 5
"""Iterations, after which the parts are joined, and cut elsewhere. Rounds get shorter towards the end of a cycle."""
_ALONE_AT_THE_END = 0.1
"""Both sides of a cut may use the same slack, so this share of a cycle is left for mending that."""
_GOLDEN = 0.381966


class Annealer:
    def __init__(self, whole: Whole, cycle: Cycle, unit: float, hands: int, together: Together) -> None:
        self.whole, self._cycle, self._unit, self._hands, self._together = whole, cycle, unit, hands, together
        self._parts: list[Part] = []
        self._round_ends = self._rounds = 0

    def current(self) -> tuple[Ints, Ints]:
        self._join()
        return self.whole.current()

    def advance(self, first: int, last: int, bound: Score) -> None:
        cycle = self._cycle
        shared_until = int((1 - _ALONE_AT_THE_END) * cycle.length) - 2 if self._hands > 1 else 0
        while first < min(last, shared_until):
            if not self._parts:
                length = min(_LONGEST_ROUND, max(_SHORTEST_ROUND, (shared_until - first) // 4))
                self._round_ends, self._rounds = min(first + length, shared_until), self._rounds + 1
                self._parts = self.whole.cut(cycle.heat(first, first + 1, self._unit), self._spans())
            until = min(last, self._round_ends)
            heat = cycle.heat(first, until, self._unit)
            heat["is_judged"] = False
            shares_of_hands = (self._parts[hand :: self._hands] for hand in range(self._hands))
            self._together(partial(_anneal_each, parts, heat) for parts in shares_of_hands)
            if (first := until) == self._round_ends:
                self._join()
        if first < last:
            self.whole.anneal(cycle.heat(first, last, self._unit), bound)

    def _spans(self) -> list[tuple[int, int]]:
        """One for each hand. They lie on a circle, so the last goes on at the beginning.

        The cuts go all the way round. Where they only wandered near one place, schedules came out 0.5% longer.
        """
        size, shift = self.whole.shop.size, self._rounds * _GOLDEN % 1
        return list(pairwise([0, *(int((hand + shift) * size / self._hands) for hand in range(self._hands)), size]))

    def _join(self) -> None:
        if self._parts:
            self.whole.join(self._parts)
            self._parts = []


def _anneal_each(parts: list[Part], heat: Records) -> None:
    for part in parts:
        part.anneal(heat)
