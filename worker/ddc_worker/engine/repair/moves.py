"""Makes a trial from the plan: a few operations are taken out, and put back where they seem to do least harm.

A move begins where lateness passes from one operation of a machine to the next. It pulls the later one forward or
pushes the earlier one back: alone, with its neighbours, or with its product. Or it undoes an earlier change.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.hours import earliest_at, worked
from ddc_worker.engine.core.jit import NONE, inline, subroutine
from ddc_worker.engine.core.randomness import draw, uniform
from ddc_worker.engine.core.shop import JobShop, assign, changeover, is_fixed, lag_of
from ddc_worker.engine.repair import parameters
from ddc_worker.engine.repair.state import RepairState

_STEP = 1 / (parameters.MOST_MOVED + 1)
"""Between the keys of operations that go into one gap."""
_FOLLOWS, _LEADS, _TRAILS, _PLACED = 1, 2, 3, 4
"""Marks: it may stay where it is; it must move; it goes directly behind the one before; it has its new place."""


class _Move(NamedTuple):
    not_before: int  # for those that lead
    anchor: int  # what the first that trails goes behind
    end_weight: float  # the cost of ending later, against that of delaying the next beyond its slack
    change_weight: float  # the cost of a change
    to_the_root: bool


@inline
def _by_flow(shop: JobShop, state: RepairState) -> int:
    """Mostly early: further on, a delay has spread over many paths, and no one move shortens them all."""
    share = uniform(state.random) * parameters.EARLIEST_SHARE ** uniform(state.random)
    goal, low, high = share * state.chances[shop.size - 1], 0, shop.size - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if state.chances[middle] <= goal else (low, middle)
    return int(state.order[low])


@inline
def _mark_upstream(shop: JobShop, state: RepairState, top: int, since: int, mark: int) -> None:
    """Of what starts `since` then."""
    state.marks[top] = mark
    for place in range(int(state.facts[top].key) - 1, -1, -1):
        op = state.order[place]
        successor = shop.ops[op].successor
        if successor != NONE and state.marks[successor] and state.facts[op].start >= since:
            state.marks[op] = mark


@inline
def _mark_last_steps(shop: JobShop, state: RepairState) -> bool:
    """Of a late product, back along the feeders that were ready last. Their gain is small, but sure."""
    facts, op, total = state.facts, NONE, 0.0
    for root in shop.dated:
        if facts[root].end > state.terms[root].due:
            total += state.terms[root].attention
            op = root if uniform(state.random) * total < state.terms[root].attention else op
    found = op != NONE
    for _ in range(int(parameters.LONGEST_RUN ** uniform(state.random))):
        if op != NONE:
            state.marks[op], fed, op = _FOLLOWS, op, NONE
            for feeder in state.feeders[state.first_feeder[fed] : state.first_feeder[fed + 1]]:
                op = feeder if op == NONE or facts[feeder].end > facts[op].end else op
    return bool(found)


@inline
def _change_weight(state: RepairState) -> float:
    return float(state.unit * parameters.LEAST_CHANGE_WEIGHT ** uniform(state.random))


@inline
def _choose(shop: JobShop, state: RepairState, new_share: float) -> _Move:
    """Marks the first operations to move."""
    facts, kind, not_before, anchor = state.facts, uniform(state.random), 0, NONE
    op, pushes = draw(state.random) % shop.size, uniform(state.random) < parameters.PUSH_SHARE
    undoes = kind < parameters.UNDO_SHARE
    if undoes:
        for _ in range(shop.size):
            op = op if facts[op].is_changed else (op + 1) % shop.size
        undoes = facts[op].is_changed != 0
    elif kind < parameters.UNDO_SHARE + new_share and len(state.new):
        op, pushes = state.new[draw(state.random) % len(state.new)], False
    elif kind < parameters.UNDO_SHARE + new_share + parameters.LATE_SHARE and _mark_last_steps(shop, state):
        end_weight = parameters.END_WEIGHT_LATE * parameters.END_WEIGHT_RANGE_LATE ** uniform(state.random)
        return _Move(0, NONE, end_weight, _change_weight(state), False)
    elif kind < 1 - parameters.RANDOM_SHARE and state.chances[shop.size - 1]:
        op = _by_flow(shop, state)
        op = facts[op].previous if pushes and facts[op].previous < shop.size else op
    is_new_and_pulled = state.terms[op].was_after == NONE and not pushes
    extent, length = uniform(state.random) / (parameters.NEW_WORK_IN_BRANCHES if is_new_and_pulled else 1.0), 0
    if undoes:
        anchor, length = state.terms[op].was_after, parameters.LONGEST_RUN * (extent < parameters.WHOLE_RUN_SHARE)
    elif pushes:
        not_before = facts[op].start + int(state.unit * parameters.LONGEST_PUSH ** uniform(state.random) - state.unit)
    if not undoes and extent < parameters.PRODUCT_SHARE + parameters.BRANCH_SHARE:
        top = op
        while shop.ops[top].successor != NONE and (pushes or extent < parameters.PRODUCT_SHARE):
            top = shop.ops[top].successor
        _mark_upstream(shop, state, top, facts[op].start * pushes, _LEADS if pushes else _FOLLOWS)
    else:
        if not undoes and extent >= parameters.PRODUCT_SHARE + parameters.BRANCH_SHARE + parameters.SINGLE_SHARE:
            length = int(parameters.LONGEST_RUN ** uniform(state.random))
        state.marks[op] = _TRAILS if undoes else _LEADS
        for _ in range(length):
            op = facts[op].next
            if op == NONE or (undoes and facts[op].is_changed):
                break
            state.marks[op] = _TRAILS
    most = parameters.END_WEIGHT_PUSHED if pushes else parameters.END_WEIGHT_PULLED
    end_weight, change_weight = most * parameters.END_WEIGHT_RANGE ** uniform(state.random), _change_weight(state)
    to_the_root = not (pushes or undoes) and uniform(state.random) < parameters.TO_THE_ROOT_SHARE
    return _Move(not_before, anchor, end_weight, change_weight, to_the_root)


@inline
def _end_behind(shop: JobShop, state: RepairState, op: int, previous: int, ready: int) -> int:
    """In working time."""
    fact = state.facts[previous]
    free = fact.new_ended if state.marks[previous] == _PLACED else fact.ended
    return int(max(ready, free + changeover(shop, previous, op)) + shop.ops[op].duration)


@inline
def _last_in_gap(state: RepairState, op: int) -> int:
    while state.behind[op] != NONE:
        op = state.behind[op]
    return op


@inline
def _best_gap(shop: JobShop, state: RepairState, op: int, ready: int, key: float, move: _Move) -> tuple[float, int]:
    """On the machine that it has: the cost, and what it goes behind."""
    facts, terms, machine, leads = state.facts, state.terms, shop.ops[op].machine, state.marks[op] == _LEADS
    first, last, arrival = state.first_place[machine], state.first_place[machine + 1], worked(shop, machine, ready)
    since, low, high = worked(shop, machine, max(ready, move.not_before * leads)), first, last
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if facts[state.sequence[middle]].ended <= since else (low, middle)
    previous = shop.size + machine
    for place in range(low - 1, first - 1, -1):
        if not state.marks[state.sequence[place]]:
            previous = state.sequence[place]
            break
    delay = earliest_at(shop, machine, since + shop.ops[op].duration) - since - shop.ops[op].duration - ready
    best = NONE
    least = np.inf
    is_alone = move.not_before or facts[op].previous >= shop.size or not state.marks[facts[op].previous]
    for place in range(low, min(last, low + parameters.MOST_PLACES) + 1):
        following = state.sequence[place] if place < last else NONE
        if following != NONE and state.marks[following]:
            continue
        before = _last_in_gap(state, previous)
        end = _end_behind(shop, state, op, before, arrival)
        cost = move.end_weight * (delay + max(end, since))
        if cost >= least:
            break
        stays = before == facts[op].previous and is_alone
        if (following == NONE or facts[following].key > key) and not (stays and leads):
            changes = 0 if stays else terms[op].price * ((terms[op].was_after != before) - facts[op].is_changed) + 1
            if following != NONE:
                cost += max(0, end + changeover(shop, op, following) - facts[following].latest)
                cost += parameters.CHANGEOVER_WEIGHT * (
                    changeover(shop, before, op) + changeover(shop, op, following) - changeover(shop, before, following)
                )
                is_broken = terms[following].was_after != op and not (stays or facts[following].is_changed)
                changes += terms[following].price * is_broken
            cost += move.change_weight * changes * (terms[op].was_after != NONE)
            cost += parameters.NOISE * state.unit * move.end_weight * uniform(state.random)
            best, least = (before, cost) if cost < least else (best, least)
        previous = following
        if following == NONE:
            break
    return least, best


@inline
def _place(shop: JobShop, state: RepairState, op: int, behind: int, move: _Move) -> bool:
    """One that trails goes `behind` that, if it can."""
    facts, fact, ready, key = state.facts, state.facts[op], shop.attributes[op].release, -1.0
    for feeder in state.feeders[state.first_feeder[op] : state.first_feeder[op + 1]]:
        is_placed = state.marks[feeder] == _PLACED
        ready = max(ready, (facts[feeder].new_end if is_placed else facts[feeder].end) + lag_of(shop, feeder))
        key = max(key, facts[feeder].new_key if is_placed else facts[feeder].key)
    best, least, before = NONE, np.inf, NONE
    for mode in range(
        shop.attributes[op].first_mode, max(shop.attributes[op].last_mode, shop.attributes[op].first_mode + 1)
    ):
        if fact.mode != NONE:
            assign(shop, op, mode)
        if state.marks[op] != _TRAILS:
            cost, previous = _best_gap(shop, state, op, ready, key, move)
        else:
            is_there = behind != NONE and shop.ops[behind].machine == shop.ops[op].machine
            cost, previous = 0.0 if is_there and state.marks[behind] in (0, _PLACED) else np.inf, behind
        if cost < least:
            best, least, before = mode, cost, previous
    if before == NONE:
        return False
    if fact.mode != NONE:
        assign(shop, op, best)
    machine, before = shop.ops[op].machine, _last_in_gap(state, before)
    fact.new_ended = _end_behind(shop, state, op, before, worked(shop, machine, ready))
    fact.new_end = max(ready, earliest_at(shop, machine, fact.new_ended))
    fact.new_key = max(key, facts[before].new_key if state.marks[before] == _PLACED else facts[before].key) + _STEP
    state.marks[op], state.behind[before] = _PLACED, op
    return True


@inline
def _merge(shop: JobShop, state: RepairState, count: int) -> None:
    facts, moved = state.facts, state.moved
    for place in range(1, count):
        op, hole = moved[place], place
        while hole and facts[moved[hole - 1]].new_key > facts[op].new_key:
            moved[hole], hole = moved[hole - 1], hole - 1
        moved[hole] = op
    first, last = shop.size, 0
    for op in moved[:count]:
        first = min(first, int(facts[op].key), int(facts[op].new_key))
        last = max(last, int(facts[op].key), int(facts[op].new_key) + 1)
    for place, op in enumerate(state.order):
        state.trial[place] = op
    taken, listed = 0, max(0, first)
    for place in range(listed, min(last, shop.size) + 1):
        while taken < count and facts[moved[taken]].new_key < place:
            state.trial[listed], taken, listed = moved[taken], taken + 1, listed + 1
        if place < shop.size and state.marks[state.order[place]] != _PLACED:
            state.trial[listed], listed = state.order[place], listed + 1


@subroutine
def make_trial(shop: JobShop, state: RepairState, new_share: float) -> int:
    """Fills `trial`, assigns machines, and returns how many have moved, or 0. Follow it with `clear`."""
    facts, move = state.facts, _choose(shop, state, new_share)
    behind, count, is_eager = move.anchor, 0, uniform(state.random) < parameters.EAGER_SHARE
    for op in state.order:
        if not state.marks[op]:
            continue
        mark, successor = state.marks[op], shop.ops[op].successor
        if is_fixed(shop, op):  # and so are its feeders, so none of them has moved
            state.marks[op] = 0
            continue
        if count == parameters.MOST_MOVED or not _place(shop, state, op, behind, move):
            return 0
        state.moved[count], count, behind = op, count + 1, behind if mark == _FOLLOWS else op
        if successor != NONE and not state.marks[successor]:
            is_late = is_eager and facts[op].new_end + lag_of(shop, op) > facts[successor].last_start
            if move.to_the_root or is_late or facts[op].new_key > facts[successor].key:
                state.marks[successor] = _FOLLOWS
    _merge(shop, state, count)
    return count


@inline
def clear(shop: JobShop, state: RepairState, undo: bool) -> None:
    for op in range(shop.size * undo):
        if state.marks[op] and state.facts[op].mode != NONE:
            assign(shop, op, state.facts[op].mode)
    for op in range(len(state.marks)):
        state.marks[op] = 0
    for op in range(len(state.behind)):  # apart, each loop becomes one fill of memory
        state.behind[op] = NONE
