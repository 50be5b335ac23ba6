"""When each operation of a plan became ready, and what it waited for until then. All times here are ticks."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ddc_shared.model.calendars import JointHours
from ddc_shared.model.constraints.after import after_arcs
from ddc_shared.model.materials.pegging import Allocation, Pegging
from ddc_shared.model.run import Execution
from ddc_shared.model.values.columns import NONE, Ints, chain_ends
from ddc_shared.model.why.findings import Cause


def arrivals(shares: Iterable[Allocation]) -> Iterator[tuple[int, int, Cause]]:
    """Of the parts that are not in stock: when each comes, and for which operation."""
    return (
        (each.arrives, each.op, Cause(each.item, "item", each.lot and each.lot.supply.id))
        for each in shares
        if not (each.lot and each.lot.supply.is_stock)
    )


def regular(name: str) -> str:
    """Stands for a machine that never breaks down, or a person who is never away. No user's name is like it."""
    return f"\1{name}"


class Timing:
    """Columns by operation. Its last feeder ends at `since`, and then it is `lagged`, `released` and `ready`."""

    def __init__(self, run: Execution) -> None:
        size, feeders = len(run.ops), np.flatnonzero(run.successor != NONE)
        self.run, self.pegging, self.root = run, Pegging(run), chain_ends(run.successor)
        self.release, self.fixed = self._moments("release"), self._moments("fixed_start")
        self.lateness = {op: int(run.end[op]) - due for op, due in run.dues.items() if run.end[op] > due}
        """Of the late products."""
        feeders = feeders[np.argsort((run.end + run.lag)[feeders], kind="stable")]
        self._feeder = np.full(size, NONE)
        self._feeder[run.successor[feeders]] = feeders
        # The past may break the rules, so each moment is held between its neighbours.
        self.since = np.where(self._feeder == NONE, 0, np.minimum(run.end[self._feeder], run.end))
        self.start = np.maximum(run.start, self.since)
        self.lagged = np.minimum(self.since + np.append(run.lag, 0)[self._feeder], self.start)
        self.released = np.clip(self.release, self.lagged, self.start)
        awaited = [(int(self.fixed[op]), op, Cause(run.ops.id[op], "pin")) for op in run.ops.given("fixed_start")]
        awaited += arrivals(self.pegging.shares)
        awaited += [
            (run.end[op] + run.lag[op], later, Cause(run.ops.id[op], "operation"))
            for op, later in after_arcs(run.problem)
        ]
        ready, self.awaited = self.released.copy(), dict[int, Cause]()
        for time, op, cause in sorted(awaited, key=lambda each: each[0]):
            ready[op], self.awaited[op] = time, cause
        self.ready = np.clip(ready, self.released, self.start)

    def _moments(self, field: str) -> Ints:
        column = np.zeros(len(self.run.ops), np.int64)
        for position, moment in self.run.ops.moments(field).items():
            column[position] = self.run.line.ticks(moment)
        return column

    def path(self, op: int) -> list[int]:
        """Up to it, through the feeders that were ready last."""
        path = [op]
        while self._feeder[path[-1]] != NONE:
            path.append(int(self._feeder[path[-1]]))
        return path[::-1]

    @cached_property
    def hours(self) -> JointHours:
        """Also under the `regular` names. A down time that all of several machines have is a holiday, and stays."""
        problem = self.run.problem
        listed = [set(each.unavailable) for each in problem.machines]
        is_whole_shop = len(listed) == len(problem.machine_ids()) > 1
        holidays = set.intersection(*listed) if is_whole_shop else set()
        usual = (
            each.model_copy(
                update={"id": regular(each.id), "unavailable": tuple(holidays.intersection(each.unavailable))}
            )
            for each in problem.owners
        )
        return JointHours([*problem.owners, *usual], self.run.line)
