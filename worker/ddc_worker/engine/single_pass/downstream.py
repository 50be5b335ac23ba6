"""What lies on an operation's way to its root."""

import numpy as np

from ddc_worker.engine.core.jit import NONE, Ints, integers, kernel
from ddc_worker.engine.core.shop import JobShop, column
from ddc_worker.engine.single_pass.order import Traversal, acpm_walk, is_upstream


def has_no_choice(shop: JobShop) -> bool:
    """Whether precedence alone fixes the work of every machine, and its order."""
    if len(shop.modes):
        return False
    machine = column(shop, "machine")
    above = nearest_downstream(acpm_walk(column(shop, "successor"), column(shop, "duration")), machine)
    return bool(np.bincount(np.where(above == NONE, shop.size + machine, above)).max() == 1)


def nearest_downstream(walk: Traversal, key: Ints) -> Ints:
    """For each operation, the first one on its way to the root that has the same key, or NONE."""
    nearest = integers(len(key))
    _fill_nearest(walk, key, integers(int(key.max()) + 1, NONE), nearest)
    return nearest


@kernel
def _fill_nearest(walk: Traversal, key: Ints, latest: Ints, nearest: Ints) -> None:
    for op in walk.order[::-1]:
        above = latest[key[op]]
        while above != NONE and not is_upstream(walk, op, above):
            above = nearest[above]
        nearest[op] = above
        latest[key[op]] = op
