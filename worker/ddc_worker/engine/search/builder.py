"""Builds first schedules by dispatching, with sampled weights."""

from collections.abc import Callable, Iterator
from math import exp
from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.course import State
from ddc_worker.engine.core.jit import Floats, Ints, integers
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.core.shop import Shop, assigned, column
from ddc_worker.engine.search.dispatch import dispatch, fill_remaining_paths, new_floor
from ddc_worker.engine.search.graph import Side
from ddc_worker.engine.search.rerouting import balance
from ddc_worker.engine.search.urgency import Urgency

_PASSES = 4
"""Of one rule, forward and backward in turn. Each takes the end times of the one before as its priorities."""
_RANDOM_RULES_FIRST = 6


class _Rule(NamedTuple):
    weight: float
    focus: float
    allowance: float
    backward: bool
    mode: Ints
    targets: Floats | None
    """By product, if tardiness is the objective."""


class Builder:
    """`judge` scores an order, on a shop with the machines chosen for it."""

    def __init__(
        self,
        shop: Shop,
        sides: tuple[Side, Side],
        start: Plan,
        unit: float,
        random: np.random.Generator,
        judge: Callable[[Shop, Ints], Score],
    ) -> None:
        self._shop, self._sides, self._unit, self._random, self._judge = shop, sides, unit, random, judge
        self._floor, self._outputs_first = new_floor(shop), (start.order[::-1].copy(), start.order)
        self._urgency = Urgency(shop, self._outputs_first[0], int(start.end.max()), random) if len(shop.dated) else None
        self._mode, self._first_mode = column(shop, "mode"), start.mode
        self._best: _Rule | None = None
        self._record, self._trials = Score(np.inf, 0), 0

    def state(self) -> State:
        best = {f"rule_{name}": value for name, value in self._best._asdict().items()} if self._best else {}
        return best | {"record": self._record, "trials": self._trials}

    def restore(self, state: State) -> None:
        self._best = _Rule(*(state[f"rule_{name}"] for name in _Rule._fields)) if "rule_mode" in state else None
        self._record, self._trials = Score(*state["record"]), state["trials"]

    def passes(self) -> Iterator[None]:
        """Without end. After the first few, most rules vary the best rule so far."""
        fresh_once_in = 10 if self._urgency else 3
        while True:
            trial, best, self._trials = self._trials, self._best, self._trials + 1
            fresh = trial < _RANDOM_RULES_FIRST or trial % fresh_once_in == 0
            rule = self._sampled(trial) if best is None or fresh else self._varied(best)
            for reached in self._follow(rule):
                if reached < self._record:
                    self._best, self._record = rule, reached
                yield

    def _follow(self, rule: _Rule) -> Iterator[Score]:
        if len(self._shop.modes) and rule.mode is not self._mode:
            self._shop, self._mode = assigned(self._shop, rule.mode), rule.mode
            self._floor = new_floor(self._shop)
        shop, backward = self._shop, rule.backward
        order, priority, end = integers(shop.size), np.zeros(shop.size), np.zeros(shop.size)
        if self._urgency and rule.targets is not None:
            priority[self._urgency.roots] = -rule.targets
        allowance = rule.allowance * self._unit
        fill_remaining_paths(shop, self._sides[backward], self._outputs_first[backward], allowance, priority)
        for _ in range(1 if self._urgency else _PASSES):
            dispatch(shop, self._sides[backward], self._floor, priority, rule.weight, rule.focus, order, end)
            yield self._judge(shop, order[::-1].copy() if backward else order)
            priority, end, backward = end, priority, not backward

    def _sampled(self, trial: int) -> _Rule:
        random, mode = self._random, self._first_mode
        weights = exp(random.uniform(0, 4.5)), random.uniform(0, 6), random.uniform(0, 2)
        if len(self._shop.modes) and trial:
            shop = assigned(self._shop, mode)
            balance(shop, random.permutation(shop.size), exp(random.uniform(0, 4)), integers(shop.machines))
            mode = column(shop, "mode")
        return _Rule(
            *weights, trial % 2 == 1 and not self._urgency, mode, self._urgency.sampled() if self._urgency else None
        )

    def _varied(self, rule: _Rule) -> _Rule:
        random = self._random
        if self._urgency and rule.targets is not None and random.random() < 0.8:
            return rule._replace(targets=self._urgency.varied(rule.targets))
        return rule._replace(
            weight=rule.weight * exp(random.normal(0, 0.4)),
            focus=max(0.0, random.normal(rule.focus, 1)),
            allowance=max(0.0, random.normal(rule.allowance, 0.3)),
        )
