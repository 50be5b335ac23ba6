"""How time passes on a machine. No other part of the engine knows that machines close.

A machine's *working time* is the time for which it has been open since time 0. Work and changeovers use working
time, and so pause while it is closed. These functions take whole or real numbers, and cost O(log closed spans).
"""

from typing import TypeVar

from ddc_worker.engine.core.jit import Records, inline, subroutine
from ddc_worker.engine.core.shop import Shop

T = TypeVar("T", int, float)


@subroutine
def _worked(spans: Records, low: int, high: int, time: T) -> T:
    first = low
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if spans[middle].closes <= time else (low, middle)
    if low == first:
        return time
    worked: T = spans[low - 1].worked + max(0, time - spans[low - 1].opens)
    return worked


@subroutine
def _time_at(spans: Records, low: int, high: int, work: T, latest: bool) -> T:
    first = low
    while low < high:
        middle = (low + high) >> 1
        is_behind = spans[middle].worked < work or (latest and spans[middle].worked == work)
        low, high = (middle + 1, high) if is_behind else (low, middle)
    if low == first:
        return work
    time: T = spans[low - 1].opens + (work - spans[low - 1].worked)
    return time


@inline
def worked(shop: Shop, machine: int, time: T) -> T:
    """The working time at `time`."""
    if not shop.closes:
        return time
    return _worked(shop.spans, shop.stations[machine].first_span, shop.stations[machine].last_span, time)


@inline
def earliest_at(shop: Shop, machine: int, work: T) -> T:
    """When the working time reaches `work`: this is when something ends."""
    if not shop.closes:
        return work
    return _time_at(shop.spans, shop.stations[machine].first_span, shop.stations[machine].last_span, work, False)


@inline
def latest_at(shop: Shop, machine: int, work: T) -> T:
    """When the working time goes on from `work`: this is when something starts."""
    if not shop.closes:
        return work
    return _time_at(shop.spans, shop.stations[machine].first_span, shop.stations[machine].last_span, work, True)


@inline
def next_open(shop: Shop, machine: int, time: int) -> int:
    return latest_at(shop, machine, worked(shop, machine, time))


@inline
def finish(shop: Shop, machine: int, begin: int, work: int) -> int:
    """When `work` ends, if it can start at `begin`. What takes no time waits for no shift."""
    if not shop.closes or work == 0:
        return begin + work
    return earliest_at(shop, machine, worked(shop, machine, begin) + work)


@inline
def first_start(shop: Shop, op: int, ready: int, free: int, changeover: int) -> int:
    """Of an operation that is `ready`, on a machine that is `free` and then needs a `changeover`."""
    machine = shop.ops[op].machine
    start = max(ready, finish(shop, machine, free, changeover))
    return next_open(shop, machine, start) if shop.closes and shop.ops[op].duration else start
