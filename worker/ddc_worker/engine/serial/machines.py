"""The gap placer: an operation's place among those on its machine, with the changeovers on both sides of it."""

from typing import NamedTuple

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.hours import finish, first_start, latest_at, worked
from ddc_worker.engine.core.jit import NEVER, NONE, inline
from ddc_worker.engine.core.shop import JobShop, changeover, rule
from ddc_worker.engine.serial.changeovers import changeover_from, hold_changeover, set_changeover
from ddc_worker.engine.serial.gaps import first_gap, insert_gap, next_gap, remove_gap, set_room
from ddc_worker.engine.serial.partial import PartialSchedule
from ddc_worker.engine.serial.resources import has_needs, served_from
from ddc_worker.engine.serial.teams import run_from

_WIDEST_TABLE_SCANNED = 32


class Fit(NamedTuple):
    start: int  # NEVER if there is none
    end: int
    previous: int  # what it goes behind on its machine; NONE outside, or in another's load
    own: int  # when its changeover begins, if that needs resources, and the next operation's
    following: int
    load: int  # its first operation


@inline
def _distance(shop: JobShop, partial: PartialSchedule, earlier: int, later: int) -> int:
    """The least time between two neighbours. Padding counts towards the changeover."""
    return max(changeover(shop, earlier, later), int(partial.slots[earlier].trail + partial.slots[later].lead))


@inline
def _idle(shop: JobShop, partial: PartialSchedule, op: int) -> int:
    """The working time of the gap before it."""
    slot, machine = partial.slots[op], shop.ops[op].machine
    return int(worked(shop, machine, slot.start) - worked(shop, machine, partial.slots[slot.previous].end))


@inline
def _least_changeovers(shop: JobShop, partial: PartialSchedule, earlier: int, later: int) -> int:
    """Of any operation between two types: it either shares one of them and pays their rule, or pays two other rules."""
    a, b = shop.ops[earlier], shop.ops[later]
    if earlier >= shop.size or a.type == b.type:
        return 0
    least, line = rule(shop, earlier, later), partial.lines[b.machine]
    if a.row == NONE or line.width > _WIDEST_TABLE_SCANNED:
        return int(min(least, 2 * line.least_rule))
    for via in range(int(shop.ops[shop.size + b.machine].label == NONE), line.width):  # skips "no initial type"
        least = min(least, shop.table[a.row + via] + shop.table[a.row + (via - a.column) * line.width + b.column])
    return least


@inline
def _room(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int) -> int:
    """No less than the longest operation that fits into the gap before it."""
    earlier, idle = partial.slots[op].previous, _idle(shop, partial, op)
    if constraints.exist:  # a limit on the gaps tried bounds the cost already
        return idle
    padding = partial.slots[earlier].trail + partial.slots[op].lead
    return int(idle - max(padding, _least_changeovers(shop, partial, earlier, op)))


@inline
def _in_gap(
    shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, later: int, ready: int, limit: int
) -> Fit:
    """In front of `later`, or behind all if that is NONE."""
    machine, duration = shop.ops[op].machine, shop.ops[op].duration
    earlier = partial.lines[machine].last
    if later != NONE:
        earlier, begins = partial.slots[later].previous, partial.slots[later].start
        distance = _distance(shop, partial, op, later)
        limit = min(limit, latest_at(shop, machine, worked(shop, machine, begins) - distance) if distance else begins)
    start = first_start(shop, op, ready, partial.slots[earlier].end, _distance(shop, partial, earlier, op))
    end = start + duration if constraints.works else finish(shop, machine, start, duration)
    if end > limit:
        return Fit(NEVER, NEVER, earlier, NONE, NONE, op)
    if constraints.exist:
        return _with_resources(shop, constraints, partial, op, earlier, start, limit)
    return Fit(start, end, earlier, NONE, NONE, op)


@inline
def _with_resources(
    shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, earlier: int, start: int, limit: int
) -> Fit:
    """From `start` on, when it and the changeovers on both sides of it have what they need."""
    machine, duration, later = shop.ops[op].machine, shop.ops[op].duration, partial.slots[earlier].next
    has_setter, own, following = has_needs(constraints, shop.size + machine), NONE, NONE
    if later != NONE:
        hold_changeover(shop, constraints, partial, later, -1)
    needed = changeover(shop, earlier, op) if has_setter else 0
    if needed:
        own = changeover_from(shop, constraints, partial, op, partial.slots[earlier].end, needed, limit)
        start = NEVER if own == NEVER else first_start(shop, op, start, own, needed)
    if constraints.works:
        start, end = run_from(shop, constraints, partial, op, start, duration, min(limit, NEVER - 1))
    else:
        if start != NEVER and duration and has_needs(constraints, op):
            start = served_from(shop, constraints, partial, op, machine, start, duration, limit)
        end = NEVER if start == NEVER else finish(shop, machine, start, duration)
    if later != NONE:
        needed = changeover(shop, op, later) if has_setter else 0
        if needed and end <= limit:
            following = changeover_from(shop, constraints, partial, later, end, needed, partial.slots[later].start)
        hold_changeover(shop, constraints, partial, later, 1)
    start, end = (NEVER, NEVER) if end > limit or following == NEVER else (start, end)
    return Fit(start, end, earlier, own, following, op)


