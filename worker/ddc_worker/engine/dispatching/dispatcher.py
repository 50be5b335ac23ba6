"""Builds schedules by dispatching, with one rule after the other."""

from collections.abc import Callable, Iterator
from math import exp

import numpy as np

from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.crews import NO_CREWS
from ddc_worker.engine.core.graph import both_sides
from ddc_worker.engine.core.jit import Ints, integers
from ddc_worker.engine.core.materials import Materials
from ddc_worker.engine.core.objective import Objective
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.core.record import Record, keep_if_best
from ddc_worker.engine.core.shop import JobShop, assigned
from ddc_worker.engine.core.timing import new_timetable
from ddc_worker.engine.dispatching import parameters
from ddc_worker.engine.dispatching.dispatch import Preferences, dispatch, fill_remaining_paths
from ddc_worker.engine.dispatching.queues import new_queues
from ddc_worker.engine.dispatching.ranking import Ranking
from ddc_worker.engine.dispatching.rules import DispatchingRule, RuleParameters, RuleSearch


def with_dates_of(objective: Objective, shop: JobShop) -> JobShop:
    """Dispatching aims at the shop's due dates, and a promise has others."""
    if not objective.is_promise:
        return shop
    attributes = shop.attributes.copy()
    attributes["due"] = objective.terms["due"]
    attributes["weight"] = objective.terms["weight"].clip(max=parameters.HIGHEST_WEIGHT)
    return shop._replace(attributes=attributes)


class Dispatcher:
    """`record` is the best schedule that it has built, since that was last forgotten."""

    crews = NO_CREWS
    evaluate: Callable[[Ints, JobShop], tuple[float, float]] | None = None
    """Scores a pass from its order and its machines, in place of `record`."""
    materials: Materials | None = None
    """Each pass gives the scarce parts out by its priorities."""
    given: DispatchingRule | None = None
    """For the next pass, in place of what the search among rules would try."""

    def __init__(self, shop: JobShop, start: Plan, unit: float, ranking: Ranking | None, random: np.random.Generator):
        self._shop, self._chosen, self._unit = shop, assigned(shop, start.mode), unit
        self._ranking, self._sides, self._table = ranking, both_sides(shop), new_timetable(shop)
        self._listed, self._queues = new_queues(shop)
        self._outputs_first = start.order[::-1].copy(), start.order
        self.record, self.rules = Record.of(Score(np.inf, 0), start.order, start.mode), RuleSearch(ranking, random)
        self._passes = self._endless()

    def advance(self, passes: int) -> None:
        for _ in range(passes):
            next(self._passes)

    def state(self) -> State:
        return self.rules.state() | {f"built_{name}": value for name, value in self.record._asdict().items()}

    def restore(self, state: State) -> None:
        self.rules.restore(state)
        self.record = Record(*(state[f"built_{name}"].copy() for name in Record._fields))

    def _endless(self) -> Iterator[None]:
        shop = self._shop
        order, priority, end = integers(shop.size), np.zeros(shop.size), np.zeros(shop.size)
        while True:
            rule, self.given = self.given or self.rules.next(), None
            values, backward = RuleParameters(*rule.values.tolist()), rule.backward
            priority[:] = 0
            if self._ranking:
                priority[self._ranking.roots] = -rule.targets
            allowance = values.allowance * self._unit
            fill_remaining_paths(shop, self._sides[backward], self._outputs_first[backward], allowance, priority)
            for _ in range(1 if self._ranking else parameters.PASSES):
                preferences = Preferences(priority, exp(values.log_weight), values.focus, exp(values.log_tolerance))
                listed = (
                    self.materials.pegged(self._listed, -priority.astype(np.int64)) if self.materials else self._listed
                )
                self.crews.free[:], crews = 0, NO_CREWS if backward else self.crews
                dispatch(listed, self._sides[backward], self._queues, crews, preferences, self._chosen.ops, order, end)
                run = order[::-1].copy() if backward else order
                if self.evaluate:
                    reached = self.evaluate(run, self._chosen)
                else:
                    reached = keep_if_best(self._chosen, run, self._table, self.record)
                self.rules.note(rule, reached)
                yield
                priority, end, backward = end, priority, not backward
