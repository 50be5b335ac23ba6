"""Frontier-greedy placement: each operation in turn takes the first gap of its machine with room, or the tightest.

Fixed operations are placed before all others. Among alternatives, the earliest finish wins.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.hours import finish, first_start, worked
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, Records, inline, integers, kernel
from ddc_worker.engine.core.plan import Plan, run_order
from ddc_worker.engine.core.shop import (
    JobShop,
    all_work,
    assign,
    changeover,
    column,
    is_fixed,
    lag_of,
    renumbered,
    rule,
)
from ddc_worker.engine.serial.decoder import place_constrained
from ddc_worker.engine.single_pass.gaps import GAP, first_gap, insert_gap, next_gap, set_room
from ddc_worker.engine.single_pass.sizes import NO_SIZES, Sizes, new_sizes, note_gap

_WIDEST_TABLE_SCANNED = 32
_SLOT = np.dtype(
    [
        ("start", np.int64),  # of the operation proper, as is `end`
        ("end", np.int64),
        ("lead", np.int64),  # padding before and after it
        ("trail", np.int64),
        ("ready", np.int64),
        ("previous", np.int64),
    ]
)


class _Placement(NamedTuple):
    slots: Records  # by operation
    gaps: Records
    root: Ints  # by machine, as are the rest
    last: Ints
    least_rule: Ints
    width: Ints  # of its rule table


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
    slots = np.zeros(len(shop.ops), _SLOT)
    slots["lead"][position], slots["trail"][position] = lead, trail
    if not shop.plain:
        slots["lead"][shop.bookings] = slots["trail"][shop.bookings] = 0
        slots["ready"][: shop.size] = shop.attributes["release"]
    least_rule, width, work = integers(shop.machines, NEVER), integers(shop.machines), all_work(shop)
    np.minimum.at(least_rule, work["machine"].astype(np.int64), work["least_rule"].copy())
    for records in filter(len, (shop.ops, shop.modes)):
        np.maximum.at(width, records["machine"], records["column"].astype(np.int64) + 1)
    placement = _Placement(
        slots=slots,
        gaps=np.empty(shop.size, GAP),
        root=integers(shop.machines, NONE),
        last=np.arange(shop.size, len(shop.ops)),
        least_rule=least_rule,
        width=width,
    )
    _place_all(shop, placement, new_sizes(shop) if tightest else NO_SIZES)
    ran = run_order(shop, np.ascontiguousarray(slots["previous"][: shop.size]))
    return Plan(ran, slots["start"], slots["end"], column(shop, "mode")).of_original(order, position)


@inline
def _distance(shop: JobShop, slots: Records, earlier: int, later: int) -> int:
    """The least time between two neighbours. Padding counts towards the changeover."""
    return max(changeover(shop, earlier, later), int(slots[earlier].trail + slots[later].lead))


@inline
def _earliest(shop: JobShop, slots: Records, previous: int, op: int) -> int:
    ready = slots[op].ready + slots[op].lead
    return first_start(shop, op, ready, slots[previous].end, _distance(shop, slots, previous, op))


@inline
def _room(shop: JobShop, placement: _Placement, earlier: int, later: int) -> int:
    """No less than the longest operation that fits between two neighbours.

    Between two types, it either shares one of them and pays their rule, or pays two other rules.
    """
    machine = shop.ops[later].machine
    idle = worked(shop, machine, placement.slots[later].start) - worked(shop, machine, placement.slots[earlier].end)
    if earlier >= shop.size or shop.ops[earlier].type == shop.ops[later].type:
        return int(idle)
    a, b = shop.ops[earlier], shop.ops[later]
    least, width = rule(shop, earlier, later), placement.width[b.machine]
    if a.row == NONE or width > _WIDEST_TABLE_SCANNED:
        return int(idle - min(least, 2 * placement.least_rule[b.machine]))
    for via in range(int(shop.ops[shop.size + b.machine].label == NONE), width):  # skips "no initial type"
        least = min(least, shop.table[a.row + via] + shop.table[a.row + (via - a.column) * width + b.column])
    return int(idle - least)


@inline
def _fits(shop: JobShop, placement: _Placement, op: int, following: int) -> bool:
    """Fills in the operation's slot, in front of `following` or at the end."""
    slots, slot, machine = placement.slots, placement.slots[op], shop.ops[op].machine
    slot.previous = placement.last[machine] if following == NONE else slots[following].previous
    slot.start = _earliest(shop, slots, slot.previous, op)
    slot.end = finish(shop, machine, slot.start, shop.ops[op].duration)
    if following == NONE:
        return True
    return bool(finish(shop, machine, slot.end, _distance(shop, slots, op, following)) <= slots[following].start)


