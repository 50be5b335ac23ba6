"""Makes a plan current: when its job succeeds, or when it is accepted."""

from collections.abc import Iterator
from dataclasses import replace

from ddc_api.shops import changes, deliveries
from ddc_api.shops.home import summary_of
from ddc_api.shops.kept import Details, KeptShop, revise
from ddc_api.shops.state import Labelled, State, shown, stamped, without_rows
from ddc_api.shops.stock import Issues
from ddc_shared.errors import ConflictError, DdcError, NotFoundError, UnavailableError
from ddc_shared.model.progress import summed_up
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.tables.rows import Row
from ddc_shared.model.values.faults import quote, some
from ddc_shared.model.values.times import SECONDS
from ddc_shared.model.views.order_book import PlannedOrder, lateness_of, planned_orders
from ddc_shared.store import queries, shop_queries
from ddc_shared.store.database import Database
from ddc_shared.work.shops import ShopTime

_DOWN_TIMES_KEPT = 30 * 86_400
"""Seconds. A late report may still say that work began before one."""


def catch_up(database: Database, name: str | None = None) -> None:
    """Takes note of the jobs that have ended. Each request does so first, so whoever saw a job end finds it current."""
    for each in dict.fromkeys(job.shop for job in shop_queries.ended_jobs(database, name)):
        while shop_queries.ended_jobs(database, each):
            revise(database, each, _note_a_job)


def _note_a_job(shop: KeptShop) -> None:
    for job in shop_queries.ended_jobs(shop.database, shop.name)[:1]:
        entry = shop_queries.entry(shop.database, shop.name, job.shop_entry)
        shop.revision.noted.append(job.id)
        if entry.draft:
            return
        try:
            if job.status != "succeeded":
                raise ConflictError(f"its job failed: {job.error}" if job.status == "failed" else "it was cancelled")
            if shop.state.chosen > entry.number:
                raise ConflictError(f"entry {shop.state.chosen} has made a newer plan current")
            said = _make_current(shop, job.id, queries.plan(shop.database, job.id), entry.number, entry.now)
            shop.state.chosen = entry.number
        except UnavailableError:
            raise
        except DdcError as error:
            said = [f"it did not become current, because {error}"]
        shop.revision.amended[entry.number] = {"said": [*entry.said, *said], "job_id": job.id}


def accept(shop: KeptShop, job_id: str, anyway: bool) -> None:
    state, job = shop.state, queries.job(shop.database, job_id)
    if (number := shop_queries.asked_by(shop.database, shop.name, job_id)) is None:
        raise NotFoundError(f"job {job_id} is no plan of {quote(shop.name)}")
    if job_id == state.current_job_id:
        raise ConflictError(f"job {job_id} is the current plan already")
    if not job.finished:
        raise ConflictError(f"job {job_id} has not finished: its status is {job.status}")
    entry, plan = shop_queries.entry(shop.database, shop.name, number), queries.plan(shop.database, job_id)
    causes = [*_lacking(shop, number), *["another plan has become current"] * (job.continues != state.current_job_id)]
    if causes and not anyway:
        raise ConflictError(f"the log has overtaken this plan: {', and '.join(causes)}. Ask again, or accept it anyway")
    said, details, asked = list[str](), Details(), Details.unpacked(entry.data)
    if asked.move:
        changes.lay(shop, asked.move, said)
        if causes:
            changes.try_out(shop, [], None, said)
        else:
            details.plan_before = asked.plan_before
    if (order := asked.order) and plan.replan and (promised := plan.replan.promised) and promised.end is not None:
        details.products, date = list(promised.products), _no_earlier_than(plan, promised.end)
        if not promised.products:  # stock serves it, so no product can carry the date
            order = order.replacing(orders=[row if row.get("is_edit") else {"due": date} | row for row in order.orders])
        changes.lay(shop, order, said)
        state.promises |= dict.fromkeys(promised.products, date)
        said.insert(0, f"promised {entry.name} for {shown(date)}")
        changes.try_out(shop, [], None, said)
    said += _make_current(shop, job_id, plan, number, entry.now)
    state.chosen = shop.next_entry
    shop.log("accept", entry.name, said, details, now=entry.now, job_id=job_id, alters=bool(order or asked.move))


def bring_back(shop: KeptShop, job_id: str) -> None:
    """An earlier plan from the same `now`, once all that it lacks has been undone."""
    assert shop.state.now is not None
    _make_current(shop, job_id, queries.plan(shop.database, job_id), shop.state.last_entry, shop.state.now)


def _no_earlier_than(plan: Schedule, end: float) -> ShopTime:
    """A date is only to the second, and an order must not be late for its own promise."""
    if not (clock := plan.clock):
        return end
    is_cut_short = clock.ticks(clock.dated(end)) < clock.ticks(end)
    return clock.dated(end + is_cut_short / SECONDS[clock.unit])


