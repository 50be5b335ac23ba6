"""Annealing on the graph as a construction, with resources, ovens and limited waits as arcs.

Each cycle starts from the best plan, and its last orders are decoded. Which settings suit a shop depends on what is
short in it, so each cycle draws its own, near those of the cycles that have gained.
"""

import numpy as np

from ddc_worker.engine.activity_list import parameters
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.activity_list.constructions import Construction
from ddc_worker.engine.activity_list.relaxation import pegging_key
from ddc_worker.engine.annealing.chained import ChainedGraph
from ddc_worker.engine.annealing.chains import machines_per_setter, with_chains
from ddc_worker.engine.annealing.cooling import Cycle, cycle_with_chains
from ddc_worker.engine.context import SearchContext
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.jit import Ints
from ddc_worker.engine.core.objective import WORST, Value
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.serial.lists import ActivityList


class Chaining(Construction):
    def __init__(
        self, context: SearchContext, annealer: ListAnnealer, random: np.random.Generator, saved: State | None
    ) -> None:
        constraints, self._annealer, self._random = annealer.spare.constraints, annealer, random
        relaxed, self._objective = context.relaxed
        self._shop, self._chains = with_chains(context.shop, constraints, relaxed)
        self._graph: ChainedGraph | None = None
        for_setters = parameters.COST_FOR_SETTERS * max(0.0, machines_per_setter(self._chains) - 1)
        usual = cycle_with_chains(relaxed)
        self._usual = self._cycle = usual._replace(cost_of_changeovers=usual.cost_of_changeovers + for_setters)
        self.value, self._step, self._done, self._began_at = WORST, 0, 0, 0.0
        self._has_gained, self._is_on_trial = False, True
        if saved:
            self.value = Value(*saved["value"])
            self._usual, self._cycle = Cycle(*saved["usual"]), Cycle(*saved["cycle"])
            self._step, self._done, self._began_at, self._has_gained, self._is_on_trial = saved["progress"]
            self._begin(Plan(*saved["plan"][:-1]), saved["plan"][-1])

    def state(self) -> State:
        if not self._graph:
            return {}
        plan = self._graph.plan()
        return {
            "value": self.value,
            "usual": self._usual,
            "cycle": self._cycle,
            "progress": (self._step, self._done, self._began_at, self._has_gained, self._is_on_trial),
            "plan": np.array([plan.order, plan.start, plan.end, plan.mode, self._key]),
        }

    def _begin(self, plan: Plan, key: Ints) -> ChainedGraph:
        """With the scarce parts given out in the order of `key`."""
        shop, self._key = self._annealer.spare.constraints.materials.pegged(self._shop, key), key
        self._graph = ChainedGraph(shop, self._chains, plan, self._cycle, self._random)
        return self._graph

    def _next_cycle(self) -> ChainedGraph:
        random, plan = self._random, self._annealer.best_plan()
        if self._has_gained:
            halfway = Cycle(*np.sqrt(np.multiply(self._usual, self._cycle)).tolist())
            self._usual = halfway._replace(length=0, lead=self._usual.lead)
        length = int(np.clip(parameters.CHAINED_GROWTH * self._done, *parameters.CHAINED_LENGTHS))
        self._cycle = self._usual.varied(length, random)
        self._step, self._done, self._has_gained = 0, self._done + length, False
        self._began_at = self._annealer.value.cost
        return self._begin(plan, pegging_key(self._shop, self._objective, plan, random))

    def is_on_trial(self) -> bool:
        """Until it has finished a cycle from a plan about as good as the best. It drops one that is far behind."""
        if parameters.FAR_BEHIND * self._annealer.value.cost < self._began_at:
            self._step, self._is_on_trial = self._cycle.length, True
        return self._is_on_trial

    def advance(self, passes: int) -> None:
        left = passes * parameters.CHAINED_PER_PASS
        while left and self._annealer.value < WORST:
            graph = self._graph if self._graph and self._step < self._cycle.length else self._next_cycle()
            decoded = int(parameters.DECODED * self._cycle.length)
            every = max(parameters.CHAINED_PER_PASS, decoded // parameters.MOST_DECODED)
            stop = self._cycle.length - min(decoded, self._cycle.length - self._step - 1) // every * every
            last = min(stop, self._step + left)
            graph.advance(self._step, last)
            self._step, left = last, left - (last - self._step)
            if last == stop:
                before, activities = self._annealer.value, ActivityList.like(graph.plan(), at_its_times=False)
                value = self._annealer.offer(activities._replace(patience=parameters.PATIENCE))
                self.value, self._has_gained = min(self.value, value), self._has_gained or value[:3] < before[:3]
                self._is_on_trial &= last < self._cycle.length