@inline
def _length(shop: JobShop, placement: _Placement, later: int) -> int:
    slots, machine = placement.slots, shop.ops[later].machine
    return int(worked(shop, machine, slots[later].start) - worked(shop, machine, slots[slots[later].previous].end))


@inline
def _tightest(shop: JobShop, placement: _Placement, sizes: Sizes, op: int, by_time: int) -> int:
    """Two searches take turns: through all gaps from `by_time` on, and from the shortest up until one fits."""
    duration, best, least = shop.ops[op].duration, NONE, NEVER
    by_size = first_gap(sizes.nodes, sizes.root[shop.ops[op].machine], duration - 1, duration)
    while by_time != NONE and by_size != NONE:
        later = sizes.op[by_size]
        if placement.slots[later].end > placement.slots[op].ready and _fits(shop, placement, op, later):
            return int(later)
        length = sizes.nodes[sizes.node[by_time]].until
        if length < least and _fits(shop, placement, op, by_time):
            best, least = by_time, length
        by_time, by_size = next_gap(placement.gaps, by_time, duration), next_gap(sizes.nodes, by_size, duration)
    return best


@inline
def _fit(shop: JobShop, placement: _Placement, sizes: Sizes, op: int) -> int:
    """Fills in the operation's slot, and returns the operation after it, or NONE."""
    machine, duration = shop.ops[op].machine, shop.ops[op].duration
    following = (
        NONE
        if is_fixed(shop, op)
        else first_gap(placement.gaps, placement.root[machine], placement.slots[op].ready, duration)
    )
    if sizes.exist:
        following = _tightest(shop, placement, sizes, op, following)
    while not _fits(shop, placement, op, following):
        following = next_gap(placement.gaps, following, duration)
    return following


@inline
def _assign_earliest_finish(shop: JobShop, placement: _Placement, sizes: Sizes, op: int) -> None:
    best, soonest = NONE, NEVER
    for mode in range(shop.attributes[op].first_mode, shop.attributes[op].last_mode):
        assign(shop, op, mode)
        _fit(shop, placement, sizes, op)
        if placement.slots[op].end < soonest:
            best, soonest = mode, placement.slots[op].end
    assign(shop, op, best)


@kernel
def _place_all(shop: JobShop, placement: _Placement, sizes: Sizes) -> None:
    slots, gaps = placement.slots, placement.gaps
    for op in range(shop.size):
        if not shop.plain and shop.ops[op].mode != NONE:
            _assign_earliest_finish(shop, placement, sizes, op)
        following, machine, slot = _fit(shop, placement, sizes, op), shop.ops[op].machine, slots[op]
        if following == NONE:
            placement.last[machine] = op
        else:
            slots[following].previous = op
            set_room(gaps, following, _room(shop, placement, op, following))
        earlier = slot.previous if slot.previous < shop.size else NONE
        room = _room(shop, placement, slot.previous, op)
        placement.root[machine] = insert_gap(
            gaps, placement.root[machine], op, earlier, following, slot.end + slot.trail, room
        )
        if sizes.exist:
            note_gap(sizes, machine, 2 * op, op, _length(shop, placement, op), slot.end, room)
            if following != NONE:
                length, end = _length(shop, placement, following), slots[following].end
                note_gap(sizes, machine, 2 * op + 1, following, length, end, gaps[following].room)
        successor = shop.ops[op].successor
        if successor != NONE:
            slots[successor].ready = max(slots[successor].ready, slot.end + slot.trail + lag_of(shop, op))
