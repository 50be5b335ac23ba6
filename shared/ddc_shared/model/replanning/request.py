"""Turns a problem, an earlier plan and what has happened since into a problem with its `replanning`."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Annotated, Any

from pydantic import Field, field_validator

from ddc_shared import limits
from ddc_shared.collector import collector_paused
from ddc_shared.errors import InputError
from ddc_shared.model.combine import with_added
from ddc_shared.model.draft import timeline_of
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.past import Floor, Row, broken_rules, in_run_order, slid
from ddc_shared.model.replanning.remainder import Remainder
from ddc_shared.model.replanning.reports import Report, parse_reports, reported
from ddc_shared.model.replanning.terms import LeftAs, Promised, Replanning, Slot
from ddc_shared.model.schedule import Schedule, ScheduledChangeovers, ScheduledOperations, seconds_between
from ddc_shared.model.values.dates import DateOrder, iso_date
from ddc_shared.model.values.faults import did_you_mean, quote, some
from ddc_shared.model.values.fields import Model, Moment, Time
from ddc_shared.model.values.times import SECONDS, span_seconds

_SHARE = re.compile(r"(\d{1,3}(?:\.\d{1,6})?) ?%")


class Morning(Model):
    """What a replan may be given beside the earlier plan."""

    now: Moment | None = None
    progress: tuple[Report, ...] | None = None
    """The whole truth about the past."""
    max_changes: Annotated[int, Field(strict=True, ge=0, le=2**53)] | str | None = None
    """A count, or a share such as `20%`."""
    freeze: Time | str | None = None
    """A time in the problem's unit, or a span such as `8h`."""
    order: Problem | None = None
    """A new order, to be finished as early as it can be without making any other late, or later than it is late."""
    goes_first: bool = False
    """The `order` goes before all others, whoever pays."""

    @field_validator("max_changes", mode="before")
    @classmethod
    def _is_a_count_or_a_share(cls, value: Any) -> Any:
        if isinstance(value, str) and re.fullmatch(r"[0-9]{1,15}", value := value.strip()):
            return int(value)
        is_share = isinstance(value, str) and (share := _SHARE.fullmatch(value)) and float(share[1]) <= 100
        if not (value is None or is_share or (type(value) is int and 0 <= value <= 2**53)):
            raise ValueError(f"must be a count such as 40, or a share such as 20%, not {quote(value)}")
        return value

    @field_validator("freeze", mode="before")
    @classmethod
    def _is_a_span(cls, value: Any) -> Any:
        if isinstance(value, timedelta):
            return f"{max(0.0, value.total_seconds()):f}s"
        if isinstance(value, str) and re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", value.strip()):
            return float(value)
        is_time = isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= limits.TIME
        if not (value is None or is_time or (isinstance(value, str) and span_seconds(value) is not None)):
            raise ValueError(f"must be a span such as 8h or 2d, or a number from 0 up, not {quote(value)}")
        return value


