"""The search for a late plan that is on time: exact annealing finds an order, which is then placed backward."""

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.context import SearchContext, Seed
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.jit import Ints
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.core.relaxed import MOSTLY, with_capacity_relaxed
from ddc_worker.engine.core.shop import JobShop, assigned, mean_duration
from ddc_worker.engine.core.timing import latest_starts, plan_as_ordered
from ddc_worker.engine.sequencing import parameters
from ddc_worker.engine.sequencing.annealer import Aim, ExactAnnealer
from ddc_worker.engine.serial.backward import latest_plan
from ddc_worker.engine.serial.decoder import Decoder


def right_shifted(
    shop: JobShop, constraints: SideConstraints | None, plan: Plan, last_end: Ints, *, keeps_orders: bool = True
) -> Plan:
    """Each operation as late as it can be. At worst, `plan` itself. Only with side constraints can orders change."""
    if constraints:
        found = latest_plan(
            Decoder(shop, constraints, np.random.default_rng(0)), plan, last_end, keeps_orders=keeps_orders
        )
    else:
        found = _latest_in_order(shop, plan, last_end)
    return found if found and (found.end <= last_end).all() else plan


def _latest_in_order(shop: JobShop, plan: Plan, last_end: Ints) -> Plan:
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
        start, self._cycles = (plan.by_start(), plan.mode), self._cycles + 1
        if self.best.lateness and not self._decoder and self._cycles % 3 == 2:
            hot = parameters.HOT_FOR_THE_BUFFER * unit * float(delivery.weight[delivery.weight > 0].mean())
            aim = Aim(False, delivery.target, delivery.last_end, hot, parameters.COOLED, weight=delivery.weight)
        else:
            handed_over, penalty = np.maximum(delivery.due, plan.end)[delivery.root], parameters.TOO_EARLY * unit
            hot = parameters.HOT_FOR_WIP * unit * unit
            aim = Aim(
                True, handed_over, delivery.wanted(plan), hot, parameters.COOLED, penalty, end_weight=delivery.shortest
            )
            start = self._rival if self._rival and self._cycles % 3 == 1 else start
        self._is_rival = start is self._rival
        length = max(parameters.FIRST_SWEEPS * shop.size, self._length)
        length = min(length, (parameters.LONGEST_UNPLACED if self._decoder else parameters.LONGEST_SWEEPS) * shop.size)
        self._length += length
        return ExactAnnealer(shop, aim, *start, length, self._random)

    def _offer(self, order: Ints, mode: Ints) -> None:
        plan = plan_as_ordered(assigned(self._shop, mode), order)
        last_end = self._delivery.wanted(self._plan if self._annealer.aim.backward else plan)
        plan = _latest_in_order(self._shop, plan, last_end)
        has_won = self._place(self._decoder, plan) if self._decoder else self._take(plan)
        if self._is_rival and self._rival:
            self._rival = None if has_won else (order, mode)

    def _place(self, decoder: Decoder, relaxed: Plan) -> bool:
        """With side constraints, an order may have no plan. Then only ever later parts of the plan take it on."""
        order = relaxed.order[stable_order(relaxed.end[relaxed.order])]
        for tries in range(parameters.TAILS):
            plan, share = self._plan, (tries + self._random.random()) / parameters.TAILS * bool(tries)
            ops = order[(plan.end >= np.quantile(plan.end, share))[order]]
            found = latest_plan(
                decoder, plan, self._delivery.wanted(plan), keeps_orders=False, tail=(ops, relaxed.mode[ops])
            )
            if self._take(found):
                return not tries
        return False

    def _take(self, plan: Plan | None) -> bool:
        if not plan or (value := self._context.value(plan)) >= self.best:
            return False
        self._plan, self.best = plan, value
        return True
