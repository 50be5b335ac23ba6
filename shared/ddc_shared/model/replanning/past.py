"""A problem at the time `now`, and the rules that its past has broken. All times here are ticks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ddc_shared.model.calendars import ALWAYS_OPEN, Calendar, calendars_beyond
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.constraints.holds import Claim, breaches
from ddc_shared.model.constraints.running import Assigned, Running
from ddc_shared.model.fixed import bookings
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.tables.centres import centre_of, named_centres
from ddc_shared.model.values.columns import numbering
from ddc_shared.model.values.faults import some
from ddc_shared.model.values.names import Names


class Span(NamedTuple):
    start: int
    end: int
    id: str
    machine: str


def in_run_order(rows: Sequence[Span]) -> list[Span]:
    return sorted(rows, key=lambda row: row[:2])


class ShopAtNow:
    """A problem at the time `now`."""

    def __init__(self, problem: Problem, now: int, plan: Schedule | None = None) -> None:
        self.problem, self.now, self.line, self.ops = problem, now, timeline_of(problem), Operations.of(problem)
        self.index: dict[str, int] = numbering(self.ops.id)
        self.changeovers, self.feeders = Changeovers(problem, self.line), defaultdict[str | None, list[str]](list)
        for name, successor in zip(self.ops.id, self.ops.successor, strict=True):
            self.feeders[successor].append(name)
        longest = max((max(self.ops.durations(position).values()) for position in range(len(self.ops))), default=0)
        self._hours = calendars_beyond(problem, self.line, now, self.line.ticks(longest))
        self.running, machines = Running(problem, self.line), problem.machine_ids()
        self.joint, self.assigned = self.running.joint, dict[str, Assigned]()
        if plan and self.running.holders:
            self.assigned = dict(
                zip(ScheduledOperations.of(plan).id, ScheduledOperations.of(plan).assigned, strict=True)
            )
        self._centres = named_centres(machines)
        self._machines = Names([*machines, *self._centres], as_written=True)

    def machines_named(self, text: str) -> Sequence[str]:
        """A work centre's, or the one that it spells. A centre may have gained or lost machines since."""
        name = self._machines.find(text) or self._machines.find(centre_of(text)) or text
        return self._centres.get(name, [name])

    def held(self, name: str, machine: str) -> Mapping[str, int]:
        """Work that has begun keeps the people that the plan gave it. If they no longer suit it, it gets others."""
        op = self.index[name]
        if self.running.holders and not self.running.is_valid(op, machine, self.assigned.get(name, {})):
            self.assigned[name] = self.running.assign(op, machine, self.now)
        return self.running.held(op, machine, self.assigned.get(name, {}))

    def _attending(self, name: str, machine: str) -> tuple[str, ...]:
        return (
            self.running.attending(self.index[name], machine, self.held(name, machine))
            if name in self.index
            else (machine,)
        )

    def start_from(self, name: str, machine: str, time: int, work: int) -> int:
        """The first start that the hours allow, or one from `now` on."""
        present = self.running.present(machine, self.held(name, machine))
        may_pause = self.running.when_closed(self.index[name], machine) == "pause"
        while work and (time := self.joint.finish(present, time, 1) - 1) < self.now and not may_pause:
            if not len(stops := self.joint.of(self._attending(name, machine), time + work).within(time, time + work)):
                break
            time = int(stops[0, 1])
        return time

    def finish(self, name: str, machine: str, start: int, work: int) -> int:
        """Work that has begun pauses while its machine is closed, or one of its resources is away."""
        return self.joint.finish(self._attending(name, machine), start, work)

    def worked_since(self, name: str, machine: str, begin: int) -> int:
        return self.joint.worked(self._attending(name, machine), begin, self.now)

    def work_left(self, rows: Iterable[Span], rests: Mapping[str, tuple[int, int]] = {}) -> dict[str, int]:
        """Of those that end after now. `rests` say when some of them resume."""
        return {
            row.id: self.joint.worked(
                self._attending(row.id, row.machine), max(self.now, rests.get(row.id, (0,))[0]), row.end
            )
            for row in rows
            if row.end > self.now
        }

    def quantity(self, name: str) -> float:
        """0 where it is not known."""
        return float(self.ops.labels[self.index[name]].get("quantity", 0)) if name in self.index else 0

    def hours(self, machine: str) -> Calendar:
        return self._hours.get(machine, ALWAYS_OPEN)

    def duration(self, name: str, machine: str) -> int:
        """On a machine that cannot run it, its shortest."""
        durations = self.ops.durations(self.index[name])
        return self.line.ticks(durations.get(machine, min(durations.values())))

    def awaited(self, name: str) -> list[str]:
        return [*self.feeders[name], *self.ops.after[self.index[name]]]

    def lag(self, name: str) -> int:
        return self.line.ticks(self.ops.lag[self.index[name]])

    def ready(self, feeder: Span) -> int:
        """When it lets its successor start."""
        overlap = self.line.ticks(self.ops.overlap[self.index[feeder.id]])
        return self.hours(feeder.machine).handover(feeder.start, feeder.end, overlap) + self.lag(feeder.id)

    def claim(self, row: Span) -> Claim:
        return Claim(
            self.index[row.id], row.machine, row.start, row.end, self.held(row.id, row.machine), may_pause=True
        )

    def release(self, name: str) -> int | None:
        moment = self.ops.release[self.index[name]]
        return None if moment is None else self.line.ticks(moment)

    def changeover(self, machine: str, previous: str | None, name: str) -> int:
        before = None if previous is None else self.ops.tooling(self.index[previous], machine)
        return self.changeovers.ticks(machine, before, self.ops.tooling(self.index[name], machine))

    def fixed(self) -> dict[str, Span]:
        booked = bookings(self.problem, self.line)
        self.assigned = {self.ops.id[each.position]: each.assigned for each in booked} | self.assigned
        return {(name := self.ops.id[each.position]): Span(each.start, each.end, name, each.machine) for each in booked}


