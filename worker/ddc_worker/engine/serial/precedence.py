"""What an operation's predecessors ask of its start and its end, and what fixed work that waits for it asks."""

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.hours import earliest_at, latest_at, worked
from ddc_worker.engine.core.jit import NEVER, inline
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.serial.partial import PartialSchedule


@inline
def handover(shop: JobShop, constraints: SideConstraints, op: int, start: int, end: int) -> int:
    machine, overlap = shop.ops[op].machine, constraints.links[op].overlap
    return max(start, earliest_at(shop, machine, max(0, worked(shop, machine, end) - overlap))) if overlap else end


@inline
def fed_from(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int) -> tuple[int, int]:
    """Its least start and its least end. The start is NEVER if something that must precede it is not placed."""
    ready, least_end = shop.attributes[op].release, constraints.links[op].least_end
    for feeder in constraints.feeders[constraints.links[op].first_feeder : constraints.links[op].last_feeder]:
        if constraints.works and partial.position[feeder] > partial.position[op]:
            return NEVER, least_end
        slot = partial.slots[feeder]
        gap = shop.attributes[feeder].lag + slot.trail
        ready = max(ready, handover(shop, constraints, feeder, slot.start, slot.end) + gap)
        least_end = max(least_end, slot.end + gap)
    if constraints.works:
        for earlier in shop.afters[shop.attributes[op].first_after : shop.attributes[op].last_after]:
            if partial.position[earlier] > partial.position[op]:
                return NEVER, least_end
            ready = max(ready, partial.slots[earlier].end + partial.slots[earlier].trail + shop.attributes[earlier].lag)
    return ready, least_end


@inline
def meets_pins(shop: JobShop, constraints: SideConstraints, op: int, start: int, end: int) -> bool:
    if not constraints.works:
        return True
    link = constraints.links[op]
    return bool(end <= link.last_end and handover(shop, constraints, op, start, end) <= link.last_handover)


@inline
def start_to_last(shop: JobShop, op: int, ready: int, least_end: int) -> int:
    """The first start from `ready` on that does not end before `least_end`."""
    machine, duration = shop.ops[op].machine, shop.ops[op].duration
    if least_end <= ready or not duration:
        return max(ready, least_end)
    work = worked(shop, machine, least_end - 1) + 1 - duration
    return max(ready, latest_at(shop, machine, work)) if work > 0 else ready
