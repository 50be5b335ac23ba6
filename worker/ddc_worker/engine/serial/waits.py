"""Limited waits: a feeder that would wait too long is pushed later, and all from it on is placed again."""

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.jit import NEVER, NONE, inline
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.serial.partial import PartialSchedule
from ddc_worker.engine.serial.precedence import start_to_last

_MOST_PUSHES = 200
"""Of one operation. Then the list is taken to have no timing."""
_PAST_OTHERS = 10
"""A push that has another group placed again counts so many times: the two may be pushing each other."""


@inline
def push_feeders(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, start: int) -> int:
    """The position from which to go on if `op` cannot start before `start`: its own, an earlier one, or NONE."""
    back = position = partial.position[op]
    group, weight = constraints.group[op], 1
    while True:
        for feeder in constraints.feeders[constraints.links[op].first_feeder : constraints.links[op].last_feeder]:
            slot, wait = partial.slots[feeder], constraints.links[feeder].max_wait
            if start - slot.end > wait:
                if shop.attributes[feeder].is_fixed:
                    return NONE
                slot.least_end, back = max(slot.least_end, start - wait), min(back, partial.position[feeder])
        if position == back:
            break
        position -= 1
        op = partial.order[position]
        weight = weight if constraints.group[partial.order[position]] == group else _PAST_OTHERS
        slot = partial.slots[op]
        start = (
            slot.start
            if constraints.works or shop.ops[op].mode != NONE
            else start_to_last(shop, op, slot.start, slot.least_end)
        )
    partial.slots[op].pushes += weight * (back < partial.state[0].placed)
    return NONE if partial.slots[op].pushes > _MOST_PUSHES else int(back)


@inline
def clean_cut(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, position: int) -> int:
    """The last position up to this one that no limited wait reaches across. What is before it is final."""
    cut = position
    for earlier in range(position - 1, -1, -1):
        op = partial.order[earlier]
        if constraints.links[op].max_wait != NEVER and partial.position[shop.ops[op].successor] >= cut:
            cut = earlier
    return cut
