"""Ovens. The first operation of a load stands for it on its machine, and others that need no more may join it."""

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.jit import NONE, inline
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.serial.gaps import first_gap
from ddc_worker.engine.serial.partial import PartialSchedule
from ddc_worker.engine.serial.resources import has_needs, needer
from ddc_worker.engine.serial.teams import run_from, when_closed


@inline
def _may_join(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, first: int) -> bool:
    own, other, slot, links = shop.ops[op], shop.ops[first], partial.slots[first], constraints.links
    if (
        links[op].recipe != links[first].recipe
        or slot.filled + links[op].room > links[shop.size + own.machine].room
        or own.duration > other.duration
        or (own.setup > other.setup or own.teardown > other.teardown)
    ):
        return False
    is_alike = when_closed(shop, constraints, op) == when_closed(shop, constraints, first)
    if is_alike and not has_needs(constraints, needer(shop, constraints, op)):
        return True
    return bool(
        run_from(shop, constraints, partial, op, slot.start, other.duration, slot.end) == (slot.start, slot.end)
    )


@inline
def load_to_join(
    shop: JobShop,
    constraints: SideConstraints,
    partial: PartialSchedule,
    op: int,
    ready: int,
    least_end: int,
    limit: int,
) -> int:
    """The first operation of the earliest load that has room and ends by `limit`, or NONE."""
    first = first_gap(partial.gaps, partial.lines[shop.ops[op].machine].root, max(ready, least_end) - 1, NONE)
    while first != NONE and partial.slots[first].end <= limit:
        slot = partial.slots[first]
        if slot.start >= ready and slot.end >= least_end and _may_join(shop, constraints, partial, op, first):
            return first
        first = slot.next
    return NONE
