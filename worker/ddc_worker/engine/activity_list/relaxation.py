"""The whole search without the side constraints, as a construction. It leads where they seldom bind.

Scarce parts are pegged to operations, which makes them releases. From time to time they are pegged anew, to those
that the plan needs first.
"""

from dataclasses import replace

import numpy as np

from ddc_worker.engine.activity_list import parameters
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.activity_list.constructions import Construction
from ddc_worker.engine.context import NewSearch, Search, SearchContext
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.jit import NEVER, NONE, Ints
from ddc_worker.engine.core.objective import WORST, Objective, Value
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.core.shop import JobShop, assigned, column
from ddc_worker.engine.core.timing import latest_starts, plan_in_order
from ddc_worker.engine.serial.lists import ActivityList


def pegging_key(shop: JobShop, objective: Objective, plan: Plan, random: np.random.Generator) -> Ints:
    """The latest starts that harm no product, which give the best pegging for the machines' orders as they are."""
    terms = objective.terms
    wanted = np.where(terms["weight"] > 0, np.maximum(terms["due"], plan.end), plan.end.max())
    if random.random() < parameters.PEGGING_BY_DUE_SHARE:
        wanted = np.where(terms["weight"] > 0, terms["due"], wanted)
    return latest_starts(shop, plan, np.where(column(shop, "successor") == NONE, wanted, NEVER))


class Relaxation(Construction):
    def __init__(
        self,
        context: SearchContext,
        annealer: ListAnnealer,
        random: np.random.Generator,
        saved: State | None,
        new: NewSearch,
    ) -> None:
        self._constraints = constraints = annealer.spare.constraints
        shop, objective = context.relaxed
        self._context, self._annealer = replace(context, shop=shop, objective=objective), annealer
        self._random, self._new = random, new
        only_parts = not (len(constraints.needs) or constraints.works) and constraints.links["max_wait"].min() == NEVER
        self._keeps_order = context.objective.counts_changes or (only_parts and len(constraints.materials.uses) > 0)
        self._turns: int = saved["turns"] if saved else 1
        self._passes: int = saved["passes"] if saved else 0
        self.value, start = Value(*saved["value"]) if saved else WORST, context.start
        order, mode, key = (
            (saved[name] for name in ("best_order", "best_mode", "key"))
            if saved
            else (start.order, start.mode, start.start)
        )
        self._search = self._begun(order, mode, key, saved)

    def _begun(self, order: Ints, mode: Ints, key: Ints, saved: State | None) -> Search:
        """With the parts given out in the order of `key`."""
        shop, self._key = self._constraints.materials.pegged(self._context.shop, key), key
        self._plan, self._offered = plan_in_order(assigned(shop, mode), order), WORST
        relaxed = replace(self._context, shop=shop, constraints=None, start=self._plan)
        return self._new(relaxed, (int(self._random.integers(2**53)),), saved)

    def advance(self, passes: int) -> None:
        per_pass = parameters.REPAIRS_PER_PASS if self._context.objective.counts_changes else parameters.SWEEPS_PER_PASS
        self._search.advance(passes * per_pass * self._turns, Score(-1, -1))
        self._passes += passes * self._turns
        if self._search.best < self._offered:
            plan, self._offered = self._search.best_plan(), self._search.best
            if np.bincount(plan.order).max() == 1:  # repair does not see `after`, and may have closed a circle
                self._plan = plan
                self._offer()
        if len(self._constraints.materials.uses) and self._passes >= parameters.PASSES_PER_PEGGING:
            self._peg_again()

    def _offer(self) -> None:
        activities = ActivityList.like(self._plan, at_its_times=False)
        if self._keeps_order:
            activities.choices["appends"] = True
        else:
            activities = activities._replace(order=self._annealer.spare.grouped(activities.order))
        value = self._annealer.offer(activities.with_patience())
        is_unharmed = value[:3] <= self._offered[:3]
        self._turns = min(2 * self._turns, parameters.MOST_PASSES_UNDECODED) if is_unharmed else 1
        self.value = min(self.value, value)

    def _peg_again(self) -> None:
        context, self._passes = self._context, 0
        plan = self._annealer.best_plan() if self._annealer.value < self._offered and self._keeps_order else self._plan
        key = pegging_key(context.shop, context.objective, plan, self._random)
        self._search = self._begun(plan.order, plan.mode, key, self._search.state())

    def state(self) -> State:
        best = {"best_order": self._plan.order, "best_mode": self._plan.mode, "key": self._key}
        return self._search.state() | best | {"value": self.value, "turns": self._turns, "passes": self._passes}
