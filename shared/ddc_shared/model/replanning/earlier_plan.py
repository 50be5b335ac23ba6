"""What a replan takes over from the earlier plan: its rows, its reports and its promises, in the problem's time."""

from collections.abc import Iterator, Sequence

from ddc_shared.errors import InputError
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.progress import Report
from ddc_shared.model.replanning.history import Replan
from ddc_shared.model.replanning.past import ShopAtNow, Span, in_run_order
from ddc_shared.model.schedule import Schedule, ScheduledOperations, now_of, seconds_between, served_products
from ddc_shared.model.values.faults import some
from ddc_shared.model.values.names import as_seen
from ddc_shared.model.values.times import SECONDS


def time_shift(problem: Problem, plan: Schedule) -> int:
    """From the plan's times to the problem's: a fresh export may start later."""
    if plan.time_unit not in (None, problem.time_unit):
        raise InputError(f"the plan's time_unit is {plan.time_unit}, but the problem's is {problem.time_unit}")
    if plan.clock and not problem.clock:
        raise InputError(f"the plan's times count from {plan.start}: give the problem a start")
    return round(
        seconds_between(problem.clock, plan.clock)
        * timeline_of(problem).per_unit
        / SECONDS[problem.time_unit or "seconds"]
    )


def _is_moved(problem: Problem, plan: Schedule) -> bool:
    return bool(seconds_between(problem.clock, plan.clock))


def planned_rows(shop: ShopAtNow, plan: Schedule, shift: int) -> list[Span]:
    listed = ScheduledOperations.of(plan)
    if len(set(listed.id)) < len(listed):
        raise InputError("the plan lists an operation twice")
    ids = listed.id
    if missing := shop.index.keys() - set(ids):  # an export may have another kind of space in a name
        alike = {as_seen(name): name for name in missing}
        ids = [name if name in shop.index else alike.pop(as_seen(name), name) for name in ids]
    machines = {name: shop.machines_named(name)[0] for name in set(listed.machine)}
    starts, ends = ((shop.line.column(times) + shift).tolist() for times in (listed.start, listed.end))
    rows = list(map(Span, starts, ends, ids, map(machines.__getitem__, listed.machine)))
    edited = {each.id for each in plan.edits if not each.is_lift} & shop.index.keys()
    return in_run_order([_with_its_end(shop, row) if row.id in edited else row for row in rows])


def _with_its_end(shop: ShopAtNow, row: Span) -> Span:
    """A planner who moves work need not work that out."""
    if row.start < 0 or row.machine not in shop.ops.durations(shop.index[row.id]):
        return row._replace(end=max(row.start, row.end))
    return row._replace(end=shop.finish(row.id, row.machine, row.start, shop.duration(row.id, row.machine)))


def reported_past(plan: Schedule, rows: Sequence[Span]) -> Iterator[Span]:
    """Those of its rows that it knew to have begun."""
    if (replan := plan.replan) and replan.is_reported:
        listed = ScheduledOperations.of(plan)
        begun = {name for name, start in zip(listed.id, listed.start, strict=True) if replan.has_begun(name, start)}
        yield from (row for row in rows if row.id in begun)


def present_since(shop: ShopAtNow, plan: Schedule, shift: int, rows: Sequence[Span]) -> dict[str, float]:
    """The new plan's `History.since`. What the earlier plan lacks has come in now."""
    line, ops, tables = shop.line, shop.ops, shop.problem.tables
    known = (plan.replan.since if plan.replan else {}) | {each.id: each.end for each in served_products(plan)}
    since = dict.fromkeys((row.id for row in rows), 0) | {name: line.ticks(at) + shift for name, at in known.items()}
    served = [each.product for each in (tables.from_stock if tables else ()) if each.product]
    made = (
        name for name, fed in zip(ops.id, ops.successor, strict=True) if fed is None and since.get(name, shop.now) > 0
    )
    return {name: line.time(since.get(name, shop.now)) for name in (*served, *made)}


def plan_warnings(shop: ShopAtNow, plan: Schedule, shift: int, rows: Sequence[Span]) -> Iterator[str]:
    then = shop.line.ticks(now_of(plan)) + shift
    if gone := [row.id for row in rows if row.id not in shop.index and row.end > then]:
        yield f"the plan has {len(gone):,} operations that the problem lacks: {some(gone)}"
    if plan.replan and then > shop.now:
        yield f"now, {shop.line.show(shop.now)}, is before the now of the earlier plan, {shop.line.show(then)}"


def carried_reports(shop: ShopAtNow, plan: Schedule) -> Sequence[Report]:
    if not (replan := plan.replan) or not replan.is_reported:
        return ()
    reports = replan.reports if replan.reports or replan.rests else list(_shown_by(shop, plan, replan))
    return [each.dated(plan.clock) for each in reports] if _is_moved(shop.problem, plan) else reports


def _shown_by(shop: ShopAtNow, plan: Schedule, replan: Replan) -> Iterator[Report]:
    """A plan of an earlier release carries no reports, but what has begun in it has the times that were reported."""
    fixed, shift, line = shop.fixed(), time_shift(shop.problem, plan), shop.line
    for row in plan.operations:
        if replan.has_begun(row.id, row.start) and row.id not in fixed:
            left = shop.joint.worked((row.machine,), line.ticks(replan.now) + shift, line.ticks(row.end) + shift)
            yield Report.model_construct(
                id=row.id,
                started=plan.clock.dated(row.start) if plan.clock and row.start < 0 else row.start,
                finished=(plan.clock.dated(row.end) if plan.clock and row.end < 0 else row.end)
                if row.end < replan.now
                else None,
                remaining=line.time(left) or None,
                at=replan.now,
            )


def carried_promises(problem: Problem, plan: Schedule) -> dict[str, float | str]:
    """Those that the plan has made or taken over, for the products that have no due date of their own.

    An order that stock now serves has no operations, and yet keeps its date.
    """
    if not (replan := plan.replan) or not (replan.promises or replan.promised):
        return {}
    ops = Operations.of(problem)
    kept = problem.tables.promises if problem.tables else {}
    promises = dict(replan.promises)
    if replan.promised and replan.promised.end is not None:
        promises |= dict.fromkeys(replan.promised.products, replan.promised.end)
    if plan.clock and _is_moved(problem, plan):
        promises = {name: plan.clock.dated(date) for name, date in promises.items()}
    undated = {name for name, due in zip(ops.id, ops.due, strict=True) if due is None or name in kept}
    served = tuple(f"{each.product}/" for each in (problem.tables.from_stock if problem.tables else ()) if each.product)
    return {name: date for name, date in promises.items() if name in undated or name.startswith(served)}
