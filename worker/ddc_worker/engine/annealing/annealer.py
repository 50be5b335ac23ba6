"""Takes one schedule through one cycle, on one thread or on several."""

from functools import partial
from itertools import pairwise

from ddc_worker.engine.annealing import parameters
from ddc_worker.engine.annealing.cooling import Cycle
from ddc_worker.engine.annealing.windows import WholeGraph, Window
from ddc_worker.engine.context import Together
from ddc_worker.engine.core.jit import Ints, Records
from ddc_worker.engine.core.plan import Score


class Annealer:
    def __init__(self, whole: WholeGraph, cycle: Cycle, unit: float, threads: int, together: Together) -> None:
        self.whole, self._cycle, self._unit, self._threads, self._together = whole, cycle, unit, threads, together
        self._windows: list[Window] = []
        self._round_ends = self._rounds = 0

    def current(self) -> tuple[Ints, Ints]:
        self._join()
        return self.whole.current()

    def advance(self, first: int, last: int, bound: Score) -> None:
        cycle = self._cycle
        shared_until = int((1 - parameters.ALONE_AT_THE_END) * cycle.length) - 2 if self._threads > 1 else 0
        while first < min(last, shared_until):
            if not self._windows:
                length = min(parameters.LONGEST_ROUND, max(parameters.SHORTEST_ROUND, (shared_until - first) // 4))
                self._round_ends, self._rounds = min(first + length, shared_until), self._rounds + 1
                self._windows = self.whole.cut(cycle.steps(first, first + 1, self._unit), self._spans())
            until = min(last, self._round_ends)
            steps = cycle.steps(first, until, self._unit)
            steps["is_judged"] = False
            shares_of_threads = (self._windows[thread :: self._threads] for thread in range(self._threads))
            self._together(partial(_anneal_each, windows, steps) for windows in shares_of_threads)
            if (first := until) == self._round_ends:
                self._join()
        if first < last:
            self.whole.anneal(cycle.steps(first, last, self._unit), bound)

    def _spans(self) -> list[tuple[int, int]]:
        """One for each thread. They lie on a circle, so the last goes on at the beginning.

        The cuts go all the way round. Where they only wandered near one place, schedules came out 0.5% longer.
        """
        size, shift = self.whole.shop.size, self._rounds * parameters.GOLDEN % 1
        return list(
            pairwise([0, *(int((thread + shift) * size / self._threads) for thread in range(self._threads)), size])
        )

    def _join(self) -> None:
        if self._windows:
            self.whole.join(self._windows)
            self._windows = []


def _anneal_each(windows: list[Window], steps: Records) -> None:
    for window in windows:
        window.anneal(steps)
