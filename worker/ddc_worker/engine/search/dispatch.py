"""Event-driven dispatching: one pass builds a whole schedule, in O(n log n).

When a machine comes free, it takes the operation with the best balance between its priority and the time that the
machine would lose to it: idle, changing over, or being slower than another. Operations whose inputs are under way
compete too, so a machine may wait for an urgent one. Lost time weighs more on machines with more work left.

An operation with alternatives has a *ticket* at each of them, and the first to take one gets it. So the machines of
a work centre share one queue, and each tends to keep its type.

Where work needs resources, machines queue for them by the merit of their choice, and choose again at their turn.

Only forward passes know of releases, shifts, fixed work and resources. A backward pass then serves to find priorities.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.hours import earliest_at, finish, next_open, worked
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, Records, inline, kernel
from ddc_worker.engine.core.shop import Shop, changeover, is_fixed, lag_of
from ddc_worker.engine.core.timing import next_slot
from ddc_worker.engine.search.crews import REGARD, TOLL, Crews, crew_from, engage, wants_crew
from ddc_worker.engine.search.floor import Floor
from ddc_worker.engine.search.graph import Side, lag_between
from ddc_worker.engine.search.heaps import drop_top, push

_TAKEN = -1
"""As a node's `waiting`."""


class Taste(NamedTuple):
    priority: Floats  # by operation
    weight: float  # of lost time: a machine's is this x (its load / the heaviest load) ^ `focus`
    focus: float
    tolerance: float  # a machine is offered what it does at most this share more slowly than the quickest


@inline
def _wake(shop: Shop, side: Side, floor: Floor, events: int, machine: int, time: int) -> int:
    if time >= floor.machines[machine].wakes:
        return events
    floor.machines[machine].wakes = time
    push(
        floor.events, 0, events, next_open(shop, machine, time) if shop.closes and not side.backward else time, machine
    )
    return events + 1


@inline
def _admit(shop: Shop, side: Side, floor: Floor, events: int, op: int) -> int:
    for number in range(floor.first_ticket[op], floor.first_ticket[op + 1]):
        ticket = floor.tickets[number]
        if ticket.share >= 0:
            machine = floor.machines[ticket.machine]
            ticket.ready = floor.ready[op] if side.backward else worked(shop, ticket.machine, floor.ready[op])
            ticket.next, machine.coming = machine.coming, number
            events = _wake(shop, side, floor, events, ticket.machine, max(floor.ready[op], machine.free))
    return events


@inline
def _announce(shop: Shop, side: Side, floor: Floor, events: int, op: int, now: int) -> int:
    if shop.plain or floor.ready[op] <= now + floor.lookahead:
        return _admit(shop, side, floor, events, op)
    push(floor.events, 0, events, floor.ready[op] - floor.lookahead, ~op)
    return events + 1


@inline
def _shelve_arrivals(side: Side, floor: Floor, index: int, taste: Taste) -> int:
    """Also drops what is taken. Returns when the machine will next have something to start."""
    machine = floor.machines[index]
    number, machine.coming, soonest = machine.coming, NONE, NEVER
    while number != NONE:
        ticket = floor.tickets[number]
        following, is_open = ticket.next, side.nodes[ticket.op].waiting != _TAKEN
        if is_open and ticket.ready <= machine.worked:
            shelf = floor.shelves[ticket.shelf]
            push(floor.shelved, shelf.base, shelf.size, taste.weight * ticket.extra - taste.priority[ticket.op], number)
            shelf.size += 1
        elif is_open:
            ticket.next, machine.coming, soonest = machine.coming, number, min(soonest, floor.ready[ticket.op])
        number = following
    for shelf in floor.shelves[machine.first_shelf : floor.machines[index + 1].first_shelf]:
        while shelf.size and side.nodes[floor.tickets[floor.shelved[shelf.base].item].op].waiting == _TAKEN:
            drop_top(floor.shelved, shelf.base, shelf.size)
            shelf.size -= 1
        soonest = machine.free if shelf.size else soonest
    return int(soonest)


@inline
def _begin(shop: Shop, side: Side, floor: Floor, number: int) -> int:
    """In working time, were there no fixed work."""
    ticket = floor.tickets[number]
    machine = floor.machines[ticket.machine]
    if side.backward:
        gap = 0 if machine.last == shop.size + ticket.machine else changeover(shop, ticket.record, machine.last)
    else:
        gap = changeover(shop, machine.last, ticket.record)
    return int(max(ticket.ready, machine.worked + gap))


