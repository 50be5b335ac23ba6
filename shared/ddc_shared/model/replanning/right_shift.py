"""The past where nobody has reported: the earlier plan, with what a delay has made late. All times here are ticks."""

from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence

import numpy as np

from ddc_shared.model.calendars import partial_absences
from ddc_shared.model.constraints.running import in_loads
from ddc_shared.model.forest import feeders_first, feeders_pulled_forward
from ddc_shared.model.materials.supply import Flow, counted_at, flows
from ddc_shared.model.replanning.past import ShopAtNow, Span, in_run_order
from ddc_shared.model.values.columns import numbering
from ddc_shared.model.values.times import TICKS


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
    last, stuck, crews = dict[str, Span](), set[str](), _ResourcesHeld(shop)
    stores = _PartsTaken(shop, settled_at)
    rows = [*(row for row in plan if row.id not in fixed), *fixed.values()]
    begun = [row for row in rows if row.start < shop.now or (row.start == shop.now and row.id in settled)]
    for load in in_loads(in_run_order([row for row in begun if row.id in shop.index]), shop.running.load_sizes):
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


class _PartsTaken:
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


class _ResourcesHeld:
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
    names = [row.id for row in in_run_order([past[name] for name in left])]
    crews = _ResourcesHeld(shop)
    free = dict[str, int]()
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
