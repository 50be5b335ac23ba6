"""What has begun by now, as the earlier plan has it. All times here are ticks."""

from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ddc_shared.model.calendars import ALWAYS_OPEN, Calendar, calendars_beyond, partial_absences
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.constraints.holds import Claim, breaches
from ddc_shared.model.constraints.overlap import handover
from ddc_shared.model.constraints.running import Assigned, Running
from ddc_shared.model.draft import timeline_of
from ddc_shared.model.fixed import bookings
from ddc_shared.model.forest import feeders_first, feeders_pulled_forward
from ddc_shared.model.materials.supply import Flow, counted_at, flows
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.tables.centres import centre_of, named_centres
from ddc_shared.model.values.columns import numbering
from ddc_shared.model.values.faults import some
from ddc_shared.model.values.names import Names
from ddc_shared.model.values.times import TICKS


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
        longest = max(max(self.ops.durations(position).values()) for position in range(len(self.ops)))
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
        present, may_pause = (
            self.running.present(machine, self.held(name, machine)),
            self.running.when_closed(self.index[name], machine) == "pause",
        )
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
        return handover(self.hours(feeder.machine), feeder.start, feeder.end, overlap) + self.lag(feeder.id)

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


def right_shifted(
    shop: ShopAtNow,
    plan: Sequence[Span],
    settled: Container[str],
    settled_at: int,
    rests: Mapping[str, tuple[int, int]],
) -> dict[str, Span]:
    """The plan, each machine in its order, with what a delay has made late. What was `settled` keeps its start.

    `rests` are those of that plan: when each was to resume, and its work.
    """
    fixed, past = shop.fixed(), dict[str, Span]()
    last, stuck, crews = dict[str, Span](), set[str](), _Crews(shop)
    stores = _Stores(shop, settled_at)
    rows = [*(row for row in plan if row.id not in fixed), *fixed.values()]
    begun = [row for row in rows if row.start < shop.now or (row.start == shop.now and row.id in settled)]
    for load in _loads(shop, in_run_order([row for row in begun if row.id in shop.index])):
        first, machine = load[0], load[0].machine
        is_ready = all(row.id in settled or all(each in past for each in shop.awaited(row.id)) for row in load)
        is_settled = any(row.id in settled or row.id in fixed for row in load)
        if is_ready and not is_settled and all(machine in shop.ops.durations(shop.index[row.id]) for row in load):
            start = max(_delayed(shop, row, last.get(machine), past, stores.supplied_from(row)) for row in load)
            longest = max(load, key=lambda row: shop.duration(row.id, machine))
            first = crews.served(longest._replace(start=start))
            load = [row._replace(start=first.start, end=first.end) for row in load]
            is_ready = machine not in stuck and first.start < shop.now
        elif is_ready:
            end = max(
                _settled_end(shop, row, settled_at, rests) if row.id in settled and row.id not in fixed else row.end
                for row in load
            )
            load = [row._replace(end=end) for row in load]
        for row in load if is_ready else ():
            past[row.id] = row
            crews.hold(row)
            stores.take(row)
        if is_ready and machine not in shop.running.unlimited:
            last[machine] = load[0]
        elif machine not in shop.running.unlimited:
            stuck.add(machine)
    for position in feeders_first(shop.problem.successor_positions()) if settled else ():
        if shop.ops.id[position] not in past:  # a feeder that is new
            past.pop(shop.ops.successor[position] or "", None)
    return past


def _loads(shop: ShopAtNow, rows: Sequence[Span]) -> Iterable[list[Span]]:
    """What has one start and one end in an oven, and each other row alone."""
    loads = defaultdict[object, list[Span]](list)
    for row in rows:
        is_in_oven = row.machine in shop.running.load_sizes and row.start < row.end
        loads[(row.machine, row.start, row.end) if is_in_oven else row.id].append(row)
    return loads.values()


def _settled_end(shop: ShopAtNow, row: Span, settled_at: int, rests: Mapping[str, tuple[int, int]]) -> int:
    """What was left of it then may have paused since."""
    if row.end <= settled_at or row.machine not in shop.ops.durations(shop.index[row.id]):
        return row.end
    end = shop.finish(row.id, row.machine, *rests[row.id]) if row.id in rests else row.end
    whole = shop.finish(row.id, row.machine, max(0, row.start), shop.duration(row.id, row.machine))
    return max(end, whole * (row.start >= 0))


def _delayed(shop: ShopAtNow, row: Span, before: Span | None, past: dict[str, Span], supplied: int) -> int:
    """Its start."""
    hours, duration = shop.hours(row.machine), shop.duration(row.id, row.machine)
    feeders, others = (
        [past[each] for each in names] for names in (shop.feeders[row.id], shop.ops.after[shop.index[row.id]])
    )
    start = max(
        row.start,
        supplied,
        shop.release(row.id) or 0,
        *map(shop.ready, feeders),
        *(each.end + shop.lag(each.id) for each in others),
    )
    least_end = max((each.end + shop.lag(each.id) for each in feeders), default=0)
    if least_end > max(start, row.end if start == row.start else 0):
        start = max(start, hours.start_for(hours.next_open(least_end - 1) + 1, duration) if duration else least_end)
    if before:
        start = max(start, hours.finish(before.end, shop.changeover(row.machine, before.id, row.id)))
    start = hours.next_open(start) if duration else start
    is_only_rounded = start - row.start <= 2 * shop.line.per_unit // TICKS and shop.line.per_unit > TICKS
    return row.start if is_only_rounded else start


