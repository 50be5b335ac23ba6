"""Exact times for operations that run in a given order, each as early as it can.

Fixed operations keep their time wherever the order has them. An operation that the order puts in front of one goes
behind it unless there is room, so every order gives a valid plan.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.hours import finish, first_start, latest_at, worked
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, inline, integers, kernel
from ddc_worker.engine.core.plan import Plan, run_order
from ddc_worker.engine.core.shop import JobShop, assigned, changeover, column, is_fixed, lag_of


class Timetable(NamedTuple):
    start: Ints  # by operation
    end: Ints
    previous: Ints
    last: Ints  # by machine
    booking: Ints  # its next one


def new_timetable(shop: JobShop) -> Timetable:
    start, end, previous = (integers(shop.size + shop.machines) for _ in range(3))
    return Timetable(start, end, previous, integers(shop.machines), integers(shop.machines))


@inline
def next_slot(shop: JobShop, op: int, ready: int, last: int, free: int, booking: int) -> tuple[int, int, int]:
    """The start and end of `op` after `last`, which ends at `free`, and the machine's next booking after that."""
    machine, duration = shop.ops[op].machine, shop.ops[op].duration
    while True:
        start = first_start(shop, op, ready, free, changeover(shop, last, op))
        end = finish(shop, machine, start, duration)
        if shop.plain or booking >= shop.stations[machine].last_booking:
            return start, end, booking
        last = shop.bookings[booking]
        free = shop.attributes[last].fixed_end
        if start < free and finish(shop, machine, end, changeover(shop, op, last)) <= shop.attributes[last].release:
            return start, end, booking
        booking += 1


@inline
def after_all(shop: JobShop, op: int, end: Ints) -> int:
    """When what it comes after lets it start."""
    ready = 0
    if not shop.plain:
        for arc in range(shop.attributes[op].first_after, shop.attributes[op].last_after):
            ready = max(ready, end[shop.afters[arc]] + lag_of(shop, shop.afters[arc]))
    return ready


@inline
def _append(shop: JobShop, table: Timetable, op: int) -> None:
    machine = shop.ops[op].machine
    table.previous[op], table.last[machine] = table.last[machine], op


@inline
def _pass_bookings(shop: JobShop, table: Timetable, machine: int, until: int) -> None:
    for booking in range(table.booking[machine], until):
        _append(shop, table, shop.bookings[booking])
    table.booking[machine] = until


@inline
def _hand_on(shop: JobShop, table: Timetable, op: int) -> None:
    successor = shop.ops[op].successor
    if successor != NONE:
        table.start[successor] = max(table.start[successor], table.end[op] + lag_of(shop, op))


@kernel
def time_in_order(shop: JobShop, order: Ints, table: Timetable) -> int:
    """Returns the makespan."""
    length = 0
    for machine in range(shop.machines):
        table.last[machine], table.booking[machine] = shop.size + machine, shop.stations[machine].first_booking
    for op in range(shop.size):
        table.start[op] = 0 if shop.plain else shop.attributes[op].release
    for op in shop.bookings:
        table.end[op], length = shop.attributes[op].fixed_end, max(length, shop.attributes[op].fixed_end)
        _hand_on(shop, table, op)
    for op in order:
        machine = shop.ops[op].machine
        if is_fixed(shop, op):
            _pass_bookings(shop, table, machine, max(table.booking[machine], shop.attributes[op].booking + 1))
        else:
            last, ready = table.last[machine], max(table.start[op], after_all(shop, op, table.end))
            start, end, booking = next_slot(shop, op, ready, last, table.end[last], table.booking[machine])
            table.start[op], table.end[op], length = start, end, max(length, end)
            if not shop.plain:
                _pass_bookings(shop, table, machine, booking)
            _append(shop, table, op)
            _hand_on(shop, table, op)
    return length


def plan_as_ordered(shop: JobShop, order: Ints) -> Plan:
    """For an order that is known to leave room for the fixed operations, if only by a detour through other types."""
    stations = shop.stations.copy()
    stations["last_booking"] = stations["first_booking"]
    return plan_in_order(shop._replace(stations=stations), order)


def plan_in_order(shop: JobShop, order: Ints) -> Plan:
    """With the machines that `shop` has assigned."""
    table = new_timetable(shop)
    time_in_order(shop, order, table)
    order = run_order(shop, table.previous) if len(shop.bookings) else order.copy()
    return Plan(order, table.start[: shop.size], table.end[: shop.size], column(shop, "mode"))


def ends_alone(shop: JobShop, order: Ints) -> Ints:
    """When each operation would end if it never waited for a machine. `order` has feeders first."""
    end = integers(shop.size) if shop.plain else shop.attributes["release"].copy()
    _fill_ends_alone(shop, order, end)
    return end


@inline
def earliest_end(shop: JobShop, op: int, head: int) -> int:
    """On the best of its machines."""
    if shop.plain or shop.attributes[op].first_mode == shop.attributes[op].last_mode:
        return finish(shop, shop.ops[op].machine, head, shop.ops[op].duration)
    end = NEVER
    for mode in shop.modes[shop.attributes[op].first_mode : shop.attributes[op].last_mode]:
        end = min(end, finish(shop, mode.machine, head, mode.duration))
    return end


@kernel
def _fill_ends_alone(shop: JobShop, order: Ints, end: Ints) -> None:
    for op in order:
        end[op], successor = earliest_end(shop, op, max(end[op], after_all(shop, op, end))), shop.ops[op].successor
        if successor != NONE:
            end[successor] = max(end[successor], end[op] + lag_of(shop, op))


def latest_starts(shop: JobShop, plan: Plan, last_end: Ints, *, alone: bool = False) -> Ints:
    """Such that each operation ends by its `last_end`. They may lie before time 0.

    Each machine's order is kept. If they are `alone`, operations never wait for a machine.
    """
    start, following = last_end.copy(), integers(shop.machines, NONE)
    _fill_latest_starts(assigned(shop, plan.mode), np.ascontiguousarray(plan.order), following, start, alone)
    return start


@kernel
def _fill_latest_starts(shop: JobShop, order: Ints, following: Ints, start: Ints, alone: bool) -> None:
    """`start` holds each one's last end until its turn."""
    for op in order[::-1]:
        machine, successor, duration = shop.ops[op].machine, shop.ops[op].successor, shop.ops[op].duration
        end = start[op] if successor == NONE else min(start[op], start[successor] - lag_of(shop, op))
        later = following[machine]
        if later != NONE and not alone:
            gap = changeover(shop, op, later)
            end = min(end, latest_at(shop, machine, worked(shop, machine, start[later]) - gap) if gap else start[later])
        start[op] = latest_at(shop, machine, worked(shop, machine, end) - duration) if duration else end
        start[op], following[machine] = shop.attributes[op].release if is_fixed(shop, op) else start[op], op
        for earlier in shop.afters[shop.attributes[op].first_after : shop.attributes[op].last_after]:
            start[earlier] = min(start[earlier], start[op] - lag_of(shop, earlier))
