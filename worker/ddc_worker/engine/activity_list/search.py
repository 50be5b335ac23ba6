"""Shares each slice between annealing and the constructions. An iteration is one trial."""

import numpy as np

from ddc_worker.engine.activity_list import parameters
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.activity_list.chaining import Chaining
from ddc_worker.engine.activity_list.constructions import Construction, DispatchedLists
from ddc_worker.engine.activity_list.no_wait import NoWaitSearch
from ddc_worker.engine.activity_list.relaxation import Relaxation
from ddc_worker.engine.context import NewSearch, SearchContext, Seed
from ddc_worker.engine.core.checkpoint import State, nested, part_of
from ddc_worker.engine.core.objective import WORST, Value
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.serial.lists import ActivityList


class ListSearch:
    """`relaxed` makes the search for the same context without its side constraints."""

    def __init__(self, context: SearchContext, seed: Seed, saved: State | None, relaxed: NewSearch) -> None:
        random = np.random.default_rng(seed)
        self._annealer = annealer = ListAnnealer(context, random)
        if saved:
            annealer.restore(saved)
        self._slices: int = saved["slices"] if saved else 0
        self._effort: int = saved["effort"] if saved else self._begin(context)
        if context.value(context.start) < annealer.value:
            annealer.offer(ActivityList.like(context.start, at_its_times=True))
        self._constructions: dict[str, Construction] = {}
        self._close, self._rarely = parameters.CLOSE, parameters.RARELY
        if NoWaitSearch.suits(context):
            self._constructions["no wait"] = NoWaitSearch(context, annealer, random, part_of(saved, "no wait"))
        else:
            if context.shop.size <= parameters.SHORT_LIST:
                self._close, self._rarely = parameters.CLOSE_IF_SHORT, parameters.RARELY_IF_SHORT
            if context.objective.may_rebuild:
                self._constructions["dispatch"] = DispatchedLists(context, annealer, random, part_of(saved, "dispatch"))
            self._constructions["relaxed"] = Relaxation(context, annealer, random, part_of(saved, "relaxed"), relaxed)
            if not context.objective.counts_changes:
                self._constructions["chained"] = Chaining(context, annealer, random, part_of(saved, "chained"))
        self.slice, self._passes = (
            max(1, parameters.EFFORT_PER_SLICE // max(self._effort, least))
            for least in (parameters.LEAST_EFFORT, parameters.EFFORT_OF_A_CALL)
        )

    def _begin(self, context: SearchContext) -> int:
        """Offers the first lists, and returns the effort of decoding one."""
        annealer, start = self._annealer, context.start
        for activities in context.earlier:
            annealer.offer(activities)
        effort = max(context.shop.size, annealer.effort)
        if not context.objective.counts_changes or annealer.value == WORST:
            annealer.offer(
                ActivityList.like(start, at_its_times=False)._replace(order=annealer.spare.grouped(start.order))
            )
        return max(effort, annealer.effort)

    @property
    def best(self) -> Value:
        return self._annealer.value

    def best_plan(self) -> Plan:
        return self._annealer.best_plan()

    def advance(self, iterations: int, _bound: Score) -> None:
        is_long = self._effort > parameters.EFFORT_OF_A_CALL
        rival = min(each.value for each in self._constructions.values()) if is_long else self.best
        for construction in self._constructions.values():
            is_close = construction.value[:3] <= (*rival[:2], self._close * rival.cost)
            is_first = self._slices < parameters.FIRST_TURNS
            if construction.is_on_trial() or is_first or is_close or self._slices % self._rarely == 0:
                construction.advance(min(iterations, self._passes))
        self._slices += 1
        if self._slices % -(-self._effort // parameters.EFFORT_PER_REST) == 0:
            self._annealer.advance(iterations)

    def state(self) -> State:
        state = self._annealer.state() | {"slices": self._slices, "effort": self._effort}
        for name, construction in self._constructions.items():
            state |= nested(name, construction.state())
        return state