class _Stores:
    """The parts, while a plan is shifted. What that plan had to buy is taken as ordered when it was made."""

    def __init__(self, shop: ShopAtNow, planned_at: int) -> None:
        self._shop, self._flows, self._taken = shop, flows(shop.problem), defaultdict[str, int](int)
        self._counted = counted_at(shop.problem)
        for flow in self._flows.values():
            flow.bought_from = None if flow.bought_from is None else flow.bought_from + planned_at

    def _uses(self, row: Span) -> Iterator[tuple[str, Flow, int]]:
        op = self._shop.index[row.id]
        for item in self._shop.ops.uses[op]:
            if (flow := self._flows.get(item)) and op in flow.users and row.start >= self._counted[item]:
                yield item, flow, flow.users[op]

    def supplied_from(self, row: Span) -> int:
        times = (flow.time_of(self._taken[item] + quantity) for item, flow, quantity in self._uses(row))
        return max((self._shop.now if time is None else time for time in times), default=row.start)

    def take(self, row: Span) -> None:
        for item, _, quantity in self._uses(row):
            self._taken[item] += quantity


class _Crews:
    """The resources, while a plan is shifted."""

    def __init__(self, shop: ShopAtNow) -> None:
        self._shop, self._resources = shop, {each.id: each for each in shop.problem.resources}
        self._held = defaultdict[str, list[tuple[int, int, int]]](list)
        """Ends, begins and amounts, in order."""
        for each in shop.problem.resources:
            self._held[each.id] = [
                (end, begin, amount) for begin, end, amount in partial_absences(shop.line, each).tolist()
            ]

    def _parts(self, row: Span) -> list[tuple[int, int]]:
        _, begins, ends = self._shop.joint.of((row.machine,), max(0, row.end)).open_parts(
            np.array([row.start]), np.array([row.end])
        )
        return list(zip(begins.tolist(), ends.tolist(), strict=True))

    def _spans(self, row: Span, name: str) -> list[tuple[int, int]]:
        return self._parts(row) if self._resources[name].is_person or row.start == row.end else [(row.start, row.end)]

    def hold(self, row: Span) -> None:
        for name, amount in self._shop.claim(row).needs.items():
            for begin, end in self._spans(row, name):
                insort(self._held[name], (end, begin, amount))

    def served(self, row: Span) -> Span:
        """With its end. It starts later if the hours or its resources do not let it start then."""
        shop, duration = self._shop, self._shop.duration(row.id, row.machine)
        start: int | None = row.start
        while start is not None:
            start = shop.start_from(row.id, row.machine, start, duration)
            row = row._replace(start=start, end=shop.finish(row.id, row.machine, start, duration))
            start = next(self.busy_until(row), None) if duration and start < shop.now else None
        return row

    def busy_until(self, row: Span) -> Iterator[int]:
        """When others let go of what it needs."""
        for name, amount in self._shop.claim(row).needs.items():
            for begin, end in self._spans(row, name):
                held = self._held[name]
                others = [each for each in held[bisect(held, (begin + 1,)) :] if each[1] < end]
                for time in {max(begin, each[1]) for each in others}:
                    holders = [each for each in others if each[1] <= time < each[0]]
                    if amount + sum(each[2] for each in holders) > self._resources[name].capacity:
                        yield holders[0][0]


def with_rests(shop: ShopAtNow, past: dict[str, Span], left: Mapping[str, int]) -> dict[str, tuple[int, int]]:
    """Ends the unfinished rows. Returns when each resumes, and its work.

    Where several have begun on a machine that takes one at a time, or need the same person, they are finished in the
    order of their starts.
    """
    names, crews, free = (
        [row.id for row in in_run_order([past[name] for name in left])],
        _Crews(shop),
        dict[str, int](),
    )
    place, rests = numbering(names), {}
    for at in feeders_pulled_forward([place.get(shop.ops.successor[shop.index[name]], -1) for name in names]):
        name, machine = names[at], past[names[at]].machine
        least_end = max((past[each].end + shop.lag(each) for each in shop.feeders[name] if each in left), default=0)
        resumes: int | None = shop.now if machine in shop.running.shared else free.get(machine, shop.now)
        while resumes is not None:
            rest = Span(resumes, max(least_end, shop.finish(name, machine, resumes, left[name])), name, machine)
            resumes = next(crews.busy_until(rest), None)
        crews.hold(rest)
        past[name], free[machine], rests[name] = past[name]._replace(end=rest.end), rest.end, (rest.start, left[name])
    return rests


def broken_rules(shop: ShopAtNow, past: dict[str, Span]) -> Iterator[str]:
    """One warning for each kind."""
    found, last = defaultdict[str, list[str]](list), dict[str, Span]()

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
        is_early = any(row.start < shop.ready(past[each]) for each in shop.feeders[row.id])
        waits = ((past[each], shop.ops.max_wait[shop.index[each]]) for each in shop.feeders[row.id])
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
        for cause in filter(causes.__getitem__, causes):
            found[cause].append(row.id)
        last[row.machine] = before if before and before.end > row.end else row
    return (f"kept as it happened: {some(names)} {cause}" for cause, names in found.items())
