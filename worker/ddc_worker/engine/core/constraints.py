"""The side constraints as arrays: resources, overlaps, limited waits and scarce items."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ddc_shared.model.draft import timeline_of
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.carry_over import CarryOver
from ddc_shared.model.values.columns import chain_ends, numbering
from ddc_worker.engine.core.hours import worked_by
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, Records, integers
from ddc_worker.engine.core.materials import Materials
from ddc_worker.engine.core.pools import Pool
from ddc_worker.engine.core.shop import Shop, with_modes_listed
from ddc_worker.engine.core.tree import feeder_index

_TIMES = ("overlap", "max_wait", "least_end", "last_start")
LINK = np.dtype(
    [
        *((name, np.int64) for name in _TIMES),  # the last two are left by a replan's past; NEVER is no limit
        *(
            (name, np.int32)
            for name in ("first_need", "last_need", "first_feeder", "last_feeder", "first_use", "last_use")
        ),
    ]
)
NEED = np.dtype([("resource", np.int64), ("amount", np.int64)])
RESOURCE = np.dtype([("capacity", np.int64), ("pauses", np.bool_), ("closes", np.bool_)], align=True)
HOLD = np.dtype([(name, np.int64) for name in ("resource", "begin", "end", "amount")])


class SideConstraints(NamedTuple):
    """Resource r has its hours in `shop.stations[shop.machines + r]`."""

    links: Records  # by operation, then by machine for its changeovers' needs
    needs: Records
    resources: Records
    held: Records  # by a replan's past
    materials: Materials
    feeders: Ints
    group: Ints  # by operation: the last one that limited waits tie it to

    def _times(self) -> list[Ints]:
        return [
            *(self.links[name] for name in _TIMES),
            self.held["begin"],
            self.held["end"],
            self.materials.lots["time"],
        ]

    def times(self) -> Ints:
        times = np.concatenate(self._times())
        return np.asarray(times[times != NEVER])

    def divide(self, step: int) -> None:
        for times in self._times():
            times[times != NEVER] //= step

    @property
    def needers(self) -> Ints:
        """For each need, its place in `links`."""
        return np.repeat(np.arange(len(self.links)), self.links["last_need"] - self.links["first_need"])


def constraints_of(
    problem: Problem, machines: list[str], carry_over: CarryOver, materials: Materials
) -> SideConstraints | None:
    """In ticks. None if there is none that could ever bind."""
    has_others = bool(carry_over.least_end or carry_over.last_start or len(materials.uses))
    if not (problem.has_ties or has_others):
        return None
    ops, line, size = Operations.of(problem), timeline_of(problem), len(Operations.of(problem))
    links, successor = np.zeros(size + len(machines), LINK), np.array(problem.successor_positions())
    links["max_wait"] = links["last_start"] = NEVER
    links["overlap"][:size] = line.column(ops.overlap)
    waiting, index = [at for at in ops.given("max_wait") if successor[at] != NONE], numbering(ops.id)
    links["max_wait"][waiting] = [line.ticks(ops.max_wait[at] or 0) for at in waiting]
    for name, times in (("least_end", carry_over.least_end), ("last_start", carry_over.last_start)):
        links[name][[index[each] for each in times]] = line.column(list(times.values()))
    setters, numbers = {each.id: each.changeover_needs for each in problem.machines}, _scarce(problem, carry_over)
    needs = [
        [(numbers[name], amount) for name, amount in each.items() if name in numbers] if each else []
        for each in (*ops.needs, *map(setters.get, machines))
    ]
    if not (any(needs) or waiting or links["overlap"].any() or has_others):
        return None
    first_need, (first_feeder, feeders) = np.cumsum([0, *map(len, needs)]), feeder_index(successor, len(links))
    first_use = np.searchsorted(materials.uses["op"], np.arange(len(links) + 1))
    for name, first in (("need", first_need), ("use", first_use), ("feeder", first_feeder)):
        links[f"first_{name}"], links[f"last_{name}"] = first[:-1], first[1:]
    kinds = [(each.capacity, bool(each.shifts), bool(each.shifts or each.unavailable)) for each in problem.resources]
    held = [
        (numbers[name], line.ticks(begin), line.ticks(end), amount)
        for name, begin, end, amount in carry_over.held
        if name in numbers
    ]
    return SideConstraints(
        links=links,
        needs=np.array([need for each in needs for need in each], NEED),
        resources=np.array(kinds, RESOURCE),
        held=np.array(held, HOLD),
        materials=materials,
        feeders=feeders,
        group=chain_ends(np.where(links["max_wait"][:size] == NEVER, NONE, successor)),
    )


def _scarce(problem: Problem, carry_over: CarryOver) -> dict[str, int]:
    """The numbers of the resources that close, or of which the machines could ask for more than there is."""
    ops, asked = Operations.of(problem), Counter[str]()
    most = defaultdict[str, Counter[str]](
        Counter, {each.id: Counter(each.changeover_needs) for each in problem.machines}
    )
    for each in problem.machines:
        asked.update(each.changeover_needs)
    kinds = Counter((tuple(ops.durations(at)), tuple(ops.needs[at].items())) for at in ops.given("needs"))
    for (machines, needs), count in kinds.items():
        asked.update({name: count * amount for name, amount in needs})
        for machine in machines:
            most[machine] |= Counter(dict(needs))
    asked &= sum(most.values(), Counter())
    for name, _, _, amount in carry_over.held:
        asked[name] += amount
    return {
        each.id: number
        for number, each in enumerate(problem.resources)
        if each.shifts or each.unavailable or asked[each.id] > each.capacity
    }


def resource_pools(shop: Shop, constraints: SideConstraints, changing: Ints | Floats, count: int) -> list[Pool]:
    """The busiest resources, each in its own hours and in any that cover those of all its machines.

    `changing` is by operation: changeover time on its machine, which counts for what that machine's changeovers need.
    """
    listed, owner, record = with_modes_listed(shop)
    machine, needer, found = listed.ops["machine"][record], constraints.needers, []
    shortest = integers(shop.size, NEVER)
    np.minimum.at(shortest, owner, listed.ops["duration"][record])
    own_machine = shop.size + shop.ops["machine"][: shop.size]
    time = np.append(shortest, np.bincount(own_machine - shop.size, changing, shop.machines))
    totals = np.bincount(
        constraints.needs["resource"], constraints.needs["amount"] * time[needer], len(constraints.resources)
    )
    for resource in np.argsort(-totals / constraints.resources["capacity"], kind="stable")[:count]:
        amount, own = np.zeros(len(constraints.links)), constraints.needs["resource"] == resource
        amount[needer[own]] = constraints.needs["amount"][own]
        load = amount[: shop.size] * shortest + amount[own_machine] * changing
        if load.any():
            users, worth = (
                np.unique(machine[load[owner] > 0]),
                constraints.resources["capacity"][[resource]].astype(float),
            )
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
