"""The problem of a kept shop at a given time. Its log is the truth about reports and promises."""

from collections.abc import Sequence

from ddc_api.shops.kept import KeptShop
from ddc_shared.model.problem import Problem
from ddc_shared.model.progress import Report
from ddc_shared.model.replanning.begun_lots import BegunLots
from ddc_shared.model.replanning.history import Replan
from ddc_shared.model.replanning.request import ReplanRequest, replanned
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.expansion import expand
from ddc_shared.model.tables.rows import Tables
from ddc_shared.model.values.timeline import Timeline


def tables_now(shop: KeptShop) -> Tables:
    """With its replacement lots, and with the lots that have begun, which stock no longer replaces."""
    state, plan = shop.state, shop.plan
    if not plan:
        return state.tables
    lots, now = BegunLots(state.tables, plan), state.now or 0
    if not state.reports:
        return state.tables.replacing(
            fixed_lots=() if plan.replan and plan.replan.is_reported else lots.as_planned(now)
        )
    begun = lots.as_reported((each.report for each in state.reports), now)
    return state.tables.replacing(fixed_lots=begun, scrapped=plan.replan.scrapped if plan.replan else ())


def expanded(shop: KeptShop) -> Problem:
    return expand(tables_now(shop))


def continued(
    shop: KeptShop, problem: Problem, request: ReplanRequest, known: Sequence[Report], named: list[Report] | None = None
) -> Problem:
    """From the current plan, with the reports that are `known` and the request's new ones."""
    plan, request = basis(shop, problem, request, known)
    return replanned(problem, plan, request, known, named)


def basis(
    shop: KeptShop, problem: Problem, request: ReplanRequest, known: Sequence[Report]
) -> tuple[Schedule, ReplanRequest]:
    """The current plan and the request, as a replan is to take them."""
    plan = shop.plan or Schedule.parse({"makespan": 0, "operations": []}).as_outline()
    replan = plan.replan or Replan(now=0)
    if replan.is_reported and not (known or request.progress):  # all are undone, or have left with their orders
        request = request.model_copy(update={"progress": ()})
    line = Timeline(plan.clock or problem.clock)
    served = {name: line.time(line.ticks(at)) for name, at in shop.state.served.items() if at is not None}
    own = {"promises": shop.state.promises, "since": replan.since | served, "promised": None, "pins": ()}
    replan = replan.model_copy(update=own)
    return plan.model_copy(update={"replan": replan}), request
