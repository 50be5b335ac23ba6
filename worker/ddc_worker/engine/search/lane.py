"""One line of search, with its own schedule and its own random numbers."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ddc_worker.engine.jit import NEVER, Floats, Ints, integers, kernel
from ddc_worker.engine.search.builder import built_orders
from ddc_worker.engine.search.cooling import Cycle, cycles
from ddc_worker.engine.search.graph import Side, both_sides, link_in_order
from ddc_worker.engine.search.sweep import EXPONENTIALS, Scratch, fill_tails, sweep
from ddc_worker.engine.shop import Plan, Shop, column, makespan, neighbours
from ddc_worker.engine.timing import Timetable, new_timetable, time_in_order

_FIRST_BUILDS = 30
_MOST_BUILDS_PER_CYCLE = 200
"""Dispatching goes on between cycles: where one machine is the bottleneck, it often wins."""


class _Best(NamedTuple):
    makespan: Ints  # of one entry, so that kernels can change it
    order: Ints
    start: Ints


@kernel
def _keep_if_best(shop: Shop, order: Ints, table: Timetable, best: _Best) -> None:
    length = time_in_order(shop, order, table)
    if length < best.makespan[0]:
        best.makespan[0] = length
        for index in range(shop.size):
            best.order[index], best.start[index] = order[index], table.start[index]


@kernel
def _anneal(
    shop: Shop,
    forward: Side,
    backward: Side,
    scratch: Scratch,
    table: Timetable,
    best: _Best,
    heat: Floats,
    bound: int,
) -> None:
    for step in range(len(heat)):
        for near, far in ((forward, backward), (backward, forward)):
            sweep(shop, near, far, scratch, heat[step, 0], heat[step, 1], heat[step, 2])
        _keep_if_best(shop, scratch.order, table, best)
        if best.makespan[0] <= bound:
            break


class Lane:
    def __init__(self, shop: Shop, start: Plan, bound: int, seed: tuple[int, int]) -> None:
        self._shop, self._bound, self._random = shop, bound, np.random.default_rng(seed)
        self._sides, self._table, self._unit = both_sides(shop), new_timetable(shop), _time_unit(shop, start)
        self._best = _Best(integers(1, makespan(shop, start)), start.order.copy(), start.start.copy())
        self._orders = built_orders(shop, self._sides, start.order, self._unit, self._random)
        self._scratch = Scratch(
            order=start.order.copy(),
            visits=integers(shop.size),
            counts=integers(shop.size + 2),
            random=self._random.integers(2**63, size=1, dtype=np.uint64),
            exponentials=EXPONENTIALS,
        )
        self._allowed = 0
        self._course = self._run()

    @property
    def best_makespan(self) -> int:
        return int(self._best.makespan[0])

    def best_plan(self) -> Plan:
        return Plan(self._best.order.copy(), self._best.start.copy())

    def advance(self, iterations: int) -> None:
        """An iteration is one pass of dispatching, or one sweep each way."""
        self._allowed = iterations
        while self._allowed and self.best_makespan > self._bound:
            next(self._course)

    def _run(self) -> Iterator[None]:
        """The whole course of the search. It pauses whenever its allowance may be used up."""
        builds, before = _FIRST_BUILDS, NEVER
        for cycle in cycles(self._shop.size, self._random):
            for order in islice(self._orders, builds + min(cycle.length // 2, _MOST_BUILDS_PER_CYCLE)):
                _keep_if_best(self._shop, order, self._table, self._best)
                self._allowed -= 1
                yield
            if self.best_makespan < before:
                self._scratch.order[:] = self._best.order
            yield from self._anneal(cycle)
            builds, before = 0, self.best_makespan

    def _anneal(self, cycle: Cycle) -> Iterator[None]:
        link_in_order(self._shop, *self._sides, self._scratch.order)
        fill_tails(self._sides[1], self._scratch.order, cycle.width * self._unit)
        first = 0
        while first < cycle.length:
            last = min(cycle.length, first + self._allowed)
            heat = cycle.heat(first, last, self._unit)
            _anneal(self._shop, *self._sides, self._scratch, self._table, self._best, heat, self._bound)
            self._allowed -= last - first
            first = last
            yield


def _time_unit(shop: Shop, plan: Plan) -> float:
    """The size of a typical move's effect: the mean duration, or the mean changeover where that is larger."""
    return float(max(column(shop, "duration").mean(), neighbours(shop, plan.order)[1].mean())) or 1.0
