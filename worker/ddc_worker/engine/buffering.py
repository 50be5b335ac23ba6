"""With a buffer: first the objective, as without one, then the buffer, and then the least work in progress."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ddc_worker.engine.context import Budget, Outcome, SearchContext
from ddc_worker.engine.core.delivery import Delivery, delivery_of
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.jit import clock
from ddc_worker.engine.core.objective import free_objective
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.driver import search
from ddc_worker.engine.sequencing.just_in_time import right_shifted

_SHARE_OF_THE_OBJECTIVE = 0.95
"""Of the time, unless it reaches its bound sooner."""
_SHARE_OF_THE_BUFFER = 0.4
"""Of what is left then, unless every product keeps its buffer sooner."""


def just_in_time(
    encoding: Encoding, context: SearchContext, budget: Budget, early: Callable[[Budget], Outcome]
) -> Outcome:
    """`early` finds the best plan without a buffer. No product then ends after both its end there and its due date."""
    first = early(_share(budget, _SHARE_OF_THE_OBJECTIVE))
    delivery = delivery_of(context.shop, context.objective, encoding.dues, encoding.buffer or 0, first.plan)
    late = replace(context, delivery=delivery)
    rounds, plans = budget.checkpoint, [first.plan, *context.others]
    options = budget.options.model_copy(update={"seed": budget.options.seed + (rounds.iterations if rounds else 0)})
    budget, is_free = replace(budget, options=options, checkpoint=None), not context.objective.counts_changes
    best = min(plans, key=late.value)
    if is_free and len(context.shop.dated) and late.value(best).lateness and context.value(best).cost == 0:
        plans.append(_hurried(late, delivery, best, _share(budget, _SHARE_OF_THE_BUFFER)))
    shifted = (
        right_shifted(context.shop, context.constraints, plan, delivery.wanted(plan), keeps_orders=keeps_orders)
        for plan in plans
        if (plan.end <= delivery.last_end).all()
        for keeps_orders in (True, False)[: 2 if is_free and context.constraints else 1]
    )
    found = Outcome(min(*plans, *shifted, key=late.value), Score(-1, -1), 0)
    if is_free:
        budget.improved(found.plan)
        found = search(replace(late, start=found.plan), budget, found.bound)
    if rounds:
        rounds.add(found.iterations or 0)
    return Outcome(found.plan, first.bound, max(first.iterations or 0, found.iterations or 0))


def _share(budget: Budget, share: float) -> Budget:
    return replace(budget, deadline=clock() + share * (budget.deadline - clock()), breaks_ties=False)


def _hurried(late: SearchContext, delivery: Delivery, start: Plan, budget: Budget) -> Plan:
    """The usual search, with the due dates brought forward. Of its plans, the best that keeps the real ones."""
    attributes, best = late.shop.attributes.copy(), [start]
    attributes["due"], attributes["fine"] = np.where(attributes["weight"] > 0, delivery.target, 0), 0
    shop = late.shop._replace(attributes=attributes)
    objective = free_objective(shop, late.objective.terms["last_start"])

    def keep(plan: Plan) -> None:
        best[0] = min(best[0], plan, key=late.value)

    context = replace(late, shop=shop, objective=objective, start=start, delivery=None)
    search(context, replace(budget, improved=keep), Score(0, 0))
    return best[0]
