"""Event-driven dispatching: one pass builds a whole schedule, in O(n log n).

When a machine comes free, it takes the operation with the best balance between its priority and the time that the
machine would lose to it: idle, changing over, or being slower than another. Operations whose inputs are under way
compete too, so a machine may wait for an urgent one. Lost time weighs more on machines with more work left.

An operation with alternatives has a *candidate* at each of them, and the first to take one gets it. So the machines of
a work centre share one queue, and each tends to keep its type.

Where work needs resources, machines queue for them by the priority of their choice, and choose again at their turn.

Only forward passes know of releases, shifts, fixed work and resources. A backward pass then serves to find priorities.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.crews import LOAD_WEIGHT, SETTER_WEIGHT, Crews, crew_from, engage, wants_crew
from ddc_worker.engine.core.graph import Side, lag_between
from ddc_worker.engine.core.hours import earliest_at, finish, next_open, worked
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, Records, inline, kernel
from ddc_worker.engine.core.shop import JobShop, changeover, is_fixed, lag_of
from ddc_worker.engine.core.timing import next_slot
from ddc_worker.engine.dispatching.heaps import drop_top, push
from ddc_worker.engine.dispatching.queues import Queues

_TAKEN = -1
"""As a node's `waiting`."""


class Preferences(NamedTuple):
    priority: Floats  # by operation
    weight: float  # of lost time: a machine's is this x (its load / the heaviest load) ^ `focus`
    focus: float
    tolerance: float  # a machine is offered what it does at most this share more slowly than the quickest


@inline
def _wake(shop: JobShop, side: Side, queues: Queues, events: int, machine: int, time: int) -> int:
    if time >= queues.machines[machine].wakes:
        return events
    queues.machines[machine].wakes = time
    push(
        queues.events, 0, events, next_open(shop, machine, time) if shop.closes and not side.backward else time, machine
    )
    return events + 1


@inline
def _admit(shop: JobShop, side: Side, queues: Queues, events: int, op: int) -> int:
    for number in range(queues.first_candidate[op], queues.first_candidate[op + 1]):
        candidate = queues.candidates[number]
        if candidate.share >= 0:
            machine = queues.machines[candidate.machine]
            candidate.ready = queues.ready[op] if side.backward else worked(shop, candidate.machine, queues.ready[op])
            candidate.next, machine.coming = machine.coming, number
            events = _wake(shop, side, queues, events, candidate.machine, max(queues.ready[op], machine.free))
    return events


@inline
def _announce(shop: JobShop, side: Side, queues: Queues, events: int, op: int, now: int) -> int:
    if shop.plain or queues.ready[op] <= now + queues.lookahead:
        return _admit(shop, side, queues, events, op)
    push(queues.events, 0, events, queues.ready[op] - queues.lookahead, ~op)
    return events + 1


@inline
def _queue_arrivals(side: Side, queues: Queues, index: int, preferences: Preferences) -> int:
    """Also drops what is taken. Returns when the machine will next have something to start."""
    machine = queues.machines[index]
    number, machine.coming, soonest = machine.coming, NONE, NEVER
    while number != NONE:
        candidate = queues.candidates[number]
        following, is_open = candidate.next, side.nodes[candidate.op].waiting != _TAKEN
        if is_open and candidate.ready <= machine.worked:
            heap = queues.heaps[candidate.heap]
            push(
                queues.queued,
                heap.base,
                heap.size,
                preferences.weight * candidate.extra - preferences.priority[candidate.op],
                number,
            )
            heap.size += 1
        elif is_open:
            candidate.next, machine.coming, soonest = machine.coming, number, min(soonest, queues.ready[candidate.op])
        number = following
    for heap in queues.heaps[machine.first_heap : queues.machines[index + 1].first_heap]:
        while heap.size and side.nodes[queues.candidates[queues.queued[heap.base].item].op].waiting == _TAKEN:
            drop_top(queues.queued, heap.base, heap.size)
            heap.size -= 1
        soonest = machine.free if heap.size else soonest
    return int(soonest)


@inline
def _begin(shop: JobShop, side: Side, queues: Queues, number: int) -> int:
    """In working time, were there no fixed work."""
    candidate = queues.candidates[number]
    machine = queues.machines[candidate.machine]
    if side.backward:
        gap = 0 if machine.last == shop.size + candidate.machine else changeover(shop, candidate.record, machine.last)
    else:
        gap = changeover(shop, machine.last, candidate.record)
    return int(max(candidate.ready, machine.worked + gap))


@inline
def _slot(shop: JobShop, queues: Queues, number: int) -> tuple[int, int, int]:
    candidate = queues.candidates[number]
    machine = queues.machines[candidate.machine]
    return next_slot(shop, candidate.record, queues.ready[candidate.op], machine.last, machine.free, machine.booking)


