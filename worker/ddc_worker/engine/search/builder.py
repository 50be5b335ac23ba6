"""Builds first schedules by dispatching, with sampled weights."""

from collections.abc import Iterator
from itertools import count
from math import exp
from typing import NamedTuple

import numpy as np

from ddc_worker.engine.jit import Ints, integers
from ddc_worker.engine.search.dispatch import dispatch, fill_remaining_paths, new_floor
from ddc_worker.engine.search.graph import Side
from ddc_worker.engine.shop import Shop

_PASSES = 4
"""Of one rule, forward and backward in turn. Each takes the end times of the one before as its priorities."""
_RANDOM_RULES_FIRST = 6


class _Rule(NamedTuple):
    weight: float
    focus: float
    allowance: float
    backward: bool


def built_orders(
    shop: Shop, sides: tuple[Side, Side], feeders_first: Ints, unit: float, random: np.random.Generator
) -> Iterator[Ints]:
    """An endless series of orders. After the first few, two rules in three vary the best rule so far."""
    floor, order = new_floor(shop), integers(shop.size)
    priority, end = np.zeros(shop.size), np.zeros(shop.size)
    outputs_first = feeders_first[::-1].copy(), feeders_first
    best, shortest = None, np.inf
    for trial in count():
        if best is None or trial < _RANDOM_RULES_FIRST or trial % 3 == 0:
            rule = _Rule(exp(random.uniform(0, 4.5)), random.uniform(0, 6), random.uniform(0, 2), trial % 2 == 1)
        else:
            rule = _varied(best, random)
        backward = rule.backward
        fill_remaining_paths(sides[backward], outputs_first[backward], rule.allowance * unit, priority)
        for _ in range(_PASSES):
            dispatch(shop, sides[backward], floor, priority, rule.weight, rule.focus, order, end)
            if end.max() < shortest:
                best, shortest = rule, end.max()
            yield order[::-1].copy() if backward else order
            priority, end, backward = end, priority, not backward


def _varied(rule: _Rule, random: np.random.Generator) -> _Rule:
    return rule._replace(
        weight=rule.weight * exp(random.normal(0, 0.4)),
        focus=max(0.0, random.normal(rule.focus, 1)),
        allowance=max(0.0, random.normal(rule.allowance, 0.3)),
    )