@inline
def _slot(shop: Shop, floor: Floor, number: int) -> tuple[int, int, int]:
    ticket = floor.tickets[number]
    machine = floor.machines[ticket.machine]
    return next_slot(shop, ticket.record, floor.ready[ticket.op], machine.last, machine.free, machine.booking)


@inline
def _toll(shop: Shop, floor: Floor, crews: Crews, number: int) -> float:
    """For a changeover that takes up a crew. All that wait with the same type share it."""
    ticket = floor.tickets[number]
    needed = changeover(shop, floor.machines[ticket.machine].last, ticket.record) * wants_crew(
        crews, shop.size + ticket.machine
    )
    return float(crews.manners[TOLL] * needed / (1 + floor.shelves[ticket.shelf].size))


@inline
def _begin_with_crews(shop: Shop, floor: Floor, crews: Crews, number: int, begin: int) -> int:
    ticket = floor.tickets[number]
    machine = floor.machines[ticket.machine]
    needed = changeover(shop, machine.last, ticket.record)
    if needed:
        begin = max(
            begin,
            worked(shop, ticket.machine, crew_from(shop, crews, shop.size + ticket.machine, machine.free)) + needed,
        )
    begin = max(begin, worked(shop, ticket.machine, crew_from(shop, crews, ticket.op, machine.free)))
    return begin + int(_toll(shop, floor, crews, number))


@inline
def _serve(shop: Shop, floor: Floor, crews: Crews, number: int, key: float, merit: float) -> float:
    """Changes over, or queues. Returns the key of the machine's next event, or NONE if the operation can start.

    The key's fraction is its place in the queue.
    """
    ticket, time = floor.tickets[number], int(key)
    index, machine = ticket.machine, floor.machines[ticket.machine]
    needed = changeover(shop, machine.last, ticket.record)
    needer, wanted = (
        (shop.size + index, time) if needed else (np.int64(ticket.op).item(), max(time, floor.ready[ticket.op]))
    )
    if wants_crew(crews, needer):
        turn = next_open(shop, index, crew_from(shop, crews, needer, wanted))
        queued = turn + 0.5 - 0.49 * merit / (abs(merit) + shop.size * (1 + floor.lookahead))
        if float(turn) > key or (key == time and queued > key):
            machine.free = max(machine.free, time) if turn > time else machine.free
            machine.worked = worked(shop, index, machine.free)
            return float(queued)
        machine.free = max(machine.free, crew_from(shop, crews, needer, machine.free) if needed else wanted)
    if not needed:
        return NONE
    machine.free, machine.last, machine.set_for = finish(shop, index, machine.free, needed), ticket.record, number
    machine.worked = worked(shop, index, machine.free)
    engage(crews, needer, machine.free)
    return float(max(time, machine.free))


@inline
def _best_ticket(shop: Shop, side: Side, floor: Floor, crews: Crews, index: int, taste: Taste, weight: float) -> int:
    """Of the coming ones, and of the top of each shelf."""
    machine, best, best_score = floor.machines[index], NONE, -np.inf
    is_booked = not (shop.plain or side.backward) and machine.booking < shop.stations[index].last_booking
    if crews.exist and machine.set_for != NONE and side.nodes[floor.tickets[machine.set_for].op].waiting != _TAKEN:
        return int(machine.set_for)
    coming, shelf = machine.coming, machine.first_shelf
    while coming != NONE or shelf < floor.machines[index + 1].first_shelf:
        if coming != NONE:
            number, coming = coming, floor.tickets[coming].next
        else:
            number = floor.shelved[floor.shelves[shelf].base].item if floor.shelves[shelf].size else NONE
            shelf += 1
        if number != NONE:
            begin, ticket = _begin(shop, side, floor, number), floor.tickets[number]
            if not shop.plain and is_booked:
                begin = worked(shop, index, _slot(shop, floor, number)[0])
            if crews.exist:
                begin = _begin_with_crews(shop, floor, crews, number, begin)
            score = taste.priority[ticket.op] - weight * (begin - machine.worked + ticket.extra)
            if score > best_score:
                best, best_score = number, score
    return best