@inline
def _setter_cost(shop: JobShop, queues: Queues, crews: Crews, number: int) -> float:
    """For a changeover that takes up a crew. All that wait with the same type share it."""
    candidate = queues.candidates[number]
    needed = changeover(shop, queues.machines[candidate.machine].last, candidate.record) * wants_crew(
        crews, shop.size + candidate.machine
    )
    return float(crews.weights[SETTER_WEIGHT] * needed / (1 + queues.heaps[candidate.heap].size))


@inline
def _begin_with_crews(shop: JobShop, queues: Queues, crews: Crews, number: int, begin: int) -> int:
    candidate = queues.candidates[number]
    machine = queues.machines[candidate.machine]
    needed = changeover(shop, machine.last, candidate.record)
    if needed:
        begin = max(
            begin,
            worked(shop, candidate.machine, crew_from(shop, crews, shop.size + candidate.machine, machine.free))
            + needed,
        )
    begin = max(begin, worked(shop, candidate.machine, crew_from(shop, crews, candidate.op, machine.free)))
    return begin + int(_setter_cost(shop, queues, crews, number))


@inline
def _serve(shop: JobShop, queues: Queues, crews: Crews, number: int, key: float, priority: float) -> float:
    """Changes over, or queues. Returns the key of the machine's next event, or NONE if the operation can start.

    The key's fraction is its place in the queue.
    """
    candidate, time = queues.candidates[number], int(key)
    index, machine = candidate.machine, queues.machines[candidate.machine]
    needed = changeover(shop, machine.last, candidate.record)
    needer, wanted = (
        (shop.size + index, time) if needed else (np.int64(candidate.op).item(), max(time, queues.ready[candidate.op]))
    )
    if wants_crew(crews, needer):
        turn = next_open(shop, index, crew_from(shop, crews, needer, wanted))
        queued = turn + 0.5 - 0.49 * priority / (abs(priority) + shop.size * (1 + queues.lookahead))
        if float(turn) > key or (key == time and queued > key):
            machine.free = max(machine.free, time) if turn > time else machine.free
            machine.worked = worked(shop, index, machine.free)
            return float(queued)
        machine.free = max(machine.free, crew_from(shop, crews, needer, machine.free) if needed else wanted)
    if not needed:
        return NONE
    machine.free, machine.last, machine.set_for = finish(shop, index, machine.free, needed), candidate.record, number
    machine.worked = worked(shop, index, machine.free)
    engage(crews, needer, NONE, machine.free)
    return float(max(time, machine.free))


@inline
def _best_candidate(
    shop: JobShop, side: Side, queues: Queues, crews: Crews, index: int, preferences: Preferences, weight: float
) -> int:
    """Of the coming ones, and of the top of each heap."""
    machine, best, best_score = queues.machines[index], NONE, -np.inf
    is_booked = not (shop.plain or side.backward) and machine.booking < shop.stations[index].last_booking
    if crews.exist and machine.set_for != NONE and side.nodes[queues.candidates[machine.set_for].op].waiting != _TAKEN:
        return int(machine.set_for)
    coming, heap = machine.coming, machine.first_heap
    while coming != NONE or heap < queues.machines[index + 1].first_heap:
        if coming != NONE:
            number, coming = coming, queues.candidates[coming].next
        else:
            number = queues.queued[queues.heaps[heap].base].item if queues.heaps[heap].size else NONE
            heap += 1
        if number != NONE:
            begin, candidate = _begin(shop, side, queues, number), queues.candidates[number]
            if not shop.plain and is_booked:
                begin = worked(shop, index, _slot(shop, queues, number)[0])
            if crews.exist:
                begin = _begin_with_crews(shop, queues, crews, number, begin)
            score = preferences.priority[candidate.op] - weight * (begin - machine.worked + candidate.extra)
            if score > best_score:
                best, best_score = number, score
    return best


@inline
def _open(shop: JobShop, side: Side, queues: Queues, preferences: Preferences, end: Floats) -> int:
    """Returns the number of events. Going forward, the fixed operations count as done."""
    for index in range(shop.machines):
        machine = queues.machines[index]
        machine.last, machine.coming, machine.wakes, machine.set_for = shop.size + index, NONE, NEVER, NONE
        machine.free, machine.worked, machine.work_left, machine.booking = 0, 0, 0, shop.stations[index].first_booking
    for op in range(shop.size):
        side.nodes[op].waiting = side.nodes[op].inputs
        queues.ready[op] = 0 if shop.plain or side.backward else shop.attributes[op].release
    events = 0
    for op in shop.bookings[: 0 if side.backward else len(shop.bookings)]:
        end[op] = shop.attributes[op].fixed_end
        for output in side.outputs[side.nodes[op].first : side.nodes[op].last]:
            queues.ready[output] = max(queues.ready[output], shop.attributes[op].fixed_end + lag_of(shop, op))
            side.nodes[output].waiting -= 1
    for op in range(shop.size):
        if side.backward or not is_fixed(shop, op):
            candidates, offered = queues.candidates[queues.first_candidate[op] : queues.first_candidate[op + 1]], 0
            for candidate in candidates:
                duration = shop.ops[candidate.record].duration
                candidate.share = (
                    duration if candidate.extra <= preferences.tolerance * (duration - candidate.extra) else NONE
                )
                offered += candidate.share >= 0
            for candidate in candidates:
                candidate.share = candidate.share if shop.plain else candidate.share // offered
                queues.machines[candidate.machine].work_left += max(0, candidate.share)
            if side.nodes[op].waiting == 0:
                events = _announce(shop, side, queues, events, op, 0)
    return events


