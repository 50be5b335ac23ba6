"""When the late products would end in a shop without queues: a longest path. All times here are ticks.

With machines and people around the clock, what is still late is *unavoidable*. The limits come in one after another,
and each gets the lateness that it adds: the time that has passed, the product's own length, releases, parts and pins.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, cached_property

import numpy as np

from ddc_shared.model.constraints.after import predecessors
from ddc_shared.model.materials.pegging import Allocation
from ddc_shared.model.why.findings import Cause
from ddc_shared.model.why.timing import Timing, arrivals, regular

_Bound = tuple[int, Cause]
_Heads = dict[int, _Bound]
"""By operation, its earliest start, and what it is due to."""


class UnlimitedShop:
    def __init__(self, timing: Timing) -> None:
        self._timing, self._run, run = timing, timing.run, timing.run
        self._before, self._ticks = predecessors(run.problem), cache(run.line.ticks)
        self._lag, self._overlap = run.lag.tolist(), run.line.column(run.ops.overlap).tolist()
        self._successor, self._begun = run.successor.tolist(), run.begun.tolist()
        self._late = self._leading_to(timing.lateness)
        released = _joined({}, ((int(timing.release[op]), op, Cause.of("release")) for op in run.ops.given("release")))
        supplied = self._with_parts(released)
        pins = ((int(timing.fixed[op]), op, Cause(run.ops.id[op], "pin")) for op in run.ops.given("fixed_start"))
        self._heads = _joined(supplied, pins)
        stages = [{}, released, supplied, self._heads]
        self._ends = [self._ends_of(self._late, each) for at, each in enumerate(stages) if each not in stages[:at]]

    def unavoidable(self, root: int) -> dict[Cause, int]:
        """Of a late product's tardiness."""
        due, found = self._run.dues[root], dict[Cause, int]()
        for end, cause in ((self._run.now, Cause.of("past")), *(each[root] for each in self._ends)):
            if (more := min(end, int(self._run.end[root])) - due - sum(found.values())) > 0:
                found[cause] = found.get(cause, 0) + more
        return found

    def had_to_wait(self, op: int) -> bool:
        """Whether its feeders had ended before its release, its parts or its pin let it start."""
        return op in self._heads and bool(self._timing.lagged[op] < self._timing.ready[op] <= self._heads[op][0])

    def lost_to_closed_hours(self, root: int) -> int:
        """What the shop's regular hours add to the unavoidable tardiness."""
        return max(0, self._in_regular_hours[root][0] - max(self._ends[-1][root][0], self._run.dues[root]))

    @cached_property
    def _in_regular_hours(self) -> dict[int, _Bound]:
        def finish(op: int, machine: str, start: int, work: int) -> int:
            held = self._run.running.held(op, machine, {})
            team = tuple(map(regular, self._run.running.attending(op, machine, held)))
            opens = self._timing.hours.finish((regular(machine),), start, 1) - 1 if work else start
            return self._timing.hours.finish(team, opens, work)

        return self._ends_of(self._late, self._heads, finish)

    def _with_parts(self, heads: _Heads) -> _Heads:
        """As the plan gives them out, or by due date if that is better: a queue may be why an order lost its parts."""
        planned, by_date = (_joined(heads, arrivals(each)) for each in (self._timing.pegging.shares, self._by_date()))
        if planned == by_date:
            return planned
        dues, weight = self._run.dues, self._run.ops.weight
        order = self._leading_to(dues)

        def tardiness(given: _Heads) -> float:
            ends = self._ends_of(order, given)
            return sum(weight[root] * max(0, ends[root][0] - due) for root, due in dues.items())

        return min(planned, by_date, key=tardiness)

    def _by_date(self) -> Iterator[Allocation]:
        """Of each operation, only the share that comes last."""
        root, dues, rank = self._timing.root.tolist(), self._run.dues, self._run.rank.tolist()
        for item, flow in self._timing.pegging.flows.items():
            total = 0
            for op in sorted(flow.users, key=lambda op: (dues.get(root[op], np.inf), rank[op])):
                total += flow.users[op]
                if (time := flow.time_of(total)) is not None:
                    lots = (lot for lot, so_far in zip(flow.lots, flow.totals, strict=True) if so_far >= total)
                    lot = next(lots, None)
                    yield Allocation(op, item, lot if lot and lot.time == time else None, flow.users[op], time)

    def _leading_to(self, roots: Iterable[int]) -> list[int]:
        """The operations that they wait for, and they themselves, in the plan's order."""
        found = list(seen := set(roots))
        for op in found:
            news = [each for each in self._before.get(op, ()) if each not in seen]
            seen.update(news)
            found += dict.fromkeys(news)
        return sorted(found, key=self._run.rank.tolist().__getitem__)

    def _ends_of(
        self,
        order: list[int],
        heads: Mapping[int, _Bound],
        finish: Callable[[int, str, int, int], int] = lambda _op, _machine, start, work: start + work,
    ) -> dict[int, _Bound]:
        ends, handed, at_once = dict[int, _Bound](), dict[int, int](), (self._run.now, Cause.of("length"))
        for op in order:
            head = least = at_once
            if not self._begun[op]:
                head = heads[op] if op in heads and heads[op][0] > head[0] else head
                for other in (each for each in self._before.get(op, ()) if each in ends):
                    end, cause = ends[other]
                    ready = (handed[other] if self._successor[other] == op else end) + self._lag[other]
                    head = (ready, cause) if ready > head[0] else head
                    least = (end + self._lag[other], cause) if end + self._lag[other] > least[0] else least
            elif self._run.end[op] <= at_once[0]:
                ends[op], handed[op] = (int(self._run.end[op]), at_once[1]), int(self._run.end[op])
                continue
            ways = self._ways(op)
            end = handed[op] = min(finish(op, machine, head[0], work) for machine, work in ways)
            if overlap := self._overlap[op]:
                handed[op] = min(finish(op, machine, head[0], max(0, work - overlap)) for machine, work in ways)
            ends[op] = least if least[0] > end else (end, head[1])
        return ends

    def _ways(self, op: int) -> list[tuple[str, int]]:
        """Its machines, each with the work that is left."""
        run, replan = self._run, self._run.schedule.replan
        if not (replan and self._begun[op]):
            return [(machine, self._ticks(time)) for machine, time in run.ops.durations(op).items()]
        machine, rest = run.machine_of(op), replan.rests.get(run.ops.id[op])
        team = run.running.attending(op, machine, run.held.get(op, {}))
        left = self._ticks(rest.work) if rest else run.running.joint.worked(team, self._run.now, int(run.end[op]))
        return [(machine, left)]


def _joined(heads: _Heads, more: Iterable[tuple[int, int, Cause]]) -> _Heads:
    found = dict(heads)
    for time, op, cause in more:
        if time > found.get(op, (0,))[0]:
            found[op] = time, cause
    return found
