"""One line of search, with its own schedule and its own random numbers."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ddc_worker.engine.core.course import State
from ddc_worker.engine.core.jit import Floats, Ints, integers, kernel
from ddc_worker.engine.core.plan import Plan, Score, score, weighted_tardiness
from ddc_worker.engine.core.shop import Shop, assigned, column, neighbours
from ddc_worker.engine.core.timing import Timetable, new_timetable, plan_in_order, time_in_order
from ddc_worker.engine.search.aims import Aims, new_aims, take_aim
from ddc_worker.engine.search.builder import Builder
from ddc_worker.engine.search.cooling import Cycle, next_cycle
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


@dataclass
class _Place:
    """In the course: build, anneal, and polish if that gained nothing; then the same with a longer cycle."""

    phase: Literal["first builds", "building", "annealing", "polishing"] = "first builds"
    step: int = 0
    length: int = _FIRST_BUILDS
    cycle: Sequence[Any] = ()
    annealed: int = 0
    before: Sequence[float] = ()
    """The best score as the cycle began, and after its builds."""
    built: Sequence[float] = ()
    dispatching_wins: bool = False


class Lane:
    def __init__(self, shop: Shop, start: Plan, bound: Score, seed: tuple[int, ...]) -> None:
        shop = assigned(shop, start.mode)
        self._shop, self._bound, self._random = shop, bound, np.random.default_rng(seed)
        self._sides, self._table, self._unit = both_sides(shop), new_timetable(shop), _time_unit(shop, start)
        tardiness, makespan = score(shop, start)
        self._best = _Best(np.array([tardiness]), integers(1, makespan), start.order.copy(), start.mode.copy())
        self._builder = Builder(assigned(shop, start.mode), self._sides, start, self._unit, self._random, self._judge)
        self._builds = self._builder.passes()
        self._scratch, self._aims = new_scratch(shop, start.order, self._random), new_aims(shop, self._unit)
        self._place, self._is_linked = _Place(), False

    @property
    def best_score(self) -> Score:
        return Score(float(self._best.tardiness[0]), int(self._best.makespan[0]))

    def best_plan(self) -> Plan:
        return plan_in_order(assigned(self._shop, self._best.mode), self._best.order)

    def state(self) -> State:
        """All but the random numbers, which a later round draws anew."""
        best = {f"best_{name}": values for name, values in self._best._asdict().items()}
        current = {"order": self._scratch.order, "mode": column(self._shop, "mode")}
        return self._builder.state() | asdict(self._place) | best | current

    def restore(self, state: State) -> None:
        self._builder.restore(state)
        self._place = _Place(**{name: state[name] for name in asdict(self._place)})
        self._best = _Best(*(state[f"best_{name}"].copy() for name in _Best._fields))
        self._shop, self._scratch.order[:] = assigned(self._shop, state["mode"]), state["order"]

    def advance(self, iterations: int) -> None:
        """An iteration is one pass of dispatching, or one sweep each way."""
        while iterations and self.best_score != self._bound:
            while self._place.step == self._place.length:
                self._next_phase()
            place, count = self._place, 1
            if place.phase in ("annealing", "polishing"):
                count = min(iterations, place.length - place.step)
                self._anneal(Cycle(*place.cycle), place.step, place.step + count)
            else:
                next(self._builds)
            place.step, iterations = place.step + count, iterations - count

    def compile_annealing(self) -> None:
        self._anneal(Cycle(2), 0, 1)

    def _judge(self, shop: Shop, order: Ints) -> Score:
        return Score(*_keep_if_best(shop, order, self._table, self._best))

    def _next_phase(self) -> None:
        place, best = self._place, list(self.best_score)
        place.step, self._is_linked = 0, False
        if place.phase == "building":
            place.phase, place.length, place.built = "annealing", Cycle(*place.cycle).length, best
            if best != place.before:
                self._return_to_best()
        elif place.phase == "annealing" and best == place.built:
            place.cycle = polishing = Cycle(*place.cycle).polishing()
            place.phase, place.length = "polishing", polishing.length
            self._return_to_best()
        else:
            if place.phase != "first builds":
                place.dispatching_wins = best == place.built and (place.dispatching_wins or best != place.before)
                place.before = best
            cycle = next_cycle(self._shop.size, place.annealed, self._random)
            place.cycle = cycle.scaled(_HEAT_FOR_TARDINESS) if len(self._shop.dated) else cycle
            place.phase, place.annealed = "building", place.annealed + cycle.length
            place.length = cycle.length if place.dispatching_wins else min(cycle.length // 2, _MOST_BUILDS_PER_CYCLE)

    def _return_to_best(self) -> None:
        plan = self.best_plan()
        self._shop, self._scratch.order[:] = assigned(self._shop, plan.mode), plan.order

    def _anneal(self, cycle: Cycle, first: int, last: int) -> None:
        shop, (forward, backward), scratch = self._shop, self._sides, self._scratch
        if not self._is_linked:
            heat = cycle.heat(first, first + 1, self._unit)
            link_in_order(shop, forward, backward, scratch.order)
            if not shop.plain:
                fill_heads(shop, forward, scratch.order, scratch, heat[0, 0])
                time_in_order(shop, scratch.order, self._table)
                take_aim(shop, forward, backward, self._aims, self._table.end)
            fill_heads(shop, backward, scratch.order[::-1].copy(), scratch, heat[0, 0])
            self._is_linked = True
        heat = cycle.heat(first, last, self._unit)
        _anneal(shop, self._sides, scratch, self._aims, self._table, self._best, heat, (*self._bound,))


def _time_unit(shop: Shop, plan: Plan) -> float:
    """The size of a typical move's effect: the mean duration, or the mean changeover where that is larger."""
    return float(max(column(shop, "duration").mean(), neighbours(shop, plan.order)[1].mean())) or 1.0
