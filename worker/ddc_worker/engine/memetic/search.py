"""Annealing gives a good plan at once. Then a population takes over, which finds more in the long run."""

from typing import Protocol

import numpy as np

from ddc_worker.engine.annealing.search import shares_threads
from ddc_worker.engine.context import SearchContext, Seed
from ddc_worker.engine.core.checkpoint import State, nested, part_of
from ddc_worker.engine.core.jit import NONE, Floats, Ints
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.hybrid import Hybrid
from ddc_worker.engine.memetic import parameters
from ddc_worker.engine.memetic.descent import Descent
from ddc_worker.engine.memetic.population import Member, Population
from ddc_worker.engine.memetic.tabu import TabuSearch


class LocalSearch(Protocol):
    steps_per_iteration: int

    def begin(self, order: Ints, mode: Ints, scale: float, /) -> None:
        """It may search the longer, the larger the population's `scale` is."""

    def advance(self, steps: int) -> int:
        """Returns how many are left if it has ended, or else NONE."""

    def found(self) -> Member:
        """Before the first step, it has the order and the modes that it began with."""

    def founder(self, best: Plan, /) -> tuple[Ints, Ints]: ...
    def crossed(self, a: Member, b: Member) -> tuple[Ints, Ints]: ...
    def distances(self, traits: Ints) -> Floats: ...


class MemeticSearch(Hybrid):
    def __init__(self, context: SearchContext, seed: Seed, saved: State | None) -> None:
        super().__init__(context, seed, saved)
        shop, by_makespan = context.shop, context.objective.by_makespan
        self._local: LocalSearch = (TabuSearch if by_makespan else Descent)(shop, self._random)
        self._population = Population(self._local.distances, part_of(saved, "population"))
        self._from = shop.size**2 * (parameters.FROM_WITH_CHANGEOVERS if shop.changes_over else parameters.FROM)
        self._from = max(self.slice, self._from * by_makespan)
        self._annealed: int = saved["before_breeding"] if saved else 0
        self._is_improving = bool(saved and "child" in saved)
        if saved and self._is_improving:
            self._local.begin(saved["child"][0], saved["child"][1], self._population.scale)

    @staticmethod
    def suits(context: SearchContext) -> bool:
        local = TabuSearch if context.objective.by_makespan else Descent
        return local.suits(context.shop) and not shares_threads(context)

    def state(self) -> State:
        state = super().state() | nested("population", self._population.state()) | {"before_breeding": self._annealed}
        return state | ({"child": np.array(self._local.found()[1:3])} if self._is_improving else {})

    def advance(self, iterations: int, bound: Score) -> None:
        self._slices += 1
        if self._annealed < self._from or self._slices % parameters.RARE_TURN == 0:
            self._graph.advance(iterations, bound)
            self._annealed += iterations
        else:
            self.breed(iterations * self._local.steps_per_iteration)

    def breed(self, steps: int) -> None:
        while steps > 0:
            if not self._is_improving:
                self._local.begin(*self._next_child(), self._population.scale)
            left = self._local.advance(steps)
            child, steps = self._local.found(), min(left, steps - parameters.LEAST_STEPS)
            if child.cost < self.best.cost + (not self._context.objective.by_makespan):
                self._keep(child.order, child.mode)
            self._is_improving = left == NONE
            if not self._is_improving:
                self._population.add(child)

    def _next_child(self) -> tuple[Ints, Ints]:
        population, random = self._population, self._random
        if not population.is_full:
            return self._local.founder(self.best_plan())
        lacks_the_best = min(each.cost for each in population.members) >= self.best.cost + 1
        if lacks_the_best and population.progress >= parameters.OFFERED_FROM:
            plan = self.best_plan()
            return plan.order, plan.mode
        a, b = random.choice(len(population.members), 2, replace=False)
        return self._local.crossed(population.members[a], population.members[b])
