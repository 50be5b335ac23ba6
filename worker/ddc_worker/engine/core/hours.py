"""How time passes on a machine. No other part of the engine knows that machines close.

A machine's *working time* is the time for which it has been open since time 0. Work and changeovers use working
time, and so pause while it is closed. These functions take whole or real numbers. A *guide* cuts time, and working
time, into equal cells and names the first span of each, so that a search has only a span or two left to look at.
"""

from typing import Any, TypeVar

import numpy as np

from ddc_worker.engine.core.jit import NEVER, Floats, Records, inline, subroutine
from ddc_worker.engine.core.shop import CELL, JobShop

T = TypeVar("T", int, float)
_CELLS_PER_SPAN = 4


def guide_to(spans: Records, stations: Records) -> Records:
    """Also gives each station its part of it."""
    parts, count = [np.zeros(2, CELL)], 2
    for first in (
        np.unique(stations["first_span"][stations["last_span"] > stations["first_span"]]) if len(spans) else ()
    ):
        users = (stations["first_span"] == first) & (stations["last_span"] > first)
        own = spans[first : stations["last_span"][users][0]]
        cells = _CELLS_PER_SPAN * len(own)
        parts.append(np.zeros(cells + 2, CELL))
        for key, scale, entry in (("closes", "cells_per_time", "by_time"), ("worked", "cells_per_work", "by_work")):
            stations[scale][users] = factor = cells / max(1, own[key][-1])
            parts[-1][entry] = first + np.searchsorted(np.minimum(own[key] * factor, cells), np.arange(cells + 2))
        stations["first_cell"][users], stations["cells"][users] = count, cells
        count += cells + 2
    return np.concatenate(parts) if len(spans) else parts[0]


def worked_by(shop: JobShop, machine: int, times: Floats) -> Floats:
    """`worked`, for Python."""
    spans = shop.spans[shop.stations["first_span"][machine] : shop.stations["last_span"][machine]]
    passed = np.searchsorted(spans["closes"], times, side="right")
    return np.asarray(
        np.append(0, spans["worked"])[passed] + np.maximum(0, times - np.append(0, spans["opens"])[passed])
    )


@inline
def _spans_begun(spans: Records, guide: Records, station: Any, time: T) -> int:
    cell = station.first_cell + int(min(max(0.0, time * station.cells_per_time), station.cells))
    low, high = np.int64(guide[cell].by_time), np.int64(guide[cell + 1].by_time)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if spans[middle].closes <= time else (low, middle)
    return int(low)


@subroutine
def _worked(spans: Records, guide: Records, station: Any, time: T) -> T:
    low = _spans_begun(spans, guide, station, time)
    if low <= station.first_span:
        return time
    worked: T = spans[low - 1].worked + max(0, time - spans[low - 1].opens)
    return worked


@subroutine
def _time_at(spans: Records, guide: Records, station: Any, work: T, latest: bool) -> T:
    cell = station.first_cell + int(min(max(0.0, work * station.cells_per_work), station.cells))
    low, high = np.int64(guide[cell].by_work), np.int64(guide[cell + 1].by_work)
    while low < high:
        middle = (low + high) >> 1
        is_behind = spans[middle].worked < work or (latest and spans[middle].worked == work)
        low, high = (middle + 1, high) if is_behind else (low, middle)
    if low <= station.first_span:
        return work
    time: T = spans[low - 1].opens + (work - spans[low - 1].worked)
    return time


@inline
def worked(shop: JobShop, machine: int, time: T) -> T:
    """The working time at `time`."""
    if not shop.closes:
        return time
    return _worked(shop.spans, shop.guide, shop.stations[machine], time)


@inline
def earliest_at(shop: JobShop, machine: int, work: T) -> T:
    """When the working time reaches `work`: this is when something ends."""
    if not shop.closes:
        return work
    return _time_at(shop.spans, shop.guide, shop.stations[machine], work, False)


@inline
def latest_at(shop: JobShop, machine: int, work: T) -> T:
    """When the working time goes on from `work`: this is when something starts."""
    if not shop.closes:
        return work
    return _time_at(shop.spans, shop.guide, shop.stations[machine], work, True)


@inline
def next_open(shop: JobShop, machine: int, time: int) -> int:
    return latest_at(shop, machine, worked(shop, machine, time))


@inline
def open_until(shop: JobShop, machine: int, time: int) -> int:
    """When it closes next, or `time` itself if it is closed."""
    station = shop.stations[machine]
    span = max(station.first_span, _spans_begun(shop.spans, shop.guide, station, time))
    if span > station.first_span and time < shop.spans[span - 1].opens:
        return time
    return int(shop.spans[span].closes) if span < station.last_span else NEVER


@inline
def finish(shop: JobShop, machine: int, begin: int, work: int) -> int:
    """When `work` ends, if it can start at `begin`. What takes no time waits for no shift."""
    if not shop.closes or work == 0:
        return begin + work
    return earliest_at(shop, machine, worked(shop, machine, begin) + work)


@inline
def first_start(shop: JobShop, op: int, ready: int, free: int, changeover: int) -> int:
    """Of an operation that is `ready`, on a machine that is `free` and then needs a `changeover`."""
    machine = shop.ops[op].machine
    if shop.closes and shop.ops[op].duration:
        return latest_at(shop, machine, max(worked(shop, machine, ready), worked(shop, machine, free) + changeover))
    return max(ready, finish(shop, machine, free, changeover))