def _lacking(shop: KeptShop, number: int) -> list[str]:
    later = [str(each.number) for each in shop_queries.altered_after(shop.database, shop.name, number)]
    listed = ", ".join(later[:10]) + f" and {len(later) - 10:,} more" * (len(later) > 10)
    return [f"it lacks {'entries' if later[1:] else 'entry'} {listed}"] if later else []


def _make_current(shop: KeptShop, job_id: str, plan: Schedule, number: int, now: ShopTime) -> list[str]:
    """`number` is of the entry that asked for it. Returns what there is to say."""
    state, orders, finished = shop.state, planned_orders(plan), _finished(plan)
    if state.now is not None and state.ticks(now) < state.ticks(state.now):
        raise ConflictError(f"its now, {shown(now)}, is before that of the current plan, {shown(state.now)}")
    unfinished, made = list[PlannedOrder](), list[PlannedOrder]()
    for each in orders:  # one that stock serves stays until an export closes it
        (made if each.products and finished.issuperset(each.products) else unfinished).append(each)
    assert plan.source
    done = [*deliveries.trees_in(plan.source, made), *_finished_and_gone(shop, plan)]
    state.current_job_id, state.basis, state.now = job_id, number, now
    later = shop_queries.altered_after(shop.database, shop.name, number)
    state.inherited, known = None, {each.product for each in plan.from_stock}
    state.served = {name: since for name, since in state.served.items() if name not in known}
    _stamp_reports(state)
    if not later:  # else an order may have come back, with its old reports
        _forget_reports(state, plan)
        _forget_down_times(state, plan)
    said = ["it is the current plan", *(f"the log has overtaken it: {each}" for each in _lacking(shop, number))]
    is_in_doubt = any(each.kind == "undo" for each in later)
    if not is_in_doubt and (
        delivered := deliveries.deliver(shop, done, {each.order for each in unfinished if each.products}, Issues(plan))
    ):
        said.append(f"finished, and kept among the deliveries from now on: {some(delivered)}")
    overview = summary_of(plan, unfinished, queries.job(shop.database, job_id).warnings)
    state.orders, state.operations = len(unfinished), len(ScheduledOperations.of(plan)) - len(finished)
    state.late_orders = sum(bool(each.tardiness) for each in unfinished)
    state.days_late = lateness.days if (lateness := lateness_of(plan, unfinished)) else 0
    shop.revision.columns["overview"] = overview.packed()
    return said


def _finished(plan: Schedule) -> set[str]:
    if not (replan := plan.replan):
        return set()
    rows = ScheduledOperations.of(plan)
    return {
        name
        for name, start, end in zip(rows.id, rows.start, rows.end, strict=True)
        if replan.has_begun(name, start) and end <= replan.now and name not in replan.rests
    }


def _finished_and_gone(shop: KeptShop, plan: Schedule) -> Iterator[tuple[PlannedOrder, Labelled]]:
    """An export may drop an order as soon as it is reported finished, before any plan has seen that."""
    reported, present = summed_up(plan.replan.reports if plan.replan else ()), set(ScheduledOperations.of(plan).id)
    ends = {name: own["finished"] for name, own in reported.items() if "finished" in own and name not in present}
    if ends and shop.state.current_job_id:
        earlier = queries.plan(shop.database, shop.state.current_job_id)
        gone = (each for each in planned_orders(earlier) if each.products and ends.keys() >= set(each.products))
        assert earlier.source
        for order, tree in deliveries.trees_in(earlier.source, gone):
            yield replace(order, end=max((ends[name] for name in order.products), key=shop.state.ticks)), tree


def _forget_reports(state: State, plan: Schedule) -> None:
    """Those of work that has long left the tables go, as they do in the plan."""
    kept = {*ScheduledOperations.of(plan).id, *(each.id for each in (plan.replan.reports if plan.replan else ()))}
    state.reports = [each for each in state.reports if each.entries[-1] > state.basis or each.report.id in kept]


def _forget_down_times(state: State, plan: Schedule) -> None:
    """Logged ones that ended long before both `now` and the start of all that the plan has."""
    if clock := plan.clock:
        first = min([plan.replan.now if plan.replan else 0, *ScheduledOperations.of(plan).start])
        oldest = state.ticks(clock.dated(first)) - clock.ticks(_DOWN_TIMES_KEPT / SECONDS[clock.unit])

        def is_old(table: str, row: Row) -> bool:
            return table == "unavailable" and state.ticks(row["to"], end_of_day=True) < oldest

        state.keep_changes(without_rows(each, is_old) for _, each in state.changes)


def _stamp_reports(state: State) -> None:
    """Those without a time get the current plan's. Their places are no longer needed."""
    for each in state.reports:
        if each.entries[0] < state.basis and (each.report.place or each.report.at is None):
            each.report = stamped(each.report, state.now).model_copy(update={"place": None})
