"""Sets of machines that share work, such as work centres. Bounds and the ranking of products see a shop as these."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.hours import worked_by
from ddc_worker.engine.core.jit import Floats, Ints
from ddc_worker.engine.core.shop import JobShop, with_modes_listed

_SETS_TRIED = 100
_WEIGHINGS = 12


class Pool(NamedTuple):
    """Its `ops` cannot leave its `machines`. Whichever they take, they use at least their `load` of its capacity."""

    machines: Ints
    worth: Floats  # of each machine's time: a slow one's is less
    ops: Ints
    load: Floats

    def capacity(self, shop: JobShop, times: Floats) -> Floats:
        """From time 0 until each of `times`."""
        if not shop.closes:
            return times * float(self.worth.sum())
        return np.asarray(self.worth @ [worked_by(shop, machine, times) for machine in self.machines])


def busiest_pools(shop: JobShop, horizon: float, count: int) -> list[Pool]:
    """Of the sets of machines that operations choose from, and of all machines together."""
    listed, owner, record = with_modes_listed(shop)
    machine, duration = listed.ops["machine"][record].astype(np.int64), listed.ops["duration"][record].astype(float)
    first = np.searchsorted(owner, np.arange(shop.size + 1))
    least = np.minimum.reduceat(duration, first[:-1])
    machines = machine.tolist()
    loads = defaultdict[frozenset[int], float](float)
    for begin, end, work in zip(first[:-1].tolist(), first[1:].tolist(), least.tolist(), strict=True):
        loads[frozenset(machines[begin:end])] += work
    hours = np.array([worked_by(shop, each, np.array([horizon]))[0] for each in range(shop.machines)]) + 1e-9
    tried = sorted(loads, key=lambda each: -loads[each] / hours[list(each)].sum())[:_SETS_TRIED]

    def use(machines: frozenset[int]) -> float:
        return float(sum(loads[each] for each in tried if each <= machines) / hours[list(machines)].sum())

    pools = []
    for chosen in dict.fromkeys([*sorted(tried, key=use, reverse=True)[:count], frozenset(machines)]):
        members = np.array(sorted(chosen))
        confined = np.logical_and.reduceat(np.isin(machine, members), first[:-1])
        ways = np.flatnonzero(confined[owner])
        worth, load = _weighed(owner[ways], np.searchsorted(members, machine[ways]), duration[ways], hours[members])
        pools.append(Pool(members, worth, np.flatnonzero(confined), load))
    return pools


def _weighed(owner: Ints, machine: Ints, duration: Floats, hours: Floats) -> tuple[Floats, Floats]:
    """Any worths are right. The best make the load largest, so a machine that draws too much work is made dearer."""
    first = np.flatnonzero(np.diff(owner, prepend=-1))
    if len(first) == len(owner):
        return np.ones(len(hours)), duration
    op_of = np.repeat(np.arange(len(first)), np.diff(first, append=len(owner)))
    worth, found = np.ones(len(hours)), []
    for turn in range(_WEIGHINGS):
        cost = worth[machine] * duration + 1e-9
        load = np.minimum.reduceat(cost, first)
        found.append((load.sum() / (worth @ hours), worth, np.minimum.reduceat(worth[machine] * duration, first)))
        liking = (load[op_of] / cost) ** (8 * 1.25**turn)
        use = (
            np.bincount(machine, duration * liking / np.add.reduceat(liking, first)[op_of], len(hours)) / hours + 1e-12
        )
        worth = worth * np.clip(use / use.mean(), 0.3, 3) ** (0.12 / 1.25**turn)
    return max(found, key=lambda each: each[0])[1:]
