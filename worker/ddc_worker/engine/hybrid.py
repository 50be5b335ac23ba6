"""What the searches have in common that take turns with the search on the graph."""

import numpy as np

from ddc_worker.engine.annealing.search import GraphSearch
from ddc_worker.engine.context import SearchContext, Seed
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.jit import Ints
from ddc_worker.engine.core.objective import Value
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import assigned
from ddc_worker.engine.core.timing import plan_as_ordered


class Hybrid:
    """It has the best of both. Each kind decides in `advance` whose turn a slice is."""

    def __init__(self, context: SearchContext, seed: Seed, saved: State | None) -> None:
        self._context, self._graph = context, GraphSearch(context, seed, saved)
        self._random, self.slice = np.random.default_rng((*seed, 0, 1)), self._graph.slice
        self._plan, self._value = context.start, context.value(context.start)
        self._slices: int = saved["turns_taken"] if saved else 0

    @property
    def best(self) -> Value:
        return min(self._value, self._graph.best)

    def best_plan(self) -> Plan:
        return self._plan if self._value < self._graph.best else self._graph.best_plan()

    def state(self) -> State:
        return self._graph.state() | {"turns_taken": self._slices}

    def _keep(self, order: Ints, mode: Ints) -> None:
        """If it is the best."""
        plan = plan_as_ordered(assigned(self._context.shop, mode), order)
        if (value := self._context.value(plan)) < self._value:
            self._plan, self._value = plan, value
