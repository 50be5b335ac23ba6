"""Makes a trial from the plan: a few operations are taken out, and put back where they seem to do least harm.

A move begins where lateness passes from one operation of a machine to the next. It pulls the later one forward or
pushes the earlier one back: alone, with its neighbours, or with its product. Or it undoes an earlier change.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.hours import earliest_at, worked
from ddc_worker.engine.core.jit import NONE, inline, subroutine
from ddc_worker.engine.core.shop import Shop, assign, changeover, is_fixed, lag_of
from ddc_worker.engine.mending.bench import Bench
from ddc_worker.engine.search.scratch import draw

MOST_MOVED = 400
_STEP = 1 / (MOST_MOVED + 1)
"""Between the keys of operations that go into one gap."""
_MOST_PLACES = 300
_LONGEST_RUN = 10
_FOR_LATE = 0.4
_EARLIEST_SHARE = 0.02
_FOLLOWS, _LEADS, _TRAILS, _PLACED = 1, 2, 3, 4
"""Marks: it may stay where it is; it must move; it goes directly behind the one before; it has its new place."""


class _Wish(NamedTuple):
    not_before: int  # for those that lead
    anchor: int  # what the first that trails goes behind
    haste: float  # the cost of ending later, against that of delaying the next beyond its slack
    thrift: float  # the cost of a change
    to_the_root: bool


@inline
def uniform(bench: Bench) -> float:
    return (draw(bench.scratch) + 0.5) / 2**31


@inline
def _by_flow(shop: Shop, bench: Bench) -> int:
    """Mostly early: further on, a delay has spread over many paths, and no one move shortens them all."""
    share = uniform(bench) * _EARLIEST_SHARE ** uniform(bench)
    goal, low, high = share * bench.chances[shop.size - 1], 0, shop.size - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if bench.chances[middle] <= goal else (low, middle)
    return int(bench.order[low])


@inline
def _mark_upstream(shop: Shop, bench: Bench, top: int, since: int, mark: int) -> None:
    """Of what starts `since` then."""
    bench.marks[top] = mark
    for place in range(int(bench.facts[top].key) - 1, -1, -1):
        op = bench.order[place]
        successor = shop.ops[op].successor
        if successor != NONE and bench.marks[successor] and bench.facts[op].start >= since:
            bench.marks[op] = mark


@inline
def _mark_last_steps(shop: Shop, bench: Bench) -> bool:
    """Of a late product, back along the feeders that were ready last. Their gain is small, but sure."""
    facts, op, total = bench.facts, NONE, 0.0
    for root in shop.dated:
        if facts[root].end > bench.terms[root].due:
            total += bench.terms[root].attention
            op = root if uniform(bench) * total < bench.terms[root].attention else op
    found = op != NONE
    for _ in range(int(_LONGEST_RUN ** uniform(bench))):
        if op != NONE:
            bench.marks[op], fed, op = _FOLLOWS, op, NONE
            for feeder in bench.feeders[bench.first_feeder[fed] : bench.first_feeder[fed + 1]]:
                op = feeder if op == NONE or facts[feeder].end > facts[op].end else op
    return bool(found)


@inline
def _choose(shop: Shop, bench: Bench, for_new: float) -> _Wish:
    """Marks the first operations to move."""
    facts, dice, not_before, anchor = bench.facts, uniform(bench), 0, NONE
    op, pushes = draw(bench.scratch) % shop.size, uniform(bench) < 0.55
    undoes = dice < 0.12
    if undoes:
        for _ in range(shop.size):
            op = op if facts[op].is_changed else (op + 1) % shop.size
        undoes = facts[op].is_changed != 0
    elif dice < 0.12 + for_new and len(bench.new):
        op, pushes = bench.new[draw(bench.scratch) % len(bench.new)], False
    elif dice < 0.12 + for_new + _FOR_LATE and _mark_last_steps(shop, bench):
        return _Wish(0, NONE, 3 * 0.01 ** uniform(bench), bench.unit * 0.02 ** uniform(bench), False)
    elif dice < 0.96 and bench.chances[shop.size - 1]:
        op = _by_flow(shop, bench)
        op = facts[op].previous if pushes and facts[op].previous < shop.size else op
    dice, length = uniform(bench) * (0.4 if bench.terms[op].was_after == NONE and not pushes else 1.0), 0
    if undoes:
        anchor, length = bench.terms[op].was_after, _LONGEST_RUN * (dice < 0.7)
    elif pushes:
        not_before = facts[op].start + int(bench.unit * 400 ** uniform(bench) - bench.unit)
    if not undoes and dice < 0.2:
        top = op
        while shop.ops[top].successor != NONE and (pushes or dice < 0.1):
            top = shop.ops[top].successor
        _mark_upstream(shop, bench, top, facts[op].start * pushes, _LEADS if pushes else _FOLLOWS)
    else:
        length = length if undoes or dice < 0.7 else int(_LONGEST_RUN ** uniform(bench))
        bench.marks[op] = _TRAILS if undoes else _LEADS
        for _ in range(length):
            op = facts[op].next
            if op == NONE or (undoes and facts[op].is_changed):
                break
            bench.marks[op] = _TRAILS
    haste, thrift = (1 if pushes else 30) * 1e-4 ** uniform(bench), bench.unit * 0.02 ** uniform(bench)
    return _Wish(not_before, anchor, haste, thrift, not (pushes or undoes) and uniform(bench) < 0.5)


@inline
def _end_behind(shop: Shop, bench: Bench, op: int, previous: int, ready: int) -> int:
    """In working time."""
    fact = bench.facts[previous]
    free = fact.new_ended if bench.marks[previous] == _PLACED else fact.ended
    return int(max(ready, free + changeover(shop, previous, op)) + shop.ops[op].duration)


@inline
def _last_in_gap(bench: Bench, op: int) -> int:
    while bench.behind[op] != NONE:
        op = bench.behind[op]
    return op


@inline
def _best_gap(shop: Shop, bench: Bench, op: int, ready: int, key: float, wish: _Wish) -> tuple[float, int]:
    """On the machine that it has: the cost, and what it goes behind."""
    facts, terms, machine, leads = bench.facts, bench.terms, shop.ops[op].machine, bench.marks[op] == _LEADS
    first, last, arrival = bench.first_place[machine], bench.first_place[machine + 1], worked(shop, machine, ready)
    since, low, high = worked(shop, machine, max(ready, wish.not_before * leads)), first, last
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if facts[bench.sequence[middle]].ended <= since else (low, middle)
    previous = shop.size + machine
    for place in range(low - 1, first - 1, -1):
        if not bench.marks[bench.sequence[place]]:
            previous = bench.sequence[place]
            break
    delay = earliest_at(shop, machine, since + shop.ops[op].duration) - since - shop.ops[op].duration - ready
    best, least, is_alone = (
        NONE,
        np.inf,
        wish.not_before or facts[op].previous >= shop.size or not bench.marks[facts[op].previous],
    )
    for place in range(low, min(last, low + _MOST_PLACES) + 1):
        following = bench.sequence[place] if place < last else NONE
        if following != NONE and bench.marks[following]:
            continue
        before = _last_in_gap(bench, previous)
        end = _end_behind(shop, bench, op, before, arrival)
        cost = wish.haste * (delay + max(end, since))
        if cost >= least:
            break
        stays = before == facts[op].previous and is_alone
        if (following == NONE or facts[following].key > key) and not (stays and leads):
            changes = 0 if stays else terms[op].price * ((terms[op].was_after != before) - facts[op].is_changed) + 1
            if following != NONE:
                cost += max(0, end + changeover(shop, op, following) - facts[following].latest)
                cost += 0.3 * (
                    changeover(shop, before, op) + changeover(shop, op, following) - changeover(shop, before, following)
                )
                is_broken = terms[following].was_after != op and not (stays or facts[following].is_changed)
                changes += terms[following].price * is_broken
            cost += wish.thrift * changes * (terms[op].was_after != NONE) + 0.2 * bench.unit * wish.haste * uniform(
                bench
            )
            best, least = (before, cost) if cost < least else (best, least)
        previous = following
        if following == NONE:
            break
    return least, best


@inline
def _place(shop: Shop, bench: Bench, op: int, behind: int, wish: _Wish) -> bool:
    """One that trails goes `behind` that, if it can."""
    facts, fact, ready, key = bench.facts, bench.facts[op], shop.terms[op].release, -1.0
    for feeder in bench.feeders[bench.first_feeder[op] : bench.first_feeder[op + 1]]:
        is_placed = bench.marks[feeder] == _PLACED
        ready = max(ready, (facts[feeder].new_end if is_placed else facts[feeder].end) + lag_of(shop, feeder))
        key = max(key, facts[feeder].new_key if is_placed else facts[feeder].key)
    best, least, before = NONE, np.inf, NONE
    for mode in range(shop.terms[op].first_mode, max(shop.terms[op].last_mode, shop.terms[op].first_mode + 1)):
        if fact.mode != NONE:
            assign(shop, op, mode)
        if bench.marks[op] != _TRAILS:
            cost, previous = _best_gap(shop, bench, op, ready, key, wish)
        else:
            is_there = behind != NONE and shop.ops[behind].machine == shop.ops[op].machine
            cost, previous = 0.0 if is_there and bench.marks[behind] in (0, _PLACED) else np.inf, behind
        if cost < least:
            best, least, before = mode, cost, previous
    if before == NONE:
        return False
    if fact.mode != NONE:
        assign(shop, op, best)
    machine, before = shop.ops[op].machine, _last_in_gap(bench, before)
    fact.new_ended = _end_behind(shop, bench, op, before, worked(shop, machine, ready))
    fact.new_end = max(ready, earliest_at(shop, machine, fact.new_ended))
    fact.new_key = max(key, facts[before].new_key if bench.marks[before] == _PLACED else facts[before].key) + _STEP
    bench.marks[op], bench.behind[before] = _PLACED, op
    return True


@inline
def _merge(shop: Shop, bench: Bench, count: int) -> None:
    facts, moved = bench.facts, bench.moved
    for place in range(1, count):
        op, hole = moved[place], place
        while hole and facts[moved[hole - 1]].new_key > facts[op].new_key:
            moved[hole], hole = moved[hole - 1], hole - 1
        moved[hole] = op
    taken = listed = 0
    for place in range(shop.size + 1):
        while taken < count and facts[moved[taken]].new_key < place:
            bench.trial[listed], taken, listed = moved[taken], taken + 1, listed + 1
        if place < shop.size and bench.marks[bench.order[place]] != _PLACED:
            bench.trial[listed], listed = bench.order[place], listed + 1


@subroutine
def make_trial(shop: Shop, bench: Bench, for_new: float) -> int:
    """Fills `trial`, assigns machines, and returns how many have moved, or 0. Follow it with `clear`."""
    facts, wish = bench.facts, _choose(shop, bench, for_new)
    behind, count, is_eager = wish.anchor, 0, uniform(bench) < 0.85
    for op in bench.order:
        if not bench.marks[op]:
            continue
        mark, successor = bench.marks[op], shop.ops[op].successor
        if is_fixed(shop, op):  # and so are its feeders, so none of them has moved
            bench.marks[op] = 0
            continue
        if count == MOST_MOVED or not _place(shop, bench, op, behind, wish):
            return 0
        bench.moved[count], count, behind = op, count + 1, behind if mark == _FOLLOWS else op
        if successor != NONE and not bench.marks[successor]:
            is_late = is_eager and facts[op].new_end + lag_of(shop, op) > facts[successor].last_start
            if wish.to_the_root or is_late or facts[op].new_key > facts[successor].key:
                bench.marks[successor] = _FOLLOWS
    _merge(shop, bench, count)
    return count


@inline
def clear(shop: Shop, bench: Bench, undo: bool) -> None:
    for op in range(shop.size * undo):
        if bench.marks[op] and bench.facts[op].mode != NONE:
            assign(shop, op, bench.facts[op].mode)
    for op in range(len(bench.marks)):
        bench.marks[op], bench.behind[op] = 0, NONE
