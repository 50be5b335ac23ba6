"""The search for a late plan that is on time: exact annealing finds an order, which is then placed backward."""

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.context import SearchContext, Seed
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.jit import Ints
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.core.relaxed import MOSTLY, with_capacity_relaxed
from ddc_worker.engine.core.shop import Shop, assigned, mean_duration
from ddc_worker.engine.core.timing import latest_starts, plan_as_ordered
from ddc_worker.engine.sequencing import parameters
from ddc_worker.engine.sequencing.annealer import Aim, ExactAnnealer
from ddc_worker.engine.serial.backward import latest_plan
from ddc_worker.engine.serial.decoder import Decoder


def right_shifted(shop: Shop, constraints: SideConstraints | None, plan: Plan, last_end: Ints) -> Plan:
    """Each operation as late as it can be, with each machine's order kept. At worst, `plan` itself."""
    if constraints:
        found = latest_plan(Decoder(shop, constraints, np.random.default_rng(0)), plan, last_end, is_valid=True)
    else:
        found = _latest_in_order(shop, plan, last_end)
    return found if found and (found.end <= last_end).all() else plan


def _latest_in_order(shop: Shop, plan: Plan, last_end: Ints) -> Plan:
    attributes = shop.attributes.copy()
    attributes["release"] = np.maximum(attributes["release"], latest_starts(shop, plan, last_end))
    return plan_as_ordered(assigned(shop._replace(attributes=attributes), plan.mode), plan.order)


class JustInTimeSearch:
    """Cycles grow longer. While a product misses its buffer, every third runs forward and hurries it.

    Beside the plan there is a rival list, with the order that the products would have if each had the shop to itself.
    At first it starts too early to be valid. Every third cycle goes on with it, until it wins.

    An iteration moves the annealer's cursor on by one place.
    """

    slice = parameters.PLACES_PER_SLICE

    def __init__(self, context: SearchContext, seed: Seed, _saved: State | None) -> None:
        assert context.delivery
        self._context, self._delivery, self._random = context, context.delivery, np.random.default_rng(seed)
        self._plan, self.best = context.start, context.value(context.start)
        self._shop = with_capacity_relaxed(context.shop, context.constraints, MOSTLY)
        self._decoder = context.constraints and Decoder(context.shop, context.constraints, self._random)
        alone = latest_starts(self._shop, self._plan, self._delivery.wanted(self._plan), alone=True)
        self._rival: tuple[Ints, Ints] | None = self._plan.order[stable_order(alone[self._plan.order])], self._plan.mode
        self._length, self._cycles = 0, 0
        self._annealer = self._next_cycle()

    def best_plan(self) -> Plan:
        return self._plan

    def state(self) -> State:
        """The plan itself comes back as the start."""
        return {}

    def advance(self, iterations: int, _bound: Score) -> None:
        while iterations:
            iterations -= self._annealer.advance(iterations)
            if self._annealer.is_cold or not (self._decoder or iterations):
                self._offer(*self._annealer.best())
            if self._annealer.is_cold:
                self._annealer = self._next_cycle()

    def _next_cycle(self) -> ExactAnnealer:
        shop, plan, delivery, unit = self._shop, self._plan, self._delivery, mean_duration(self._shop)
        start, self._cycles = (plan.order[stable_order(plan.start[plan.order])], plan.mode), self._cycles + 1
        if self.best.lateness and not self._decoder and self._cycles % 3 == 2:
            scale = parameters.WARMEST / 2 * unit * float(delivery.weight[delivery.weight > 0].mean())
            aim = Aim(False, delivery.target, delivery.last_end, scale, weight=delivery.weight)
        else:
            handed_over, penalty = np.maximum(delivery.due, plan.end)[delivery.root], parameters.TOO_EARLY * unit
            aim = Aim(True, handed_over, delivery.wanted(plan), unit * unit, penalty, end_weight=delivery.shortest)
            start = self._rival if self._rival and self._cycles % 3 == 1 else start
        self._is_rival = start is self._rival
        length = max(parameters.FIRST_SWEEPS * shop.size, self._length)
        self._length += length
        return ExactAnnealer(shop, aim, *start, length, self._random)

    def _offer(self, order: Ints, mode: Ints) -> None:
        context, wanted = self._context, self._delivery.wanted
        plan: Plan | None = plan_as_ordered(assigned(self._shop, mode), order)
        assert plan
        last_end = wanted(self._plan if self._annealer.aim.backward else plan)
        plan = _latest_in_order(self._shop, plan, last_end)
        if self._decoder:
            plan = latest_plan(self._decoder, plan, last_end, is_valid=False)
        if plan and (value := context.value(plan)) < self.best:
            self._plan, self.best, self._rival = plan, value, None if self._is_rival else self._rival
        elif self._is_rival and self._rival:
            self._rival = order, mode
