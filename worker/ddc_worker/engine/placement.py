"""Frontier-greedy placement: each operation in turn goes into the first gap of its machine that has room."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.gaps import GAP, first_gap, insert_gap, next_gap, set_room
from ddc_worker.engine.jit import NEVER, NONE, Ints, Records, inline, integers, kernel
from ddc_worker.engine.shop import Plan, Shop, changeover, column, renumbered, rule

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


class _Board(NamedTuple):
    slots: Records  # by operation
    gaps: Records
    root: Ints  # by machine, as are the rest
    last: Ints
    least_rule: Ints
    width: Ints  # of its rule table


def place(shop: Shop, order: Ints, lead: Ints | int = 0, trail: Ints | int = 0) -> Plan:
    """Place the operations in `order`, padded by `lead` and `trail`, and never move one that is placed."""
    shop, position = renumbered(shop, order)
    slots = np.zeros(len(shop.ops), _SLOT)
    slots["lead"][position], slots["trail"][position] = lead, trail
    least_rule, width = integers(shop.machines, NEVER), integers(shop.machines)
    np.minimum.at(least_rule, column(shop, "machine"), column(shop, "least_rule"))
    np.maximum.at(width, shop.ops["machine"], shop.ops["column"].astype(np.int64) + 1)
    board = _Board(
        slots=slots,
        gaps=np.empty(shop.size, GAP),
        root=integers(shop.machines, NONE),
        last=np.arange(shop.size, len(shop.ops)),
        least_rule=least_rule,
        width=width,
    )
    _place_all(shop, board)
    previous = np.ascontiguousarray(slots["previous"][: shop.size])
    run_order = integers(shop.size)
    _sort_topologically(column(shop, "successor"), previous, integers(shop.size), integers(shop.size, NONE), run_order)
    return Plan(order[run_order], slots["start"][position])


@inline
def _distance(shop: Shop, slots: Records, earlier: int, later: int) -> int:
    """The least time between two neighbours. Padding counts towards the changeover."""
    return max(changeover(shop, earlier, later), int(slots[earlier].trail + slots[later].lead))


@inline
def _earliest(shop: Shop, slots: Records, previous: int, op: int) -> int:
    return int(max(slots[op].ready + slots[op].lead, slots[previous].end + _distance(shop, slots, previous, op)))


@inline
def _room(shop: Shop, board: _Board, earlier: int, later: int) -> int:
    """No less than the longest operation that fits between two neighbours.

    Between two types, it either shares one of them and pays their rule, or pays two other rules.
    """
    idle = board.slots[later].start - board.slots[earlier].end
    if earlier >= shop.size or shop.ops[earlier].type == shop.ops[later].type:
        return int(idle)
    a, b = shop.ops[earlier], shop.ops[later]
    least, width = rule(shop, earlier, later), board.width[b.machine]
    if a.row == NONE or width > _WIDEST_TABLE_SCANNED:
        return int(idle - min(least, 2 * board.least_rule[b.machine]))
    for via in range(int(shop.ops[shop.size + b.machine].label == NONE), width):  # skips "no initial type"
        least = min(least, shop.table[a.row + via] + shop.table[a.row + (via - a.column) * width + b.column])
    return int(idle - least)


@kernel
def _place_all(shop: Shop, board: _Board) -> None:
    slots, gaps = board.slots, board.gaps
    for op in range(shop.size):
        machine, duration, slot = shop.ops[op].machine, shop.ops[op].duration, slots[op]
        following = first_gap(gaps, board.root[machine], slot.ready, duration)
        while following != NONE:
            end = _earliest(shop, slots, slots[following].previous, op) + duration
            if end + _distance(shop, slots, op, following) <= slots[following].start:
                break
            following = next_gap(gaps, following, duration)

        slot.previous = board.last[machine] if following == NONE else slots[following].previous
        slot.start = _earliest(shop, slots, slot.previous, op)
        slot.end = slot.start + duration
        if following == NONE:
            board.last[machine] = op
        else:
            slots[following].previous = op
            set_room(gaps, following, _room(shop, board, op, following))
        earlier = slot.previous if slot.previous < shop.size else NONE
        room = _room(shop, board, slot.previous, op)
        board.root[machine] = insert_gap(gaps, board.root[machine], op, earlier, following, slot.end + slot.trail, room)
        successor = shop.ops[op].successor
        if successor != NONE:
            slots[successor].ready = max(slots[successor].ready, slot.end + slot.trail)


@kernel
def _sort_topologically(successor: Ints, previous: Ints, waiting: Ints, following: Ints, order: Ints) -> None:
    """Start times alone do not give the order run where durations are zero."""
    size = len(successor)
    for op in range(size):
        if successor[op] != NONE:
            waiting[successor[op]] += 1
        if previous[op] < size:
            waiting[op] += 1
            following[previous[op]] = op
    listed = 0
    for op in range(size):
        if waiting[op] == 0:
            order[listed] = op
            listed += 1
    for position in range(size):
        for later in (successor[order[position]], following[order[position]]):
            if later != NONE:
                waiting[later] -= 1
                if waiting[later] == 0:
                    order[listed] = later
                    listed += 1
