"""What can be wrong with a problem's limited waits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from math import inf
from typing import NamedTuple

from ddc_shared.errors import Fault
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.constraints.running import shared_machines
from ddc_shared.model.forest import feeders_first
from ddc_shared.model.parts import Operations, Tooling
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.faults import quote, some
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import show

_NEAREST = 24
"""Of the operations that are tied to one, so many are compared. It keeps the refusal quick."""


def faults(problem: ProblemFields) -> Iterator[Fault]:
    ops = Operations.of(problem)
    for at in ops.given("max_wait"):
        place, location, wait = f"operation {quote(ops.id[at])}:", ("operations", at, "max_wait"), ops.max_wait[at] or 0
        if ops.overlap[at]:
            yield Fault(f"{place} max_wait and overlap exclude each other: give one of them", location)
        elif wait < ops.lag[at]:
            yield Fault(
                f"{place} max_wait is {show(wait)}, which is less than its lag of {show(ops.lag[at])}", location
            )


class _EndRange(NamedTuple):
    """How long before a common moment an operation ends."""

    op: int
    least: float
    most: float

    def before(self, least: float, most: float) -> "_EndRange":
        return _EndRange(self.op, self.least + least, self.most + most)


def never_met(problem: ProblemFields, line: Timeline) -> Iterator[Fault]:
    """Operations that their waits force to run at once, although they exclude each other. Others may exist."""
    ops, links = Operations.of(problem), problem.successor_positions()
    if not ops.given("max_wait"):
        return
    rivals = _Rivals(problem, line)
    closing = {each.id for each in problem.machines if each.shifts or each.unavailable or each.load_size}
    may_pause = set(ops.with_needs if any(each.shifts or each.unavailable for each in problem.resources) else ())
    branches = defaultdict[int, list[list[_EndRange]]](list)
    for op in feeders_first(links):
        wait, own = ops.max_wait[op], branches.pop(op, [])
        if not own and wait is None:
            continue
        times = ops.durations(op)
        shortest = line.ticks(min(times.values()))
        longest = line.ticks(max(times.values())) if closing.isdisjoint(times) and op not in may_pause else inf
        if fault := rivals.clash(op, own, shortest):
            yield fault
        elif wait is not None and links[op] >= 0:
            tied = [_EndRange(op, 0, 0), *(each.before(shortest, longest) for branch in own for each in branch)]
            nearest = sorted(tied, key=lambda each: each.least)[:_NEAREST]
            branches[links[op]].append([each.before(line.ticks(ops.lag[op]), line.ticks(wait)) for each in nearest])


class _Rivals:
    def __init__(self, problem: ProblemFields, line: Timeline) -> None:
        self._ops, self._changeovers = Operations.of(problem), Changeovers(problem, line)
        self._capacity = {each.id: each.capacity for each in problem.resources}
        self._quickest = defaultdict[str, dict[Tooling, int]](dict)
        ways = list(map(self._ops.durations, range(len(self._ops))))
        shared = shared_machines(problem)
        self._machine = [next(iter(each)) if len(each) == 1 and shared.isdisjoint(each) else None for each in ways]
        self._unsettled = set(self._ops.with_own_needs)
        self._duration = [line.ticks(min(each.values())) for each in ways]
        for op, own_ways in enumerate(ways):
            for machine, time in own_ways.items():
                own, tooling, ticks = self._quickest[machine], self._ops.tooling(op, machine), line.ticks(time)
                own[tooling] = min(ticks, own.get(tooling, ticks))

    def clash(self, op: int, branches: Sequence[Sequence[_EndRange]], duration: int) -> Fault | None:
        """The windows count back from the start of `op`."""
        upstream = [each for branch in branches for each in branch]
        for each in upstream if (machine := self._machine[op]) else ():
            if self._machine[each.op] == machine and not self._fits(each.op, op, each.most + duration):
                return self._fault([each.op, op], op, f"leave no time for their changeover on {quote(machine)}")
        for one, other in combinations(branches[:_NEAREST], 2):
            for a, b in ((a, b) for a in one for b in other):
                if not self._fits(a.op, b.op, a.most - b.least) and not self._fits(b.op, a.op, b.most - a.least):
                    return self._fault([a.op, b.op], op, f"cannot take turns with {quote(self._shared(a.op, b.op))}")
        if len(branches) < 2:
            return None
        sharing = defaultdict[str | None, list[_EndRange]](list)
        for each in upstream:
            sharing[self._machine[each.op]].append(each)
        for name, own in sharing.items():
            times = [self._duration[each.op] for each in own]
            if name and sum(times) - max(times) > max(each.most for each in own) - min(each.least for each in own):
                return self._fault([each.op for each in own], op, f"cannot take turns with {quote(name)}")
        return None

    def _fault(self, rivals: Sequence[int], op: int, cause: str) -> Fault:
        names, fed = some([self._ops.id[each] for each in rivals]), quote(self._ops.id[op])
        message = f"operations {names} {cause}, within the max_wait that ties them to the start of {fed}"
        return Fault(message, ("operations", rivals[0], "max_wait"))

    def _shared(self, a: int, b: int) -> str | None:
        """The machine or resource that they cannot have at once."""
        if (machine := self._machine[a]) and machine == self._machine[b]:
            return machine
        one, other = ({} if each in self._unsettled else self._ops.needs[each] for each in (a, b))
        scarce = (name for name in one if one[name] + other.get(name, 0) > self._capacity.get(name, inf))
        return next((name for name in scarce if self._duration[a] and self._duration[b]), None)

    def _fits(self, earlier: int, later: int, between_ends: float) -> bool:
        shared = self._shared(earlier, later)
        if shared is None or (room := between_ends - self._duration[later]) < 0:
            return shared is None
        source = self._ops.tooling(earlier, shared)
        target = self._ops.tooling(later, shared)
        ticks = self._changeovers.ticks
        if shared in self._capacity or ticks(shared, source, target) <= room:
            return True
        detours = self._quickest[shared].items()
        return any(
            ticks(shared, source, via) + time <= room
            for via, time in detours
            if via.type is None or (via.type, via.teardown) != (source.type, source.teardown)
        )
