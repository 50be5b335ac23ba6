"""Just in time: when each product is wanted, and the ranks that follow the objective."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, integers
from ddc_worker.engine.core.objective import WORST, Objective, Value
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import JobShop, assigned, column, neighbours, with_modes_listed
from ddc_worker.engine.core.tree import roots_of


class Delivery(NamedTuple):
    """By operation."""

    root: Ints
    shortest: Floats
    due: Ints
    """Of a root, or -NEVER."""
    target: Ints
    """Its due date less the buffer. For a root without one, or a promised one, its early end."""
    weight: Floats
    last_end: Ints
    """No product may end later than both its due date and its early end. Frozen work stays."""

    def wanted(self, plan: Plan) -> Ints:
        """The last ends that leave no product further behind its target than `plan` has it."""
        return np.minimum(self.last_end, np.maximum(self.target, plan.end))

    def wip(self, plan: Plan) -> float:
        return float(self.shortest @ (np.maximum(self.due, plan.end)[self.root] - plan.end))

    def value(self, shop: JobShop, plan: Plan, early: Value) -> Value:
        """`early` is the plan's value without a buffer. Within `last_end`, its cost is as good as that of any."""
        if (plan.end > self.last_end).any():
            return WORST
        lateness = float(self.weight @ np.maximum(0, plan.end - self.target))
        changing = float(neighbours(assigned(shop, plan.mode), plan.order)[1].sum())
        return early._replace(cost=0, makespan=0, lateness=lateness, wip=self.wip(plan), changeovers=changing)


def delivery_of(shop: JobShop, objective: Objective, dues: tuple[Ints, Floats], buffer: int, early: Plan) -> Delivery:
    """`dues` are the due dates, or -NEVER, and the weights. `early` is the best plan without a buffer."""
    (due, weight), terms, (listed, owner, record) = dues, objective.terms, with_modes_listed(shop)
    shortest, is_root = integers(shop.size, NEVER), column(shop, "successor") == NONE
    np.minimum.at(shortest, owner, listed.ops["duration"][record])
    is_dated, limit = (due > -NEVER) & (terms["end_weight"] == 0), min(shop.horizon, NEVER - 1)
    limit = int(early.end.max()) if objective.by_makespan else limit
    last_end = np.where(is_root, np.maximum(early.end, np.minimum(due, limit) * is_dated), limit)
    last_end = np.where(terms["price"] > 1, early.end, last_end)
    target = np.where(is_dated, due - buffer, last_end)
    return Delivery(roots_of(shop), shortest.astype(float), due, target, weight * is_dated, last_end)
