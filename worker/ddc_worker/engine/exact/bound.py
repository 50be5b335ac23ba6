"""Lower bounds, from longest paths, from one machine at a time, and from pools of machines.

A *group* is the operations of one type on one machine, and a *run* is some of them in a row. Every run but a
machine's first begins with a changeover of at least the group's *entry*. The bound counts only such entries,
so it holds whether or not the changeovers obey the triangle inequality.

An operation with alternatives counts with its shortest duration, on a machine of its own, and in the load of every pool
that it cannot leave.
"""

from typing import NamedTuple

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.core.constraints import SideConstraints, pooled, resource_pools
from ddc_worker.engine.core.hours import earliest_at, finish, worked, worked_by
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, Records, inline, integers, kernel
from ddc_worker.engine.core.materials import Materials
from ddc_worker.engine.core.plan import Score, weighted_tardiness
from ddc_worker.engine.core.pools import Pool, busiest_pools
from ddc_worker.engine.core.relaxed import on_own_machines, with_capacity_relaxed
from ddc_worker.engine.core.shop import STATION, JobShop, all_work, changeover, column, lag_of
from ddc_worker.engine.core.timing import after_all, earliest_end
from ddc_worker.engine.core.tree import pulled_forward, roots_of
from ddc_worker.engine.exact.pool_bounds import makespan_bound, tardiness_of_overload, time_for_all
from ddc_worker.engine.single_pass.downstream import nearest_downstream
from ddc_worker.engine.single_pass.order import acpm_walk

_ALL_THRESHOLDS_UP_TO = 24
"""Tail thresholds are tried one by one up to this rank, then in steps that grow with the rank."""
_POOLS = 8
_ITEM = np.dtype([(name, np.int64) for name in ("head", "tail", "duration", "group", "in_group", "parted", "runs")])


class _Facts(NamedTuple):
    head: Ints  # by operation: the least time before its start
    end: Ints
    tail: Ints  # the least time after its end
    overlap: Ints
    attended: Ints  # the station of a resource in whose hours alone it can run, or NONE
    on_machine: Ints  # the nearest operation downstream on its machine
    in_group: Ints  # the nearest operation downstream in its group
    entry: Ints  # by group
    opening: Ints  # by group: the least time before its first run, as the machine's first or by an entry


def lower_bound(shop: JobShop, constraints: SideConstraints | None = None) -> Score:
    """Each part holds by itself. O(n log n)."""
    whole, given = shop, with_capacity_relaxed(shop, constraints)
    work, shop = all_work(given), _without_choice(given)
    machine, group = column(shop, "machine"), column(shop, "group")
    walk = acpm_walk(column(shop, "successor"), column(shop, "duration"))
    least_teardown, entry = integers(shop.machines, NEVER), integers(len(shop.ops) + len(shop.modes), NEVER)
    np.minimum.at(least_teardown, work["machine"].astype(np.int64), work["teardown"].copy())
    least_teardown[least_teardown == NEVER] = 0
    np.minimum.at(entry, group, column(shop, "least_rule") + column(shop, "setup") + least_teardown[machine])
    opening = entry.copy()
    if len(modes := shop.modes):  # any of them may begin a run of its group
        np.minimum.at(entry, modes["group"], modes["least_rule"] + modes["setup"] + least_teardown[modes["machine"]])
        opening[modes["group"]] = 0
    needs = pooled(whole, constraints, given.machines) if constraints else None
    attendant = _attendants(given, needs) if needs else integers(shop.size, NONE)
    facts = _Facts(
        head=integers(shop.size),
        end=integers(shop.size),
        tail=integers(shop.size),
        overlap=constraints.links["overlap"].copy() if constraints else integers(shop.size),
        attended=np.where(attendant == NONE, NONE, shop.machines + attendant),
        on_machine=nearest_downstream(walk, machine),
        in_group=nearest_downstream(walk, group),
        entry=entry,
        opening=opening,
    )
    _fill_paths(shop, pulled_forward(shop, walk.order, walk.order) if len(shop.afters) else walk.order, facts)
    by_head = walk.order[::-1]  # among equal heads, downstream first
    by_head = by_head[stable_order(-facts.head[by_head])]
    by_head = by_head[stable_order(machine[by_head])]
    by_tail = stable_order(facts.tail)
    tails = facts.tail[by_tail[stable_order(machine[by_tail])]]
    items, ends = _items(shop, facts, by_head), np.bincount(machine).cumsum()
    busiest = _one_machine_bound(shop, facts, items, tails, ends, integers(len(entry)))
    tardiness, makespan = weighted_tardiness(shop, facts.end, 0), max(busiest, int((facts.end + facts.tail).max()))
    pools, crews = list[Pool](), list[Pool]()
    if len(shop.modes) or len(shop.dated) > 1 or attendant.max() != NONE:
        pools = busiest_pools(given, max(makespan, column(shop, "duration").sum() / given.machines), _POOLS)
    for pool in pools if len(shop.modes) else ():
        makespan = max(makespan, makespan_bound(given, pool, facts.head, facts.tail, entry))
    if constraints and needs:
        makespan = max(makespan, _of_ovens(whole, given, constraints, facts))
        crews = resource_pools(given, needs, integers(shop.size), _POOLS) + _while_attended(given, pools, attendant)
        for pool in crews:
            makespan = max(makespan, makespan_bound(given, pool, facts.head, facts.tail, None))
        for pool in resource_pools(given, needs, _unavoidable(given, facts), _POOLS):
            makespan = max(makespan, makespan_bound(given, pool, integers(shop.size), integers(shop.size), None))
    scarce = _of_scarce_items(shop, constraints.materials, facts) if constraints else Score(0, 0)
    overload = tardiness_of_overload(given, pools, crews, facts.head, facts.end, entry) if len(shop.dated) > 1 else 0
    return Score(tardiness + max(overload, scarce.tardiness), max(makespan, scarce.makespan))


