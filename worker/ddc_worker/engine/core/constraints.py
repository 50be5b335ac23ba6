"""The side constraints as arrays. A problem without any that could bind has none, and compiles none of their code."""

from collections.abc import Sequence
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ddc_shared.model.calendars import unattended
from ddc_shared.model.constraints.after import after_arcs, predecessors
from ddc_shared.model.constraints.running import Running
from ddc_shared.model.fixed import Booking
from ddc_shared.model.parts import Machine, Operations, Resource, WhenClosed
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.carry_over import CarryOver
from ddc_shared.model.values.columns import chain_ends, index_column, numbering
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import to_ticks
from ddc_worker.engine.core.hours import worked_by
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, Records, integers
from ddc_worker.engine.core.materials import Materials
from ddc_worker.engine.core.needs import NEED, needs_of, with_pools
from ddc_worker.engine.core.pools import Pool
from ddc_worker.engine.core.shop import JobShop, with_modes_listed
from ddc_worker.engine.core.tree import feeder_index

PAUSE, AVOID, CONTINUE = range(3)
UNLIMITED = -1
_TIMES = ("overlap", "max_wait", "least_end", "last_start", "last_handover", "last_end")
LINK = np.dtype(
    [
        *((name, np.int64) for name in _TIMES),  # the last four come of fixed work and the past; NEVER is no limit
        ("room", np.int64),  # what it takes of an oven; for a machine, its load size or UNLIMITED
        *((f"{edge}_{name}", np.int32) for name in ("need", "feeder", "use") for edge in ("first", "last")),
        ("recipe", np.int32),  # its type, where all without one are alike
        ("when_closed", np.int32),  # NONE leaves it to its machine
    ]
)


class _ConstraintArrays(NamedTuple):
    links: Records  # by needer; see `needs.py`
    needs: Records
    holders: Ints
    resources: Records
    held: Records
    materials: Materials
    feeders: Ints
    group: Ints  # by operation; see `_groups`


class SideConstraints(_ConstraintArrays):
    """Resource r has its hours in `shop.stations[shop.machines + r]`. The machines' down times follow those."""

    exist, works = True, False

    def when_closed(self, ops: Ints, machine_links: Ints) -> Ints:
        rule = self.links["when_closed"]
        return np.where(rule[ops] == NONE, rule[machine_links], rule[ops])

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


class WorksConstraints(SideConstraints):
    """With ovens, suppliers, skills, people who leave, `when_closed`, `after` or pins. Others compile none of it."""

    works = True


class _NoConstraints(SideConstraints):
    exist = False


NO_CONSTRAINTS: SideConstraints = _NoConstraints(*[integers(0)] * len(SideConstraints._fields))  # type: ignore[arg-type]
"""For the kernels that serve shops with and without them."""


def constraints_of(
    problem: Problem,
    running: Running,
    machines: list[str],
    carry_over: CarryOver,
    materials: Materials,
    booked: Sequence[Booking],
) -> tuple[SideConstraints, list[Machine | Resource]] | None:
    """In ticks, with all that need stations beside the machines. None if no constraint could ever bind."""
    ops, line = Operations.of(problem), running.line
    size = len(ops)
    fixed, before = {each.position: each for each in booked}, predecessors(problem) if booked else {}
    pins = [(op, each) for each in booked for op in before.get(each.position, ()) if op not in fixed]
    works = bool(
        pins or running.shared or running.holders or not running.is_plain or ops.given("after") or ops.with_own_needs
    )
    has_others = bool(works or carry_over.least_end or carry_over.last_start or len(materials.uses))
    if not (problem.has_ties or has_others):
        return None
    needs, successor = needs_of(problem, running, machines, carry_over, booked), np.array(problem.successor_positions())
    links = np.zeros(len(needs.first) - 1, LINK)
    links["max_wait"] = links["last_start"] = links["last_handover"] = links["last_end"] = NEVER
    links["overlap"][:size] = line.column(ops.overlap)
    waiting, index = [at for at in ops.given("max_wait") if successor[at] != NONE], numbering(ops.id)
    links["max_wait"][waiting] = [line.ticks(ops.max_wait[at] or 0) for at in waiting]
    for name, times in (("least_end", carry_over.least_end), ("last_start", carry_over.last_start)):
        links[name][[index[each] for each in times]] = line.column(list(times.values()))
    if not (len(needs.needs) or waiting or links["overlap"].any() or has_others):
        return None
    for op, pinned in pins:
        _note_pin(
            links[op],
            pinned,
            line.ticks(ops.lag[op]),
            is_fed=successor[op] == pinned.position,
            is_after=ops.id[op] in ops.after[pinned.position],
        )
    first_feeder, feeders = feeder_index(successor, len(links))
    first_use = np.searchsorted(materials.uses["op"], np.arange(len(links) + 1))
    for name, first in (("need", needs.first), ("use", first_use), ("feeder", first_feeder)):
        links[f"first_{name}"], links[f"last_{name}"] = first[:-1], first[1:]
    by_id = {each.id: each for each in problem.machines}
    listed = [by_id.get(name) or Machine(id=name) for name in machines if works]
    if works:
        _note_works(links[:size], links[size : size + len(machines)], ops, listed)
    group = _groups(successor, links["max_wait"][:size] != NEVER, after_arcs(problem), list(fixed))
    constraints = (WorksConstraints if works else SideConstraints)(links, *needs[1:], materials, feeders, group)
    return constraints, [*with_pools(problem, running), *map(unattended, listed)]


