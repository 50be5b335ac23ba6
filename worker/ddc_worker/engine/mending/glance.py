"""Judges a trial roughly, by following only the times that it changes. Most trials need no exact timing after that."""

import numpy as np

from ddc_worker.engine.core.hours import finish, first_start, worked
from ddc_worker.engine.core.jit import NONE, inline, subroutine
from ddc_worker.engine.core.shop import Shop, changeover, is_fixed, lag_of
from ddc_worker.engine.mending.bench import Bench


@inline
def _last_before(shop: Shop, bench: Bench, machine: int, place: int) -> int:
    low, high = bench.first_place[machine], bench.first_place[machine + 1]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if bench.facts[bench.sequence[middle]].key < place else (low, middle)
    return int(bench.sequence[low - 1] if low > bench.first_place[machine] else shop.size + machine)


@inline
def _end(bench: Bench, op: int, stamp: int) -> int:
    return int(bench.facts[op].new_end if bench.facts[op].retimed == stamp else bench.facts[op].end)


@inline
def _new_end(shop: Shop, bench: Bench, op: int, previous: int, stamp: int) -> int:
    ready = shop.terms[op].release
    for feeder in bench.feeders[bench.first_feeder[op] : bench.first_feeder[op + 1]]:
        ready = max(ready, _end(bench, feeder, stamp) + lag_of(shop, feeder))
    start = first_start(shop, op, ready, _end(bench, previous, stamp), changeover(shop, previous, op))
    return finish(shop, shop.ops[op].machine, start, shop.ops[op].duration)


@subroutine
def glance(shop: Shop, bench: Bench, count: int, price: float, tolerance: float, stamp: int) -> bool:
    """Whether the trial of `count` moved operations may lose no more than `tolerance`. `stamp` is new each time."""
    facts, first, last = bench.facts, np.inf, -1.0
    for op in bench.moved[:count]:
        after, machine = facts[op].next, shop.ops[op].machine
        before = _last_before(shop, bench, machine, int(np.ceil(facts[op].new_key)))
        last = max(last, facts[facts[before].next].key if facts[before].next != NONE else 0.0)
        first = min(first, facts[op].key, facts[op].new_key)
        last = max(last, facts[op].key, facts[op].new_key, facts[after].key if after != NONE else 0.0)
    for machine in range(shop.machines):
        bench.last[machine] = _last_before(shop, bench, machine, int(np.ceil(first)))
    loss, hope, until, differs = 0.0, 0.0, last + count, False
    for place in range(int(np.ceil(first)), shop.size):
        op = bench.trial[place]
        fact, term, machine, successor = facts[op], bench.terms[op], shop.ops[op].machine, shop.ops[op].successor
        previous, bench.last[machine] = bench.last[machine], op
        is_moved = previous != fact.previous or shop.ops[op].mode != fact.mode
        if is_moved and term.was_after != NONE and (previous >= shop.size or bench.terms[previous].was_after != NONE):
            loss += price * term.price * ((previous != term.was_after or machine != term.was_on) - fact.is_changed)
        if (is_moved or fact.fed == stamp or facts[previous].retimed == stamp) and not is_fixed(shop, op):
            end, differs = _new_end(shop, bench, op, previous, stamp), differs or is_moved
            if end != fact.end or is_moved:
                fact.new_end, fact.retimed = end, stamp
                loss += term.weight * (max(end, term.due) - max(fact.end, term.due)) + term.haste * (end - fact.end)
                passed_on = 0.0 if is_moved else fact.flow * (worked(shop, machine, end) - fact.ended)
                hope = max(hope, -passed_on)
                if place > last and passed_on + loss - 2 * hope > tolerance and passed_on > 0:
                    return False
                until = max(until, facts[fact.next].key + count if fact.next != NONE else 0.0)
                if successor != NONE:
                    facts[successor].fed, until = stamp, max(until, facts[successor].key + count)
        if place > until:
            break
    return bool(differs and loss - hope * bench.by_makespan <= tolerance)
