"""The cycles of annealing for tardiness. They grow longer, and each draws its own temperatures."""

import numpy as np

from ddc_worker.engine.core.checkpoint import State, nested, part_of
from ddc_worker.engine.core.jit import NEVER, Records, integers
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import JobShop, mean_duration
from ddc_worker.engine.sequencing import parameters
from ddc_worker.engine.sequencing.annealer import Aim, ExactAnnealer


class TardinessCycles:
    def __init__(self, terms: Records, random: np.random.Generator, saved: State | None) -> None:
        self._terms, self._random, self._unfinished = terms, random, part_of(saved, "cycle")
        self._places: int = saved["places"] if saved else 0
        self._cycle: ExactAnnealer | None = None

    @property
    def running(self) -> ExactAnnealer | None:
        return None if self._cycle is None or self._cycle.is_cold else self._cycle

    def begin(self, shop: JobShop, plan: Plan) -> ExactAnnealer:
        """From the plan, unless the last round has left a cycle unfinished."""
        random, aim = self._random, _aim(shop, self._terms, plan, self._random)
        if self._unfinished:
            self._cycle, self._unfinished = ExactAnnealer.resumed(shop, aim, self._unfinished, random), None
            return self._cycle
        length = max(parameters.FIRST_SWEEPS * shop.size, min(parameters.LONGEST_SWEEPS * shop.size, self._places // 2))
        self._cycle = ExactAnnealer(shop, aim, plan.by_start(), plan.mode, length, random)
        if length >= parameters.SWEEPS_TO_START_AFRESH * shop.size and random.random() < parameters.AFRESH_SHARE:
            self._cycle.melt()
        self._places += length
        return self._cycle

    def state(self) -> State:
        cycle = self.running.state() if self.running else self._unfinished
        return {"places": self._places} | nested("cycle", cycle or {})


def _aim(shop: JobShop, terms: Records, plan: Plan, random: np.random.Generator) -> Aim:
    unit, weight = mean_duration(shop), float(terms["weight"][shop.dated].mean())
    tardiness = max(1.0, float(terms["weight"] @ np.maximum(0, plan.end - terms["due"])) / unit / weight)
    factor, cooled = np.exp(random.uniform(*np.log([parameters.TEMPERATURE_RANGE, parameters.COOLED_RANGE]).T))
    return Aim(
        backward=False,
        due=terms["due"],
        last_end=integers(shop.size, NEVER),
        hot=factor * parameters.HOTTEST * unit * weight * tardiness / (tardiness + parameters.HALF_AS_HOT_AT),
        cooled=cooled,
        weight=terms["weight"],
        fine=terms["fine"],
        end_weight=parameters.END_WEIGHT * weight * (shop.machines > 1),
        gap_weight=weight * parameters.GAP_WEIGHT,
        soft_fine=parameters.SOFT_FINE * unit,
        softness=unit * parameters.SOFTNESS * 2 ** random.uniform(-2, 2),
    )
