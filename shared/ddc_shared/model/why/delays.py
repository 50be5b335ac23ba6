"""What delayed an operation once its feeders had ended. All times here are ticks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddc_shared.model.calendars import ALWAYS_OPEN, Calendar
from ddc_shared.model.values.columns import NONE, Ints
from ddc_shared.model.why.findings import Cause
from ddc_shared.model.why.resources import ResourceWaits
from ddc_shared.model.why.timing import Timing, regular


class Delay(NamedTuple):
    op: int
    cause: Cause
    time: int


class Delays:
    """Those from `since` on. A machine is blamed only for the time in which it worked or changed over."""

    def __init__(self, timing: Timing, since: int) -> None:
        self._timing, self._run, self._since = timing, timing.run, since
        run, self._crews = timing.run, ResourceWaits(timing.run)
        self._ready, self._start = np.maximum(timing.ready, since), np.maximum(timing.start, since)
        self._end, attended = np.maximum(run.end, self._start), run.joint_time(at_the_start=False)
        self.work = attended(self._end) - attended(self._start)
        opened, needed = run.worked(self._start) - run.worked(self._ready), run.needed_changeovers()
        self.changing = np.minimum(needed[run.load], opened)
        self._crews.place_changeovers(self.changing, self._ready, self._start)
        self._waiting = opened - self.changing
        # In its machine's open time, as are the next three: when the changeover before it begins.
        self._begins, self._ends = run.worked(run.start) - needed, run.worked(run.end)
        self._wanted, self._present = run.worked(self._ready), run.worked(np.full(len(run.ops), run.now))
        rows = np.split(run.sequence, np.flatnonzero(np.diff(run.machine[run.sequence])) + 1)
        self._busy = {int(run.machine[own[0]]): self._spans(own) for own in rows if len(own)}
        self._pinned = {
            machine: own[timing.fixed[own] > 0] for own in rows for machine in run.machine[own[:1]].tolist()
        }
        self._with_outages = {each.id for each in run.problem.owners if each.unavailable}

    def _spans(self, ops: Ints) -> Calendar:
        """Closed while the machine is busy, so that its open time is the idle time."""
        ends = np.maximum.accumulate(self._ends[ops].clip(min=0))
        return Calendar(np.stack([np.clip(self._begins[ops], np.append(0, ends[:-1]), ends), ends], axis=1))

    def _idle(self, op: int, since: int) -> int:
        """Of its wait, from that point in its machine's open time on."""
        run, until = self._run, int(self._wanted[op] + self._waiting[op])
        free = min(until, max(since, int(self._ends[run.previous[op]]) if run.previous[op] != NONE else 0))
        spans = self._busy.get(int(run.machine[op]), ALWAYS_OPEN)
        return until - free + (int(spans.worked(free) - spans.worked(since)) if since < free else 0)

    def awaited(self, op: int) -> Iterator[Delay]:
        """A part, a pin, or an operation that it comes after."""
        if (time := int(self._ready[op]) - max(self._since, int(self._timing.released[op]))) > 0:
            yield Delay(op, self._timing.awaited[op], time)

    def waits(self, op: int) -> Iterator[Delay]:
        yield from self.awaited(op)
        yield from self._in_the_queue(op)

    def at_its_machine(self, op: int) -> Iterator[Delay]:
        """All the time from when it is ready until it ends, but for its work."""
        outages, machine = list(self.outages(op)), self._run.machine_of(op)
        yield from (*self._in_the_queue(op), *outages)
        if changing := int(self.changing[op]):
            yield Delay(op, Cause(machine, "changeover"), changing)
        if closed := self._closed(op) - sum(each.time for each in outages):
            yield Delay(op, Cause(machine, "closed"), closed)

    def _closed(self, op: int) -> int:
        return max(0, int(self._end[op] - self._ready[op] - self.work[op] - self.changing[op] - self._waiting[op]))

    def _in_the_queue(self, op: int) -> Iterator[Delay]:
        if not (waiting := int(self._waiting[op])):
            return
        run, idle, found = self._run, self._idle(op, int(self._wanted[op])), list[tuple[Cause, int]]()
        found.append((Cause(run.machine_of(op), "machine"), waiting - idle))
        ready, start = int(self._ready[op]), int(self._start[op])
        short = self._crews.short(op, ready, start) if idle else None
        if short:
            name, time = short.most_common(1)[0][0], min(idle, short.total())
            away = min(time, self._away(op, name, ready, start, also_in_part=True))
            found += [(Cause(name, "absence"), away), (Cause(name, "resource"), time - away)]
            idle -= time
        if idle:
            ahead = min(idle, self._idle(op, int(max(self._wanted[op], self._present[op]))))
            found += [(Cause.of("past"), idle - ahead), (self._held_back_by(op), ahead)]
        yield from (Delay(op, cause, time) for cause, time in found if time)

    def _held_back_by(self, op: int) -> Cause:
        """Its machine stood idle, and nobody was missing."""
        run, replan = self._run, self._run.schedule.replan
        if run.running.when_closed(op, machine := run.machine_of(op)) == "avoid":
            for name, cause in ((regular(machine), Cause(machine, "closed")), (machine, Cause(machine, "breakdown"))):
                if len(self._timing.hours.of((name,), int(run.end[op])).within(self._ready[op], run.start[op])):
                    return cause
        pinned = self._pinned.get(int(run.machine[op]), run.sequence[:0])
        if len(between := pinned[(run.start[pinned] > self._ready[op]) & (run.start[pinned] < run.start[op])]):
            return Cause(run.ops.id[between[0]], "pin")
        if replan and replan.frozen_until is not None and self._ready[op] < run.line.ticks(replan.frozen_until):
            return Cause.of("freeze")
        is_capped = replan and replan.max_changes is not None and replan.max_changes < replan.comparable
        return Cause.of("max_changes" if is_capped else "plan")

    def outages(self, op: int) -> Iterator[Delay]:
        """The working hours in which its machine was down, or in which it paused for somebody who was away."""
        if not self._with_outages or not (left := self._closed(op)):
            return
        machine, worked = self._run.machine_of(op), self._timing.hours.worked
        ready, start, end, found = int(self._ready[op]), int(self._start[op]), int(self._end[op]), []
        if machine in self._with_outages:
            down = worked((regular(machine),), ready, end) - worked((machine,), ready, end)
            found.append((Cause(machine, "breakdown"), down))
        found += [(Cause(name, "absence"), self._away(op, name, start, end)) for name in self._run.held.get(op, ())]
        for cause, time in found:
            if time := min(time, left):
                left -= time
                yield Delay(op, cause, time)

    def _away(self, op: int, name: str, begin: int, end: int, *, also_in_part: bool = False) -> int:
        if name not in self._with_outages:
            return 0
        machine, worked = self._run.machine_of(op), self._timing.hours.worked
        some = self._run.holds[name].away[:, :2].clip(begin, end).tolist() if also_in_part else []
        whole = worked((machine, regular(name)), begin, end) - worked((machine, name), begin, end)
        return whole + sum(worked((machine, name), *span) for span in some)

    def ahead(self, delay: Delay) -> Iterator[tuple[int, int]]:
        """The operations that had the machine or the resource meanwhile, each with its share of the wait."""
        (op, cause, time), run = delay, self._run
        if cause.kind == "resource":
            yield from self._crews.ahead(op, cause.name, int(self._ready[op]), time)
        other, until = run.previous[op] if cause.kind == "machine" else NONE, self._wanted[op] + self._waiting[op]
        while other != NONE and self._ends[other] > self._wanted[op]:
            begin = max(self._begins[other], self._wanted[op])
            yield other, max(0, int(min(self._ends[other], until) - begin))
            other, until = run.previous[other], min(until, begin)
