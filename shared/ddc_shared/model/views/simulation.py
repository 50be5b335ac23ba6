"""Follows a plan many times over, with durations drawn at random. A time is an array of ticks, one for each run."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, reduce
from math import log1p, sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ddc_shared.model.calendars import Calendar, longest_horizon, partial_absences
from ddc_shared.model.constraints.after import after_arcs
from ddc_shared.model.run import Execution
from ddc_shared.model.values.columns import NONE, Floats, Ints

_NEVER, _RINGS, _FEW_PAUSES = 2.0**62, 100, 4


def ends_of_products(run: Execution, spread: float, runs: int, seed: int) -> dict[int, Floats]:
    """By their last operations."""
    factors = _factors(len(run.ops), spread, runs, np.random.default_rng(seed))
    until, clock = 2 * max(0, run.makespan), run.line.clock
    while True:  # shifts are laid out only so far, and nobody knows beforehand how late the last run ends
        ends = _Simulation(run, until).ends(factors)
        last = int(max((each.max() for each in ends.values()), default=0))
        if last <= until or not clock or until > longest_horizon(clock, run.line.per_unit):
            return ends
        until = 2 * last


def _factors(count: int, spread: float, runs: int, random: np.random.Generator) -> list[Floats]:
    """By operation. Each meets every quantile of the lognormal once, in an order of its own.

    To shuffle for each would take as long as the rest, so several begin at different places of one shuffled ring.
    """
    sigma, normal = sqrt(log1p(spread**2)), NormalDist()
    quantiles = np.exp(sigma * np.array([normal.inv_cdf((at + 0.5) / runs) for at in range(runs)]) - sigma**2 / 2)
    rings = [np.tile(random.permutation(quantiles), 2) for _ in range(min(count, _RINGS + count // runs))]
    places = [random.choice(runs, -(-count // len(rings)), replace=False).tolist() for _ in rings]
    return [rings[op % len(rings)][places[op % len(rings)][op // len(rings)] :][:runs] for op in range(count)]


class _ArrayCalendar:
    """A `Calendar` for arrays of times that lie close together, where interpolating is quicker than searching."""

    def __init__(self, calendar: Calendar) -> None:
        self._closed, edges = calendar.closed, calendar.closed.ravel()
        self._times = np.concatenate([[0], edges, [_NEVER]])
        self._worked = np.concatenate([[0], calendar.worked(edges), [_NEVER - np.diff(self._closed).sum()]])
        self._spans: list[list[float]] = [*self._closed.astype(float).tolist(), [np.inf, np.inf]]
        self._reopens = [reopens for _, reopens in self._spans]

    def worked(self, time: Floats) -> Floats:
        return np.interp(time, self._times, self._worked) if len(self._closed) else time

    def finish(self, start: Floats, work: Floats | int) -> Floats:
        """`work` is at least one tick."""
        end = start + work
        first = bisect(self._reopens, start[start.argmin()])
        for closes, reopens in self._spans[first : first + _FEW_PAUSES]:  # quicker, as most work meets one or none
            if end[end.argmax()] <= closes:
                return end
            end += (reopens - np.minimum(np.maximum(start, closes), reopens)) * (end > closes)
        return np.asarray(np.rint(np.interp(self.worked(start) + (work - 1), self._worked, self._times)) + 1)

    def in_one_piece(self, start: Floats, work: int) -> Floats:
        """The first time from `start` on at which there is room for `work`."""
        opens, closes = self._times[::2], self._times[1::2]
        opens, closes = opens[closes - opens >= work], closes[closes - opens >= work]
        return np.asarray(np.maximum(start, opens[(closes - work).searchsorted(start)]))


class _Queue:
    """A machine or a resource, which serves in the plan's order. Of several like ones, any that is free will do."""

    def __init__(self, capacity: int, away: Ints | None = None) -> None:
        self._capacity, self._away = capacity, away
        self._earlier: list[Floats] = []
        """The last ends of the work that the plan has finished by now."""
        self._current: list[tuple[int, Floats]] = []

    def free(self, planned: int, amount: int) -> Floats | None:
        self._earlier += [ends for end, ends in self._current if end <= planned]
        self._current = [each for each in self._current if each[0] > planned]
        if len(self._earlier) > self._capacity:
            self._earlier = _latest(self._earlier, self._capacity)
        others = self._capacity - amount
        if (away := self._away) is not None and len(away):
            others = max(0, others - int(away[(away[:, 0] <= planned) & (planned < away[:, 1]), 2].sum()))
        if len(self._current) > others:  # the plan has a person do this while other work of theirs pauses
            return _latest(self._earlier, 1)[0] if self._earlier else None
        ahead = self._earlier + [ends for _, ends in self._current]
        return _latest(ahead, others + 1)[0] if len(ahead) > others else None

    def hold(self, planned_end: int, ends: Floats, amount: int) -> None:
        self._current += [(planned_end, ends)] * amount


def _latest(times: list[Floats], count: int) -> list[Floats]:
    """So many of them in each run, the earliest of those first."""
    if count == 1:
        return [reduce(np.maximum, times)]
    return list(np.sort(times, axis=0)[-count:])


class _Event(NamedTuple):
    """An operation, a load, or a changeover that needs people. Its times are the plan's."""

    start: int
    end: int
    rank: int
    op: int
    work: int
    needs: Mapping[str, int]
    is_changeover: bool = False