def _groups(successor: Ints, waits: NDArray[np.bool_], afters: list[tuple[int, int]], fixed: list[int]) -> Ints:
    """What must be placed together: the cycle structures of Neumann, Schwindt and Zimmermann.

    Limited waits join operations, and the last of them names their group. Groups that `after` makes wait for each
    other are one.
    """
    group = chain_ends(np.where(waits, successor, NONE))
    if not (afters and waits.any()):
        return group
    from scipy.sparse import coo_array, csgraph  # slow to import, and seldom needed

    arcs = np.concatenate([np.stack([np.arange(len(group)), successor], axis=1), afters])
    arcs = group[arcs[~np.isin(arcs, [NONE, *fixed]).any(axis=1)]]
    graph = coo_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(len(group), len(group)))
    part = csgraph.connected_components(graph, connection="strong")[1]
    return np.asarray(np.unique(part, return_index=True)[1][part[group]])


def _note_pin(link: Any, pinned: Booking, lag: int, *, is_fed: bool, is_after: bool) -> None:
    """For an operation that fixed work waits for."""
    link["last_end"] = min(link["last_end"], (pinned.start if is_after else pinned.end) - lag)
    if is_fed:
        link["last_handover"] = pinned.start - lag
        link["least_end"], link["max_wait"] = max(link["least_end"], pinned.start - link["max_wait"]), NEVER


def _note_works(links: Records, machine_links: Records, ops: Operations, machines: Sequence[Machine]) -> None:
    rules = numbering(get_args(WhenClosed))
    links["when_closed"], links["room"] = index_column(rules, ops.when_closed), Timeline().column(ops.size)
    links["recipe"] = index_column(numbering(ops.type), ops.type)
    machine_links["when_closed"] = [rules[each.when_closed] for each in machines]
    machine_links["room"] = [UNLIMITED if each.unlimited else to_ticks(each.load_size or 0) for each in machines]


def pooled(shop: JobShop, constraints: SideConstraints, machines: int) -> SideConstraints:
    """The needs alone, for a relaxed shop with so many machines. A skill needs its pool and that of all skilled people.

    Work that may run on unattended needs nothing here, as its people need not be there.
    """
    if not constraints.works:
        return constraints
    listed, owner, record = with_modes_listed(shop)
    runs_on = owner[constraints.when_closed(owner, shop.size + listed.ops["machine"][record]) == CONTINUE]
    needs, needer = constraints.needs, constraints.needers
    kept = (needer < shop.size + shop.machines) & ~np.isin(needer, runs_on)
    needs, needer, width = needs[kept], needer[kept], len(constraints.resources)
    skilled = needer[needs["last_holder"] > 0]
    keys, place = np.unique(
        np.append(needer * width + needs["resource"], skilled * width + width - 1), return_inverse=True
    )
    merged, links = np.zeros(len(keys), NEED), np.zeros(shop.size + machines, LINK)
    merged["resource"] = keys % width
    merged["amount"] = np.bincount(place, np.append(needs["amount"], np.ones(len(skilled))))
    links["first_need"], links["last_need"] = (
        np.searchsorted(keys // width, np.arange(len(links)) + step) for step in (0, 1)
    )
    return SideConstraints(*constraints._replace(links=links, needs=merged))


def resource_pools(shop: JobShop, constraints: SideConstraints, changing: Ints | Floats, count: int) -> list[Pool]:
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
            users = np.unique(machine[load[owner] > 0])
            worth = constraints.resources["capacity"][[resource]].astype(float)
            for station in (shop.machines + resource, *_covering(shop, users)):
                found.append(Pool(np.array([station]), worth, np.flatnonzero(load), load[load > 0]))
    return found


def _covering(shop: JobShop, machines: Ints) -> list[int]:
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
