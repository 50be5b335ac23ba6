"""What each product aims to end by. A sweep shortens the paths that are latest against these targets.

For the makespan, all products have one target. For tardiness, each has its own: its due date, or, while it is late,
a time near where it ends, the earlier the more it weighs.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.annealing import parameters
from ddc_worker.engine.annealing.cooling import Cycle
from ddc_worker.engine.core.graph import Side, to_clock
from ddc_worker.engine.core.jit import NONE, Floats, Ints, inline
from ddc_worker.engine.core.shop import JobShop, column


class Targets(NamedTuple):
    roots: Ints
    pull: Floats  # by operation, as are the next two
    time: Floats
    boldness: Floats  # a factor on its lead


def new_targets(shop: JobShop, unit: float, cycle: Cycle, end: Ints, random: np.random.Generator) -> Targets:
    """The cycle's `pull` is in units, for a weight that is e times the usual one."""
    pulls, time = np.zeros(shop.size), end.astype(float)
    if len(shop.dated):
        weights = np.log(shop.attributes["weight"][shop.dated])
        pulls[shop.dated] = cycle.pull * unit * (weights - weights.mean())
        time[shop.dated] = np.maximum(time[shop.dated], shop.attributes["due"][shop.dated])
        if shop.attributes["fine"].any():
            pulls[shop.dated] += unit * np.where(_given_up(shop, end, random), *parameters.PULLS_WITH_FINES)
    pulls[shop.bookings] = parameters.MARGIN_OF_FIXED * unit
    boldness = _boldness(shop, end, random) if cycle.lead and len(shop.dated) else np.ones(shop.size)
    return Targets(np.flatnonzero(column(shop, "successor") == NONE), pulls, time, boldness)


def _boldness(shop: JobShop, end: Ints, random: np.random.Generator) -> Floats:
    """A few late products aim much further ahead, and a light one may give way. Small steps never make such a trade."""
    boldness, dated = np.ones(shop.size), shop.attributes[shop.dated]
    if len(late := shop.dated[end[shop.dated] > dated["due"]]):
        ahead, behind = np.multiply(parameters.BOLDNESS, 2 ** random.uniform(-1, 1, 2))
        lightest = shop.dated[np.argmin(dated["weight"] * random.lognormal(size=len(dated)))]
        boldness[lightest] = behind if random.random() < parameters.GIVING_WAY_SHARE else 1
        boldness[random.choice(late, random.integers(parameters.MOST_BOLD + 1))] = ahead
    return boldness


def _given_up(shop: JobShop, end: Ints, random: np.random.Generator) -> Ints:
    """For `late_products`, a mask of the late ones, but for a few that seem the easiest to save. They give way."""
    dated = shop.attributes[shop.dated]
    effort = (end[shop.dated] - dated["due"]) / dated["weight"] * random.lognormal(size=len(dated))
    late = effort[effort > 0]
    return np.asarray(effort > (np.quantile(late, parameters.SAVED_SHARE * random.random()) if len(late) else 0))


@inline
def update_targets(
    shop: JobShop, forward: Side, backward: Side, targets: Targets, end: Ints, following: float, lead: float
) -> None:
    """A target goes the share `following` of the way to where it should be.

    That of a late product lies `lead` earlier still, so that it takes slack from those that are just on time.
    """
    last, is_late = 0.0, False
    for root in targets.roots:
        last = max(last, to_clock(shop, forward, shop.ops[root].machine, forward.nodes[root].end))
    for root in shop.dated:
        is_late |= end[root] > shop.attributes[root].due
    for root in targets.roots:
        backward.opens[root] = -last * (2 if is_late else 1)
    for root in shop.dated:
        aim = max(shop.attributes[root].due, end[root] - targets.pull[root] - lead * targets.boldness[root])
        targets.time[root] += following * (aim - targets.time[root])
        backward.opens[root] = max(backward.opens[root], -targets.time[root])
    for op in shop.bookings:
        backward.opens[op] = targets.pull[op] - shop.attributes[op].fixed_end