class _Simulation:
    def __init__(self, run: Execution, until: int) -> None:
        self.run, self.lag = run, run.lag.tolist()
        self.hours = cache(lambda names: _ArrayCalendar(run.running.joint.of(names, until)))
        self.queues = {name: _Queue(1) for name in run.machine_names if name not in run.running.unlimited}
        self.queues |= {
            each.id: _Queue(each.capacity, partial_absences(run.line, each)) for each in run.problem.resources
        }
        self.changeovers = (run.needed_changeovers() * run.ruled).tolist()
        self.later = defaultdict[int, list[int]](list)
        for earlier, later in after_arcs(run.problem):
            self.later[earlier].append(later)
        self.starts_after, self.ends_after = defaultdict[int, list[Floats]](list), defaultdict[int, list[Floats]](list)

    def _steps(self) -> Iterator[_Event]:
        """Of work that has begun, only the rest is still open."""
        run, replan, start = self.run, self.run.schedule.replan, self.run.start.copy()
        for op in np.flatnonzero(run.begun).tolist() if replan else ():
            assert replan
            rest = replan.rests.get(run.ops.id[op])
            start[op] = min(run.end[op], run.line.ticks(max(replan.now, rest.resumes if rest else 0)))
        worked = run.joint_time(at_the_start=False)
        columns = start, run.end, run.rank, np.arange(len(start)), worked(run.end) - worked(start)
        for begin, end, rank, op, work in np.stack(columns, axis=1)[run.load == columns[3]].tolist():
            needs: Mapping[str, int] = run.held.get(op, {})
            if op in run.loads:
                needs = sum((Counter(run.held.get(each, {})) for each in run.loads[op]), Counter())
            yield _Event(begin, end, rank, op, work, needs if begin < end else {})
        for each in run.claims:
            if each.is_changeover and (work := self.changeovers[op := int(run.load[each.op])]):
                self.changeovers[op] = 0
                if replan and each.start < run.now:  # it is under way, and ends as planned
                    continue
                yield _Event(each.start, each.end, int(run.rank[op]), op, work, each.needs, True)

    def ends(self, factors: list[Floats]) -> dict[int, Floats]:
        run, found = self.run, dict[int, Floats]()
        for step in sorted(self._steps(), key=lambda each: each[:3]):
            machine = run.machine_of(step.op)
            members = [] if step.is_changeover else run.loads.get(step.op, [step.op])
            start = end = np.full(len(factors[0]), float(step.start))
            if step.work or run.ruled[step.op]:
                start = end = self._ready(step, machine, members, start)
            if step.is_changeover:
                end = self.hours(run.running.present(machine, step.needs)).finish(start, step.work)
            elif step.work:
                start, hours = self._begun(step, machine, start)
                end = hours.finish(start, np.ceil(step.work * factors[step.op]))
            end = reduce(np.maximum, (each for op in members for each in self.ends_after.pop(op, ())), end)
            for name, amount in ((machine, 1), *step.needs.items()):
                if name in self.queues:
                    self.queues[name].hold(step.end, end, amount)
            for op in members:
                self._pass_on(op, machine, start, end)
                if run.successor[op] == NONE:
                    found[op] = end
        return found

    def _ready(self, step: _Event, machine: str, members: list[int], planned: Floats) -> Floats:
        waits = [each for op in members for each in self.starts_after.pop(op, ()) if self.run.ruled[op]]
        if machine in self.queues and (free := self.queues[machine].free(step.start, 1)) is not None:
            changeover = self.changeovers[step.op]
            waits.append(self.hours((machine,)).finish(free, changeover) if changeover else free)
        held = (self.queues[name].free(step.start, amount) for name, amount in step.needs.items())
        return reduce(np.maximum, (each for each in (*waits, *held) if each is not None), planned)

    def _begun(self, step: _Event, machine: str, ready: Floats) -> tuple[Floats, _ArrayCalendar]:
        """When it starts, and the hours in which it goes on. What may not pause starts where its planned time fits."""
        running = self.run.running
        if running.is_plain:
            return ready, self.hours((machine,))
        present, way = self.hours(running.present(machine, step.needs)), running.when_closed(step.op, machine)
        if way != "pause" and self.run.ruled[step.op]:
            ready = present.in_one_piece(ready, step.work if way == "avoid" else 1)
        return ready, self.hours(running.attending(step.op, machine, step.needs))

    def _pass_on(self, op: int, machine: str, start: Floats, end: Floats) -> None:
        run = self.run
        lagged = handover = end + self.lag[op] if self.lag[op] else end
        for later in self.later.get(op, ()):
            self.starts_after[later].append(lagged)
        if (fed := int(run.successor[op])) == NONE:
            return
        if run.ops.overlap[op]:
            hours = self.hours((machine,))
            first = hours.worked(end) - hours.worked(start) - run.line.ticks(run.ops.overlap[op])
            handover = np.where(first > 0, hours.finish(start, np.maximum(1, first)), start) + self.lag[op]
            if run.ruled[fed]:
                self.ends_after[fed].append(lagged)
            if run.begun[op] and run.start[fed] < run.end[op] + self.lag[op]:  # the handover may be past
                handover = np.where(first > 0, handover, 0)
        self.starts_after[fed].append(handover)
