"""What is still to be had of each item, and when. Times are ticks, and quantities millionths."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from ddc_shared.model.parts import Operations, Supply
from ddc_shared.model.problem_fields import ProblemFields, timeline_of
from ddc_shared.model.values.times import to_ticks


class OpenSupply(NamedTuple):
    """What is left of a supply."""

    time: int
    quantity: int
    supply: Supply


@dataclass
class Flow:
    """Of one item."""

    lots: list[OpenSupply] = field(default_factory=list)
    """In the order in which they come."""
    bought_from: int | None = None
    """From then on, any quantity can be had."""
    users: dict[int, int] = field(default_factory=dict)
    """By the position of an operation that has not begun, its quantity."""

    @cached_property
    def totals(self) -> list[int]:
        return list(accumulate(each.quantity for each in self.lots))

    def time_of(self, quantity: int) -> int | None:
        """When so much has come in all. None if it never does."""
        place = bisect_left(self.totals, quantity)
        times = [each.time for each in self.lots[place : place + 1]]
        return min(times if self.bought_from is None else [*times, self.bought_from], default=None)


def counted_at(problem: ProblemFields) -> dict[str, int]:
    """For each item that is supplied or listed, when its stock was counted. Earlier work has had its parts."""
    line = timeline_of(problem)
    return {each.item: 0 for each in problem.supplies} | {each.id: line.ticks(each.counted) for each in problem.items}


def bought_from(problem: ProblemFields, now: int) -> dict[str, int]:
    """For each item that has a lead time."""
    own = dict.fromkeys(counted_at(problem), problem.lead_time)
    own |= {each.id: each.lead_time for each in problem.items if each.lead_time is not None}
    return {item: now + timeline_of(problem).ticks(time) for item, time in own.items() if time is not None}


def flows(problem: ProblemFields, now: int = 0, begun: Mapping[int, int] = {}) -> dict[str, Flow]:
    """Of the items that are used, and supplied or listed. Any other is taken as there.

    `begun` has the start of each operation that has begun. Those take what came first, and what they leave of a
    receipt that is overdue comes at `now`.
    """
    ops, line = Operations.of(problem), timeline_of(problem)
    if not ops.given("uses"):
        return {}
    counted, buying, taken = counted_at(problem), bought_from(problem, now), defaultdict[str, int](int)
    found: dict[str, Flow] = {}
    for op in ops.given("uses"):
        for item, quantity in ops.uses[op].items():
            if item in counted and (amount := to_ticks(quantity)):
                if op not in begun:
                    (found.get(item) or found.setdefault(item, Flow([], buying.get(item)))).users[op] = amount
                elif begun[op] >= counted[item]:
                    taken[item] += amount
    times = {moment: line.ticks(moment) for moment in {each.at for each in problem.supplies}}
    for each in sorted((each for each in problem.supplies if each.item in found), key=lambda each: times[each.at]):
        left = to_ticks(each.quantity) - taken[each.item]
        taken[each.item] = max(0, -left)
        if left > 0:
            found[each.item].lots.append(OpenSupply(max(now, times[each.at]), left, each))
    return found


def flows_of(problem: ProblemFields) -> dict[str, Flow]:
    """After the past, if it is a replan's problem."""
    if not (replanning := problem.replanning) or not Operations.of(problem).given("uses"):
        return flows(problem)
    line, starts = timeline_of(problem), {each.id: each.start for each in replanning.past}
    begun = {op: line.ticks(starts[name]) for op, name in enumerate(Operations.of(problem).id) if name in starts}
    return flows(problem, line.ticks(replanning.now), begun)


def earliest_starts(found: Mapping[str, Flow]) -> Iterator[tuple[int, int]]:
    """Operations, each with a time before which one of its parts is not there even for it alone."""
    return ((op, flow.time_of(amount) or 0) for flow in found.values() for op, amount in flow.users.items())
