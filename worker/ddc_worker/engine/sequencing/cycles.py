"""The cycles of annealing for tardiness. They grow longer, and each draws its own temperatures."""

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.core.jit import NEVER, Records, integers
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import Shop, mean_duration
from ddc_worker.engine.sequencing import parameters
from ddc_worker.engine.sequencing.annealer import Aim, Couplings, ExactAnnealer


def tardiness_cycle(
    shop: Shop, terms: Records, plan: Plan, done: int, random: np.random.Generator, couplings: Couplings | None = None
) -> ExactAnnealer:
    """From the plan, after cycles of `done` places in all."""
    unit, weight = mean_duration(shop), float(terms["weight"][shop.dated].mean())
    tardiness = max(1.0, float(terms["weight"] @ np.maximum(0, plan.end - terms["due"])) / unit / weight)
    factor, cooled = np.exp(random.uniform(*np.log([parameters.HEAT_RANGE, parameters.COOLED_RANGE]).T))
    length = min(parameters.LONGEST_SWEEPS * shop.size, max(parameters.FIRST_SWEEPS * shop.size, done // 2))
    hottest = parameters.HOTTEST_WITH_CREWS if couplings else parameters.HOTTEST
    aim = Aim(
        backward=False,
        due=terms["due"],
        last_end=integers(shop.size, NEVER),
        hot=factor * hottest * unit * weight * tardiness / (tardiness + parameters.HALF_HEAT),
        cooled=cooled,
        weight=terms["weight"],
        fine=terms["fine"],
        end_weight=parameters.END_WEIGHT * weight * (shop.machines > 1),
        gap_weight=weight * (parameters.GAP_WEIGHT_WITH_CREWS if couplings else parameters.GAP_WEIGHT),
        wait_weight=parameters.WAIT_WEIGHT * weight,
        soft_fine=parameters.SOFT_FINE * unit,
        softness=unit * parameters.SOFTNESS * 2 ** random.uniform(-2, 2),
        couplings=couplings,
    )
    annealer = ExactAnnealer(shop, aim, plan.order[stable_order(plan.start[plan.order])], plan.mode, length, random)
    if length >= parameters.SWEEPS_TO_START_AFRESH * shop.size and random.random() < parameters.AFRESH_SHARE:
        annealer.melt()
    return annealer
