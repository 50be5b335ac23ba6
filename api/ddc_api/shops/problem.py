"""The problem of a kept shop at a given time. Its log is the truth about reports and promises."""

from collections.abc import Sequence

from ddc_api.shops.kept import KeptShop
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.progress import Report
from ddc_shared.model.replanning.begun_lots import BegunLots
from ddc_shared.model.replanning.history import Replan
from ddc_shared.model.replanning.request import ReplanRequest, replanned
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.tables.expansion import NothingToMakeError, expand
from ddc_shared.model.tables.rows import Tables


def tables_now(shop: KeptShop) -> Tables:
    """With its replacement lots, and with the lots that have begun, which stock no longer replaces."""
    state, plan = shop.state, shop.plan
    if not (plan and state.reports):
        return state.tables
    begun = BegunLots(state.tables, plan).as_reported((each.report for each in state.reports), state.now or 0)
    return state.tables.replacing(fixed_lots=begun, scrapped=plan.replan.scrapped if plan.replan else ())


def expanded(shop: KeptShop) -> Problem:
    tables = tables_now(shop)
    if not any(each.orders or each.operations for each in (tables, *tables.changes)):
        raise NothingToMakeError("there is nothing to make: the shop has no open order")
    return expand(tables)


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
    plan = shop.plan or Schedule.parse({"makespan": 0, "operations": []})
    replan = plan.replan or Replan(now=0)
    if replan.is_reported and not (known or request.progress):  # all are undone, or have left with their orders
        request = request.model_copy(update={"progress": ()})
    if set(Operations.of(problem).id).isdisjoint(ScheduledOperations.of(plan).id):
        served = plan.model_dump(include={"time_unit", "start", "timezone", "from_stock"})
        plan = Schedule.parse({"makespan": 0, "operations": [], **served})
        replan = Replan(now=replan.now, since=replan.since)
    replan = replan.model_copy(update={"promises": shop.state.promises, "promised": None, "pins": ()})
    return plan.model_copy(update={"replan": replan}), request
