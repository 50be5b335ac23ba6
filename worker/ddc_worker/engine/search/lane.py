"""One line of search, with its own schedule and its own random numbers."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.jit import Floats, Ints, integers, kernel
from ddc_worker.engine.search.builder import built_orders
from ddc_worker.engine.search.graph import Side, both_sides, link_in_order
from ddc_worker.engine.search.sweep import EXPONENTIALS, Scratch, fill_tails, sweep
from ddc_worker.engine.shop import Plan, Shop, makespan
from ddc_worker.engine.timing import Timetable, new_timetable, time_in_order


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
) -> float:
    length = 0.0
    for step in range(len(heat)):
        for near, far in ((forward, backward), (backward, forward)):
            length = sweep(shop, near, far, scratch, heat[step, 0], heat[step, 1])
        _keep_if_best(shop, scratch.order, table, best)
        if best.makespan[0] <= bound:
            break
    return length


class Lane:
    def __init__(self, shop: Shop, start: Plan, unit: float, seed: tuple[int, int]) -> None:
        random = np.random.default_rng(seed)
        self._shop, self._sides, self._table = shop, both_sides(shop), new_timetable(shop)
        self._orders = built_orders(shop, self._sides, start.order, unit, random)
        self._best = _Best(integers(1, makespan(shop, start)), start.order.copy(), start.start.copy())
        self._scratch = Scratch(
            order=start.order.copy(),
            visits=integers(shop.size),
            counts=integers(shop.size + 2),
            random=random.integers(2**63, size=1, dtype=np.uint64),
            exponentials=EXPONENTIALS,
        )
        self._has_tails = False
        self.soft_makespan = np.inf

    @property
    def best_makespan(self) -> int:
        return int(self._best.makespan[0])

    def best_plan(self) -> Plan:
        return Plan(self._best.order.copy(), self._best.start.copy())

    @property
    def order(self) -> Ints:
        """Of the schedule that it is working on."""
        return self._scratch.order

    def continue_from(self, order: Ints) -> None:
        self._scratch.order[:] = order
        self._has_tails = False

    def build(self) -> None:
        """One iteration of dispatching."""
        _keep_if_best(self._shop, next(self._orders), self._table, self._best)

    def anneal(self, heat: Floats, bound: int) -> None:
        """One iteration, a sweep each way, for each row of `heat`: the soft maximum's width, and the temperature."""
        if not self._has_tails:
            link_in_order(self._shop, *self._sides, self.order)
            fill_tails(self._sides[1], self.order, heat[0, 0])
            self._has_tails = True
        self.soft_makespan = _anneal(self._shop, *self._sides, self._scratch, self._table, self._best, heat, bound)
