"""What has begun by now, as a progress report has it. All times here are ticks."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from pydantic import Field

from ddc_shared.errors import Fault, InputError
from ddc_shared.model.forest import feeders_first
from ddc_shared.model.replanning.past import Floor, Row
from ddc_shared.model.values.faults import did_you_mean, quote, some
from ddc_shared.model.values.fields import Model, Moment, Name, Time

_HINTS_GIVEN = 20


class Report(Model):
    """Of one operation. With none of `started`, `finished` and `remaining`, it has not begun."""

    id: Name
    started: Moment | None = None
    finished: Moment | None = None
    remaining: Time | None = None
    """The work left at `now`."""
    machine: Name | None = None
    place: Annotated[str | None, Field(max_length=1000)] = None
    """Where it was read, for messages."""


class _Reports(Model):
    progress: tuple[Report, ...]


def parse_reports(data: Any, file: str | None = None) -> tuple[Report, ...]:
    """Those that say something, each with its place."""
    return tuple(
        each.model_copy(update={"place": f"{file}: " * bool(file) + (each.place or f"progress entry {number}")})
        for number, each in enumerate(_Reports.parse({"progress": data}).progress, 1)
        if (each.started, each.finished, each.remaining) != (None, None, None)
    )


def reported(floor: Floor, reports: Sequence[Report], plan: Sequence[Row], notes: list[str]) -> dict[str, Row]:
    """With the rows of operations that only the plan still has."""
    planned, faults, firsts = {row.id: row for row in plan}, list[Fault](), dict[str, Report]()
    past = {name: row for name, row in floor.fixed().items() if row.start < floor.now}
    for position, report in enumerate(reports):
        first = firsts.setdefault(report.id, report)
        try:
            if report.id not in floor.index and report.id not in planned:
                hint = did_you_mean(report.id, floor.index) if len(faults) < _HINTS_GIVEN else ""
                raise ValueError(f"is neither in the problem nor in the plan{hint}")
            if first.model_copy(update={"place": report.place}) != report:
                raise ValueError(f"is reported differently in {first.place}")
            past[report.id] = _row(floor, report, planned.get(report.id))
        except ValueError as error:
            faults.append(Fault(f"{report.place}: operation {quote(report.id)} {error}", ("progress", position)))
    if faults:
        raise InputError(faults)
    if assumed := list(_finish_feeders(floor, past, planned)):
        notes.append(f"taken as finished, because work that they feed has begun: {some(assumed)}")
    return past


def _row(floor: Floor, report: Report, planned: Row | None) -> Row:
    line, now, is_known = floor.line, floor.now, report.id in floor.index
    machine = report.machine or _machine(floor, report.id, planned)
    hours, duration = floor.hours(machine), floor.duration(report.id, machine) if is_known else 0
    start, end, left = (
        None if each is None else line.ticks(each) for each in (report.started, report.finished, report.remaining)
    )
    for verb, time in (("started", start), ("finished", end)):
        if time is not None and time > now:
            raise ValueError(f"{verb} at {line.show(time)}, which is after now, {line.show(now)}")
    if report.finished is not None:
        end = min(now, line.ticks(report.finished, end_of_day=True))
        if left:
            raise ValueError("is finished, but has work remaining")
        if start is not None and end < start:
            raise ValueError(f"finished at {line.show(end)}, before it started at {line.show(start)}")
    if start is None:
        start = hours.start_for(now if end is None else end, max(0, duration - (left or 0)))
    if end is None and left is None:
        left = duration - int(hours.worked(now) - hours.worked(start))
    return Row(start, hours.finish(now, max(0, left or 0)) if end is None else end, report.id, machine)


def _machine(floor: Floor, name: str, planned: Row | None) -> str:
    if planned:
        return planned.machine
    if len(machines := list(floor.ops.durations(floor.index[name]))) > 1:
        raise ValueError(f"is not in the plan, so say on which machine it ran: {some(machines)}")
    return machines[0]


def _finish_feeders(floor: Floor, past: dict[str, Row], planned: dict[str, Row]) -> Iterator[str]:
    """As planned, or earlier if what they feed started earlier."""
    for position in reversed(feeders_first(floor.problem.successor_positions())):
        name, fed = floor.ops.id[position], past.get(floor.ops.successor[position] or "")
        if fed and name not in past:
            row, end = planned.get(name), max(min(0, fed.start), fed.start - floor.lag(name))
            machine = row.machine if row else next(iter(floor.ops.durations(position)))
            start = floor.hours(machine).start_for(end, floor.duration(name, machine))
            past[name] = row if row and row.end <= end else Row(start, end, name, machine)
            yield name
