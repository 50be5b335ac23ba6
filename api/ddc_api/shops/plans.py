"""Queues a shop's plans and promises. Each is an ordinary job."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from ddc_api.shops import deliveries, nights, stock
from ddc_api.shops.kept import Details, KeptShop
from ddc_api.shops.problem import basis, continued, expanded, tables_now
from ddc_api.shops.requests import Planning, PlanRequest
from ddc_api.shops.state import shown
from ddc_shared.errors import InputError
from ddc_shared.formats.readers import with_objective
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.request import ReplanRequest
from ddc_shared.model.tables.changes import order_title, with_change
from ddc_shared.model.tables.expansion import why_idle
from ddc_shared.model.tables.rows import Change
from ddc_shared.model.values.faults import quote
from ddc_shared.store.fleet import fleet
from ddc_shared.store.packing import PackedProblem
from ddc_shared.store.submissions import NewJob, new_id
from ddc_shared.work.jobs import JobOptions
from ddc_shared.work.meeting.scenarios import Situation
from ddc_shared.work.options import require_fitting
from ddc_shared.work.shops import ShopTime


def plan(shop: KeptShop, asked: PlanRequest, arrived: datetime, name: str = "plan") -> None:
    state, request = shop.state, asked.request()
    is_first = asked.now is None and not (state.current_job_id or state.reports or (shop.plan and shop.plan.replan))
    now = state.dated(0) if is_first else _now(shop, asked)
    stock.date_counts(state, now)
    problem = with_objective(expanded(shop), asked.objective)
    if not is_first or why_idle(problem):
        problem = replanned(shop, problem, request.model_copy(update={"now": now}))
    job_id = queue(shop, problem, asked, arrived)
    said = [f"plans from {shown(now)}", *_silence(shop, now)]
    shop.log("plan", "draft" if asked.draft else name, said, now=now, job_id=job_id, draft=asked.draft)


def promise(
    shop: KeptShop, order: Change | Problem, warnings: Sequence[str], asked: Planning, arrived: datetime
) -> None:
    shop.current_plan("to fit the order into")
    said, delivered, name, now = list(warnings), list[str](), order_title(order)[:150], _now(shop, asked)
    if isinstance(order, Change) and deliveries.without_delivered_rows(shop, order, delivered) and delivered:
        raise InputError(f"{quote(name)} has the number of an order that is finished and delivered: give it a new one")
    stock.date_counts(shop.state, now)
    kept = with_change(tables_now(shop), order, [])[1]
    problem, job_ids = with_objective(expanded(shop), asked.objective), []
    for goes_first, label in ((False, "without harm"), (True, "first")):
        request = asked.request().model_copy(update={"now": now, "order": order, "goes_first": goes_first})
        named = problem.model_copy(update={"name": f"{name}, {label}"}).with_notes([*problem.notes, *warnings])
        job_ids.append(queue(shop, replanned(shop, named, request), asked, arrived))
    shop.revision.batch = {"id": new_id(), "name": f"A date for {name}", "shares_machines": True}
    said += [f"looks for a date for {name}, from {shown(now)}", *_silence(shop, now)]
    details = Details(order=kept.replacing(progress=()), job_ids=job_ids)
    shop.log("promise", name, said, details, now=now, job_id=job_ids[0], draft=True)


def situation(shop: KeptShop, asked: ShopTime | None) -> Situation:
    """What its scenarios start from. Nothing of the shop is stored afterwards."""
    shop.current_plan("to compare with")
    now, known = _now(shop, Planning(now=asked)), [each.report for each in shop.state.reports]
    stock.date_counts(shop.state, now)
    problem = expanded(shop)
    return replace(
        Situation.of(problem, *basis(shop, problem, ReplanRequest(now=now), known), known), counts_stock=True
    )


def plan_the_night(shop: KeptShop, instant: float) -> None:
    """If it is due. Nights that were missed make one plan, which is a quick one if its `ready_by` has passed too."""
    state, nightly = shop.state, shop.state.nightly
    if not nightly or nightly.next_at.timestamp() > instant:
        return
    nights.set_next(state, instant)
    ready_by = nights.next_after(state, nightly.ready_by, instant) if nightly.ready_by else None
    if ready_by and ready_by > nights.next_after(state, nightly.at, instant):
        ready_by = None
    try:
        asked = PlanRequest.parse(
            nightly.options | {"now": state.latest(state.wall_time(instant)), "ready_by": ready_by}
        )
        fleet(shop.database).require(asked.algorithm)
        plan(shop, asked, datetime.fromtimestamp(instant, UTC), "nightly plan")
    except InputError as error:
        shop.log("plan", "nightly plan", [f"no plan was made: {error}"])


def _now(shop: KeptShop, asked: Planning) -> ShopTime:
    state = shop.state
    return state.latest(state.wall_time()) if asked.now is None else state.checked(asked.now)


def replanned(shop: KeptShop, problem: Problem, request: ReplanRequest) -> Problem:
    """The last report of each operation counts as new if the current plan lacks it, so that this one remarks on it."""
    state, ids = shop.state, set(Operations.of(problem).id)
    last = {each.report.id: each for each in state.reports if each.report.id in ids and each.entries[0] > state.basis}
    known = [each.report for each in state.reports if last.get(each.report.id or "") is not each]
    request = request.model_copy(update={"progress": tuple(each.report for each in last.values()) or None})
    whole = continued(shop, problem, request, known)
    return whole.with_notes([*_silence(shop, request.now or 0), *whole.notes])


def _silence(shop: KeptShop, now: ShopTime) -> list[str]:
    state = shop.state
    if not state.operations or state.now is None or state.ticks(now) <= state.ticks(state.now):
        return []
    if any(each.entries[-1] > state.basis for each in state.reports):
        return []
    if state.reports or (shop.plan and shop.plan.replan and shop.plan.replan.is_reported):
        return [f"nothing has been reported since {shown(state.now)}, so no more work counts as begun or finished"]
    return [f"nothing has been reported, so the work before {shown(now)} is taken to have gone as planned"]


def queue(shop: KeptShop, problem: Problem, asked: Planning, arrived: datetime) -> str:
    options = JobOptions.parse({name: getattr(asked, name) for name in JobOptions.model_fields})
    require_fitting(options, problem)
    own: dict[str, Any] = {"continues": shop.state.current_job_id, "shop": shop.name, "shop_entry": shop.next_entry}
    shop.revision.jobs[job_id := new_id()] = NewJob(PackedProblem.of(problem), options, None, None, arrived, **own)
    return job_id
