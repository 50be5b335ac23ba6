"""Annealing with exact times, as a construction for due dates.

It times crews, overlaps and waits itself, but fills no gaps, so a trial is about fifty times cheaper than decoding a
list. Skills, ovens and the hours of people it sees only roughly, and scarce parts as they are pegged in the best plan.
"""

import numpy as np

from ddc_worker.engine.activity_list import parameters
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.context import SearchContext
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.constraints import pooled
from ddc_worker.engine.core.jit import NEVER, NONE
from ddc_worker.engine.core.objective import WORST
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.relaxed import for_searching
from ddc_worker.engine.core.shop import column
from ddc_worker.engine.dispatching.crews import crews_of
from ddc_worker.engine.sequencing.annealer import Couplings, ExactAnnealer
from ddc_worker.engine.sequencing.cycles import TardinessCycles
from ddc_worker.engine.serial.lists import ActivityList


class Resequencing:
    """Each cycle starts from the best plan. Its share of the time doubles after a cycle that gains, and else halves."""

    def __init__(
        self, context: SearchContext, annealer: ListAnnealer, random: np.random.Generator, saved: State | None
    ) -> None:
        self._constraints = constraints = annealer.spare.constraints
        self._shop, objective = for_searching(context.shop, constraints, context.objective)
        self._crews = crews_of(pooled(context.shop, constraints, self._shop.machines))
        self._annealer, self._offered, self._slices, self._has_gained = annealer, np.inf, 0, False
        self._cycles = TardinessCycles(objective.terms, random, saved)
        self._share: float = saved["share"] if saved else 1.0

    @staticmethod
    def suits(context: SearchContext) -> bool:
        """With scarce parts alone, the search without side constraints is exact already."""
        constraints, objective = context.constraints, context.objective
        assert constraints
        is_shared = len(constraints.needs) or constraints.links["max_wait"].min() < NEVER
        is_free = not (objective.by_makespan or objective.counts_changes)
        return bool(is_shared and is_free and context.shop.size <= parameters.MOST_RESEQUENCED)

    def advance(self, passes: int) -> None:
        size = self._shop.size
        places = int(
            np.ceil(passes * self._share * max(size, parameters.EFFORT_OF_A_CALL) / parameters.EFFORT_OF_A_PLACE)
        )
        while places and self._annealer.value < WORST:
            cycle = self._cycles.running or self._next_cycle()
            places -= cycle.advance(places)
            if cycle.is_cold:
                self._offer(cycle)
                factor, self._has_gained = 2 if self._has_gained else 0.5, False
                self._share = float(np.clip(factor * self._share, *parameters.RESEQUENCING_SHARES))
            elif cycle.cost < self._offered and not self._slices % parameters.OFFERED_EVERY:
                self._offer(cycle)
        self._slices += 1

    def _next_cycle(self) -> ExactAnnealer:
        plan, links = self._annealer.best_plan(), self._constraints.links[: self._shop.size]
        shop = self._constraints.materials.pegged(self._shop, plan.start)
        max_wait = np.where(column(shop, "successor") == NONE, NEVER, links["max_wait"])
        delay = np.where((max_wait < NEVER) & ~shop.attributes["is_fixed"], plan.start, 0)
        cycle = self._cycles.begin(shop, plan, Couplings(self._crews, links["overlap"], max_wait, delay))
        self._offered, self._slices = cycle.cost, 1
        return cycle

    def _offer(self, cycle: ExactAnnealer) -> None:
        (order, mode), start, self._offered = cycle.best(), cycle.best_starts(), cycle.cost
        activities = ActivityList.like(Plan(order, start, start, mode), at_its_times=True)
        before = self._annealer.value
        self._has_gained |= self._annealer.offer(activities.with_patience()) < before

    def state(self) -> State:
        return self._cycles.state() | {"share": self._share}
