"""Turns a problem, an earlier plan and what has happened since into a problem with its `replanning`."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, field_validator

from ddc_shared.collector import collector_paused
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.model.materials.faults import overdue_receipts, shortfalls
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.progress import Report
from ddc_shared.model.replanning.begun_lots import BegunLots
from ddc_shared.model.replanning.earlier_plan import (
    carried_promises,
    carried_reports,
    plan_warnings,
    planned_rows,
    present_since,
    reported_past,
    time_shift,
)
from ddc_shared.model.replanning.history import History, PlannedSlot, Promised, Replanning, Rest
from ddc_shared.model.replanning.machine_states import changed_over, machine_states
from ddc_shared.model.replanning.past import ShopAtNow, Span, in_run_order, kept_as_it_happened
from ddc_shared.model.replanning.pinning import Pins
from ddc_shared.model.replanning.remainder import Remainder
from ddc_shared.model.replanning.reported import reported
from ddc_shared.model.replanning.reports import ReportLog, parse_reports, scrap_in
from ddc_shared.model.replanning.right_shift import right_shifted, with_rests
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.changes import with_changes, with_order
from ddc_shared.model.tables.expansion import as_planned, why_idle
from ddc_shared.model.tables.rows import Change
from ddc_shared.model.values.dates import DateOrder, iso_date
from ddc_shared.model.values.faults import quote, refusing, some
from ddc_shared.model.values.fields import Length, Model, Moment, length_in
from ddc_shared.model.values.times import show

_SHARE = re.compile(r"(\d{1,3}(?:\.\d{1,6})?) ?%")
_MOST_GENERATIONS = 20
"""Of replacement lots that one report has scrap in, each replacing the one before."""


class ReplanRequest(Model):
    """What a replan may be given beside the earlier plan."""

    now: Moment | None = None
    progress: tuple[Report, ...] | None = None
    """What has happened. It adds to the reports that the earlier plan was made from."""
    changes: tuple[Change, ...] = ()
    """Rows to lay over the problem, such as a rush order or a breakdown. They need no earlier plan."""
    max_changes: Annotated[int, Field(strict=True, ge=0, le=2**53)] | str | None = None
    """A count, or a share such as `20%`."""
    freeze: Length | None = None
    order: Change | Problem | None = None
    """A new order, to be finished as early as it can be without making any other late, or later than it is late."""
    goes_first: bool = False
    """The `order` goes before all others, whoever pays."""

    @field_validator("order", mode="before")
    @classmethod
    def _is_a_problem_or_rows_of_orders(cls, value: Any) -> Any:
        if value is None or isinstance(value, Problem | Change):
            return value
        return (Change if isinstance(value, Mapping) and "orders" in value else Problem).parse(value)

    @field_validator("max_changes", mode="before")
    @classmethod
    def _is_a_count_or_a_share(cls, value: Any) -> Any:
        if isinstance(value, str) and re.fullmatch(r"[0-9]{1,15}", value := value.strip()):
            return int(value)
        is_share = isinstance(value, str) and (share := _SHARE.fullmatch(value)) and float(share[1]) <= 100
        if not (value is None or is_share or (type(value) is int and 0 <= value <= 2**53)):
            raise ValueError(f"must be a count such as 40, or a share such as 20%, not {quote(value)}")
        return value


@collector_paused()
def replanned(
    problem: Problem,
    plan: Schedule | None,
    request: ReplanRequest,
    known: Sequence[Report] | None = None,
    named: list[Report] | None = None,
) -> Problem:
    """With warnings among its notes. Raises `InputError` for what cannot be.

    `known` stands in for the reports that the plan carries. Each of them names its operation by its id.
    The new reports go to `named` in that form.
    """
    problem = problem.with_replanning(None) if problem.replanning and plan else problem
    problem, files = _without_progress(with_changes(problem, request.changes))
    if plan is None and request == ReplanRequest(changes=request.changes) and not files:
        return problem
    if plan is None or request.now is None:
        raise InputError("replanning needs both the earlier schedule (--from) and the present time (--now)")
    files += [] if request.progress is None else [parse_reports(request.progress)]
    problem, promised = _with_order(problem, plan, request, known, files)
    pins, lots = Pins(problem, plan, request.now), BegunLots(problem.tables, plan, promised is not None)
    while True:  # each further round has fewer pins
        news = list[Report]()
        shop, reports, notes = _with_reports(problem, plan, request.now, known, files, news, lots, pins)
        rows = planned_rows(shop, plan, time_shift(shop.problem, plan))
        if known is None and rows and shop.index and shop.index.keys().isdisjoint(row.id for row in rows):
            raise InputError("the plan has none of the problem's operations")
        replanning, notes = _replanning(shop, plan, rows, request, reports, bool(files), notes)
        begun = {each.id for each in replanning.past}
        if pins.lift_outdated(shop.problem, begun):
            continue
        whole = shop.problem.with_replanning(replanning.model_copy(update=pins.history | {"promised": promised}))
        try:
            if Operations.of(whole).given("fixed_start"):
                Remainder(whole)  # refuses fixed work that the past has made impossible
                if late := [each for each in shortfalls(whole) if "fixed_start" in each.location]:
                    raise InputError(late)
        except TooLargeError:
            raise
        except InputError as error:
            pins.lift_impossible(error)
        else:
            break
    if named is not None:
        named += news
    notes += [each for each in (*pins.said(begun), why_idle(whole)) if each and each not in notes]
    return whole.with_notes([*notes, *overdue_receipts(whole)])


def _replanning(
    shop: ShopAtNow,
    plan: Schedule,
    rows: list[Span],
    request: ReplanRequest,
    reports: list[Report] | None,
    has_news: bool,
    notes: list[str],
) -> tuple[Replanning, list[str]]:
    """With all notes so far."""
    problem, line, now, shift = shop.problem, shop.line, shop.now, time_shift(shop.problem, plan)
    notes = [*problem.notes, *notes, *plan_warnings(shop, plan, shift, rows)]
    gone, overrun = [row for row in rows if row.id not in shop.index], list[str]()
    if reports is None:
        settled_at = max(0, line.ticks(plan.replan.now) + shift if plan.replan else 0)
        settled = {row.id for row in rows if row.start < settled_at}.union(plan.replan.starting if plan.replan else ())
        carried = {
            name: (resumes, line.ticks(rest.work))
            for name, rest in (plan.replan.rests if plan.replan else {}).items()
            if (resumes := line.ticks(rest.resumes) + shift) >= 0
        }
        past = right_shifted(shop, rows, settled, settled_at, carried)
        left, gone = shop.work_left(past.values(), carried), [row for row in gone if row.end <= now]
    else:
        past, left, overrun = reported(shop, reports, {row.id: row for row in rows}, notes)
        gone = [past.pop(row.id, row) for row in gone if row.id in past or row.end <= now]
        if not has_news and (
            idle := [row.id for row in rows if row.start < now and row.id in shop.index and row.id not in past]
        ):
            notes.append(f"planned again, because nobody has reported that they have begun: {some(idle)}")
    rests = with_rests(shop, past, left)
    notes += (
        each for each in kept_as_it_happened(shop, past, reported_past(plan, rows)) if has_news or "not allow" in each
    )
    earlier = [row for row in rows if row.id in shop.index and row.id not in past]
    states = list(machine_states(shop, plan, shift, rows, in_run_order([*past.values(), *gone]), earlier))
    replanning = Replanning(
        now=line.time(now),
        past=_slots(shop, in_run_order(list(past.values()))),
        is_reported=reports is not None,
        reports=tuple(reports or ()),
        rests={name: Rest(*map(line.time, rest)) for name, rest in rests.items()},
        overrun=tuple(overrun),
        scrapped=problem.tables.scrapped if problem.tables else (),
        promises=problem.tables.promises if problem.tables else {},
        fixed_lots=problem.tables.fixed_lots if problem.tables else (),
        since=present_since(shop, plan, shift, rows),
        left_as=tuple(state for _, state, _ in states if state),
        free_from={machine: line.time(max(0, free)) for machine, _, free in states},
        changed_over=changed_over(shop, plan, shift),
        assigned={
            name: {skill: tuple(own[skill]) for skill in own}
            for name, own in shop.assigned.items()
            if own and name in shop.index
        },
        earlier=_slots(shop, earlier),
        earlier_ends={
            row.id: line.time(row.end)
            for row in rows
            if row.id in shop.index and shop.ops.successor[shop.index[row.id]] is None
        },
        buffer=plan.buffer,
        max_changes=_count(request.max_changes, len(earlier)),
        frozen_until=None
        if request.freeze is None
        else line.time(now + line.ticks(length_in(problem.time_unit, request.freeze, "freeze"))),
    )
    return replanning, notes


def moment_in(text: str | None, order: DateOrder | None, name: str = "now") -> float | str | None:
    """A number or a date, as it is typed."""
    try:
        return None if text is None else float(text)
    except ValueError:
        with refusing(f"{name}"):
            return iso_date(text or "", order)


def _without_progress(problem: Problem) -> tuple[Problem, list[Sequence[Report]]]:
    """Reports that came among the changes. The plan carries them from here on."""
    if not (tables := problem.tables):
        return problem, []
    files: list[Sequence[Report]] = [
        parse_reports(each.progress) for each in (tables, *tables.changes) if each.progress
    ]
    changes = tuple(each.replacing(progress=()) for each in tables.changes)
    return problem.with_tables(tables.replacing(progress=(), changes=changes)), files


def _with_order(
    problem: Problem,
    plan: Schedule,
    request: ReplanRequest,
    known: Sequence[Report] | None,
    files: Sequence[Sequence[Report]],
) -> tuple[Problem, Promised | None]:
    if request.order is None:
        if request.goes_first:
            raise InputError("goes_first needs an order")
        return problem, None
    netted, now = problem, request.now or 0
    if plan.from_stock or (problem.tables and problem.tables.from_stock):
        lots, pins = BegunLots(problem.tables, plan, True), Pins(problem, plan, now)
        netted = _with_reports(problem, plan, now, known, files, [], lots, pins)[0].problem
    whole, products = with_order(problem, request.order, netted)
    return whole, Promised(products=tuple(products), goes_first=request.goes_first and bool(products))


def _with_reports(
    problem: Problem,
    plan: Schedule,
    now: float | str,
    known: Sequence[Report] | None,
    files: Sequence[Sequence[Report]],
    named: list[Report],
    lots: BegunLots,
    pins: Pins,
) -> tuple[ShopAtNow, list[Report] | None, list[str]]:
    """The problem with its promises and its scrap, and all reports. Those are None where there has never been one."""
    promises, scrapped = carried_promises(problem, plan), plan.replan.scrapped if plan.replan else ()
    is_reported = bool(files or known or (known is None and plan.replan and plan.replan.is_reported))
    carried = plan.replan.reports if plan.replan else ()
    given = [*(carried if known is None else known), *(each for own in files for each in own)]
    fixed = lots.as_reported(given, now) if is_reported else lots.as_planned(now)
    for _ in range(_MOST_GENERATIONS):
        history = History(now=0, scrapped=scrapped if is_reported else (), promises=promises, fixed_lots=fixed)
        whole = as_planned(problem, history.model_copy(update=pins.history))
        with refusing("now"):
            shop = ShopAtNow(whole, max(0, timeline_of(whole).ticks(now)), plan)
        if not is_reported:
            return shop, None, []
        rows, notes = planned_rows(shop, plan, time_shift(whole, plan)), list[str]()
        log = ReportLog(shop, now, {row.id: row for row in rows})
        log.add(carried_reports(shop, plan) if known is None else known, files, notes)
        before, scrapped, fixed = (scrapped, fixed), scrap_in(log.reports, shop), lots.as_reported(log.reports, now)
        if before == (scrapped, fixed):
            break
    if log.faults:  # only now is it known which replacement lots there are
        raise InputError(sorted(log.faults, key=lambda fault: fault.location))
    named += log.named
    earlier = plan.replan.scrapped if plan.replan else ()
    notes += (
        f"{show(each.pieces)} scrapped at {quote(each.operation)}: a replacement lot makes what the order now lacks"
        for each in scrapped
        if each not in earlier
    )
    return shop, log.reports, notes


def _slots(shop: ShopAtNow, rows: Sequence[Span]) -> tuple[PlannedSlot, ...]:
    return tuple(PlannedSlot(row.id, row.machine, shop.line.time(row.start), shop.line.time(row.end)) for row in rows)


def _count(most: int | str | None, comparable: int) -> int | None:
    return int(float(most.rstrip("% ")) * comparable / 100 + 1e-9) if isinstance(most, str) else most
