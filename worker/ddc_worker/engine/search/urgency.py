"""For the objective tardiness: the time at which dispatching should try to finish each product."""

import numpy as np

from ddc_worker.engine.core.jit import NONE, Floats, Ints, integers, kernel
from ddc_worker.engine.core.shop import Shop, column

_MOST_ROUNDS = 200


@kernel
def _fill_roots(shop: Shop, outputs_first: Ints, root: Ints) -> None:
    for op in outputs_first:
        successor = shop.ops[op].successor
        root[op] = op if successor == NONE else root[successor]


class Urgency:
    """Its arrays are by product."""

    def __init__(self, shop: Shop, outputs_first: Ints, makespan: int, random: np.random.Generator) -> None:
        root = integers(shop.size)
        _fill_roots(shop, outputs_first, root)
        self.roots, self._random, self._makespan = np.unique(root), random, max(1, makespan)
        work = np.bincount(root, column(shop, "duration") + 1e-9)[self.roots]
        self._share, terms = work / work.sum(), shop.terms[self.roots]
        self._weight, self._due = terms["weight"], terms["due"].astype(float)

    def sampled(self) -> Floats:
        """As if the shop were one machine that takes products by the weighted modified due date rule."""
        time, left, targets = 0.0, np.arange(len(self.roots)), np.zeros(len(self.roots))
        length = self._share * self._makespan * self._random.uniform(0.4, 1)
        weight = np.maximum(self._weight, 1e-6) ** self._random.uniform(0, 1.2)
        due = np.where(self._weight > 0, self._due, 1e6 * self._makespan)
        while len(left):
            ranked = left[np.argsort(np.maximum(length[left], due[left] - time) / weight[left], kind="stable")]
            taken, left = np.split(ranked, [1 + len(targets) // _MOST_ROUNDS])
            targets[taken] = time + length[taken].cumsum()
            time = targets[taken[-1]]
        return targets

    def varied(self, targets: Floats) -> Floats:
        """One product moves, or two change places."""
        targets, random = targets.copy(), self._random
        step = self._makespan / len(targets) * 2 ** random.uniform(-2, 2.5)
        one = random.integers(len(targets))
        wanted = targets[one] + random.normal(0, step)
        if random.random() < 0.3:
            targets[np.abs(targets - wanted).argmin()] = targets[one]
        targets[one] = wanted
        return targets
