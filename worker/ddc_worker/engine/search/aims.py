"""What each product aims to end by. A sweep shortens the paths that are latest against these aims.

For the makespan, all products have one aim. For tardiness, each has its own: its due date, or, while it is late,
a time near where it ends, the earlier the more it weighs.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NONE, Floats, Ints, inline
from ddc_worker.engine.core.shop import Shop, column
from ddc_worker.engine.search.graph import Side, to_clock

_MARGIN_OF_FIXED = 0.5
"""In mean durations. It makes delaying fixed work dearer than delaying a product."""


class Aims(NamedTuple):
    roots: Ints
    pull: Floats  # by operation, as is `time`
    time: Floats


def new_aims(shop: Shop, unit: float, pull: float, end: Ints) -> Aims:
    """`pull` is in units, for a weight that is e times the usual one."""
    pulls, time = np.zeros(shop.size), end.astype(float)
    if len(shop.dated):
        weights = np.log(shop.terms["weight"][shop.dated])
        pulls[shop.dated] = pull * unit * (weights - weights.mean())
        time[shop.dated] = np.maximum(time[shop.dated], shop.terms["due"][shop.dated])
    pulls[shop.bookings] = _MARGIN_OF_FIXED * unit
    return Aims(np.flatnonzero(column(shop, "successor") == NONE), pulls, time)


@inline
def take_aim(shop: Shop, forward: Side, backward: Side, aims: Aims, end: Ints, following: float) -> None:
    """`end` holds the exact ends. An aim goes the share `following` of the way to where it should be."""
    last, is_late = 0.0, False
    for root in aims.roots:
        last = max(last, to_clock(shop, forward, shop.ops[root].machine, forward.nodes[root].end))
    for root in shop.dated:
        is_late |= end[root] > shop.terms[root].due
    for root in aims.roots:
        backward.opens[root] = -last * (2 if is_late else 1)
    for root in shop.dated:
        aims.time[root] += following * (max(shop.terms[root].due, end[root] - aims.pull[root]) - aims.time[root])
        backward.opens[root] = max(backward.opens[root], -aims.time[root])
    for op in shop.bookings:
        backward.opens[op] = aims.pull[op] - shop.terms[op].fixed_end
