"""An algorithm's answer, and how good it is."""

from typing import Any, NamedTuple

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.core.jit import NONE, Ints, inline, integers, kernel
from ddc_worker.engine.core.shop import JobShop, column
from ddc_worker.engine.core.tree import after_arcs, arcs_by_source


class Plan(NamedTuple):
    """In `order`, each operation stands after its feeders and its machine's earlier work. The rest are by operation."""

    order: Ints
    start: Ints
    end: Ints
    mode: Ints
    changing: Ints | None = None
    """With side constraints, from and to of the changeover before it, or NONE if that holds no resources."""
    taken: Ints | None = None
    """With side constraints, by need: the resource that serves it."""

    def by_start(self) -> Ints:
        """`order`, sorted by start. Each operation still stands after all that it waits for."""
        return self.order[stable_order(self.start[self.order])]

    def of_original(self, original: Ints, position: Ints) -> "Plan":
        """From a plan of `renumbered(shop, original)`."""
        return Plan(original[self.order], self.start[position], self.end[position], self.mode[position])


class NoPlanError(Exception):
    """These operations could not be placed, in a plan that had `reached` that time."""

    def __init__(self, ops: list[int], reached: int) -> None:
        super().__init__(ops, reached)
        self.ops, self.reached = ops, reached


class Score(NamedTuple):
    """Lower is better, in this order. The tardiness includes any fines. It is 0 if the makespan is the objective."""

    tardiness: float
    makespan: int


@inline
def weighted_lateness(dated: Any, end: int) -> float:
    return float(dated.weight * (end - dated.due + dated.fine)) if end > dated.due else 0.0


@kernel
def weighted_tardiness(shop: JobShop, end: Ints, makespan: int) -> float:
    """Infinite for a plan that runs past the known shifts, so that none is ever kept."""
    total = 0.0 if makespan <= shop.horizon else np.inf
    for root in shop.dated:
        total += weighted_lateness(shop.attributes[root], end[root])
    return total


def score(shop: JobShop, plan: Plan) -> Score:
    makespan = int(plan.end.max())
    return Score(weighted_tardiness(shop, plan.end, makespan), makespan)


def run_order(shop: JobShop, previous: Ints) -> Ints:
    """From each operation's predecessor on its machine. Start times do not give it where durations are zero."""
    order, successor = integers(shop.size), column(shop, "successor")
    first, later = arcs_by_source(*after_arcs(shop), shop.size) if len(shop.afters) else (shop.afters, shop.afters)
    _sort_topologically(successor, previous, first, later, integers(shop.size), integers(shop.size, NONE), order)
    return order


@kernel
def _sort_topologically(
    successor: Ints, previous: Ints, first: Ints, afterwards: Ints, waiting: Ints, following: Ints, order: Ints
) -> None:
    size = len(successor)
    for op in range(size):
        if successor[op] != NONE:
            waiting[successor[op]] += 1
        if previous[op] < size:
            waiting[op] += 1
            following[previous[op]] = op
    for op in afterwards:
        waiting[op] += 1
    listed = 0
    for op in range(size):
        if waiting[op] == 0:
            order[listed] = op
            listed += 1
    for position in range(size):
        op = order[position]
        for arc in range(-2, first[op + 1] - first[op] if len(afterwards) else 0):
            later = successor[op] if arc == -2 else following[op] if arc == -1 else afterwards[first[op] + arc]
            if later != NONE:
                waiting[later] -= 1
                if waiting[later] == 0:
                    order[listed] = later
                    listed += 1