def _attendants(shop: JobShop, needs: SideConstraints) -> Ints:
    """For each operation, the resource with the fewest hours among those that it needs and that close, or NONE."""
    attendant, needer, resource = integers(shop.size, NONE), needs.needers, needs.needs["resource"]
    far = np.array([float(shop.spans["opens"].max(initial=0))])
    hours = {each: worked_by(shop, shop.machines + each, far)[0] for each in np.unique(resource).tolist()}
    for each in sorted(hours, key=hours.__getitem__, reverse=True):
        if hours[each] < far[0]:
            attendant[needer[(resource == each) & (needer < shop.size)]] = each
    attendant[shop.bookings] = NONE
    return attendant


def _while_attended(shop: JobShop, pools: list[Pool], attendant: Ints) -> list[Pool]:
    """What a pool does with a resource, it can do only in that one's hours, however many of the resource there are."""
    found = []
    for pool in pools:
        loads = np.bincount(attendant[pool.ops] + 1, pool.load)[1:]
        if loads.any():
            own, station = attendant[pool.ops] == loads.argmax(), np.array([shop.machines + loads.argmax()])
            found.append(Pool(station, pool.worth.sum(keepdims=True), pool.ops[own], pool.load[own]))
    return found


def _of_ovens(shop: JobShop, relaxed: JobShop, constraints: SideConstraints, facts: _Facts) -> int:
    """Each type needs whole loads for what can go nowhere else, and no load is fuller than its oven."""
    links, machine, duration, bound = constraints.links, column(shop, "machine"), column(shop, "duration"), 0
    for oven in np.flatnonzero(links["room"][shop.size : shop.size + shop.machines] > 0).tolist():
        ops = np.flatnonzero((machine == oven) & (column(shop, "mode") == NONE) & (duration > 0))
        room = links["room"][shop.size + oven]
        work = 0
        for recipe in np.unique(links["recipe"][ops]):
            own = ops[links["recipe"][ops] == recipe]
            own = own[stable_order(-duration[own])]
            loads = np.maximum(1, -(-links["room"][own].cumsum() // room))
            work += int(np.diff(loads, prepend=0) @ duration[own])
        if work:
            pool = Pool(np.array([oven]), np.ones(1), ops, duration[ops] * (work / duration[ops].sum()))
            bound = max(bound, time_for_all(relaxed, pool, int(facts.head[ops].min())) + int(facts.tail[ops].min()))
    return bound


def _of_scarce_items(shop: JobShop, materials: Materials, facts: _Facts) -> Score:
    """Of any set of an item's users, one starts only when there is enough for all. The tardiness is what that adds."""
    if not len(materials.uses):
        return Score(0, 0)
    rest, root, tardiness, makespan = column(shop, "duration") + facts.tail, roots_of(shop), 0.0, 0
    weight, on_time = shop.attributes["weight"][root], np.maximum(shop.attributes["due"], facts.end)[root]
    for uses in materials.by_item(-rest):
        makespan = max(makespan, int((materials.times_of(uses) + rest[uses["op"]]).max()))
    for uses in materials.by_item(on_time - rest):
        ops = uses["op"]
        late = np.maximum(0, materials.times_of(uses) + rest[ops] - on_time[ops])
        tardiness = max(tardiness, float((late * np.minimum.accumulate(weight[ops])).max()))
    return Score(tardiness, makespan)


def _unavoidable(shop: JobShop, facts: _Facts) -> Ints:
    """Changeover time that every plan has, each on one operation of its machine."""
    settled, changing = np.flatnonzero(column(shop, "mode") == NONE), integers(shop.size)
    groups, first = np.unique(shop.ops["group"][settled], return_index=True)
    ops, saved = settled[first], facts.entry[groups] - facts.opening[groups]
    changing[ops], by_saving = facts.entry[groups], np.argsort(-saved, kind="stable")
    opener = by_saving[np.unique(shop.ops["machine"][ops[by_saving]], return_index=True)[1]]
    changing[ops[opener]] -= np.maximum(0, saved[opener])
    return changing


def _without_choice(shop: JobShop) -> JobShop:
    """Each operation with alternatives gets a new machine, which is always open and needs no changeover."""
    if not len(shop.modes):
        return shop
    choosing = np.flatnonzero(column(shop, "mode") != NONE)
    return on_own_machines(shop, choosing, np.zeros(len(choosing), STATION))._replace(
        modes=shop.modes, attributes=shop.attributes
    )


def _items(shop: JobShop, facts: _Facts, by_head: Ints) -> Records:
    """What the sweeps read, laid out in the order in which they read it."""
    place = integers(shop.size + 1, NONE)
    place[by_head] = np.arange(shop.size)
    items = np.empty(shop.size, _ITEM)
    items["head"], items["tail"] = facts.head[by_head], facts.tail[by_head]
    items["duration"], items["group"] = shop.ops["duration"][by_head], shop.ops["group"][by_head]
    items["in_group"], items["parted"] = place[facts.in_group[by_head]], (facts.on_machine != facts.in_group)[by_head]
    return items


@inline
def _forced(shop: JobShop, facts: _Facts, op: int) -> int:
    """The changeover time that must pass between `op` and the next operation downstream on its machine."""
    group = shop.ops[facts.on_machine[op]].group
    return 0 if group == shop.ops[op].group else int(facts.entry[group])


@kernel
def _fill_paths(shop: JobShop, upward: Ints, facts: _Facts) -> None:
    ops, head, tail = shop.ops, facts.head, facts.tail
    for op in upward:
        group = ops[op].group
        facts.opening[group] = min(facts.opening[group], changeover(shop, shop.size + ops[op].machine, op))
    for op in upward:
        machine, successor, above = ops[op].machine, ops[op].successor, facts.on_machine[op]
        head[op] = max(head[op], finish(shop, machine, 0, facts.opening[ops[op].group]))
        head[op] = max(head[op], 0 if shop.plain else shop.attributes[op].release, after_all(shop, op, facts.end))
        facts.end[op] = max(facts.end[op], earliest_end(shop, op, head[op]))
        if not shop.plain and facts.attended[op] != NONE:
            facts.end[op] = max(facts.end[op], finish(shop, facts.attended[op], head[op], ops[op].duration))
        if successor != NONE:
            passed = facts.end[op]
            if not shop.plain and facts.overlap[op]:
                passed = head[op] + max(0, ops[op].duration - facts.overlap[op])
                facts.end[successor] = max(facts.end[successor], facts.end[op] + lag_of(shop, op))
            head[successor] = max(head[successor], passed + lag_of(shop, op))
        if above != NONE:
            head[above] = max(head[above], finish(shop, machine, facts.end[op], _forced(shop, facts, op)))
    for op in upward[::-1]:
        successor, above = ops[op].successor, facts.on_machine[op]
        if successor != NONE:
            after = ops[successor].duration
            if not shop.plain and facts.overlap[op]:
                after = 0 if shop.closes else max(0, after - facts.overlap[op])
            tail[op] = lag_of(shop, op) + after + tail[successor]
        if above != NONE:
            tail[op] = max(tail[op], _forced(shop, facts, op) + ops[above].duration + tail[above])


@kernel
def _one_machine_bound(shop: JobShop, facts: _Facts, items: Records, tails: Ints, ends: Ints, most: Ints) -> int:
    """The best `_sweep` over machines and thresholds. `items` and `tails` are sorted by machine, up to `ends`."""
    bound = begin = 0
    for machine, end in enumerate(ends):
        for item in items[begin:end]:
            item.head = worked(shop, machine, item.head)
        rank = 0
        while begin + rank < end:
            work = _sweep(facts, items, begin, end, tails[begin + rank], most)
            bound = max(bound, earliest_at(shop, machine, work) + tails[begin + rank])
            rank += 1 if rank < _ALL_THRESHOLDS_UP_TO else rank // 2
            while begin + rank < end and tails[begin + rank] == tails[begin + rank - 1]:
                rank += 1
        begin = end
    return bound


@inline
def _sweep(facts: _Facts, items: Records, begin: int, end: int, least_tail: int, most: Ints) -> int:
    """Least head + work + entries, in working time, for ever larger sets of the operations with such a tail.

    Where types alternate along a path to the root, precedence splits a group into several runs: `runs` counts
    them down to each operation, and `most` keeps each group's largest count.
    """
    bound = work = dearest_entry = saved_by_opening = 0
    for position in range(begin, end):
        item = items[position]
        if item.tail < least_tail:
            continue
        group = item.group
        item.runs = 1
        if item.in_group != NONE and items[item.in_group].tail >= least_tail:
            item.runs = items[item.in_group].runs + item.parted
        work += item.duration
        if item.runs > most[group]:
            most[group] = item.runs
            work += facts.entry[group]
            dearest_entry = max(dearest_entry, facts.entry[group])
            saved_by_opening = max(saved_by_opening, facts.entry[group] - facts.opening[group])
        bound = max(bound, work + max(item.head - dearest_entry, -saved_by_opening))
    for position in range(begin, end):
        most[items[position].group] = 0
    return bound
