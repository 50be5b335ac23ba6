"""Heuristics that see the side constraints roughly or not at all, and offer lists after what they find."""

from typing import NamedTuple, Protocol

import numpy as np

from ddc_worker.engine.activity_list import parameters
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.context import SearchContext
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.constraints import pooled, resource_pools
from ddc_worker.engine.core.crews import NO_CREWS, crews_of
from ddc_worker.engine.core.jit import NONE, Ints
from ddc_worker.engine.core.objective import WORST, Value
from ddc_worker.engine.core.shop import JobShop, assigned, column, mean_duration, neighbours
from ddc_worker.engine.dispatching.dispatcher import Dispatcher, with_dates_of
from ddc_worker.engine.dispatching.parameters import SHARE_OF_CHANGEOVERS
from ddc_worker.engine.dispatching.ranking import Ranking
from ddc_worker.engine.dispatching.rules import DispatchingRule, near_the_elite, note_in_elite
from ddc_worker.engine.serial.lists import ActivityList
from ddc_worker.engine.serial.partial import NO_CHOICE


class Construction(Protocol):
    value: Value
    """Of the best that it has offered."""

    def is_on_trial(self) -> bool:
        """It cannot be judged by its `value` yet, and so has a turn in each slice."""
        return False

    def advance(self, passes: int) -> None: ...
    def state(self) -> State: ...


class _Style(NamedTuple):
    """How a pass is made, and becomes a list. Each number is a share of its range."""

    setter_weight: float  # these two as in `crews`
    load_weight: float
    work_weight: float
    keeps_machines: float  # above a half, as is the next
    interleaves: float  # operations that waits join stay where the pass has them


class DispatchedLists(Construction):
    """Its rules and its style are judged by the plans that are decoded."""

    def __init__(
        self, context: SearchContext, annealer: ListAnnealer, random: np.random.Generator, saved: State | None
    ) -> None:
        constraints = annealer.spare.constraints
        shop, objective = context.relaxed
        shop, start, constraints = (
            with_dates_of(objective, shop),
            context.start,
            pooled(context.shop, constraints, shop.machines),
        )
        started, self._annealer, self._random = assigned(shop, start.mode), annealer, random
        changing = SHARE_OF_CHANGEOVERS * neighbours(started, start.order)[1].astype(np.float64)
        pools = resource_pools(started, constraints, changing, parameters.POOLS)
        self._ranking = Ranking(shop, start, pools) if len(shop.dated) else None
        self._dispatcher = Dispatcher(shop, start, mean_duration(shop), self._ranking, random)
        self._dispatcher.evaluate = self._evaluate
        self._dispatcher.crews = crews_of(constraints) if len(constraints.needs) else NO_CREWS
        rules = self._dispatcher.rules
        breadth = min(1, max(parameters.LEAST_BREADTH, parameters.BROAD_UP_TO / shop.size))
        rules.random_first = round(breadth * parameters.RANDOM_FIRST)
        rules.elite_size = round(breadth**0.5 * parameters.ELITE)
        self._dispatcher.materials = constraints.materials if len(constraints.materials.uses) else None
        self._passes, self._elite, self.value = 0, dict[_Style, Value](), WORST
        self._patience = parameters.PATIENCE * (len(shop.afters) > 0)
        self._corrected: DispatchingRule | None = None
        if saved:
            self._dispatcher.restore(saved)
            self._passes = saved["passes"]
            self._elite = {_Style(*style): Value(*value) for style, value in saved["styles"]}
            self.value = min(self._elite.values(), default=WORST)

    def is_on_trial(self) -> bool:
        return self._passes < parameters.FIRST_PASSES

    def advance(self, passes: int) -> None:
        for _ in range(passes):
            self._passes, before = self._passes + 1, self.value
            corrects = self._passes > parameters.CORRECTING_FROM and self._random.random() < parameters.CORRECTING_SHARE
            self._dispatcher.given = given = self._corrected if corrects else None
            self._style = style = min(self._elite, key=self._elite.__getitem__) if given else self._next_style()
            setters = parameters.MOST_SETTER_WEIGHT**style.setter_weight
            load = parameters.MOST_LOAD_WEIGHT * style.load_weight
            self._dispatcher.crews.weights[:] = setters, load
            self._dispatcher.advance(1)
            if self._ranking and (given or self.value < before):
                self._correct(self._ranking, given)

    def _correct(self, ranking: Ranking, given: DispatchingRule | None) -> None:
        """After a corrected rule, or a new best one. A correction that has made many late goes back to the best."""
        ends, best = self._annealer.offered_ends, self._dispatcher.rules.best
        if ranking.late_share(ends) <= (parameters.TOO_MANY_LATE if given else parameters.FEW_LATE):
            self._corrected = (given or best)._replace(targets=ranking.corrected((given or best).targets, ends))
        elif given:
            self._corrected = best

    def _next_style(self) -> _Style:
        random, rules = self._random, self._dispatcher.rules
        rules.spares_changeovers = self._passes % parameters.FOR_SETTERS_EVERY == 1
        if self._passes <= rules.random_first or random.random() < parameters.RANDOM_SHARE:
            style = _Style(*random.random(len(_Style._fields)).tolist())
            if rules.spares_changeovers:
                return style._replace(setter_weight=1 - style.setter_weight / 2, load_weight=0, keeps_machines=1)
            return style
        return _Style(*near_the_elite(np.array(list(self._elite)), 1.0, random).clip(min=0).tolist())

    def _evaluate(self, order: Ints, chosen: JobShop) -> tuple[float, float]:
        style, choices = self._style, np.full(chosen.size, NO_CHOICE)
        choices["mode"] = column(chosen, "mode") if style.keeps_machines > 0.5 else NONE
        order = order if style.interleaves > 0.5 else self._annealer.spare.grouped(order)
        value = self._annealer.offer(
            ActivityList(order, choices, parameters.MOST_WORK_WEIGHT * style.work_weight, self._patience)
        )
        note_in_elite(self._elite, style, value, self._dispatcher.rules.elite_size)
        self.value = min(self.value, value)
        return value.cost, value.makespan

    def state(self) -> State:
        return self._dispatcher.state() | {"styles": list(self._elite.items()), "passes": self._passes}