@collector_paused()
def replanned(problem: Problem, plan: Schedule | None, morning: Morning) -> Problem:
    """With warnings among its notes. Raises `InputError` for what cannot be."""
    if plan is None and morning == Morning():
        return problem
    if plan is None or morning.now is None:
        raise InputError("replanning needs both the earlier schedule (--from) and the present time (--now)")
    problem, promised = _with_order(
        problem.model_copy(update={"replanning": None}) if problem.replanning else problem, morning
    )
    line, notes = timeline_of(problem), list(problem.notes)
    try:
        now = max(0, line.ticks(morning.now))
    except ValueError as error:
        raise InputError(f"now {error}") from None
    reports = None if morning.progress is None else parse_reports(morning.progress)
    floor = Floor(problem, now, max((line.ticks(each.remaining or 0) for each in reports or ()), default=0))
    shift = _shift(problem, plan)
    rows = _rows(floor, plan, shift)
    gone = [row for row in rows if row.id not in floor.index]
    if gone:
        notes.append(f"the plan has {len(gone):,} operations that the problem lacks: {some([row.id for row in gone])}")
    if reports is None:
        settled_at = max(0, line.ticks(plan.replan.now) + shift if plan.replan else 0)
        settled = {*(row.id for row in rows if row.start < settled_at), *(plan.replan.starting if plan.replan else ())}
        past = slid(floor, rows, settled, settled_at)
        gone = [row for row in gone if row.end <= now]
    else:
        past = reported(floor, reports, rows, notes)
        gone = [past.pop(row.id, row) for row in gone if row.id in past or row.end <= now]
    notes += (each for each in broken_rules(floor, past) if reports is not None or "not allow" in each)
    earlier = [row for row in rows if row.id in floor.index and row.id not in past]
    states = list(_machines(floor, plan, shift, rows, in_run_order([*past.values(), *gone]), earlier))
    terms = Replanning(
        now=line.time(now),
        past=_slots(floor, in_run_order(list(past.values()))),
        is_reported=reports is not None,
        left_as=tuple(state for _, state, _ in states if state),
        free_from={machine: line.time(max(0, free)) for machine, _, free in states},
        changed_over=_changed_over(floor, plan, shift, past),
        earlier=_slots(floor, earlier),
        earlier_ends={
            row.id: line.time(row.end)
            for row in rows
            if row.id in floor.index and floor.ops.successor[floor.index[row.id]] is None
        },
        max_changes=_count(morning.max_changes, len(earlier)),
        frozen_until=None if morning.freeze is None else line.time(now + line.ticks(_length(problem, morning.freeze))),
        promised=promised,
    )
    whole = problem.model_copy(update={"replanning": terms})
    if Operations.of(whole).given("fixed_start"):
        Remainder(whole)  # refuses fixed work that the past has made impossible
    return whole.with_notes(notes)


def moment_in(text: str | None, order: DateOrder | None, name: str = "now") -> float | str | None:
    """A number or a date, as it is typed."""
    try:
        return None if text is None else float(text)
    except ValueError:
        try:
            return iso_date(text or "", order)
        except ValueError as error:
            raise InputError(f"{name} {error}") from None


def with_down_time(problem: Problem, name: str | None, begin: float | str | None, end: float | str | None) -> Problem:
    if name is None or begin is None or end is None:
        raise InputError("a down time needs its machine, its start (or now) and its end")
    if name not in (known := problem.machine_ids()):
        raise InputError(f"there is no machine {quote(name)}{did_you_mean(name, known)}")
    machines = {machine.id: machine.model_dump() for machine in problem.machines}
    machine = machines.setdefault(name, {"id": name, "unavailable": ()})
    machine["unavailable"] = [*machine["unavailable"], (begin, end)]
    return problem.model_copy(update={"machines": list(machines.values())})


def _with_order(problem: Problem, morning: Morning) -> tuple[Problem, Promised | None]:
    if morning.order is None:
        if morning.goes_first:
            raise InputError("goes_first needs an order")
        return problem, None
    whole, size = with_added(problem, morning.order), len(Operations.of(problem))
    ops = Operations.of(whole)
    roots = (name for name, successor in zip(ops.id[size:], ops.successor[size:], strict=True) if successor is None)
    return whole, Promised(products=tuple(roots), goes_first=morning.goes_first)


def _shift(problem: Problem, plan: Schedule) -> int:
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


def _rows(floor: Floor, plan: Schedule, shift: int) -> list[Row]:
    listed = ScheduledOperations.of(plan)
    if len(set(listed.id)) < len(listed):
        raise InputError("the plan lists an operation twice")
    if floor.index.keys().isdisjoint(listed.id):
        raise InputError("the plan has none of the problem's operations")
    starts, ends = ((floor.line.column(times) + shift).tolist() for times in (listed.start, listed.end))
    return in_run_order(list(map(Row, starts, ends, listed.id, listed.machine)))