@inline
def _list_bookings(shop: JobShop, queues: Queues, index: int, until: int, order: Ints, placed: int) -> int:
    for op in shop.bookings[queues.machines[index].booking : until]:
        order[placed] = op
        placed += 1
    queues.machines[index].booking = until
    return placed


@inline
def _load(shop: JobShop, side: Side, queues: Queues, index: int) -> int:
    work = int(queues.machines[index].worked + queues.machines[index].work_left)
    return work if side.backward else earliest_at(shop, index, work)


@kernel
def dispatch(
    shop: JobShop,
    side: Side,
    queues: Queues,
    crews: Crews,
    preferences: Preferences,
    chosen: Records,
    order: Ints,
    end: Floats,
) -> None:
    """Fills `order`, `end`, and in `chosen` each operation's record. The shop has its modes listed."""
    events, placed, heaviest = _open(shop, side, queues, preferences, end), 0, 1
    for index in range(shop.machines):
        heaviest = max(heaviest, _load(shop, side, queues, index))
    while events:
        key, time, index = queues.events[0].key, int(queues.events[0].key), queues.events[0].item
        drop_top(queues.events, 0, events)
        events -= 1
        if not shop.plain and index < 0:
            events = _admit(shop, side, queues, events, ~index)
            continue
        machine = queues.machines[index]
        if float(machine.wakes) > time:  # an earlier wake-up has replaced this one
            continue
        machine.wakes, soonest = NEVER, _queue_arrivals(side, queues, index, preferences)
        if float(soonest) > time:  # another machine has taken what this one woke for
            events = _wake(shop, side, queues, events, index, soonest)
            continue
        load = _load(shop, side, queues, index)
        heaviest = max(heaviest, load)
        number = _best_candidate(
            shop, side, queues, crews, index, preferences, preferences.weight * (load / heaviest) ** preferences.focus
        )
        op, record = queues.candidates[number].op, queues.candidates[number].record
        if crews.exist:
            priority = (
                preferences.priority[op]
                - preferences.weight * _setter_cost(shop, queues, crews, number)
                + crews.weights[LOAD_WEIGHT] * load
            )
            key = _serve(shop, queues, crews, number, key, priority)
            if key != NONE:
                push(queues.events, 0, events, key, index)
                machine.wakes, events = int(key), events + 1
                continue
        if shop.plain or side.backward:
            machine.free = machine.worked = _begin(shop, side, queues, number) + shop.ops[record].duration
        else:
            _, machine.free, booking = _slot(shop, queues, number)
            machine.worked = worked(shop, index, machine.free)
            placed = _list_bookings(shop, queues, index, booking, order, placed)
        if not shop.plain:
            chosen[op] = shop.ops[record]
        if crews.exist:
            engage(crews, op, NONE, machine.free)
        for candidate in queues.candidates[queues.first_candidate[op] : queues.first_candidate[op + 1]]:
            queues.machines[candidate.machine].work_left -= max(0, candidate.share)
        machine.last, side.nodes[op].waiting, order[placed], end[op] = record, _TAKEN, op, machine.free
        placed += 1
        events = _wake(shop, side, queues, events, index, machine.free)
        for output in side.outputs[side.nodes[op].first : side.nodes[op].last]:
            queues.ready[output] = max(queues.ready[output], machine.free + lag_between(shop, side, op, output))
            side.nodes[output].waiting -= 1
            if side.nodes[output].waiting == 0:
                events = _announce(shop, side, queues, events, output, time)
    for index in range(0 if shop.plain or side.backward else shop.machines):
        placed = _list_bookings(shop, queues, index, shop.stations[index].last_booking, order, placed)


@kernel
def fill_remaining_paths(shop: JobShop, side: Side, outputs_first: Ints, allowance: float, path: Floats) -> None:
    """The longest path from each operation to this side's end, with `allowance` for waiting at each step.

    At a root, or backward at a leaf, the path starts from what `path` holds.
    """
    for op in outputs_first:
        node = side.nodes[op]
        longest = (
            path[op] if (node.first == node.last if side.backward else shop.ops[op].successor == NONE) else -np.inf
        )
        for output in side.outputs[node.first : node.last]:
            longest = max(longest, path[output] + lag_between(shop, side, op, output))
        path[op] = longest + shop.ops[op].duration + allowance
