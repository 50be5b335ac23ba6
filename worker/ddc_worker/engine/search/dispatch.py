"""Event-driven dispatching: one pass builds a whole schedule, in O(n log n).

When a machine comes free, it takes the operation with the best balance between its priority and the time that the
machine would lose to it, idle or changing over. Operations whose inputs are under way compete too, so a machine may
wait for an urgent one. Lost time weighs more on machines with more work left.

Only forward passes know of releases, shifts and fixed work. A backward pass then serves to find priorities.
"""

from typing import NamedTuple

import numpy as np

from ddc_shared.model.values.columns import dense_ranks
from ddc_worker.engine.core.hours import next_open, worked
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, Records, inline, kernel
from ddc_worker.engine.core.shop import Shop, column, is_fixed, lag_of
from ddc_worker.engine.core.timing import next_slot
from ddc_worker.engine.search.graph import Side, gap_between, lag_between
from ddc_worker.engine.search.heaps import ENTRY, drop_top, push

_SHELVES = 16
"""A machine keeps its waiting operations in one heap for each type. Beyond this many, types share."""

_LOOKAHEAD = 4
"""In mean durations. With releases and lags, machines do not hear of what is further off: lists stay short."""

_MACHINE = np.dtype(
    [(name, np.int64) for name in ("last", "free", "work_left", "wakes", "coming", "shelved", "first_shelf", "booking")]
)
_SHELF = np.dtype([("base", np.int64), ("size", np.int64)])
_TICKET = np.dtype([("ready", np.int64), ("next", np.int64), ("shelf", np.int64)])


class Floor(NamedTuple):
    """Working memory. An operation is *coming*, on its machine's linked list, until it has arrived and is shelved."""

    machines: Records
    shelves: Records
    tickets: Records
    shelved: Records
    events: Records  # a machine wakes, or, as ~op, an operation comes into view
    lookahead: int


def new_floor(shop: Shop) -> Floor:
    machine = column(shop, "machine")
    keys, shelf_of = dense_ranks(machine * _SHELVES + column(shop, "group") % _SHELVES)
    floor = Floor(
        machines=np.zeros(shop.machines + 1, _MACHINE),
        shelves=np.zeros(len(keys), _SHELF),
        tickets=np.zeros(shop.size, _TICKET),
        shelved=np.zeros(shop.size, ENTRY),
        events=np.zeros(3 * shop.size + 1, ENTRY),
        lookahead=int(_LOOKAHEAD * column(shop, "duration").mean()),
    )
    floor.machines["first_shelf"] = np.searchsorted(keys, np.arange(shop.machines + 1) * _SHELVES)
    floor.shelves["base"][1:] = np.bincount(shelf_of).cumsum()[:-1]
    floor.tickets["shelf"] = shelf_of
    return floor


@inline
def _wake(shop: Shop, side: Side, floor: Floor, events: int, machine: int, time: int) -> int:
    if shop.closes and not side.backward and time != NEVER:
        time = next_open(shop, machine, time)
    if time >= floor.machines[machine].wakes:
        return events
    floor.machines[machine].wakes = time
    push(floor.events, 0, events, time, machine)
    return events + 1


@inline
def _admit(shop: Shop, side: Side, floor: Floor, events: int, op: int) -> int:
    machine, ticket = floor.machines[shop.ops[op].machine], floor.tickets[op]
    ticket.next, machine.coming = machine.coming, op
    return _wake(shop, side, floor, events, shop.ops[op].machine, max(ticket.ready, machine.free))


@inline
def _announce(shop: Shop, side: Side, floor: Floor, events: int, op: int, now: int) -> int:
    if shop.plain or floor.tickets[op].ready <= now + floor.lookahead:
        return _admit(shop, side, floor, events, op)
    push(floor.events, 0, events, floor.tickets[op].ready - floor.lookahead, ~op)
    return events + 1


@inline
def _shelve_arrivals(floor: Floor, index: int, priority: Floats, taken: int) -> int:
    """Also drops `taken` from the coming ones. Returns when the machine will next have something to start."""
    machine = floor.machines[index]
    op, machine.coming, soonest = machine.coming, NONE, NEVER
    while op != NONE:
        ticket = floor.tickets[op]
        following = ticket.next
        if op != taken and ticket.ready <= machine.free:
            shelf = floor.shelves[ticket.shelf]
            push(floor.shelved, shelf.base, shelf.size, -priority[op], op)
            shelf.size += 1
            machine.shelved += 1
        elif op != taken:
            ticket.next, machine.coming, soonest = machine.coming, op, min(soonest, ticket.ready)
        op = following
    return int(machine.free if machine.shelved else soonest)


@inline
def _slot(shop: Shop, side: Side, floor: Floor, index: int, op: int) -> tuple[int, int, int]:
    """As `next_slot`."""
    machine, ready = floor.machines[index], floor.tickets[op].ready
    if shop.plain or side.backward:
        start = max(ready, machine.free + gap_between(shop, side, machine.last, op))
        return start, start + shop.ops[op].duration, machine.booking
    return next_slot(shop, op, ready, machine.last, machine.free, machine.booking)