@inline
def _among_the_last(partial: PartialSchedule, last: int, later: int, count: int) -> int:
    """The operation that `count` others follow, or `later` if fewer follow that."""
    for _ in range(count):
        last = last if last == later else partial.slots[last].previous
    return last


@inline
def fit(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, ready: int, limit: int) -> Fit:
    """In the first gap that lets it end by `limit`, or in the tightest.

    Where the gaps are also indexed by length, a second search takes turns with this one, from the shortest up.
    """
    machine, duration, slots, gaps = shop.ops[op].machine, shop.ops[op].duration, partial.slots, partial.gaps
    line, state, since, later = partial.lines[machine], partial.state[0], ready - slots[op].lead, NONE
    room = min(duration, 1) if constraints.works else duration  # unattended work needs little open time
    behind = shop.size + machine
    if constraints.exist:
        behind = line.frontier if partial.choices[op].appends else behind
    if behind < shop.size and gaps[behind].until > since:
        later = NONE if behind == line.last else next_gap(gaps, behind, room)
    elif line.last < shop.size and gaps[line.last].until > since:
        later = first_gap(gaps, line.root, since, room)
    if partial.knows_lengths:
        shortest = first_gap(partial.by_length, partial.lengths[machine].root, room - 1, room)
    best, least_idle, tried = Fit(NEVER, NEVER, NONE, NONE, NONE, op), NEVER, 0
    while later != NONE or best.start == NEVER:
        if partial.knows_lengths:  # noqa: SIM102 (the compiler drops a branch only by this flag alone)
            if later != NONE and shortest != NONE:
                found = _in_gap(shop, constraints, partial, op, shortest, ready, limit)
                if found.start != NEVER and gaps[shortest].until > since:
                    return found
                shortest = next_gap(partial.by_length, shortest, room)
        if slots[line.last if later == NONE else slots[later].previous].end + duration > limit:
            break
        idle = _idle(shop, partial, later) if state.is_tightest and later != NONE else 0
        if idle < least_idle:
            found = _in_gap(shop, constraints, partial, op, later, ready, limit)
            if later == NONE or (found.start != NEVER and not state.is_tightest):
                return found
            if found.start != NEVER:
                best, least_idle = found, idle
            tried += slots[later].end > ready
            if tried == state.gaps:
                later = _among_the_last(partial, line.last, later, tried)
        later = next_gap(gaps, later, room)
    return best


@inline
def _note_length(shop: JobShop, partial: PartialSchedule, op: int) -> None:
    """Of the gap before it. Equal ones stand in the order of time."""
    nodes, tree, key = partial.by_length, partial.lengths[shop.ops[op].machine], _idle(shop, partial, op)
    earlier, later, at = NONE, NONE, tree.root
    while at != NONE:
        if (nodes[at].until, partial.slots[at].end) <= (key, partial.slots[op].end):
            earlier, at = at, nodes[at].right
        else:
            later, at = at, nodes[at].left
    insert_gap(nodes, tree, op, earlier, later, key, partial.gaps[op].room)


@inline
def put(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, found: Fit) -> None:
    slot, line, earlier = partial.slots[op], partial.lines[shop.ops[op].machine], found.previous
    later = NONE if earlier == line.last else partial.slots[earlier].next
    slot.start, slot.end, slot.previous, slot.next, partial.slots[earlier].next = (
        found.start,
        found.end,
        earlier,
        later,
        op,
    )
    if later == NONE:
        line.last = op
    else:
        partial.slots[later].previous = op
        set_room(partial.gaps, later, _room(shop, constraints, partial, later))
    room = _room(shop, constraints, partial, op)
    insert_gap(partial.gaps, line, op, earlier if earlier < shop.size else NONE, later, slot.end + slot.trail, room)
    if partial.knows_lengths:
        _note_length(shop, partial, op)
        if later != NONE:
            remove_gap(partial.by_length, partial.lengths[shop.ops[op].machine], later)
            _note_length(shop, partial, later)
    if constraints.exist:
        slot.frontier, line.frontier = line.frontier, op if partial.choices[op].appends else line.frontier
        if later != NONE:
            slot.next_from, slot.next_to = partial.slots[later].change_from, partial.slots[later].change_to
            hold_changeover(shop, constraints, partial, later, -1)
            set_changeover(shop, constraints, partial, op, later, found.following)
        set_changeover(shop, constraints, partial, earlier, op, found.own)


@inline
def take_back(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int) -> None:
    """The operation that was put last."""
    slot, line, later = partial.slots[op], partial.lines[shop.ops[op].machine], partial.slots[op].next
    hold_changeover(shop, constraints, partial, op, -1)
    line.frontier, partial.slots[slot.previous].next = slot.frontier, later
    remove_gap(partial.gaps, line, op)
    if later == NONE:
        line.last = slot.previous
    else:
        following = partial.slots[later]
        hold_changeover(shop, constraints, partial, later, -1)
        following.previous, following.change_from, following.change_to = slot.previous, slot.next_from, slot.next_to
        hold_changeover(shop, constraints, partial, later, 1)
        set_room(partial.gaps, later, _room(shop, constraints, partial, later))
