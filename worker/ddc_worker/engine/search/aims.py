"""What each product aims to end by. A sweep shortens the paths that are latest against these aims.

For the makespan, all products have one aim. For tardiness, each has its own, near where it ends now: the
more it weighs, the earlier that is, and one that is early has its spare time as slack.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NONE, Floats, Ints, kernel
from ddc_worker.engine.core.shop import Shop, column
from ddc_worker.engine.search.graph import Side, to_clock

_MARGIN_OF_FIXED = 0.5
"""In mean durations. It makes delaying fixed work dearer than delaying a product."""
_PULL = 0.8
"""In mean durations, for a weight that is e times the usual one."""


class Aims(NamedTuple):
    roots: Ints
    pull: Floats  # by operation


def new_aims(shop: Shop, unit: float) -> Aims:
    pull = np.zeros(shop.size)
    if len(shop.dated):
        weights = np.log(shop.terms["weight"][shop.dated])
        pull[shop.dated] = _PULL * unit * (weights - weights.mean())
    pull[shop.bookings] = _MARGIN_OF_FIXED * unit
    return Aims(np.flatnonzero(column(shop, "successor") == NONE), pull)


@kernel
def take_aim(shop: Shop, forward: Side, backward: Side, aims: Aims, end: Ints) -> None:
    """From the soft ends, which are later than the exact ones in `end`, so that both kinds of path stay comparable."""
    last, is_late = 0.0, False
    for root in aims.roots:
        last = max(last, to_clock(shop, forward, shop.ops[root].machine, forward.nodes[root].end))
    for root in shop.dated:
        is_late |= end[root] > shop.terms[root].due
    for root in aims.roots:
        backward.opens[root] = -last * (2 if is_late else 1)
    for root in shop.dated:
        soft_end = to_clock(shop, forward, shop.ops[root].machine, forward.nodes[root].end)
        pull = min(end[root] - shop.terms[root].due, 0) + aims.pull[root]
        backward.opens[root] = max(backward.opens[root], pull - soft_end)
    for op in shop.bookings:
        backward.opens[op] = aims.pull[op] - shop.terms[op].fixed_end
