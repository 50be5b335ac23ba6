"""Which supply serves which operation of a schedule, and what purchasing must buy or chase for it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ddc_shared.model.materials.supply import OpenSupply, flows
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Peg, Schedule, Shortage
from ddc_shared.model.values.columns import NONE, chain_ends
from ddc_shared.model.values.times import from_ticks


class Allocation(NamedTuple):
    """A `Peg` in ticks and millionths. Without a `lot`, it is bought."""

    op: int
    item: str
    lot: OpenSupply | None
    quantity: int
    arrives: int


class Pegging:
    """Operations take what has come first, in the order of their starts. What has not come by then is bought."""

    def __init__(self, run: Execution) -> None:
        self._run, self.now = run, run.now
        self.flows = flows(run.problem, self.now, {op: int(run.start[op]) for op in np.flatnonzero(run.begun).tolist()})
        self.shares = list(self._shares())

    def _shares(self) -> Iterator[Allocation]:
        start, rank = self._run.start.tolist(), self._run.rank.tolist()
        for item, flow in self.flows.items():
            place, used = 0, 0
            for op in sorted(flow.users, key=rank.__getitem__):
                needed = flow.users[op]
                can_buy = flow.bought_from is not None and flow.bought_from <= start[op]
                while needed and place < len(flow.lots) and (flow.lots[place].time <= start[op] or not can_buy):
                    taken = min(needed, (lot := flow.lots[place]).quantity - used)
                    yield Allocation(op, item, lot, taken, lot.time)
                    needed, (more, used) = needed - taken, divmod(used + taken, lot.quantity)
                    place += more
                if needed:
                    yield Allocation(op, item, None, needed, flow.bought_from or 0)

    def pegs(self) -> Iterator[Peg]:
        ids, time = self._run.ops.id, self._run.line.time
        for op, item, lot, quantity, arrives in self.shares:
            yield Peg(ids[op], item, lot.supply.id if lot else None, from_ticks(quantity), time(arrives))

    def _needed(self) -> dict[int, int]:
        """For each operation that waits for a part, when it wanted it: once it was ready, but no sooner than it must.

        That is counted back from the due date in working hours, through the work and the queues that follow.
        """
        run, ready = self._run, np.full(len(self._run.ops) + 1, self.now)
        for op, moment in run.ops.moments("release").items():
            ready[op] = max(ready[op], run.line.ticks(moment))
        supplied = ready.copy()
        np.maximum.at(supplied, run.successor, run.end + run.lag)
        ready = supplied.copy() if run.schedule.buffer is None else ready  # just in time, feeders wait for the part too
        waiting = [each for each in self.shares if each.arrives > ready[each.op]]
        for each in waiting:
            supplied[each.op] = max(supplied[each.op], each.arrives)
        latest_end: dict[int, int] = {}

        def latest(op: int, since: int) -> int:
            hours = run.hours_of(op)
            return hours.start_for(latest_end[op], max(0, int(hours.worked(run.end[op]) - hours.worked(since))))

        for each in waiting:
            path = [each.op]
            while path[-1] not in latest_end and (fed := int(run.successor[path[-1]])) != NONE:
                path.append(fed)
            latest_end.setdefault(path[-1], run.dues.get(path[-1], 0))
            for fed, op in pairwise(reversed(path)):
                latest_end[op] = latest(fed, supplied[fed]) - int(run.lag[op])
        starts = {each.op: int(run.start[each.op]) for each in waiting}
        return {op: min(start, max(int(ready[op]), latest(op, start))) for op, start in starts.items()}

    def shortages(self) -> list[Shortage]:
        """What loses most time stands first. A purchase is for one item and day."""
        run, line, root = self._run, self._run.line, chain_ends(self._run.successor).tolist()
        needed, groups = self._needed(), defaultdict[tuple[str, str | None, str], list[Allocation]](list)
        for share in self.shares:
            if share.lot is None:
                day = str(line.clock.date(line.time(run.start[share.op])).date()) if line.clock else ""
                groups[share.item, None, day].append(share)
            elif share.arrives > needed.get(share.op, share.arrives):
                groups[share.item, share.lot.supply.id, ""].append(share)
        found = []
        for (item, supply, _), shares in groups.items():
            arrives, first = shares[0].arrives, min(int(run.start[each.op]) for each in shares)
            held = [each.op for each in shares if arrives > needed.get(each.op, arrives)]
            wanted = min((needed[op] for op in held), default=first)
            shortage = Shortage(
                item=item,
                supply=supply,
                quantity=from_ticks(sum(each.quantity for each in shares)),
                needed=line.time(wanted),
                expected=line.time(arrives),
                order_by=None if supply else line.time(self.now + max(0, wanted - arrives)),
                products=tuple(dict.fromkeys(run.ops.id[root[op]] for op in held or (each.op for each in shares))),
                lost=line.time(max(0, arrives - wanted)),
            )
            found.append(shortage)
        return sorted(found, key=lambda each: (-each.lost, each.needed))


def with_pegging(problem: Problem, schedule: Schedule) -> Schedule:
    """With its `pegging` and `shortages` worked out. `problem` is as it was planned."""
    if problem.tables and problem.tables.from_stock:
        schedule = schedule.model_copy(update={"from_stock": problem.tables.from_stock})
    if not Operations.of(problem).given("uses"):
        return schedule
    pegging = Pegging(Execution(problem, schedule, timeline_of(problem)))
    return schedule.model_copy(update={"pegging": tuple(pegging.pegs()), "shortages": tuple(pegging.shortages())})
