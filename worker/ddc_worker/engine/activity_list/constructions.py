"""Heuristics that see the side constraints roughly or not at all, and offer lists after what they find."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from ddc_worker.engine.activity_list import parameters
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.context import NewSearch, SearchContext
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.constraints import resource_pools
from ddc_worker.engine.core.jit import NONE, Ints
from ddc_worker.engine.core.objective import WORST, Value
from ddc_worker.engine.core.plan import Score
from ddc_worker.engine.core.shop import Shop, assigned, column, mean_duration, neighbours
from ddc_worker.engine.core.timing import plan_in_order
from ddc_worker.engine.dispatching.crews import crews_of
from ddc_worker.engine.dispatching.dispatcher import Dispatcher, with_dates_of
from ddc_worker.engine.dispatching.ranking import SHARE_OF_CHANGEOVERS, Ranking
from ddc_worker.engine.serial.lists import ActivityList
from ddc_worker.engine.serial.partial import NO_CHOICE


class Construction(Protocol):
    value: Value
    """Of the best that it has offered."""

    def advance(self, passes: int) -> None: ...
    def state(self) -> State: ...


class _Style(NamedTuple):
    """How a pass is made, and becomes a list."""

    setter_weight: float = 4.0  # these two as in `crews`
    load_weight: float = 0.0
    work_weight: float = 1.0
    keeps_machines: bool = True
    interleaves: bool = False  # operations that waits join stay where the pass has them


class DispatchedLists:
    """Its rules and its style are judged by the plans that are decoded."""

    def __init__(
        self, context: SearchContext, annealer: ListAnnealer, random: np.random.Generator, saved: State | None
    ) -> None:
        shop, start, constraints = (
            with_dates_of(context.objective, context.shop),
            context.start,
            annealer.spare.constraints,
        )
        started, self._annealer, self._random = assigned(shop, start.mode), annealer, random
        changing = SHARE_OF_CHANGEOVERS * neighbours(started, start.order)[1].astype(np.float64)
        pools = resource_pools(started, constraints, changing, parameters.POOLS)
        ranking = Ranking(shop, start, pools) if len(shop.dated) else None
        self._dispatcher = Dispatcher(shop, start, mean_duration(shop), ranking, random)
        self._dispatcher.evaluate, self._dispatcher.crews = self._evaluate, crews_of(constraints)
        self._passes, self._best, self.value = 0, _Style(), WORST
        if saved:
            self._dispatcher.restore(saved)
            self._passes, self._best, self.value = saved["passes"], _Style(*saved["style"]), Value(*saved["value"])
        self._style = self._next_style()

    def advance(self, passes: int) -> None:
        self._dispatcher.advance(passes)

    def _next_style(self) -> _Style:
        random, style, self._passes = self._random, self._best, self._passes + 1
        if self._passes <= parameters.RANDOM_FIRST or random.random() < parameters.RANDOM_SHARE:
            style = _Style(
                load_weight=random.random() * int(random.integers(2)),
                setter_weight=parameters.MOST_SETTER_WEIGHT ** random.random(),
                work_weight=parameters.MOST_WORK_WEIGHT * random.random(),
                keeps_machines=self._passes % 4 > 0,
                interleaves=self._passes % 2 > 0,
            )
        elif random.random() < parameters.VARIED_SHARE:
            setters, load, work = (np.array(style[:3]) * random.lognormal(0, parameters.SPREAD, 3)).tolist()
            interleaves = style.interleaves != (random.random() < parameters.FLIP_SHARE)
            style = _Style(setters, load, work, style.keeps_machines, interleaves)
        self._dispatcher.crews.weights[:] = style.setter_weight, style.load_weight
        return style

    def _evaluate(self, order: Ints, chosen: Shop) -> tuple[float, float]:
        style, self._style, choices = self._style, self._next_style(), np.full(chosen.size, NO_CHOICE)
        choices["mode"] = column(chosen, "mode") if style.keeps_machines else NONE
        order = order if style.interleaves else self._annealer.spare.grouped(order)
        if (value := self._annealer.offer(ActivityList(order, choices, style.work_weight))) < self.value:
            self.value, self._best = value, style
        return value.cost, value.makespan

    def state(self) -> State:
        return self._dispatcher.state() | {"style": self._best, "passes": self._passes, "value": self.value}


class Relaxation:
    """The whole search without the side constraints. It leads where they seldom bind."""

    def __init__(
        self,
        context: SearchContext,
        annealer: ListAnnealer,
        random: np.random.Generator,
        saved: State | None,
        new: NewSearch,
    ) -> None:
        order, mode = (saved["best_order"], saved["best_mode"]) if saved else (context.start.order, context.start.mode)
        self._plan, self._annealer = plan_in_order(assigned(context.shop, mode), order), annealer
        self._search = new(replace(context, constraints=None, start=self._plan), (int(random.integers(2**53)),), saved)
        self._objective, self._turns = context.objective, saved["turns"] if saved else 1
        self.value = Value(*saved["value"]) if saved else WORST

    def advance(self, passes: int) -> None:
        before, keeps_order = self._search.best, self._objective.counts_changes
        per_pass = parameters.REPAIRS_PER_PASS if keeps_order else parameters.SWEEPS_PER_PASS
        self._search.advance(passes * per_pass * self._turns, Score(-1, -1))
        if self._search.best < before:
            self._plan = self._search.best_plan()
            activities = ActivityList.like(self._plan, at_its_times=False)
            if keeps_order:
                activities.choices["appends"] = True
            else:
                activities = activities._replace(order=self._annealer.spare.grouped(activities.order))
            value = self._annealer.offer(activities.with_patience())
            is_unharmed = value[:3] <= self._search.best[:3]
            self._turns = min(2 * self._turns, parameters.MOST_PASSES_UNDECODED) if is_unharmed else 1
            self.value = min(self.value, value)

    def state(self) -> State:
        best = {"best_order": self._plan.order, "best_mode": self._plan.mode}
        return self._search.state() | best | {"value": self.value, "turns": self._turns}
