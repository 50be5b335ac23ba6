"""One line of search, with its own schedule and its own random numbers."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import Floats, Ints, integers, kernel
from ddc_worker.engine.core.plan import Plan, Score, score, weighted_tardiness
from ddc_worker.engine.core.shop import Shop, assigned, column, neighbours
from ddc_worker.engine.core.timing import Timetable, new_timetable, plan_in_order, time_in_order
from ddc_worker.engine.search.aims import Aims, new_aims, take_aim
from ddc_worker.engine.search.builder import Builder
from ddc_worker.engine.search.cooling import Cycle, cycles
from ddc_worker.engine.search.graph import Side, both_sides, link_in_order
from ddc_worker.engine.search.scratch import Scratch, new_scratch
from ddc_worker.engine.search.sweep import fill_heads, sweep

_FIRST_BUILDS = 30
_MOST_BUILDS_PER_CYCLE = 200
"""Dispatching goes on between cycles: where one machine is the bottleneck, it often wins, and then gets more."""
_HEAT_FOR_TARDINESS = 0.6
"""Every late product is critical, so the same temperature does more harm."""


class _Best(NamedTuple):
    tardiness: Floats  # of one entry, like `makespan`, so that kernels can change it
    makespan: Ints
    order: Ints
    mode: Ints


@kernel
def _keep_if_best(shop: Shop, order: Ints, table: Timetable, best: _Best) -> tuple[float, int]:
    makespan = time_in_order(shop, order, table)
    tardiness = weighted_tardiness(shop, table.end, makespan)
    if (tardiness, makespan) < (best.tardiness[0], best.makespan[0]):
        best.tardiness[0], best.makespan[0] = tardiness, makespan
        for index in range(shop.size):
            best.order[index], best.mode[index] = order[index], shop.ops[index].mode
    return tardiness, makespan


@kernel
def _anneal(
    shop: Shop,
    sides: tuple[Side, Side],
    scratch: Scratch,
    aims: Aims,
    table: Timetable,
    best: _Best,
    heat: Floats,
    bound: tuple[float, int],
) -> None:
    forward, backward = sides
    for step in range(len(heat)):
        for near, far in ((forward, backward), (backward, forward)):
            if not shop.plain and near.backward:
                take_aim(shop, forward, backward, aims, table.end)
            sweep(shop, near, far, scratch, heat[step, 0], heat[step, 1], heat[step, 2])
        if _keep_if_best(shop, scratch.order, table, best) == bound:
            break


class Lane:
    def __init__(self, shop: Shop, start: Plan, bound: Score, seed: tuple[int, int]) -> None:
        shop = assigned(shop, start.mode)
        self._shop, self._bound, self._random = shop, bound, np.random.default_rng(seed)
        self._sides, self._table, self._unit = both_sides(shop), new_timetable(shop), _time_unit(shop, start)
        tardiness, makespan = score(shop, start)
        self._best = _Best(np.array([tardiness]), integers(1, makespan), start.order.copy(), start.mode.copy())
        self._builds = Builder(
            assigned(shop, start.mode), self._sides, start, self._unit, self._random, self._judge
        ).passes()
        self._scratch, self._aims = new_scratch(shop, start.order, self._random), new_aims(shop, self._unit)
        self._allowed = 0
        self._course = self._run()

    @property
    def best_score(self) -> Score:
        return Score(float(self._best.tardiness[0]), int(self._best.makespan[0]))

    def best_plan(self) -> Plan:
        return plan_in_order(assigned(self._shop, self._best.mode), self._best.order)

    def advance(self, iterations: int) -> None:
        """An iteration is one pass of dispatching, or one sweep each way."""
        self._allowed = iterations
        while self._allowed and self.best_score != self._bound:
            next(self._course)

    def compile_annealing(self) -> None:
        self._allowed = 1
        next(self._anneal(Cycle(2)))

    def _judge(self, shop: Shop, order: Ints) -> Score:
        return Score(*_keep_if_best(shop, order, self._table, self._best))

    def _run(self) -> Iterator[None]:
        """The whole course of the search. It pauses whenever its allowance may be used up."""
        yield from self._build(_FIRST_BUILDS)
        before, dispatching_wins = None, False
        for cycle in cycles(self._shop.size, self._random):
            cycle = cycle.scaled(_HEAT_FOR_TARDINESS) if len(self._shop.dated) else cycle
            yield from self._build(cycle.length if dispatching_wins else min(cycle.length // 2, _MOST_BUILDS_PER_CYCLE))
            built = self.best_score
            if built != before:
                self._return_to_best()
            yield from self._anneal(cycle)
            if self.best_score == built:
                self._return_to_best()
                yield from self._anneal(cycle.polishing())
            dispatching_wins = self.best_score == built and (dispatching_wins or built != before)
            before = self.best_score

    def _build(self, passes: int) -> Iterator[None]:
        for _ in islice(self._builds, passes):
            self._allowed -= 1
            yield

    def _return_to_best(self) -> None:
        plan = self.best_plan()
        self._shop, self._scratch.order[:] = assigned(self._shop, plan.mode), plan.order

    def _anneal(self, cycle: Cycle) -> Iterator[None]:
        shop, (forward, backward), scratch = self._shop, self._sides, self._scratch
        link_in_order(shop, forward, backward, scratch.order)
        if not shop.plain:
            fill_heads(shop, forward, scratch.order, scratch, cycle.width * self._unit)
            time_in_order(shop, scratch.order, self._table)
            take_aim(shop, forward, backward, self._aims, self._table.end)
        fill_heads(shop, backward, scratch.order[::-1].copy(), scratch, cycle.width * self._unit)
        first = 0
        while first < cycle.length:
            last = min(cycle.length, first + self._allowed)
            heat = cycle.heat(first, last, self._unit)
            _anneal(shop, self._sides, scratch, self._aims, self._table, self._best, heat, (*self._bound,))
            self._allowed -= last - first
            first = last
            yield


def _time_unit(shop: Shop, plan: Plan) -> float:
    """The size of a typical move's effect: the mean duration, or the mean changeover where that is larger."""
    return float(max(column(shop, "duration").mean(), neighbours(shop, plan.order)[1].mean())) or 1.0
