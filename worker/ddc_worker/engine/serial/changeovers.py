"""Changeovers that hold resources, such as a setter."""

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.hours import finish
from ddc_worker.engine.core.jit import NEVER, NONE, inline, subroutine
from ddc_worker.engine.core.shop import JobShop, changeover
from ddc_worker.engine.serial.partial import PartialSchedule
from ddc_worker.engine.serial.resources import hold, served_from


@subroutine
def _hold_changeover(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, sign: int) -> None:
    slot, machine = partial.slots[op], shop.ops[op].machine
    hold(shop, constraints, partial, shop.size + machine, machine, slot.change_from, slot.change_to, sign)


@inline
def hold_changeover(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, sign: int) -> None:
    if partial.slots[op].change_from != NONE:
        _hold_changeover(shop, constraints, partial, op, sign)


@inline
def set_changeover(
    shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, earlier: int, op: int, begin: int
) -> None:
    slot = partial.slots[op]
    slot.change_from = slot.change_to = begin
    if begin != NONE:
        slot.change_to = finish(shop, shop.ops[op].machine, begin, changeover(shop, earlier, op))
        hold_changeover(shop, constraints, partial, op, 1)


@inline
def changeover_from(
    shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, free: int, needed: int, limit: int
) -> int:
    """When the changeover before `op` can begin, to end by `limit`. It keeps the time chosen for it, if it can."""
    machine, choice = shop.ops[op].machine, partial.choices[op]
    chosen = (
        choice.change_at
        if choice.not_before and finish(shop, machine, choice.change_at, needed) <= choice.not_before
        else 0
    )
    while True:
        begin = served_from(shop, constraints, partial, shop.size + machine, machine, max(free, chosen), needed, limit)
        if begin != NEVER or chosen <= free:
            return begin
        chosen = 0
