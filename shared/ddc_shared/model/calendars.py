"""When each machine or resource is closed, straight from its shifts and down times. All times here are ticks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from math import ceil
from typing import Any

import numpy as np

from ddc_shared import limits
from ddc_shared.errors import TooLargeError
from ddc_shared.model.parts import DAYS, Machine, Resource, Shift
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.columns import Ints
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import SECONDS

_SECONDS_PER_YEAR = 366 * 86_400


class Calendar:
    """Of one machine. After its last closed span, it counts as open."""

    def __init__(self, closed: Ints) -> None:
        self.closed = closed
        """Rows of from and to: in order, and apart from each other."""
        self._lost = np.concatenate([[0], np.cumsum(closed[:, 1] - closed[:, 0])])
        self._worked_before, self._reopens = closed[:, 0] - self._lost[:-1], np.append(0, closed[:, 1])

    def worked(self, times: Ints | int) -> Ints:
        """The open time from time 0 until each of `times`."""
        begun = np.searchsorted(self.closed[:, 0], times, side="right")
        still_closed = np.maximum(0, self._reopens[begun] - times) * (begun > 0)
        return np.asarray(times - self._lost[begun] + still_closed)

    def within(self, begin: int, end: int) -> Ints:
        """The closed spans, cut off at both ends."""
        first, last = np.searchsorted(self.closed[:, 1], begin, side="right"), np.searchsorted(self.closed[:, 0], end)
        return np.asarray(self.closed[first:last].clip(begin, end))

    def open_parts(self, begins: Ints, ends: Ints) -> tuple[Ints, Ints, Ints]:
        """Spans without their closed time: for each part, the span that it is of, its begin and its end."""
        first = np.searchsorted(self.closed[:, 1], begins, side="right")
        counts = np.maximum(0, np.searchsorted(self.closed[:, 0], ends) - first + 1)
        row = np.repeat(np.arange(len(begins)), counts)
        gap = np.arange(len(row)) - (counts.cumsum() - counts - first)[row]
        begin = np.maximum(begins[row], self._reopens[gap])
        end = np.minimum(ends[row], np.append(self.closed[:, 0], ends.max(initial=0))[gap])
        return row[begin < end], begin[begin < end], end[begin < end]

    def is_open(self, times: Ints | int) -> Ints:
        """In the tick that starts at each of `times`."""
        return self.worked(times + 1) - self.worked(times)

    def finish(self, start: int, work: int) -> int:
        if not len(self.closed):
            return start + work
        goal = int(self.worked(start)) + work
        return max(start, goal + int(self._lost[self._worked_before.searchsorted(goal)]))

    def next_open(self, time: int) -> int:
        return self.finish(time, 1) - 1

    def start_for(self, end: int, work: int) -> int:
        """The latest from which `work` is done by `end`. Not before time 0, unless `end` is."""
        if end < 0 or not work:
            return end - work
        return min(end, self.finish(0, max(0, int(self.worked(end)) - work) + 1) - 1)

    def handover(self, start: int, end: int, overlap: int) -> int:
        """When work lets its successor start, before the lag: once no more than `overlap` of it is left."""
        if not overlap:
            return end
        return self.finish(start, max(0, int(self.worked(end) - self.worked(start)) - overlap))


ALWAYS_OPEN = Calendar(np.zeros((0, 2), np.int64))


class WorkingTime:
    """For rows that each lie on a machine. `machine` gives that, as a position in `names`."""

    def __init__(self, hours: Mapping[Any, Calendar], names: Sequence[Any], machine: Ints) -> None:
        self._rows = [(hours[name], np.flatnonzero(machine == at)) for at, name in enumerate(names) if name in hours]
        self.pauses = bool(self._rows)

    def __call__(self, times: Ints) -> Ints:
        """By row, how long its machine has been open by then."""
        worked = times.copy() if self.pauses else times
        for calendar, rows in self._rows:
            worked[rows] = calendar.worked(times[rows])
        return worked


def calendars(
    problem: ProblemFields, line: Timeline, until: int, *, with_resources: bool = False
) -> dict[str, Calendar]:
    """Of the machines that ever close. They are exact up to `until`. Those with the same hours share one."""
    return calendars_of(problem.owners if with_resources else problem.machines, line, until)


def calendars_of(owners: Sequence[Machine | Resource], line: Timeline, until: int) -> dict[str, Calendar]:
    off_shift: dict[tuple[Shift, ...], Ints] = {(): _spans([])}
    known: dict[object, Calendar] = {}
    found, spans = {}, 0
    for machine in owners:
        if machine.shifts not in off_shift and line.clock:
            off_shift[machine.shifts] = _between_shifts(machine.shifts, line.clock, line.per_unit, until)
        if (
            key := (machine.shifts, machine.unavailable, machine.overtime, getattr(machine, "capacity", 1))
        ) not in known:
            closed = _without(off_shift[machine.shifts], _ticks(line, machine.overtime))
            known[key] = Calendar(merged(np.concatenate([closed, _down_times(line, machine)])))
            spans += len(known[key].closed)
        _refuse_too_many(spans)
        if machine.shifts or machine.unavailable:
            found[machine.id] = known[key]
    return found


def unattended(machine: Machine) -> Machine:
    """Stands for the machine while it runs with nobody there: only its down times stop it."""
    return Machine.model_construct(id=unattended_id(machine.id), unavailable=machine.unavailable)


def unattended_id(machine: str) -> str:
    """No user's name has a control character."""
    return f"\0{machine}"


