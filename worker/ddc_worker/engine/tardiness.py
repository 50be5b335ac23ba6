"""For due dates, annealing with exact times takes turns with the search on the graph.

The graph's soft estimates move far more operations in a second. Exact times win on small problems, where one
changeover decides, and they finish what the estimates leave. So their share of the work follows what they add.
"""

from ddc_worker.engine.context import SearchContext, Seed
from ddc_worker.engine.core.checkpoint import State, nested, part_of
from ddc_worker.engine.core.plan import Score
from ddc_worker.engine.hybrid import Hybrid
from ddc_worker.engine.sequencing import parameters
from ddc_worker.engine.sequencing.cycles import TardinessCycles


class TardinessSearch(Hybrid):
    def __init__(self, context: SearchContext, seed: Seed, saved: State | None) -> None:
        super().__init__(context, seed, saved)
        self._cycles = TardinessCycles(context.objective.terms, self._random, part_of(saved, "exact"))
        standing: tuple[int, float] = saved["standing"] if saved else (parameters.FIRST_TURN, 0.0)
        self._last_gain, self._lead = standing

    def state(self) -> State:
        return super().state() | nested("exact", self._cycles.state()) | {"standing": (self._last_gain, self._lead)}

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
            annealer = self._cycles.running or self._cycles.begin(self._context.shop, self.best_plan())
            places -= annealer.advance(places)
            if annealer.cost < self.best.cost:
                self._keep(*annealer.best())
            if annealer.is_cold:
                self._lead = 1 - self.best.cost / max(1, self._graph.best.cost)
