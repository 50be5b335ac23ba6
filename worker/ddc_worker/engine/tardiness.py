"""For due dates, annealing with exact times takes turns with the search on the graph.

The graph's soft estimates move far more operations in a second. Exact times win on small problems, where one
changeover decides, and they finish what the estimates leave. So their share of the work follows what they add.
"""

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.context import SearchContext, Seed
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.jit import NEVER, integers
from ddc_worker.engine.core.plan import Score
from ddc_worker.engine.core.shop import mean_duration
from ddc_worker.engine.hybrid import Hybrid
from ddc_worker.engine.sequencing import parameters
from ddc_worker.engine.sequencing.annealer import Aim, ExactAnnealer


class TardinessSearch(Hybrid):
    def __init__(self, context: SearchContext, seed: Seed, saved: State | None) -> None:
        super().__init__(context, seed, saved)
        self._annealer: ExactAnnealer | None = None
        progress: tuple[int, int, float] = saved["exact"] if saved else (0, parameters.FIRST_TURN, 0.0)
        self._places, self._last_gain, self._lead = progress

    def state(self) -> State:
        return super().state() | {"exact": (self._places, self._last_gain, self._lead)}

    def advance(self, iterations: int, bound: Score) -> None:
        """The graph gets every slice but one in a few, or only that one if it has stalled or fallen behind."""
        self._slices += 1
        is_ahead = self._lead > parameters.WELL_AHEAD or self._slices > parameters.STALLED * self._last_gain
        is_rare = self._slices % parameters.RARE_TURN == 0
        if is_rare == is_ahead or self.best.cost <= bound.tardiness or self._slices < parameters.FIRST_TURN:
            before = self._graph.best.cost
            self._graph.advance(iterations, bound)
            self._last_gain = self._slices if self._graph.best.cost < before else self._last_gain
        else:
            self._anneal(-(-iterations * parameters.PLACES_PER_SLICE // self.slice))

    def _anneal(self, places: int) -> None:
        while places:
            annealer = self._annealer = self._annealer or self._next_cycle()
            places -= annealer.advance(places)
            if annealer.cost < self.best.cost:
                self._keep(*annealer.best())
            if annealer.is_cold:
                self._lead, self._annealer = 1 - self.best.cost / max(1, self._graph.best.cost), None

    def _next_cycle(self) -> ExactAnnealer:
        shop, terms, plan, random = self._context.shop, self._context.objective.terms, self.best_plan(), self._random
        unit, weight = mean_duration(shop), float(terms["weight"][shop.dated].mean())
        tardiness = max(1.0, float(terms["weight"] @ np.maximum(0, plan.end - terms["due"])) / unit / weight)
        factor, cooled = np.exp(random.uniform(*np.log([parameters.HEAT_RANGE, parameters.COOLED_RANGE]).T))
        length = min(parameters.LONGEST_SWEEPS * shop.size, max(parameters.FIRST_SWEEPS * shop.size, self._places // 2))
        aim = Aim(
            backward=False,
            due=terms["due"],
            last_end=integers(shop.size, NEVER),
            hot=factor * parameters.HOTTEST * unit * weight * tardiness / (tardiness + parameters.HALF_HEAT),
            cooled=cooled,
            weight=terms["weight"],
            fine=terms["fine"],
            end_weight=parameters.END_WEIGHT * weight * (shop.machines > 1),
            gap_weight=parameters.GAP_WEIGHT * weight,
            soft_fine=parameters.SOFT_FINE * unit,
            softness=unit * parameters.SOFTNESS * 2 ** random.uniform(-2, 2),
        )
        self._places += length
        annealer = ExactAnnealer(shop, aim, plan.order[stable_order(plan.start[plan.order])], plan.mode, length, random)
        if length >= parameters.SWEEPS_TO_START_AFRESH * shop.size and random.random() < parameters.AFRESH_SHARE:
            annealer.melt()
        return annealer
