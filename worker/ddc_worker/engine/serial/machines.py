"""An operation's place among those on its machine, with the changeovers on both sides of it."""

from typing import NamedTuple

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.hours import finish, first_start, latest_at, worked
from ddc_worker.engine.core.jit import NEVER, NONE, inline, subroutine
from ddc_worker.engine.core.shop import JobShop, changeover
from ddc_worker.engine.serial.partial import PartialSchedule
from ddc_worker.engine.serial.resources import has_needs, hold, served_from
from ddc_worker.engine.serial.teams import run_from


class Fit(NamedTuple):
    start: int  # NEVER if there is none
    end: int
    place: int  # among the machine's operations; NONE outside, or in another's load
    own: int  # when its changeover begins, if that needs resources, and the next operation's
    following: int
    load: int  # its first operation


@inline
def before(shop: JobShop, partial: PartialSchedule, machine: int, place: int) -> int:
    return int(partial.entries[partial.lines[machine].base + place - 1].op) if place else shop.size + machine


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


@inline
def _distance(shop: JobShop, partial: PartialSchedule, earlier: int, later: int) -> int:
    return max(changeover(shop, earlier, later), int(partial.slots[earlier].trail + partial.slots[later].lead))


@inline
def _in_gap(
    shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, place: int, ready: int, limit: int
) -> Fit:
    machine, duration, line = shop.ops[op].machine, shop.ops[op].duration, partial.lines[shop.ops[op].machine]
    earlier, setter = before(shop, partial, machine, place), shop.size + machine
    later, free = partial.entries[line.base + place].op if place < line.size else NONE, partial.slots[earlier].end
    if later != NONE:
        begins, distance = partial.slots[later].start, _distance(shop, partial, op, later)
        limit = min(limit, latest_at(shop, machine, worked(shop, machine, begins) - distance) if distance else begins)
    start, own, following = first_start(shop, op, ready, free, _distance(shop, partial, earlier, op)), NONE, NONE
    if (start + duration if constraints.works else finish(shop, machine, start, duration)) > limit:
        return Fit(NEVER, NEVER, place, own, following, op)
    if later != NONE:
        hold_changeover(shop, constraints, partial, later, -1)
    needed = changeover(shop, earlier, op) if has_needs(constraints, setter) else 0
    if needed:
        own = changeover_from(shop, constraints, partial, op, free, needed, limit)
        start = NEVER if own == NEVER else first_start(shop, op, start, own, needed)
    if constraints.works:
        start, end = run_from(shop, constraints, partial, op, start, duration, min(limit, NEVER - 1))
    else:
        if start != NEVER and duration and has_needs(constraints, op):
            start = served_from(shop, constraints, partial, op, machine, start, duration, limit)
        end = NEVER if start == NEVER else finish(shop, machine, start, duration)
    if later != NONE:
        needed = changeover(shop, op, later) if has_needs(constraints, setter) else 0
        if needed and end <= limit:
            following = changeover_from(shop, constraints, partial, later, end, needed, partial.slots[later].start)
        hold_changeover(shop, constraints, partial, later, 1)
    start, end = (NEVER, NEVER) if end > limit or following == NEVER else (start, end)
    return Fit(start, end, place, own, following, op)


@inline
def fit(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, ready: int, limit: int) -> Fit:
    """In the first gap that lets it end by `limit`, or in the tightest."""
    line, entries, duration = partial.lines[shop.ops[op].machine], partial.entries, shop.ops[op].duration
    place, high = line.frontier if partial.choices[op].appends else 0, line.size
    if high and entries[line.base + high - 1].end <= ready:
        place = high
    while place < high:
        middle = (place + high) >> 1
        place, high = (middle + 1, high) if entries[line.base + middle].end <= ready else (place, middle)
    best, least_idle, tried = Fit(NEVER, NEVER, place, NONE, NONE, op), NEVER, 0
    least_room = min(duration, 1) if constraints.works else duration  # unattended work needs little open time
    while True:
        while place < line.size and not least_room <= entries[line.base + place].idle < least_idle:
            place += 1
        if place and entries[line.base + place - 1].end + duration > limit:
            return best
        if place == line.size and best.start != NEVER:
            return best
        found = _in_gap(shop, constraints, partial, op, place, ready, limit)
        if place == line.size or (found.start != NEVER and not partial.state[0].is_tightest):
            return found
        if found.start != NEVER:
            best, least_idle = found, entries[line.base + place].idle
        tried += 1
        place = max(place + 1, line.size - tried if tried == partial.state[0].gaps else 0)


@inline
def _note_idle(shop: JobShop, partial: PartialSchedule, machine: int, place: int) -> None:
    entry = partial.entries[partial.lines[machine].base + place]
    free = partial.slots[before(shop, partial, machine, place)].end
    entry.idle = worked(shop, machine, partial.slots[entry.op].start) - worked(shop, machine, free)


@inline
def put(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, found: Fit) -> None:
    machine, slot, entries, place = shop.ops[op].machine, partial.slots[op], partial.entries, found.place
    line = partial.lines[machine]
    slot.frontier = line.frontier
    for at in range(line.base + line.size, line.base + place, -1):
        entries[at] = entries[at - 1]
    entries[line.base + place].op, entries[line.base + place].end = op, slot.end
    line.size += 1
    line.frontier = place + 1 if partial.choices[op].appends else line.frontier + (place < line.frontier)
    _note_idle(shop, partial, machine, place)
    if place + 1 < line.size:
        later = entries[line.base + place + 1].op
        slot.next_from, slot.next_to = partial.slots[later].change_from, partial.slots[later].change_to
        hold_changeover(shop, constraints, partial, later, -1)
        set_changeover(shop, constraints, partial, op, later, found.following)
        _note_idle(shop, partial, machine, place + 1)
    set_changeover(shop, constraints, partial, before(shop, partial, machine, place), op, found.own)


@inline
def take_back(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int) -> None:
    """The operation that was put last."""
    machine, slot, entries = shop.ops[op].machine, partial.slots[op], partial.entries
    line = partial.lines[machine]
    hold_changeover(shop, constraints, partial, op, -1)
    line.size, line.frontier = line.size - 1, slot.frontier
    for at in range(line.base + slot.place, line.base + line.size):
        entries[at] = entries[at + 1]
    if slot.place < line.size:
        later = entries[line.base + slot.place].op
        hold_changeover(shop, constraints, partial, later, -1)
        partial.slots[later].change_from, partial.slots[later].change_to = slot.next_from, slot.next_to
        hold_changeover(shop, constraints, partial, later, 1)
        _note_idle(shop, partial, machine, slot.place)