@inline
def _open(shop: Shop, side: Side, floor: Floor, taste: Taste, end: Floats) -> int:
    """Returns the number of events. Going forward, the fixed operations count as done."""
    for index in range(shop.machines):
        machine = floor.machines[index]
        machine.last, machine.coming, machine.wakes, machine.set_for = shop.size + index, NONE, NEVER, NONE
        machine.free, machine.worked, machine.work_left, machine.booking = 0, 0, 0, shop.stations[index].first_booking
    for op in range(shop.size):
        side.nodes[op].waiting = side.nodes[op].inputs
        floor.ready[op] = 0 if shop.plain or side.backward else shop.terms[op].release
    events = 0
    for op in shop.bookings[: 0 if side.backward else len(shop.bookings)]:
        end[op], successor = shop.terms[op].fixed_end, shop.ops[op].successor
        if successor != NONE:
            floor.ready[successor] = max(floor.ready[successor], shop.terms[op].fixed_end + lag_of(shop, op))
            side.nodes[successor].waiting -= 1
    for op in range(shop.size):
        if side.backward or not is_fixed(shop, op):
            tickets, offered = floor.tickets[floor.first_ticket[op] : floor.first_ticket[op + 1]], 0
            for ticket in tickets:
                duration = shop.ops[ticket.record].duration
                ticket.share = duration if ticket.extra <= taste.tolerance * (duration - ticket.extra) else NONE
                offered += ticket.share >= 0
            for ticket in tickets:
                ticket.share = ticket.share if shop.plain else ticket.share // offered
                floor.machines[ticket.machine].work_left += max(0, ticket.share)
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


@inline
def _load(shop: Shop, side: Side, floor: Floor, index: int) -> int:
    work = int(floor.machines[index].worked + floor.machines[index].work_left)
    return work if side.backward else earliest_at(shop, index, work)


@kernel
def dispatch(
    shop: Shop, side: Side, floor: Floor, crews: Crews, taste: Taste, chosen: Records, order: Ints, end: Floats
) -> None:
    """Fills `order`, `end`, and in `chosen` each operation's record. The shop has its modes listed."""
    events, placed, heaviest = _open(shop, side, floor, taste, end), 0, 1
    for index in range(shop.machines):
        heaviest = max(heaviest, _load(shop, side, floor, index))
    while events:
        key, time, index = floor.events[0].key, int(floor.events[0].key), floor.events[0].item
        drop_top(floor.events, 0, events)
        events -= 1
        if not shop.plain and index < 0:
            events = _admit(shop, side, floor, events, ~index)
            continue
        machine = floor.machines[index]
        if float(machine.wakes) > time:  # an earlier wake-up has replaced this one
            continue
        machine.wakes, soonest = NEVER, _shelve_arrivals(side, floor, index, taste)
        if float(soonest) > time:  # another machine has taken what this one woke for
            events = _wake(shop, side, floor, events, index, soonest)
            continue
        load = _load(shop, side, floor, index)
        heaviest = max(heaviest, load)
        number = _best_ticket(shop, side, floor, crews, index, taste, taste.weight * (load / heaviest) ** taste.focus)
        op, record = floor.tickets[number].op, floor.tickets[number].record
        if crews.exist:
            merit = taste.priority[op] - taste.weight * _toll(shop, floor, crews, number) + crews.manners[REGARD] * load
            key = _serve(shop, floor, crews, number, key, merit)
            if key != NONE:
                push(floor.events, 0, events, key, index)
                machine.wakes, events = int(key), events + 1
                continue
        if shop.plain or side.backward:
            machine.free = machine.worked = _begin(shop, side, floor, number) + shop.ops[record].duration
        else:
            _, machine.free, booking = _slot(shop, floor, number)
            machine.worked = worked(shop, index, machine.free)
            placed = _list_bookings(shop, floor, index, booking, order, placed)
        if not shop.plain:
            chosen[op] = shop.ops[record]
        if crews.exist:
            engage(crews, op, machine.free)
        for ticket in floor.tickets[floor.first_ticket[op] : floor.first_ticket[op + 1]]:
            floor.machines[ticket.machine].work_left -= max(0, ticket.share)
        machine.last, side.nodes[op].waiting, order[placed], end[op] = record, _TAKEN, op, machine.free
        placed += 1
        events = _wake(shop, side, floor, events, index, machine.free)
        for output in side.outputs[side.nodes[op].first : side.nodes[op].last]:
            floor.ready[output] = max(floor.ready[output], machine.free + lag_between(shop, side, op, output))
            side.nodes[output].waiting -= 1
            if side.nodes[output].waiting == 0:
                events = _announce(shop, side, floor, events, output, time)
    for index in range(0 if shop.plain or side.backward else shop.machines):
        placed = _list_bookings(shop, floor, index, shop.stations[index].last_booking, order, placed)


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