@inline
def _lost(shop: Shop, side: Side, floor: Floor, index: int, op: int) -> int:
    start, free = _slot(shop, side, floor, index, op)[0], int(floor.machines[index].free)
    return start - free if side.backward else worked(shop, index, start) - worked(shop, index, free)


@inline
def _take_best(shop: Shop, side: Side, floor: Floor, index: int, priority: Floats, weight: float) -> int:
    machine = floor.machines[index]
    best, best_score, op = NONE, -np.inf, machine.coming
    while op != NONE:
        score = priority[op] - weight * _lost(shop, side, floor, index, op)
        if score > best_score:
            best, best_score = op, score
        op = floor.tickets[op].next
    for shelf in floor.shelves[machine.first_shelf : floor.machines[index + 1].first_shelf]:
        if shelf.size:
            op = floor.shelved[shelf.base].item
            score = priority[op] - weight * _lost(shop, side, floor, index, op)
            if score > best_score:
                best, best_score = op, score
    if floor.tickets[best].ready <= machine.free:
        shelf = floor.shelves[floor.tickets[best].shelf]
        drop_top(floor.shelved, shelf.base, shelf.size)
        shelf.size -= 1
        machine.shelved -= 1
    return best


@inline
def _open(shop: Shop, side: Side, floor: Floor, end: Floats) -> int:
    """Returns the number of events. Going forward, the fixed operations count as done."""
    for index in range(shop.machines):
        machine = floor.machines[index]
        machine.last, machine.coming, machine.wakes = shop.size + index, NONE, NEVER
        machine.free, machine.work_left, machine.booking = 0, 0, shop.stations[index].first_booking
    for op in range(shop.size):
        side.nodes[op].waiting = side.nodes[op].inputs
        floor.tickets[op].ready = 0 if shop.plain or side.backward else shop.terms[op].release
    events = 0
    for op in shop.bookings[: 0 if side.backward else len(shop.bookings)]:
        end[op], successor = shop.terms[op].fixed_end, shop.ops[op].successor
        if successor != NONE:
            ticket = floor.tickets[successor]
            ticket.ready = max(ticket.ready, shop.terms[op].fixed_end + lag_of(shop, op))
            side.nodes[successor].waiting -= 1
    for op in range(shop.size):
        if side.backward or not is_fixed(shop, op):
            floor.machines[shop.ops[op].machine].work_left += shop.ops[op].duration
            if side.nodes[op].waiting == 0:
                events = _announce(shop, side, floor, events, op, 0)
    return events


@inline
def _list_bookings(shop: Shop, floor: Floor, index: int, until: int, order: Ints, placed: int) -> int:
    for op in shop.bookings[floor.machines[index].booking : until]:
        order[placed] = op
        placed += 1
    floor.machines[index].booking = until
    return placed


@kernel
def dispatch(
    shop: Shop, side: Side, floor: Floor, priority: Floats, weight: float, focus: float, order: Ints, end: Floats
) -> None:
    """Fill `order` and `end`. A machine's weight is `weight` x (its load / the heaviest load) ^ `focus`."""
    events, placed, heaviest = _open(shop, side, floor, end), 0, 1
    for machine in floor.machines:
        heaviest = max(heaviest, machine.work_left)
    while events:
        time, index = floor.events[0].key, floor.events[0].item
        drop_top(floor.events, 0, events)
        events -= 1
        if index < 0:
            events = _admit(shop, side, floor, events, ~index)
            continue
        machine = floor.machines[index]
        if time != float(machine.wakes):  # an earlier wake-up has replaced this one
            continue
        load = machine.free + machine.work_left
        heaviest = max(heaviest, load)
        _shelve_arrivals(floor, index, priority, NONE)
        op = _take_best(shop, side, floor, index, priority, weight * (load / heaviest) ** focus)
        _, machine.free, booking = _slot(shop, side, floor, index, op)
        placed = _list_bookings(shop, floor, index, booking, order, placed)
        machine.last, machine.wakes = op, NEVER
        machine.work_left -= shop.ops[op].duration
        order[placed], end[op] = op, machine.free
        placed += 1
        events = _wake(shop, side, floor, events, index, _shelve_arrivals(floor, index, priority, op))
        for output in side.outputs[side.nodes[op].first : side.nodes[op].last]:
            floor.tickets[output].ready = max(
                floor.tickets[output].ready, machine.free + lag_between(shop, side, op, output)
            )
            side.nodes[output].waiting -= 1
            if side.nodes[output].waiting == 0:
                events = _announce(shop, side, floor, events, output, int(time))
    for machine_index in range(0 if side.backward else shop.machines):
        placed = _list_bookings(shop, floor, machine_index, shop.stations[machine_index].last_booking, order, placed)


@kernel
def fill_remaining_paths(shop: Shop, side: Side, outputs_first: Ints, allowance: float, path: Floats) -> None:
    """The longest path from each operation to this side's end, with `allowance` for waiting at each step.

    Where an operation has no output, its path starts from what `path` holds.
    """
    for op in outputs_first:
        node = side.nodes[op]
        longest = path[op] if node.first == node.last else -np.inf
        for output in side.outputs[node.first : node.last]:
            longest = max(longest, path[output] + lag_between(shop, side, op, output))
        path[op] = longest + shop.ops[op].duration + allowance