def kept_as_it_happened(shop: ShopAtNow, past: dict[str, Span], before: Iterable[Span]) -> Iterator[str]:
    """One warning for each kind of broken rule. What the earlier plan had `before` has been said already."""
    found, broken = defaultdict[str, list[str]](list), list(_broken_rules(shop, past))
    said = set(_broken_rules(shop, {row.id: row for row in before if row.id in past}) if broken else ())
    for cause, name in (each for each in broken if each not in said):
        found[cause].append(name)
    return (f"kept as it happened: {some(names)} {cause}" for cause, names in found.items())


def _broken_rules(shop: ShopAtNow, past: dict[str, Span]) -> Iterator[tuple[str, str]]:
    """Each with the operation that broke it."""
    last = dict[str, Span]()

    def has_had_its_time(row: Span) -> bool:
        return shop.finish(row.id, row.machine, max(0, row.start), shop.duration(row.id, row.machine)) <= row.end

    claims = [
        shop.claim(row._replace(end=min(row.end, shop.now)))._replace(may_pause=has_had_its_time(row))
        for row in past.values()
        if shop.problem.resources
    ]
    unserved = {claim.op for claim, _ in breaches(shop.problem, shop.line, claims)}
    for row in in_run_order(list(past.values())):
        hours, before, end = shop.hours(row.machine), last.get(row.machine), min(row.end, shop.now)
        before = None if row.machine in shop.running.shared else before
        is_attended = shop.running.when_closed(shop.index[row.id], row.machine) != "continue"
        is_closed = 0 <= row.start < end and not hours.is_open(row.start)
        is_closed |= is_attended and 0 <= row.start < row.end <= shop.now and not hours.is_open(end - 1)
        feeders = [past[each] for each in shop.feeders[row.id] if each in past]
        is_early = any(row.start < shop.ready(each) for each in feeders)
        waits = ((each, shop.ops.max_wait[shop.index[each.id]]) for each in feeders)
        is_late = any(most is not None and row.start > each.end + shop.line.ticks(most) for each, most in waits)
        needed = shop.changeover(row.machine, before.id, row.id) if before else 0
        causes = {
            "ran on a machine that the problem does not allow": row.machine
            not in shop.ops.durations(shop.index[row.id]),
            "ran while the machine was closed": is_closed,
            "started before a feeder had ended, or its lag was over": is_early,
            "started after a feeder's max_wait was over": is_late,
            "needed a resource that was away or busy": shop.index[row.id] in unserved,
            "started before the release": row.start < (shop.release(row.id) or row.start),
            "overlapped other work on the machine": before and row.start < before.end,
            "left too little time for the changeover": before and before.end <= row.start < before.end + needed,
        }
        yield from ((cause, row.id) for cause in causes if causes[cause])
        last[row.machine] = before if before and before.end > row.end else row
