"""What an operation's feeders ask of its start and its end."""

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.hours import earliest_at, latest_at, worked
from ddc_worker.engine.core.jit import inline
from ddc_worker.engine.core.shop import Shop
from ddc_worker.engine.serial.partial import PartialSchedule


@inline
def fed_from(shop: Shop, constraints: SideConstraints, partial: PartialSchedule, op: int) -> tuple[int, int]:
    """Its least start and its least end."""
    ready, least_end = shop.attributes[op].release, constraints.links[op].least_end
    for feeder in constraints.feeders[constraints.links[op].first_feeder : constraints.links[op].last_feeder]:
        slot, machine, overlap = partial.slots[feeder], shop.ops[feeder].machine, constraints.links[feeder].overlap
        passed, gap = slot.end, shop.attributes[feeder].lag + slot.trail
        if overlap:
            passed = max(slot.start, earliest_at(shop, machine, max(0, worked(shop, machine, slot.end) - overlap)))
        ready, least_end = max(ready, passed + gap), max(least_end, slot.end + gap)
    return ready, least_end


@inline
def start_to_last(shop: Shop, op: int, ready: int, least_end: int) -> int:
    """The first start from `ready` on that does not end before `least_end`."""
    machine, duration = shop.ops[op].machine, shop.ops[op].duration
    if least_end <= ready or not duration:
        return max(ready, least_end)
    work = worked(shop, machine, least_end - 1) + 1 - duration
    return max(ready, latest_at(shop, machine, work)) if work > 0 else ready
