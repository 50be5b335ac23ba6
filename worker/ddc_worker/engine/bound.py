"""A lower bound on the makespan, from longest paths and from one machine at a time.

A *group* is the operations of one type on one machine, and a *run* is some of them in a row. Every run but a
machine's first begins with a changeover of at least the group's *entry*. The bound counts only such entries,
so it holds whether or not the changeovers obey the triangle inequality.
"""

from typing import NamedTuple

import numpy as np

from ddc_shared.columns import stable_order
from ddc_worker.engine.jit import NEVER, NONE, Ints, Records, inline, integers, kernel
from ddc_worker.engine.order import Walk, acpm_walk, is_upstream
from ddc_worker.engine.shop import Shop, changeover, column

_ALL_THRESHOLDS_UP_TO = 24
"""Tail thresholds are tried one by one up to this rank, then in steps that grow with the rank."""
_ITEM = np.dtype([(name, np.int64) for name in ("head", "tail", "duration", "group", "in_group", "parted", "runs")])


class _Facts(NamedTuple):
    head: Ints  # by operation: the least time before its start
    tail: Ints  # the least time after its end
    on_machine: Ints  # the nearest operation downstream on its machine
    in_group: Ints  # the nearest operation downstream in its group
    entry: Ints  # by group
    opening: Ints  # by group: the least time before its first run, as the machine's first or by an entry


def lower_bound(shop: Shop) -> int:
    """O(n log n)."""
    machine, group = column(shop, "machine"), column(shop, "group")
    walk = acpm_walk(column(shop, "successor"), column(shop, "duration"))
    least_teardown, entry = integers(shop.machines, NEVER), integers(len(shop.ops), NEVER)
    np.minimum.at(least_teardown, machine, column(shop, "teardown"))
    np.minimum.at(entry, group, column(shop, "least_rule") + column(shop, "setup") + least_teardown[machine])
    facts = _Facts(
        head=integers(shop.size),
        tail=integers(shop.size),
        on_machine=nearest_downstream(walk, machine),
        in_group=nearest_downstream(walk, group),
        entry=entry,
        opening=entry.copy(),
    )
    _fill_paths(shop, walk.order, facts)
    by_head = walk.order[::-1]  # among equal heads, downstream first
    by_head = by_head[stable_order(-facts.head[by_head])]
    by_head = by_head[stable_order(machine[by_head])]
    by_tail = stable_order(facts.tail)
    tails = facts.tail[by_tail[stable_order(machine[by_tail])]]
    items, ends = _items(shop, facts, by_head), np.bincount(machine).cumsum()
    busiest = _one_machine_bound(facts, items, tails, ends, integers(len(shop.ops)))
    return max(busiest, int((facts.head + column(shop, "duration") + facts.tail).max()))


def _items(shop: Shop, facts: _Facts, by_head: Ints) -> Records:
    """What the sweeps read, laid out in the order in which they read it."""
    place = integers(shop.size + 1, NONE)
    place[by_head] = np.arange(shop.size)
    items = np.empty(shop.size, _ITEM)
    items["head"], items["tail"] = facts.head[by_head], facts.tail[by_head]
    items["duration"], items["group"] = shop.ops["duration"][by_head], shop.ops["group"][by_head]
    items["in_group"], items["parted"] = place[facts.in_group[by_head]], (facts.on_machine != facts.in_group)[by_head]
    return items


def has_no_choice(shop: Shop) -> bool:
    """Whether precedence alone fixes the order on every machine."""
    machine = column(shop, "machine")
    above = nearest_downstream(acpm_walk(column(shop, "successor"), column(shop, "duration")), machine)
    return bool(np.bincount(np.where(above == NONE, shop.size + machine, above)).max() == 1)


def nearest_downstream(walk: Walk, key: Ints) -> Ints:
    """For each operation, the first one on its way to the root that has the same key, or NONE."""
    nearest = integers(len(key))
    _fill_nearest(walk, key, integers(int(key.max()) + 1, NONE), nearest)
    return nearest


@kernel
def _fill_nearest(walk: Walk, key: Ints, latest: Ints, nearest: Ints) -> None:
    for op in walk.order[::-1]:
        above = latest[key[op]]
        while above != NONE and not is_upstream(walk, op, above):
            above = nearest[above]
        nearest[op] = above
        latest[key[op]] = op


@inline
def _forced(shop: Shop, facts: _Facts, op: int) -> int:
    """The changeover time that must pass between `op` and the next operation downstream on its machine."""
    group = shop.ops[facts.on_machine[op]].group
    return 0 if group == shop.ops[op].group else int(facts.entry[group])


@kernel
def _fill_paths(shop: Shop, upward: Ints, facts: _Facts) -> None:
    ops, head, tail = shop.ops, facts.head, facts.tail
    for op in upward:
        group = ops[op].group
        facts.opening[group] = min(facts.opening[group], changeover(shop, shop.size + ops[op].machine, op))
    for op in upward:
        head[op] = max(head[op], facts.opening[ops[op].group])
        successor, above = ops[op].successor, facts.on_machine[op]
        if successor != NONE:
            head[successor] = max(head[successor], head[op] + ops[op].duration)
        if above != NONE:
            head[above] = max(head[above], head[op] + ops[op].duration + _forced(shop, facts, op))
    for op in upward[::-1]:
        successor, above = ops[op].successor, facts.on_machine[op]
        if successor != NONE:
            tail[op] = ops[successor].duration + tail[successor]
        if above != NONE:
            tail[op] = max(tail[op], _forced(shop, facts, op) + ops[above].duration + tail[above])


@kernel
def _one_machine_bound(facts: _Facts, items: Records, tails: Ints, ends: Ints, most: Ints) -> int:
    """The best `_sweep` over machines and thresholds. `items` and `tails` are sorted by machine, up to `ends`."""
    bound = begin = 0
    for end in ends:
        rank = 0
        while begin + rank < end:
            bound = max(bound, _sweep(facts, items, begin, end, tails[begin + rank], most))
            rank += 1 if rank < _ALL_THRESHOLDS_UP_TO else rank // 2
            while begin + rank < end and tails[begin + rank] == tails[begin + rank - 1]:
                rank += 1
        begin = end
    return bound


@inline
def _sweep(facts: _Facts, items: Records, begin: int, end: int, least_tail: int, most: Ints) -> int:
    """Least head + work + entries + least tail, for ever larger sets of one machine's operations.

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
        bound = max(bound, work + max(item.head - dearest_entry, -saved_by_opening) + least_tail)
    for position in range(begin, end):
        most[items[position].group] = 0
    return bound
