"""Exact times for operations that run in a given order, each as early as it can."""

from typing import NamedTuple

from ddc_worker.engine.jit import NONE, Ints, integers, kernel
from ddc_worker.engine.shop import Plan, Shop, changeover


class Timetable(NamedTuple):
    start: Ints  # by operation
    last: Ints  # by machine
    free: Ints


def new_timetable(shop: Shop) -> Timetable:
    return Timetable(integers(shop.size), integers(shop.machines), integers(shop.machines))


@kernel
def time_in_order(shop: Shop, order: Ints, table: Timetable) -> int:
    """Returns the makespan."""
    start, length = table.start, 0
    for machine in range(shop.machines):
        table.last[machine], table.free[machine] = shop.size + machine, 0
    for op in range(shop.size):
        start[op] = 0
    for op in order:
        machine, successor = shop.ops[op].machine, shop.ops[op].successor
        start[op] = max(start[op], table.free[machine] + changeover(shop, table.last[machine], op))
        end = start[op] + shop.ops[op].duration
        table.last[machine], table.free[machine], length = op, end, max(length, end)
        if successor != NONE:
            start[successor] = max(start[successor], end)
    return length


def plan_in_order(shop: Shop, order: Ints) -> Plan:
    table = new_timetable(shop)
    time_in_order(shop, order, table)
    return Plan(order, table.start)
