"""Frontier-greedy placement: each operation in turn takes the first gap of its machine with room, or the tightest.

Fixed operations are placed before all others. Among alternatives, the earliest finish wins. Without side constraints
nothing is ever taken back, so this needs only the gap placer of serial schedule generation.
"""

import numpy as np

from ddc_worker.engine.core.constraints import NO_CONSTRAINTS, SideConstraints
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, inline, integers, kernel
from ddc_worker.engine.core.plan import Plan, run_order
from ddc_worker.engine.core.shop import JobShop, assign, column, is_fixed, lag_of, renumbered
from ddc_worker.engine.serial.decoder import place_constrained
from ddc_worker.engine.serial.machines import Fit, fit, put
from ddc_worker.engine.serial.partial import PartialSchedule, empty_machines, for_tightest_gaps


def place(
    encoding: Encoding, order: Ints, lead: Ints | int = 0, trail: Ints | int = 0, *, tightest: bool = False
) -> Plan:
    """Place the operations in `order`, padded by `lead` and `trail`, and never move one that is placed."""
    if encoding.constraints:
        return place_constrained(encoding.shop, encoding.constraints, order, lead, trail, tightest=tightest)
    shop = encoding.shop
    if len(shop.bookings):
        order = np.append(shop.bookings, order[~shop.attributes["is_fixed"][order]])
    shop, position = renumbered(shop, order)
    partial, ready = empty_machines(shop), integers(shop.size) if shop.plain else shop.attributes["release"].copy()
    slots = partial.slots[: shop.size]
    slots["lead"][position], slots["trail"][position] = lead, trail
    slots["lead"][shop.bookings] = slots["trail"][shop.bookings] = 0
    _place_all(shop, NO_CONSTRAINTS, for_tightest_gaps(partial) if tightest else partial, ready)
    ran = run_order(shop, slots["previous"].astype(np.int64))
    return Plan(ran, slots["start"], slots["end"], column(shop, "mode")).of_original(order, position)


@inline
def _earliest_finish(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, ready: int) -> Fit:
    """It also assigns the machine."""
    if shop.plain:
        return fit(shop, constraints, partial, op, ready, NEVER)
    first, last = shop.attributes[op].first_mode, shop.attributes[op].last_mode
    if is_fixed(shop, op):
        return Fit(
            shop.attributes[op].release,
            shop.attributes[op].fixed_end,
            partial.lines[shop.ops[op].machine].last,
            NONE,
            NONE,
            op,
        )
    best, chosen = Fit(NEVER, NEVER, NONE, NONE, NONE, op), NONE
    for mode in range(first, max(last, first + 1)):
        if first < last:
            assign(shop, op, mode)
        found = fit(shop, constraints, partial, op, ready, NEVER)
        if found.end < best.end:
            best, chosen = found, mode
    if first < last:
        assign(shop, op, chosen)
    return best


@kernel
def _place_all(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, ready: Ints) -> None:
    for op in range(shop.size):
        slot, successor = partial.slots[op], shop.ops[op].successor
        put(shop, constraints, partial, op, _earliest_finish(shop, constraints, partial, op, ready[op] + slot.lead))
        if successor != NONE:
            ready[successor] = max(ready[successor], slot.end + slot.trail + lag_of(shop, op))
