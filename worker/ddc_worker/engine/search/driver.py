"""Runs the lanes in short slices, between which the search can report and stop."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np

from ddc_worker.engine.bound import has_no_choice
from ddc_worker.engine.brief import Brief, Outcome
from ddc_worker.engine.jit import Ints
from ddc_worker.engine.search.cooling import Cycle, cycles
from ddc_worker.engine.search.lane import Lane
from ddc_worker.engine.shop import Plan, Shop, column, makespan, neighbours, renumbered

_BUILDS = 40
_MEETINGS_PER_CYCLE = 8
"""At a meeting, all lanes go on from the schedule of the one that is ahead."""
_OPERATIONS_PER_SLICE = 60_000
"""About 15 ms. A fixed amount of work, not of time, so that the clock has no say in the course of the search."""


def search(shop: Shop, brief: Brief) -> Outcome:
    if has_no_choice(shop):
        return Outcome(brief.start, makespan(shop, brief.start), 0)
    if makespan(shop, brief.start) <= brief.bound or brief.is_over():
        return Outcome(brief.start, brief.bound, 0)
    with ThreadPoolExecutor(min(brief.cores, brief.options.threads)) as pool:
        team = _Team(shop, brief, pool)
        for _ in team.slices():
            if team.shortest <= brief.bound or team.done == brief.options.iterations or brief.is_over():
                break
    return Outcome(team.best, brief.bound, team.done)


class _Team:
    """One lane for each of the `threads` asked for. With fewer cores they take turns, and give the same result."""

    def __init__(self, shop: Shop, brief: Brief, pool: ThreadPoolExecutor) -> None:
        self._brief, self._pool = brief, pool
        self._original = brief.start.order
        local, self._position = renumbered(shop, self._original)
        start = Plan(np.arange(shop.size), brief.start.start[self._original])
        self._unit = _time_unit(local, start)
        options = brief.options
        self._lanes = [Lane(local, start, self._unit, (options.seed, lane)) for lane in range(options.threads)]
        self._slice = max(1, _OPERATIONS_PER_SLICE // shop.size)
        self.best, self.shortest, self.done = brief.start, makespan(shop, brief.start), 0

    def slices(self) -> Iterator[None]:
        yield
        for _ in range(_BUILDS):
            self._advance(Lane.build, 1)
            yield
        self._meet(min(self._lanes, key=lambda lane: lane.best_makespan).best_plan().order)
        for cycle in cycles():
            meetings = [cycle.length * part // _MEETINGS_PER_CYCLE for part in range(_MEETINGS_PER_CYCLE + 1)]
            for first, last in pairwise(meetings):
                yield from self._anneal(cycle, first, last)
                if len(self._lanes) > 1:
                    self._meet(min(self._lanes, key=lambda lane: lane.soft_makespan).order)

    def _anneal(self, cycle: Cycle, first: int, last: int) -> Iterator[None]:
        budget = self._brief.options.iterations
        while first < last:
            count = min(self._slice, last - first, last if budget is None else budget - self.done)
            heat = self._unit * cycle.heat(first, first + count)
            self._advance(partial(Lane.anneal, heat=heat, bound=self._brief.bound), count)
            yield
            first += count

    def _advance(self, work: Callable[[Lane], None], iterations: int) -> None:
        each = self._pool.map if self._brief.cores > 1 else map
        list(each(work, self._lanes))
        self.done += iterations
        leader = min(self._lanes, key=lambda lane: lane.best_makespan)
        if leader.best_makespan < self.shortest:
            plan = leader.best_plan()
            self.best = Plan(self._original[plan.order], plan.start[self._position])
            self.shortest = leader.best_makespan
            self._brief.improved(self.best)

    def _meet(self, order: Ints) -> None:
        for lane in self._lanes:
            lane.continue_from(order)


def _time_unit(shop: Shop, plan: Plan) -> float:
    """The size of a typical move's effect: the mean duration, or the mean changeover where that is larger."""
    return float(max(column(shop, "duration").mean(), neighbours(shop, plan.order)[1].mean())) or 1.0
