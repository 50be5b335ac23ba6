"""What every search minimises, with its terms in order of rank."""

from typing import Any, NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, Records, inline, integers, kernel
from ddc_worker.engine.core.plan import Plan, Score, weighted_lateness
from ddc_worker.engine.core.shop import JobShop, column

TERM = np.dtype(
    [
        ("due", np.int64),
        ("weight", np.float64),
        ("fine", np.float64),
        ("attention", np.float64),  # how often moves are tried for it while it is late
        ("end_weight", np.float64),  # the cost of its end, whether it is late or not
        ("last_start", np.int64),  # it is overdue after that
        ("was_after", np.int32),  # in the earlier plan, an operation or a machine; NONE if it cannot count as changed
        ("was_on", np.int32),
        ("price", np.int32),  # of changing it: 1, or more than any cap if it is frozen
    ],
    align=True,
)
ANYWHERE = -2
"""As `was_after`, in an oven or outside: only its machine counts."""
_PRICE_STEP = 1.002
"""The factor by which each trial moves the price of a change. It doubles in 350 trials."""
_NEAR_THE_CAP, _SPARE_CHANGES = 0.97, 3
"""The price rises above this share of the cap, less so many changes, which leaves room for one more move."""


class Value(NamedTuple):
    """Of a plan. Lower is better, in this order."""

    overdue: float
    """The time by which it breaks limited waits that a replan may not be able to keep."""
    excess: float
    """Changes beyond the cap."""
    cost: float
    """Weighted tardiness, or the makespan."""
    changes: float
    makespan: float
    lateness: float = 0.0
    """These three count only with a buffer. This is the weighted lateness against the due dates less the buffer."""
    wip: float = 0.0
    changeovers: float = 0.0


WORST = Value(np.inf, np.inf, np.inf, np.inf, np.inf)


class Objective(NamedTuple):
    terms: Records  # by operation
    by_makespan: bool
    counts_changes: bool = False  # under a cap, a freeze or a promise
    cap: int = NEVER
    least_price: float = 0.0  # of a change, as annealing sees it beside the cost
    most_price: float = 0.0
    is_promise: bool = False
    may_rebuild: bool = True  # nothing holds the plan to an earlier one

    def value(self, shop: JobShop, plan: Plan) -> Value:
        machine = column(shop, "machine")
        if self.counts_changes and len(shop.modes):
            machine = np.where(plan.mode == NONE, machine, shop.modes["machine"][plan.mode])
        times, last = np.array([plan.start, plan.end]), integers(shop.machines)
        overdue, cost, changes, makespan = _measure(self, np.ascontiguousarray(plan.order), times, machine, last)
        if makespan > shop.horizon:
            return WORST
        return Value(overdue, max(0, changes - self.cap), cost, changes, makespan)

    def least(self, bound: Score) -> Value:
        """A plan of this value needs no more search. Where changes count, a shorter makespan is not worth one."""
        cost = 0.0 if self.is_promise else bound[self.by_makespan]
        return Value(0, 0, cost, 0, np.inf if self.counts_changes else bound.makespan)


def free_objective(shop: JobShop, last_start: Ints | int = NEVER) -> Objective:
    """The problem's own: no earlier plan counts."""
    terms = np.zeros(shop.size, TERM)
    terms["was_after"], terms["last_start"] = NONE, last_start
    if len(shop.dated):
        terms["due"], terms["fine"] = shop.attributes["due"], shop.attributes["fine"]
        terms["weight"] = terms["attention"] = shop.attributes["weight"]
    return Objective(terms, by_makespan=not len(shop.dated))


@inline
def cost_of(term: Any, end: int) -> float:
    return float(weighted_lateness(term, end) + term.end_weight * end)


@inline
def is_changed(term: Any, previous: int, machine: int) -> bool:
    """`previous` is the last operation before it on its machine that is not new."""
    return bool(((previous != term.was_after) & (term.was_after != ANYWHERE)) | (machine != term.was_on))


@inline
def repriced(objective: Objective, price: float, changes: float) -> float:
    """After a trial. The price of a change rises near the cap, and falls below it."""
    is_near = changes > _NEAR_THE_CAP * objective.cap - _SPARE_CHANGES
    return min(
        max(price * _PRICE_STEP if is_near else price / _PRICE_STEP, objective.least_price), objective.most_price
    )


@inline
def improves(objective: Objective, best: Floats, overdue: float, cost: float, changes: int, makespan: float) -> bool:
    """If so, `best` takes the new `Value`. `cost` is the sum of `cost_of`."""
    excess, cost = float(max(0, changes - objective.cap)), cost + objective.by_makespan * makespan
    if (overdue, excess, cost, float(changes), makespan) >= (best[0], best[1], best[2], best[3], best[4]):
        return False
    best[0], best[1], best[2], best[3], best[4] = overdue, excess, cost, changes, makespan
    return True


@kernel
def _measure(objective: Objective, order: Ints, times: Ints, machine: Ints, last: Ints) -> tuple[int, float, int, int]:
    overdue, cost, changes, makespan = 0, 0.0, 0, 0
    for index in range(len(last)):
        last[index] = len(order) + index
    for op in order:
        term, start, end = objective.terms[op], times[0, op], times[1, op]
        overdue = overdue + max(0, start - term.last_start)
        cost = cost + cost_of(term, end)
        makespan = max(makespan, end)
        if term.was_after != NONE:
            changes += term.price * is_changed(term, last[machine[op]], machine[op])
            last[machine[op]] = op
    return overdue, cost + objective.by_makespan * makespan, changes, makespan
