"""Checks a schedule against its problem. It shares no timing code with any algorithm."""

from collections.abc import Iterator
from operator import attrgetter

from ddc_shared.changeovers import Changeovers
from ddc_shared.faults import quote
from ddc_shared.problem import Operation, Problem
from ddc_shared.schedule import Schedule, ScheduledChangeover, ScheduledOperation
from ddc_shared.times import from_ticks, show, to_ticks


def check(problem: Problem, schedule: Schedule) -> list[str]:
    """Every way in which `schedule` breaks `problem`, as sentences. Empty when it is valid.

    Rows may stand in any order. Only among operations with the same start and end does the listed order say
    which ran first.
    """
    operations = {op.id: op for op in problem.operations}
    rows = sorted(schedule.operations, key=attrgetter("start", "end"))
    violations: list[str] = []
    placed: dict[str, ScheduledOperation] = {}
    for row in rows:
        if row.id not in operations:
            violations.append(f"operation {quote(row.id)} is not in the problem")
        elif row.id in placed:
            violations.append(f"operation {quote(row.id)} is scheduled twice")
        else:
            placed[row.id] = row
    if len(placed) < len(operations):
        violations += [f"operation {quote(name)} is not scheduled" for name in operations if name not in placed]
    runs = [(operations[name], row) for name, row in placed.items()]
    violations += _each_operation(runs)
    violations += _precedence(runs, placed)
    violations += _machines(runs, Changeovers(problem), schedule.changeovers)
    violations += _figures(schedule)
    return violations


_Runs = list[tuple[Operation, ScheduledOperation]]


def _span(start: float, end: float) -> int:
    return to_ticks(end) - to_ticks(start)


def _show_ticks(ticks: int) -> str:
    return show(from_ticks(ticks))


def _each_operation(runs: _Runs) -> Iterator[str]:
    for op, row in runs:
        if row.machine != op.machine:
            yield f"operation {quote(op.id)} runs on {quote(row.machine)}, but needs {quote(op.machine)}"
        if row.start < 0:
            yield f"operation {quote(op.id)} starts at {show(row.start)}, before time 0"
        if row.end - row.start != op.duration and _span(row.start, row.end) != to_ticks(op.duration):
            length = _show_ticks(_span(row.start, row.end))
            yield f"operation {quote(op.id)} runs for {length}, but its duration is {show(op.duration)}"


def _precedence(runs: _Runs, placed: dict[str, ScheduledOperation]) -> Iterator[str]:
    done = set()
    for op, row in runs:
        done.add(op.id)
        successor = placed.get(op.successor) if op.successor is not None else None
        if successor is None:
            continue
        if successor.start < row.end:
            yield (
                f"operation {quote(successor.id)} starts at {show(successor.start)}, "
                f"before its feeder {quote(op.id)} ends at {show(row.end)}"
            )
        elif successor.id in done:
            yield f"operation {quote(successor.id)} is listed before its feeder {quote(op.id)}"


def _machines(runs: _Runs, changeovers: Changeovers, rows: tuple[ScheduledChangeover, ...]) -> Iterator[str]:
    listed: dict[str, ScheduledChangeover] = {}
    for change in rows:
        if change.before in listed:
            yield f"the changeover before {quote(change.before)} is listed twice"
        listed[change.before] = change
    last: dict[str, tuple[Operation | None, float]] = {}
    for op, row in runs:
        previous, free = last.get(row.machine, (None, 0))
        if row.end >= free:
            last[row.machine] = op, row.end
        if previous is not None and row.start < free:
            listed.pop(op.id, None)
            yield (
                f"operations {quote(previous.id)} and {quote(op.id)} overlap on {quote(row.machine)} "
                f"from {show(row.start)} to {show(min(free, row.end))}"
            )
        elif needed := changeovers.ticks(row.machine, previous, op):
            after = None if previous is None else previous.id
            if cause := _changeover_fault(listed.pop(op.id, None), needed, after, free, row):
                between = "before" if after is None else f"between {quote(after)} and"
                yield f"the changeover on {quote(row.machine)} {between} {quote(op.id)} {cause}"
    for change in listed.values():
        yield f"the changeover on {quote(change.machine)} before {quote(change.before)} is listed but not needed"


def _changeover_fault(
    change: ScheduledChangeover | None, needed: int, after: str | None, free: float, row: ScheduledOperation
) -> str | None:
    if (
        change is not None
        and change.after == after
        and change.machine == row.machine
        and free <= change.start
        and change.end <= row.start
    ):
        length = _span(change.start, change.end)
        return None if length == needed else f"is listed as {_show_ticks(length)}, but takes {_show_ticks(needed)}"
    if (room := _span(free, row.start)) < needed:
        return f"takes {_show_ticks(needed)}, but has only {_show_ticks(room)}"
    if change is None:
        return f"takes {_show_ticks(needed)} and is not listed"
    return f"must be listed between these two, within {show(free)} to {show(row.start)}"


def _figures(schedule: Schedule) -> Iterator[str]:
    end = max([row.end for row in schedule.operations], default=0)
    if schedule.makespan != end:
        yield f"the makespan is given as {show(schedule.makespan)}, but the last operation ends at {show(end)}"
    if schedule.lower_bound is not None and schedule.lower_bound > end:
        yield f"the lower bound {show(schedule.lower_bound)} is above the makespan {show(end)}"