def _slots(floor: Floor, rows: Sequence[Row]) -> tuple[Slot, ...]:
    return tuple(Slot(row.id, row.machine, floor.line.time(row.start), floor.line.time(row.end)) for row in rows)


def _changed_over(floor: Floor, plan: Schedule, shift: int, past: dict[str, Row]) -> dict[str, tuple[float, float]]:
    listed, line = ScheduledChangeovers.of(plan), floor.line
    served = {each.id for each in floor.problem.machines if each.changeover_needs}
    return {
        name: (line.time(line.ticks(start) + shift), line.time(line.ticks(end) + shift))
        for machine, name, start, end in zip(listed.machine, listed.before, listed.start, listed.end, strict=True)
        if machine in served and name in past
    }


def _count(most: int | str | None, comparable: int) -> int | None:
    return int(float(most.rstrip("% ")) * comparable / 100 + 1e-9) if isinstance(most, str) else most


def _length(problem: Problem, span: float | str) -> float:
    if not isinstance(span, str):
        return span
    if problem.time_unit is None:
        raise InputError(f"freeze is {quote(span)}, but the problem has no time_unit: give a plain number")
    return (span_seconds(span) or 0) / SECONDS[problem.time_unit]


def _machines(
    floor: Floor, plan: Schedule, shift: int, rows: list[Row], done: list[Row], earlier: list[Row]
) -> Iterator[tuple[str, LeftAs | None, int]]:
    """How each is left, and when it is free. Idle time that has passed is lost, but not a changeover under way."""
    listed, line = ScheduledChangeovers.of(plan), floor.line
    begins, ends = ((line.column(times) + shift).tolist() for times in (listed.start, listed.end))
    changes = dict(zip(listed.before, zip(begins, ends, strict=True), strict=True))
    last, coming = {row.machine: row for row in done}, {row.machine: row for row in reversed(earlier)}
    busy = {row.machine: row.end for row in sorted(done, key=lambda row: row.end)}
    carried = {each.machine: each for each in plan.replan.left_as} if plan.replan else {}
    for machine in floor.problem.machine_ids():
        before, after, state, free = last.get(machine), coming.get(machine), carried.get(machine), floor.now
        if before and before.id in floor.index:
            tooling = floor.ops.tooling(floor.index[before.id])
            state = LeftAs(machine=machine, type=tooling.type, teardown=tooling.teardown)
        elif before:
            state = _inferred(floor, before, [row for row in rows if row.machine == machine], changes, plan.is_outline)
        if after and after.start >= floor.now:
            needed = floor.changeovers.ticks(
                machine, state.tooling if state else None, floor.ops.tooling(floor.index[after.id])
            )
            free = min(free, changes.get(after.id, (after.start - needed * plan.is_outline,))[0])
        yield machine, state, max(free, busy.get(machine, free))


def _inferred(floor: Floor, gone: Row, own: list[Row], changes: dict[str, tuple[int, int]], is_outline: bool) -> LeftAs:
    """The problem no longer has the machine's last operation. The plan still shows what had to follow it."""
    at = next((position for position, row in enumerate(own) if row.id == gone.id), len(own))
    hours, needed = floor.hours(gone.machine), 0
    for before, row in zip(own[at:], own[at + 1 :], strict=False):
        begin, end = (before.end, row.start) if is_outline else changes.get(row.id, (0, 0))
        needed = max(needed, int(hours.worked(end) - hours.worked(begin)))
        if row.id in floor.index:
            tooling = floor.ops.tooling(floor.index[row.id])
            if not needed:
                return LeftAs(machine=gone.machine, type=tooling.type)
            usual = floor.changeovers.ticks(gone.machine, LeftAs(machine=gone.machine).tooling, tooling)
            extra = 0 if is_outline else max(0, needed - usual)
            return LeftAs(machine=gone.machine, teardown=floor.line.time(extra))
    return LeftAs(machine=gone.machine)
