"""Judges a trial roughly, by following only the times that it changes. Most trials need no exact timing after that."""

import numpy as np

from ddc_worker.engine.core.hours import finish, first_start, worked
from ddc_worker.engine.core.jit import NONE, inline, subroutine
from ddc_worker.engine.core.objective import cost_of, is_changed
from ddc_worker.engine.core.shop import JobShop, changeover, is_fixed, lag_of
from ddc_worker.engine.repair.state import RepairState


@inline
def _last_before(shop: JobShop, state: RepairState, machine: int, place: int) -> int:
    low, high = state.first_place[machine], state.first_place[machine + 1]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if state.facts[state.sequence[middle]].key < place else (low, middle)
    return int(state.sequence[low - 1] if low > state.first_place[machine] else shop.size + machine)


@inline
def _end(state: RepairState, op: int, stamp: int) -> int:
    return int(state.facts[op].new_end if state.facts[op].retimed == stamp else state.facts[op].end)


@inline
def _new_end(shop: JobShop, state: RepairState, op: int, previous: int, stamp: int) -> int:
    ready = shop.attributes[op].release
    for feeder in state.feeders[state.first_feeder[op] : state.first_feeder[op + 1]]:
        ready = max(ready, _end(state, feeder, stamp) + lag_of(shop, feeder))
    start = first_start(shop, op, ready, _end(state, previous, stamp), changeover(shop, previous, op))
    return finish(shop, shop.ops[op].machine, start, shop.ops[op].duration)


@subroutine
def may_be_accepted(shop: JobShop, state: RepairState, count: int, price: float, tolerance: float, stamp: int) -> bool:
    """Whether the trial of `count` moved operations may lose no more than `tolerance`. `stamp` is new each time."""
    facts, first, last = state.facts, np.inf, -1.0
    for op in state.moved[:count]:
        after, machine = facts[op].next, shop.ops[op].machine
        before = _last_before(shop, state, machine, int(np.ceil(facts[op].new_key)))
        last = max(last, facts[facts[before].next].key if facts[before].next != NONE else 0.0)
        first = min(first, facts[op].key, facts[op].new_key)
        last = max(last, facts[op].key, facts[op].new_key, facts[after].key if after != NONE else 0.0)
    for machine in range(shop.machines):
        state.last[machine] = _last_before(shop, state, machine, int(np.ceil(first)))
    loss, hope, until, differs = 0.0, 0.0, last + count, False
    hopeful = until  # only so far can a path to a late product still be getting shorter
    for place in range(int(np.ceil(first)), shop.size):
        op = state.trial[place]
        fact, term, machine, successor = facts[op], state.terms[op], shop.ops[op].machine, shop.ops[op].successor
        previous, state.last[machine] = state.last[machine], op
        is_moved = previous != fact.previous or shop.ops[op].mode != fact.mode
        if is_moved and term.was_after != NONE and (previous >= shop.size or state.terms[previous].was_after != NONE):
            loss += price * term.price * (is_changed(term, previous, machine) - fact.is_changed)
        if (is_moved or fact.fed == stamp or facts[previous].retimed == stamp) and not is_fixed(shop, op):
            end, differs = _new_end(shop, state, op, previous, stamp), differs or is_moved
            if end != fact.end or is_moved:
                fact.new_end, fact.retimed = end, stamp
                loss += cost_of(term, end) - cost_of(term, fact.end)
                passed_on = 0.0 if is_moved else fact.flow * (worked(shop, machine, end) - fact.ended)
                hope = max(hope, -passed_on)
                if place > last and passed_on + loss - 2 * hope > tolerance and passed_on > 0:
                    return False
                reach = facts[fact.next].key + count if fact.next != NONE else 0.0
                if successor != NONE:
                    facts[successor].fed, reach = stamp, max(reach, facts[successor].key + count)
                until = max(until, reach)
                if end < fact.end and (fact.flow or term.end_weight):
                    hopeful = max(hopeful, reach)
        if place > until or (place > hopeful and loss - hope * state.by_makespan > tolerance):
            break
    return bool(differs and loss - hope * state.by_makespan <= tolerance)
