"""Resources, overlaps and limited waits as arrays. A problem without any has no `Ties`, and compiles none of it."""

from typing import NamedTuple

import numpy as np

from ddc_shared.model.draft import timeline_of
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.remainder import Legacy
from ddc_shared.model.values.columns import chain_ends, numbering, stable_order
from ddc_worker.engine.core.hours import worked_by
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, Records, integers
from ddc_worker.engine.core.pools import Pool
from ddc_worker.engine.core.shop import Shop, with_modes_listed

_TIMES = ("overlap", "max_wait", "least_end", "last_start")
LINK = np.dtype(
    [
        *((name, np.int64) for name in _TIMES),  # the last two are left by a replan's past; NEVER is no limit
        *((name, np.int32) for name in ("first_need", "last_need", "first_feeder", "last_feeder")),
    ]
)
NEED = np.dtype([("resource", np.int64), ("amount", np.int64)])
RESOURCE = np.dtype([("capacity", np.int64), ("pauses", np.bool_), ("closes", np.bool_)], align=True)
HOLD = np.dtype([(name, np.int64) for name in ("resource", "begin", "end", "amount")])


class Ties(NamedTuple):
    """Resource r has its hours in `shop.stations[shop.machines + r]`."""

    links: Records  # by operation, then by machine for its changeovers' needs
    needs: Records
    resources: Records
    held: Records  # by a replan's past
    feeders: Ints
    group: Ints  # by operation: the last one that limited waits tie it to

    def times(self) -> Ints:
        times = np.concatenate([*(self.links[name] for name in _TIMES), self.held["begin"], self.held["end"]])
        return np.asarray(times[times != NEVER])

    def divide(self, step: int) -> None:
        for times in (*(self.links[name] for name in _TIMES), self.held["begin"], self.held["end"]):
            times[times != NEVER] //= step

    @property
    def needers(self) -> Ints:
        """For each need, its place in `links`."""
        return np.repeat(np.arange(len(self.links)), self.links["last_need"] - self.links["first_need"])


def ties_of(problem: Problem, machines: list[str], legacy: Legacy) -> Ties | None:
    """In ticks."""
    if not (problem.has_ties or legacy.least_end or legacy.last_start):
        return None
    ops, line, size = Operations.of(problem), timeline_of(problem), len(Operations.of(problem))
    links, successor = np.zeros(size + len(machines), LINK), np.array(problem.successor_positions())
    links["max_wait"] = links["last_start"] = NEVER
    links["overlap"][:size] = line.column(ops.overlap)
    waiting, index = [at for at in ops.given("max_wait") if successor[at] != NONE], numbering(ops.id)
    links["max_wait"][waiting] = [line.ticks(ops.max_wait[at] or 0) for at in waiting]
    for name, times in (("least_end", legacy.least_end), ("last_start", legacy.last_start)):
        links[name][[index[each] for each in times]] = line.column(list(times.values()))
    setters = {each.id: each.changeover_needs for each in problem.machines}
    needs, numbers = (
        [*ops.needs, *(setters.get(name, {}) for name in machines)],
        numbering(each.id for each in problem.resources),
    )
    feeders = np.flatnonzero(successor != NONE)
    for name, counts in (
        ("need", list(map(len, needs))),
        ("feeder", np.bincount(successor[feeders], minlength=len(links))),
    ):
        links[f"last_{name}"] = np.cumsum(counts)
        links[f"first_{name}"] = links[f"last_{name}"] - counts
    kinds = [(each.capacity, bool(each.shifts), bool(each.shifts or each.unavailable)) for each in problem.resources]
    held = [(numbers[name], line.ticks(begin), line.ticks(end), amount) for name, begin, end, amount in legacy.held]
    return Ties(
        links=links,
        needs=np.array([(numbers[name], amount) for each in needs for name, amount in each.items()], NEED),
        resources=np.array(kinds, RESOURCE),
        held=np.array(held, HOLD),
        feeders=feeders[stable_order(successor[feeders])],
        group=chain_ends(np.where(links["max_wait"][:size] == NEVER, NONE, successor)),
    )


def resource_pools(shop: Shop, ties: Ties, changing: Ints | Floats, count: int) -> list[Pool]:
    """The busiest resources, each in its own hours and in any that cover those of all its machines.

    `changing` is by operation: changeover time on its machine, which counts for what that machine's changeovers need.
    """
    listed, owner, record = with_modes_listed(shop)
    machine, needer, found = listed.ops["machine"][record], ties.needers, []
    shortest = integers(shop.size, NEVER)
    np.minimum.at(shortest, owner, listed.ops["duration"][record])
    own_machine = shop.size + shop.ops["machine"][: shop.size]
    time = np.append(shortest, np.bincount(own_machine - shop.size, changing, shop.machines))
    totals = np.bincount(ties.needs["resource"], ties.needs["amount"] * time[needer], len(ties.resources))
    for resource in np.argsort(-totals / ties.resources["capacity"], kind="stable")[:count]:
        amount, own = np.zeros(len(ties.links)), ties.needs["resource"] == resource
        amount[needer[own]] = ties.needs["amount"][own]
        load = amount[: shop.size] * shortest + amount[own_machine] * changing
        if load.any():
            users, worth = np.unique(machine[load[owner] > 0]), ties.resources["capacity"][[resource]].astype(float)
            for station in (shop.machines + resource, *_covering(shop, users)):
                found.append(Pool(np.array([station]), worth, np.flatnonzero(load), load[load > 0]))
    return found


def _covering(shop: Shop, machines: Ints) -> list[int]:
    """One of the machines that is open whenever any of them is, if there is such a one."""
    if not shop.closes:
        return []
    far = np.array([float(shop.spans["opens"].max())])
    best = max(machines.tolist(), key=lambda each: worked_by(shop, each, far)[0])
    spans = shop.spans[shop.stations["first_span"][best] : shop.stations["last_span"][best]]
    is_covered = all(
        np.array_equal(worked_by(shop, each, spans["closes"]), worked_by(shop, each, spans["opens"]))
        for each in machines
    )
    return [best] if len(spans) and is_covered else []
