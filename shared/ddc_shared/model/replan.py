"""Turns a problem and an earlier plan into the problem of what is left to decide."""

from typing import Any

from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.draft import timeline_of
from ddc_shared.model.fixed import bookings
from ddc_shared.model.forest import feeders_first
from ddc_shared.model.parts import Machine, Operation
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule, ScheduledOperation, natural
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.fields import Model, Moment
from ddc_shared.model.values.timeline import Timeline

_NAMES_SHOWN = 10


class _Now(Model):
    now: Moment


def replanned(problem: Problem, plan: Schedule | None, now: Any) -> Problem:
    """What started before `now` is fixed, and nothing else may start before it.

    The operations are listed in the plan's order, each with its planned machine first. That is where `search` starts.
    """
    if plan is None and now is None:
        return problem
    if plan is None or now is None:
        raise InputError("replanning needs both the earlier schedule (--from) and the present time (--now)")
    line = timeline_of(problem)
    ticks = _ticks_of(problem, plan, _Now.parse({"now": now}).now)
    known = {op.id: op for op in problem.operations}
    rows = {row.id: row for row in sorted(plan.operations, key=lambda row: (row.start, row.end)) if row.id in known}
    if not rows or len({row.id for row in plan.operations}) < len(plan.operations):
        raise InputError(
            "the plan lists an operation twice" if rows else "the plan has none of the problem's operations"
        )
    names = list(dict.fromkeys([*rows, *known]))
    place = {name: position for position, name in enumerate(names)}
    order = feeders_first([place.get(known[name].successor or "", -1) for name in names])
    operations = [_remaining(line, known[names[at]], rows.get(names[at]), ticks) for at in order]
    try:
        changed = problem.model_copy(update={"operations": operations})
        changed = changed.model_copy(update={"machines": _machines(changed, plan, rows, line.time(ticks))})
    except TooLargeError:
        raise
    except InputError as error:
        context = f"what the plan starts before {line.show(ticks)} stays"
        raise InputError([Fault(f"{context}, so {fault.message}") for fault in error.faults]) from None
    gone = [quote(row.id) for row in plan.operations if row.id not in known]
    note = f"the plan has {len(gone):,} operations that the problem lacks: {', '.join(gone[:_NAMES_SHOWN])}"
    return changed.with_notes([*changed.notes, note]) if gone else changed


def _ticks_of(problem: Problem, plan: Schedule, now: float | str) -> int:
    if plan.time_unit not in (None, problem.time_unit):
        raise InputError(f"the plan's time_unit is {plan.time_unit}, but the problem's is {problem.time_unit}")
    if plan.clock and (not problem.clock or plan.clock.origin != problem.clock.origin):
        raise InputError(f"the plan's times count from {plan.start}: give the problem the same start")
    try:
        return max(0, timeline_of(problem).ticks(now))
    except ValueError as error:
        raise InputError(f"now {error}") from None


def _remaining(line: Timeline, op: Operation, row: ScheduledOperation | None, now: int) -> Operation:
    if op.fixed_start is not None:  # the problem knows better than the plan when it really started
        return op
    if row and line.ticks(row.start) < now:
        if row.machine not in op.durations:
            raise InputError(f"operation {quote(op.id)} has started on {quote(row.machine)}, which cannot run it")
        started = {"machine": row.machine, "duration": op.durations[row.machine], "fixed_start": row.start}
        return op.model_copy(update=started | {"alternatives": ()})
    alternatives = sorted(op.alternatives, key=lambda each: row is None or each.machine != row.machine)
    release = op.release if op.release is not None and line.ticks(op.release) > now else line.time(now)
    return op.model_copy(update={"alternatives": tuple(alternatives), "release": release})


def _machines(problem: Problem, plan: Schedule, rows: dict[str, ScheduledOperation], time: float) -> list[Machine]:
    """Idle time that has passed is closed, so that no changeover is put there. One that is under way keeps its time."""
    line = timeline_of(problem)
    known, changeovers, now = {op.id: op for op in problem.operations}, Changeovers(problem, line), line.ticks(time)
    begun = {row.before: line.ticks(row.start) for row in plan.changeovers}
    started = {each.machine: each for each in bookings(problem, line)[0] if each.start < now}
    idle_until: dict[str, int] = {}
    for row in rows.values():
        if line.ticks(row.start) >= now and row.machine not in idle_until:
            last = problem.operations[started[row.machine].position] if row.machine in started else None
            needed = changeovers.ticks(row.machine, last, known[row.id]) if plan.is_outline else 0
            idle_until[row.machine] = min(now, begun.get(row.id, line.ticks(row.start) - needed))
    listed, machines = {machine.id: machine for machine in problem.machines}, []
    for name in [*listed, *sorted(set(problem.machine_ids()) - set(listed), key=natural)]:
        machine = listed.get(name) or Machine(id=name)
        begin, end = started[name].end if name in started else 0, idle_until.get(name, now)
        past = ((line.time(begin), line.time(end)),) if begin < end else ()
        machines.append(machine.model_copy(update={"unavailable": machine.unavailable + past}))
    return machines
