"""An anytime search: ACPM orders of randomly weighted trees, placed greedily."""

import numpy as np

from ddc_worker.engine.brief import Brief, Outcome
from ddc_worker.engine.order import acpm_walk
from ddc_worker.engine.placement import place
from ddc_worker.engine.shop import Shop, column, makespan


def search(shop: Shop, brief: Brief) -> Outcome:
    random, best, done = np.random.default_rng(brief.options.seed), brief.start, 0
    while done != brief.options.iterations and makespan(shop, best) > brief.bound and not brief.is_over():
        lengths = column(shop, "duration") // random.integers(1, 4, shop.size)
        plan = place(shop, acpm_walk(column(shop, "successor"), lengths).order)
        if makespan(shop, plan) < makespan(shop, best):
            best = plan
            brief.improved(best)
        done += 1
    return Outcome(best, brief.bound, done)