def calendars_beyond(problem: ProblemFields, line: Timeline, time: int, work: int) -> dict[str, Calendar]:
    """With the resources, and exact until each has done `work` from `time` on."""
    until = time + work
    while True:
        hours = calendars(problem, line, until, with_resources=True)
        last = max((each.finish(time, work + 1) for each in set(hours.values())), default=0)
        if last <= until or not line.clock or until > longest_horizon(line.clock, line.per_unit):
            return hours
        until = 2 * last


class JointHours:
    """When a machine and some resources are all there. Work goes on only then."""

    def __init__(self, owners: Sequence[Machine | Resource], line: Timeline) -> None:
        self._owners, self.line = owners, line
        self._until, self._own, self._joint = -1, dict[str, Calendar](), dict[tuple[str, ...], Calendar]()

    def of(self, names: tuple[str, ...], until: int) -> Calendar:
        """Exact up to `until`."""
        if until > self._until:
            self._until, self._joint = 2 * until, {}
            self._own = calendars_of(self._owners, self.line, self._until)
        if names not in self._joint:
            closed = [self._own[name].closed for name in names if name in self._own]
            self._joint[names] = Calendar(merged(np.concatenate([ALWAYS_OPEN.closed, *closed])))
        return self._joint[names]

    def finish(self, names: tuple[str, ...], start: int, work: int) -> int:
        end, clock = start + work, self.line.clock
        while (end := self.of(names, end).finish(start, work)) > self._until:
            if clock and self._until > longest_horizon(clock, self.line.per_unit):
                break
        return end

    def worked(self, names: tuple[str, ...], begin: int, end: int) -> int:
        """Also from before time 0, as where a fresh export starts later than some work did."""
        before, clock = 0, self.line.clock
        if begin < 0 and clock:
            days = ceil(self.line.time(-begin) * SECONDS[clock.unit] / 86_400)
            line = replace(self.line, clock=replace(clock, origin=clock.origin - timedelta(days=days)))
            owners = [
                each.model_copy(
                    update={
                        name: tuple(own for own in getattr(each, name) if isinstance(own[0], str))
                        for name in ("unavailable", "overtime")
                    }
                )
                for each in self._owners
                if each.id in names
            ]
            zero = line.ticks(days * 86_400 // SECONDS[clock.unit])
            before, begin = JointHours(owners, line).worked(names, zero + begin, zero + min(0, end)), 0
        hours = self.of(names, max(0, end))
        return before + max(0, int(hours.worked(end) - hours.worked(begin)))


def longest_horizon(clock: Clock, per_unit: int) -> int:
    return limits.SHIFT_YEARS * _SECONDS_PER_YEAR * per_unit // SECONDS[clock.unit]


def _refuse_too_many(spans: int) -> None:
    if spans > limits.CLOSED_SPANS:
        raise TooLargeError(f"the machines close more than the limit of {limits.CLOSED_SPANS:,} times in all")


def _spans(pairs: Sequence[tuple[int, int]]) -> Ints:
    return np.array(pairs, np.int64).reshape(-1, 2)


def _ticks(line: Timeline, spans: Sequence[Sequence[Any]]) -> Ints:
    return _spans([(line.ticks(span[0]), line.ticks(span[1], end_of_day=True)) for span in spans])


def _without(spans: Ints, others: Ints) -> Ints:
    if not len(spans) or not len(others):
        return spans
    return np.stack(Calendar(merged(others)).open_parts(spans[:, 0], spans[:, 1])[1:], axis=1)


def absences(line: Timeline, resource: Resource) -> Ints:
    """Rows of from, to and how many are away then, at most all. They are apart from each other."""
    spans = np.maximum(0, _ticks(line, resource.unavailable))
    amounts = np.array([span[2] if len(span) > 2 else resource.capacity for span in resource.unavailable], np.int64)
    times, place = np.unique(spans.T.ravel(), return_inverse=True)
    away = np.bincount(place, np.append(amounts, -amounts), len(times)).astype(np.int64).cumsum()[:-1]
    return np.asarray(np.stack([times[:-1], times[1:], away.clip(max=resource.capacity)], axis=1)[away > 0])


def partial_absences(line: Timeline, resource: Resource) -> Ints:
    """Those in which some are still there. They count as held by nobody's work."""
    found = absences(line, resource)
    return np.asarray(found[found[:, 2] < resource.capacity])


def _down_times(line: Timeline, owner: Machine | Resource) -> Ints:
    if isinstance(owner, Machine):
        return _ticks(line, owner.unavailable)
    found = absences(line, owner)
    return np.asarray(found[found[:, 2] == owner.capacity, :2])


def _between_shifts(shifts: Sequence[Shift], clock: Clock, per_unit: int, until: int) -> Ints:
    until = max(0, min(until, longest_horizon(clock, per_unit))) + 1
    eve = datetime.combine(clock.date(0).date(), time()) - timedelta(days=2)
    starts = [(1440 * DAYS.index(day), *shift.minutes) for shift in shifts for day in shift.days]
    weekly = merged(_spans([(day + begin, day + end) for day, begin, end in starts]))
    monday, weeks = eve - timedelta(days=eve.weekday()), (until * SECONDS[clock.unit] // per_unit) // (7 * 86_400) + 3
    _refuse_too_many(weeks * len(weekly))
    minutes = np.add.outer(np.arange(weeks, dtype=np.int64) * 7 * 1440, weekly.ravel()).ravel()
    opened = merged(clock.wall_ticks_after(monday, minutes, per_unit).reshape(-1, 2))
    closed = np.concatenate([[0], opened.ravel()])[:-1].reshape(-1, 2)
    return np.asarray(closed[closed[:, 0] < until])


def merged(spans: Ints) -> Ints:
    """The same time from 0 on, as spans in order that neither touch nor are empty."""
    spans = np.maximum(spans, 0)
    spans = spans[spans[:, 0] < spans[:, 1]]
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0])]
    reach = np.maximum.accumulate(spans[:, 1])
    apart = spans[1:, 0] > reach[:-1]
    return np.stack([spans[np.append(True, apart), 0], reach[np.append(apart, True)]], axis=1)
